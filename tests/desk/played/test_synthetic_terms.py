"""The terms that a synthetic order may be placed with, and amended to."""

from dataclasses import replace
from datetime import time, timedelta
from zoneinfo import ZoneInfo

import pytest

from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from tests.support.played import bid, offer

KEYS = {"answer_timeout": 600}


@pytest.fixture
def desk(fss):
    fss.show(bid("1.1000"), offer("1.1001"))
    yield fss
    fss.run("cancel all")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("buy 1m eurusd 17.4 tenor=SP/1M hold=yes", "A swap cannot be a synthetic order"),
        ("sell 1m eurusd 1.1000 oco=1.0950", "at or through the bid, so it would deal at once"),
        ("buy 1m eurusd twap over=10m limit=1.1010 tif=day", "tif=day and expire= do not go with"),
        ("buy 0.5 eurusd mkt stop=1.0950 ccy=usd", "too little to deal: the least is 1 USD"),
    ],
)
def test_a_synthetic_order_that_could_not_work_as_typed_is_refused(desk, text, reason):
    with pytest.raises(Refusal, match=reason):
        desk.prepare(text)


def test_a_synthetic_order_below_the_venues_minimum_is_refused_when_it_is_placed(agg):
    listed = agg.text(Symbol="EUR/USD", MinReqQty=100_000)
    agg.prices.send("y", f"320=1|322=1|560=0|146=1|{listed}")
    agg.show(bid("1.1000"), offer("1.1001"))
    assert agg.prepare("sell 100k eurusd mkt trail=20p").plan
    with pytest.raises(Refusal, match="minimum for EUR/USD is 100,000"):
        agg.prepare("sell 99k eurusd mkt trail=20p")


def test_a_worst_price_beyond_the_collar_needs_confirming(desk):
    """The collar is 1%, which is 109.5 pips from this stop."""
    assert desk.prepare("sell 1m eurusd mkt stop=1.0950 within=109p").plan.warnings == ()
    (warning,) = desk.prepare("sell 1m eurusd mkt stop=1.0950 within=110p").plan.warnings
    assert warning.text == "The worst price, 1.08400, is more than the collar from 1.09500."


def test_oco_limit_is_the_worst_price_of_a_synthetic_pairs_stop(fxr):
    fxr.show(bid("1.1000"), offer("1.1001"))
    words = " ".join(fxr.prepare("sell 1m eurusd 1.1050 oco=1.0950 oco_limit=1.0940 hold=yes").words)
    assert "fires when the bid is 1.09500 or lower, and deals no worse than 1.09400" in words


def test_a_synthetic_day_order_ends_at_five_in_new_york(desk):
    before = desk.clock.now()
    ends = desk.prepare("sell 1m eurusd mkt stop=1.0950 tif=day").plan.whole.expire_at
    assert ends.astimezone(ZoneInfo("America/New_York")).time() == time(17)
    assert before < ends < before + timedelta(days=4)  # a weekend's order is Monday's


@pytest.mark.parametrize(
    ("placed", "change", "reason"),
    [
        ("sell 1m eurusd mkt stop=1.0950", "slippage=1", "has no such option to change"),
        ("buy 1m eurusd twap over=10m limit=1.0900", "tif=day", "A TWAP lasts for over="),
    ],
)
def test_an_amendment_that_a_synthetic_order_cannot_take_is_refused(desk, placed, change, reason):
    order = desk.run(placed)
    with pytest.raises(Refusal, match=reason):
        desk.prepare(f"amend {order.id} {change}")


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"slices": 5}, "go with a TWAP"), ({"trail": Distance.parse("20p")}, "a stop that has no limit price")],
)
def test_the_desk_itself_refuses_to_slice_or_trail_a_stop_limit(desk, change, reason):
    order = desk.run("sell 1m eurusd 1.0940 stop=1.0950")
    with pytest.raises(Refusal, match=reason):
        desk.desk.api.plans.amendment(order, replace(order.request, **change))
