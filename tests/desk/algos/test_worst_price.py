"""within=, retry= and the venue of a limit order."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.bench import benched
from tests.support.played import bid, offer
from tests.support.waiting import DEADLINE

BIDS = [("1.08400", 5_000_000, "UBS")]


def show(fss, *offers):
    fss.prices.send("W", fss.stream() + fss.entries(bid("1.1000"), *offers))


def test_y_takes_the_best_price_within_the_worst_at_any_venue_unless_one_was_named(tmp_path):
    with benched(tmp_path, "fss", "fxr") as bench:
        bench.pin("fss", BIDS, [("1.08500", 5_000_000, "UBS")])
        bench.pin("fxr", BIDS, [("1.08530", 5_000_000, "MS")])
        anywhere, named, strict = (
            bench.prepare(f"buy 1m eurusd quote {options}") for options in ("within=1p", "within=1p venue=fss", "")
        )
        assert "Max slippage 1.0 pips (1.08510). Deals at the best price at any venue." in anywhere.words
        bench.pin("fss", BIDS, [("1.08511", 5_000_000, "UBS")])
        bench.pin("fxr", BIDS, [("1.08510", 5_000_000, "MS")])
        for action in (named, strict):
            with pytest.raises(Refusal, match="has gone"):
                bench.submit(action.plan).result(DEADLINE)
        order = bench.wait(bench.submit(anywhere.plan).result(DEADLINE), "filled")
        assert (order.request.venue, order.average) == ("fxr", Decimal("1.0851"))


def test_the_configured_allowance_is_only_for_orders_that_are_confirmed_and_a_tenth_for_swaps(tmp_path):
    with benched(tmp_path, "fss", "fxr", start=False) as bench:
        bench.table["ui"] = {"within": "1p", "default_venue": "fxr"}
        bench.start().watch("EUR/USD SP/3M", "fxr")
        for text, allowance in (("buy 1m eurusd quote", "0.0001"), ("sell 1m eurusd quote tenor=SP/3M", "-0.00001")):
            plan = bench.prepare(text).plan
            assert plan.worst.price - plan.whole.price == Decimal(allowance)
        assert bench.prepare("buy 1m eurusd 1.08").plan.whole.venue == "fxr"
        bench.venue_in_view = lambda instrument: "fss"
        assert "limit on fss" in " ".join(bench.prepare("buy 1m eurusd 1.08").words)
        bench.will_confirm = False
        assert bench.prepare("buy 1m eurusd quote").plan.worst is None


def test_a_reject_and_a_partial_fill_go_to_the_next_best_lp_within_the_worst_price(fss):
    show(fss, offer("1.1001", lp="UBS"), offer("1.1002", lp="MS"), offer("1.1003", lp="GS"), offer("1.1004", lp="JPMC"))
    parent = fss.run("buy 3m eurusd quote within=2p retry=5")
    first = fss.trading.take("D")
    fss.report(first, ExecType="8", OrdStatus="8")
    second = fss.fill_next(1_000_000)
    third = fss.fill_next(500_000)
    fss.clock.advance(6)
    fss.hear("leaves 1.5m EUR not dealt")
    assert [(each[44], each[38]) for each in (first, second, third)] == [
        ("1.1001", "3000000"),
        ("1.1002", "3000000"),
        ("1.1003", "2000000"),
    ]
    assert (len(fss.trading.got("D")), fss.order(parent).filled) == (3, 1_500_000)


def test_an_order_filled_on_a_retry_is_filled(fss):
    show(fss, offer("1.1001", lp="UBS"), offer("1.1001", lp="MS"))
    parent = fss.run("buy 3m eurusd quote retry=1")
    fss.report(fss.trading.take("D"), ExecType="8", OrdStatus="8")
    fss.fill_next()
    fss.wait(parent, "filled")


@pytest.mark.parametrize("answer_comes", [False, True])
def test_an_unanswered_order_is_never_retried(fss, answer_comes):
    show(fss, offer("1.1001", lp="UBS"), offer("1.1001", lp="MS"))
    parent = fss.run("buy 3m eurusd quote retry=3")
    first = fss.trading.take("D")
    fss.clock.advance(11)
    fss.wait(parent, "unknown")
    if answer_comes:
        fss.report(first, ExecType="8", OrdStatus="8")
    assert fss.orders_sent() == [3_000_000]
