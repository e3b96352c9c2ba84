"""Stops, exits and OCO pairs that the desk holds."""

from datetime import timedelta
from decimal import Decimal

import pytest

from fxterm.cli.control.health import health
from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.support.rig import until
from tests.support.waiting import DEADLINE

AFRESH = {"connection": {"reset_on_logon": True}}


def exits_of(trader, entry):
    synthetic = [order for order in trader.orders() if order.algo_state and entry.id in order.algo_state.entries]
    return [(str(order.status), order.request.amount, order.request.stop or order.request.price) for order in synthetic]


def test_a_sell_stop_fires_once_on_the_bid(fss):
    action = fss.prepare("sell 2m eurusd mkt stop=1.0950 within=10p")
    assert "EUR/USD stop: it fires when the bid is 1.09500 or lower, and deals no worse than 1.09400" in action.words
    assert "only while fxterm is running" in action.words[-1]
    stop = fss.run("sell 2m eurusd mkt stop=1.0950 within=10p")
    fss.price("1.0951", "1.0952")
    assert fss.orders_sent() == []
    fss.price("1.0950", "1.0990")
    sent = fss.fill_next()
    fss.wait(stop, "filled")
    fss.price("1.0945", "1.0946")
    assert (sent[54], sent[44], fss.orders_sent()) == ("2", "1.0950", [2_000_000])


def test_a_stop_that_finds_the_market_beyond_its_worst_price_alarms_and_keeps_trying(fss):
    stop = fss.run("buy 2m eurusd mkt stop=1.1050 within=5p")
    fss.price("1.1060", "1.1061")
    fss.alarm("the offer is 1.10610, beyond its worst price, 1.10550")
    assert (fss.orders_sent(), fss.order(stop).status) == ([], "triggered")
    fss.price("1.1039", "1.1040")
    fss.fill_next()
    fss.wait(stop, "filled")


def test_a_rejected_child_is_tried_again_and_an_unanswered_one_is_not(fss):
    stop = fss.run("sell 2m eurusd mkt stop=1.0950")
    fss.price("1.0949", "1.0950")
    fss.report(fss.trading.take("D"), ExecType="8", OrdStatus="8")
    fss.tick()
    fss.clock.advance(1.5)
    fss.trading.take("D")
    fss.clock.advance(11)
    fss.alarm("has had no answer")
    fss.run(f"settle {fss.order(stop).children[-1]} the venue never had it")
    fss.price("1.0948", "1.0949")
    assert fss.orders_sent() == [2_000_000, 2_000_000]


def test_without_a_live_price_nothing_fires_and_the_trader_is_told(fss):
    fss.run("sell 2m eurusd mkt stop=1.0950")
    fss.clock.advance(601)  # the book is now too old
    fss.tick()
    assert fss.desk.api.health.status().unprotected == 1
    fss.clock.advance(4)
    fss.alarm("UNPROTECTED: #1 cannot fire: there is no live EUR/USD price")
    fss.price("1.0990", "1.0991")
    assert (fss.desk.api.health.status().unprotected, fss.orders_sent()) == (0, [])


def test_a_monitor_is_told_of_a_watched_pair_whose_price_has_grown_old(fss):
    def problems():
        return health(fss.desk.api, started=True, attached=False)["problems"]

    assert problems() == []
    fss.clock.advance(601)
    assert problems() == ["EUR/USD has no live price (fss: too old)"]


def test_a_stop_that_is_refused_for_want_of_a_price_says_why_there_is_none(fss):
    with pytest.raises(Refusal, match="Watch it first"):
        fss.run("sell 1m gbpusd mkt stop=1.25")
    fss.clock.advance(601)
    with pytest.raises(Refusal, match=r"None is live now \(fss: too old\)"):
        fss.run("sell 1m eurusd mkt stop=1.0950")


