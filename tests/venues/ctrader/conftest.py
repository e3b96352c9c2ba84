import pytest

from fxterm.desk.oms import reconciling
from tests.support import patience
from tests.venues.ctrader.broker import Broker


@pytest.fixture(autouse=True)
def _no_position_check_after_a_fill(request, monkeypatch):
    """The played broker's positions do not follow its fills, so a slow test would be told that it has none.

    The simulator's do, so its tests keep the check.
    """
    if "rig" not in request.fixturenames:
        monkeypatch.setattr(reconciling, "_AFTER_A_FILL", patience.SECONDS)


@pytest.fixture
def ct(tmp_path):
    with Broker(tmp_path) as broker:
        broker.quote()
        yield broker
