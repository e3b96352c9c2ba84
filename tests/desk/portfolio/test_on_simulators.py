"""Getting out and rolling, from the typed command to the simulated venue's fill, in each dialect."""

import pytest

from fxterm.domain.flows import summed
from fxterm.domain.valuation import Trust
from tests.support.rig import DIALECTS, until


def is_live(desk):
    desk.wait_ready()
    total = desk.desk.api.portfolio.today().total
    return total.trust is Trust.LIVE


@pytest.mark.parametrize("venue", DIALECTS)
def test_a_position_with_exits_or_over_max_order_is_flattened(rig, venue):
    desk = rig(venue, risk={"max_position": "20m", "max_order": "25m"})
    desk.pin(venue, [("1.1000", 30_000_000, "UBS")], [("1.1001", 30_000_000, "UBS")])
    desk.deal("buy 10m eurusd quote tp=50p sl=30p")
    until(lambda: [order.status for order in desk.orders()] == ["filled", "working", "working"], desk.said)
    desk.deal("flatten eurusd")
    assert desk.position() == 0
    until(lambda: not desk.desk.api.orders.outstanding(), desk.said)

    if venue == "ct":  # which holds its positions itself
        desk.control("ct", "outside_trade", pair="EUR/USD", side="sell", amount=29_000_000, silent=True)
    desk.run("book sell 29m eurusd 1.1 opening")
    if venue == "ct":
        until(lambda: desk.inside.venue_positions("ct"), desk.said)
    desk.run("kill")
    desk.run("resume reduce")
    desk.pin(venue, [("1.1001", 30_000_000, "UBS")], [("1.1002", 30_000_000, "UBS")])
    desk.deal("flatten eurusd")
    assert desk.position() == 0
    assert desk.desk.api.portfolio.positions("USD")[0].position.base == 0


@pytest.mark.parametrize("venue", ["fss", "fxr"])
def test_a_forward_gets_live_points_unasked_and_again_after_a_reconnection(rig, venue):
    desk = rig(venue)
    desk.run("book buy 1m usdjpy 150 value=2M opening")  # fss streams 1M and 3M, and refuses 2M
    until(lambda: is_live(desk), desk.desk.api.portfolio.today)
    asked = len(desk.received(venue, "V"))
    assert asked < 20
    desk.control(venue, "disconnect", role="market_data")
    until(lambda: len(desk.received(venue, "V")) > asked and is_live(desk), desk.desk.api.portfolio.today)
    assert [text for text in desk.said() if "has no" in text] == []


def test_a_roll_moves_the_settlement_of_a_long_and_of_a_short_to_a_later_day(rig):
    desk = rig("fss", watch=("USD/JPY", "USD/CAD"))
    for text, amount in (("buy 1m usdjpy", 1_000_000), ("sell 1m usdcad", -1_000_000)):
        desk.deal(f"{text} quote")
        first = desk.fills()[-1]
        desk.run(f"roll {first.pair}")
        until(lambda: desk.request().quotes, desk.said)
        desk.deal(f"deal {first.side}")
        due = summed(desk.inside.cash_flows().items(), lambda key: (key.pair, key.value_date))
        ((day, left),) = [(day, flow.base) for (pair, day), flow in due.items() if pair == first.pair and flow.base]
        assert day > first.near.value_date
        assert left == amount


def test_a_position_larger_than_any_band_is_flattened_a_band_at_a_time(rig):
    desk = rig("fss", fss={"sizes": ["1m", "5m"]})
    desk.run("book buy 12m eurusd 1.08 opening")
    desk.deal("flatten eurusd")
    assert max(fill.near.base_amount for fill in desk.fills()[1:]) == 5_000_000
    assert desk.position() == 0