@pytest.mark.parametrize("is_amendment", [False, True])
def test_a_trailing_stop_starts_no_looser_than_its_confirmation_said(fss, is_amendment):
    text = "sell 1m eurusd mkt trail=20p within=5p"
    if is_amendment:
        text = f"amend {fss.run('sell 1m eurusd mkt stop=1.0900 within=5p').id} trail=20p"
    action = fss.prepare(text)
    assert any("the bid is 1.09800 or lower, and deals no worse than 1.09750" in line for line in action.words)
    fss.price("1.0980", "1.0981")
    with pytest.raises(Refusal, match="would fire at once"):
        fss.submit(action.plan).result(DEADLINE)
    fss.price("1.0990", "1.0991")
    assert fss.submit(action.plan).result(DEADLINE).request.stop == Decimal("1.0980")


def test_a_trailing_stop_only_tightens_and_keeps_its_level_across_a_restart(tmp_path):
    with Trader(tmp_path, "fss", **AFRESH) as fss:
        fss.price("1.1000", "1.1001")
        stop = fss.run("sell 1m eurusd mkt trail=20p")
        fss.price("1.1050", "1.1051")
        fss.price("1.1040", "1.1041")
        assert "UNPROTECTED" in fss.desk.api.orders.left_behind()[0]
    with Trader(tmp_path, "fss", now=TUESDAY + timedelta(days=3), **AFRESH) as fss:
        fss.price("1.1031", "1.1032")
        assert (fss.order(stop).request.stop, fss.orders_sent()) == (Decimal("1.1030"), [])
        fss.price("1.1030", "1.1031")
        assert fss.orders_sent() == [1_000_000]
    with Trader(tmp_path, "fss", now=TUESDAY + timedelta(days=3, hours=1), **AFRESH) as fss:
        fss.price("1.1029", "1.1030")
        assert (fss.order(stop).status, fss.orders_sent()) == ("unknown", [])


def test_exits_grow_with_the_fills_and_share_what_there_is(fss):
    entry, sent = fss.rest("buy 5m eurusd 1.0990 tp=20p sl=1.0950")
    fss.price("1.1020", "1.1021")
    assert [status for status, _, _ in exits_of(fss, entry)] == ["waiting", "waiting"]
    fss.price("1.0989", "1.0990")
    fss.fill(sent, 2_000_000)
    fss.tick()
    assert exits_of(fss, entry) == [
        ("working", 2_000_000, Decimal("1.1010")),
        ("working", 2_000_000, Decimal("1.0950")),
    ]
    fss.price("1.1010", "1.1011")
    fss.fill_next()
    fss.price("1.0989", "1.0990")
    fss.fill(sent, 3_000_000, CumQty=5_000_000, OrdStatus="2", ExecType="2")
    fss.price("1.0950", "1.0951")
    fss.fill_next()
    until(lambda: not fss.desk.api.orders.outstanding())
    assert (fss.orders_sent(), fss.open_positions()) == ([5_000_000, 2_000_000, 3_000_000], [])


def test_the_exits_of_an_entry_that_ends_unfilled_end_too(fss):
    entry, sent = fss.rest("buy 5m eurusd 1.0990 tp=20p sl=20p")
    fss.end(entry, sent)
    until(lambda: not fss.desk.api.orders.outstanding())


def test_an_oco_pair_deals_its_amount_once_between_its_legs(fss):
    fss.run("sell 3m eurusd 1.1050 oco=1.0950")
    fss.price("1.1050", "1.1051", size=1_000_000)
    child = fss.trading.take("D")
    fss.price("1.0950", "1.0951")
    fss.fill(child, 1_000_000)
    fss.fill_next()
    until(lambda: not fss.desk.api.orders.outstanding())
    assert fss.orders_sent() == [1_000_000, 2_000_000]


@pytest.mark.parametrize("command", ["kill", "cancel all", "cancel eurusd venue=fss", "cancel 2"])
def test_synthetic_orders_are_ended_like_any_other(fss, command):
    fss.run("sell 3m eurusd 1.1050 oco=1.0950")
    fss.run(command)
    fss.price("1.0950", "1.0951")
    assert (fss.desk.api.orders.outstanding(), fss.orders_sent()) == ((), [])


def test_flatten_cancels_synthetic_exits(fss):
    fss.run("buy 2m eurusd quote tp=50p sl=30p")
    fss.fill_next()
    fss.tick()
    fss.run("flatten eurusd")
    fss.fill_next()
    until(lambda: not fss.desk.api.orders.outstanding())
    assert fss.open_positions() == []


