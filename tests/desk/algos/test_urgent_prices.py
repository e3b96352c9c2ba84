"""The price process is told which levels matter, and marks the update in which a price reaches one."""

import pytest

from fxterm.desk.prices.supervisor import PriceProcess
from tests.support.rig import until

M = 1_000_000


@pytest.fixture
def readings(monkeypatch):
    taken = []
    take = PriceProcess._apply_venue_update

    def note(self, reading, next_by):
        taken.append(reading)
        take(self, reading, next_by)

    monkeypatch.setattr(PriceProcess, "_apply_venue_update", note)
    return taken


@pytest.mark.parametrize(
    ("stop", "bid", "offer"),
    [("sell 1m eurusd mkt stop=1.0840", "1.0840", "1.0841"), ("buy 1m eurusd mkt stop=1.0860", "1.0859", "1.0860")],
)
def test_only_the_price_that_reaches_a_stop_is_urgent(rig, readings, stop, bid, offer):
    desk = rig("fss")
    order = desk.deal(stop, "working")
    until(desk.inside.has_trigger_bands)
    for inside in (("1.0841", "1.0842"), ("1.0858", "1.0859")):
        desk.pin("fss", [(inside[0], M, "UBS")], [(inside[1], M, "UBS")])
    assert not any(reading.is_urgent for reading in readings)
    desk.pin("fss", [(bid, M, "UBS")], [(offer, M, "UBS")])
    desk.wait(order, "filled")
    assert sum(reading.is_urgent for reading in readings) == 1
