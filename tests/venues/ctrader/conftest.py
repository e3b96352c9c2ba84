import pytest

from tests.venues.ctrader.broker import Broker


@pytest.fixture
def ct(tmp_path):
    with Broker(tmp_path) as broker:
        broker.quote()
        yield broker