def test_a_synthetic_stop_is_amended_and_expires(fss):
    stop = fss.run("sell 2m eurusd mkt stop=1.0950 expire=1m")
    fss.run(f"amend {stop.id} stop=1.0980 amount=3m")
    assert (fss.order(stop).request.stop, fss.order(stop).request.amount) == (Decimal("1.098"), 3_000_000)
    with pytest.raises(Refusal, match="wrong side"):
        fss.run(f"amend {stop.id} stop=1.1010")
    fss.clock.advance(61)
    fss.wait(stop, "expired")


def test_a_venues_own_stop_is_used_unless_hold_is_asked_for(tmp_path):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        assert fxr.prepare("sell 1m eurusd mkt stop=1.0950").words[-1] == "Rests at the venue, fxr."
        assert fxr.prepare("sell 1m eurusd mkt stop=1.0950 within=5p").plan.parts[0].price == Decimal("1.0945")
        for text in ("sell 1m eurusd mkt stop=1.0950 hold=yes", "buy 1m eurusd quote sl=20p hold=yes"):
            assert "Synthetic order" in fxr.prepare(text).words[-1]


def test_the_gate_counts_a_synthetic_order_and_lets_a_protective_one_fire_past_max_loss(tmp_path):
    with Trader(tmp_path, "fss", risk={"max_position": "12m", "max_loss": "20k"}) as fss:
        fss.price("1.1000", "1.1001")
        fss.run("book buy 6m eurusd 1.1 opening")
        fss.run("buy 4m eurusd mkt stop=1.1050")
        with pytest.raises(Refusal, match="position limit"):
            fss.run("buy 1m eurusd quote")
        fss.run("sell 6m eurusd mkt stop=1.0950")
        fss.price("1.0960", "1.0961")
        fss.alarm("loss limit")
        fss.price("1.0950", "1.0951")
        fss.fill_next()
        fss.price("1.1050", "1.1051")
        fss.clock.advance(3)
        fss.alarm("has 4m EUR NOT dealt: Today's loss has passed")
        assert fss.orders_sent() == [6_000_000]


def test_bad_input_is_refused_with_the_reason(fss):
    for text, why in [
        ("sell 1m eurusd mkt stop=1.1000", "wrong side.*below the bid, 1.10000"),
        ("buy 1m eurusd mkt stop=1.0990", "wrong side.*above the offer, 1.10010"),
        ("buy 1m eurusd mkt stop=11.05", "decimal point"),
        ("sell 1m eurusd 1.0960 stop=1.0950", "could not deal when it fires"),
        ("sell 1m gbpusd mkt stop=1.25", "needs a live GBP/USD price"),
        ("sell 1m eurusd mkt trail=20", "not a distance"),
        ("sell 1m eurusd mkt trail=0p", "above zero"),
        ("sell 1m eurusd mkt trail=5p stop=1.09", "not both"),
        ("sell 1m eurusd mkt stop=1.09 tif=ioc", "do not go with"),
        ("buy 1m eurusd quote sl=25", "write sl=25p"),
        ("buy 1m eurusd quote tp=1.0900", "must be above"),
        ("buy 1m eurusd quote sl=0.5p", "would fire at once"),
        ("buy 1m eurusd quote oco=1.12", "goes with a limit"),
        ("buy 1m eurusd 1.09 oco=1.08", "wrong side"),
        ("buy 1m eurusd 1.09 within=1p", "its own worst price"),
        ("buy 1m eurusd 1.09 retry=1", "goes with quote or sweep"),
        ("buy 1m eurusd quote retry=99", "from 0 to 10"),
        ("buy 1m eurusd quote hold=yes", "hold= goes with"),
        ("buy 1m eurusd quote over=5m", "goes with twap"),
        ("buy 1m eurusd twap over=5m", "needs over= and limit="),
        ("buy 1m eurusd twap over=5s limit=1.101 slices=6", "too many slices"),
    ]:
        with pytest.raises(Refusal, match=why):
            fss.run(text)
    assert fss.orders() == []
