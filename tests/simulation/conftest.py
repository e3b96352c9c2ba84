import pytest


@pytest.fixture(autouse=True)
def _no_order_is_late():
    """The simulation keeps the real limits, because a busy machine does not move its clock."""
