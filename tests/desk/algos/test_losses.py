"""Ways in which a synthetic order could cost money, or leave a position bare with nothing said."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.bench import benched
from tests.desk.portfolio.book import Trader
from tests.support.played import bid, offer
from tests.support.rig import until

M = 1_000_000


@pytest.fixture(params=["fss", "fxr", "agg"])
def desk(request, tmp_path):
    with Trader(tmp_path, request.param) as trader:
        trader.price("1.1000", "1.1001")
        yield trader
        assert [text for text in trader.said() if "Internal error" in text] == []


def show(trader, *entries):
    trader.prices.send("W", trader.stream() + trader.entries(*entries))
    trader.tick()
    trader.let_prices_last()


def test_the_worst_price_in_the_confirmation_includes_the_venues_slippage(fss):
    show(fss, bid("1.1000", lp="MS"), offer("1.1001", lp="MS"))
    words = " ".join(fss.prepare("buy 1m eurusd quote within=1p slippage=3").words)
    assert "pips (1.10050), including slippage=" in words


@pytest.mark.parametrize("terms", ["mkt stop=1.1050 within=2p", "twap over=1m limit=1.1010"])
def test_a_synthetic_order_takes_no_slippage_beyond_its_worst_price(fss, terms):
    with pytest.raises(Refusal, match="past its worst price"):
        fss.run(f"buy 1m eurusd {terms} slippage=3")


def test_within_bounds_the_stop_of_a_venues_own_oco_pair(tmp_path):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        (part,) = fxr.prepare("sell 1m eurusd 1.1050 oco=1.0950 within=5p").plan.parts
        assert Decimal(part.options.get("oco_limit", 0)) == Decimal("1.0945")
        with pytest.raises(Refusal, match="not both"):
            fxr.prepare("sell 1m eurusd 1.1050 oco=1.0950 oco_limit=1.09 within=5p")


def test_a_stop_for_one_lp_watches_that_lp(fss):
    fss.run("sell 1m eurusd mkt stop=1.0950 lp=ubs")
    show(fss, bid("1.0990", lp="MS"), offer("1.0991"))
    assert fss.desk.api.health.status().unprotected == 1
    show(fss, bid("1.0953", lp="MS"), bid("1.0950"), offer("1.0954"))
    assert fss.orders_sent() == [M]


def test_a_bid_that_is_only_for_larger_amounts_does_not_hold_off_a_stop(fss):
    fss.run("sell 1m eurusd mkt stop=1.0950")
    show(fss, bid("1.0990", 20 * M, lp="MS", MinQty=10 * M), bid("1.0950"), offer("1.0991"))
    assert fss.orders_sent() == []  # so far from the market, it must last
    fss.clock.advance(1)
    fss.tick()
    fss.clock.advance(2)
    assert fss.orders_sent() == [M]


def test_a_stop_loss_that_is_made_to_trail_never_loosens(desk):
    entry = desk.run("buy 1m eurusd quote sl=30p hold=yes")
    desk.fill_next()
    desk.tick()
    desk.run(f"amend {entry.id + 1} trail=10p")
    desk.price("1.1050", "1.1051")
    desk.price("1.1040", "1.1041")
    assert desk.orders_sent() == [M, M]


def test_a_stop_loss_cannot_trail_before_there_is_a_position(fss):
    entry, _ = fss.rest("buy 1m eurusd 1.0900 sl=30p")
    with pytest.raises(Refusal, match="once its entry has a fill"):
        fss.run(f"amend {entry.id + 1} trail=10p")


def test_a_synthetic_order_is_not_amended_to_a_lifetime_that_it_would_not_keep(fss):
    stop = fss.run("sell 1m eurusd mkt stop=1.0950 expire=1h")
    with pytest.raises(Refusal, match="do not go with"):
        fss.run(f"amend {stop.id} tif=ioc")


def test_a_stop_loss_that_fires_ends_the_twap_that_it_would_go_on_undoing(desk):
    twap = desk.run("buy 10m eurusd twap over=100s slices=10 limit=1.1010 sl=1.0950")
    first = int(desk.fill_next()[38])
    desk.price("1.0950", "1.0951")
    desk.fill_next()
    desk.price("1.1000", "1.1001")
    desk.clock.advance(15)
    assert desk.orders_sent() == [first, first]
    desk.alarm(f"#{twap.id} will deal no more")


def test_exits_wait_for_a_fill_that_the_venue_has_counted_but_not_yet_sent(desk):
    desk.run("buy 2m eurusd quote retry=1 sl=1.0950 hold=yes")
    sent = desk.trading.take("D")
    desk.report(sent, ExecType="4", OrdStatus="4", CumQty=M)
    desk.tick()
    desk.tick()
    desk.fill(sent, M)
    desk.price("1.0950", "1.0951")
    assert desk.orders_sent() == [2 * M, M]


def test_a_fill_that_comes_after_the_exits_have_ended_is_called_unprotected(desk):
    entry = desk.run("buy 2m eurusd quote sl=1.0950 hold=yes")
    sent = desk.trading.take("D")
    desk.clock.advance(11)
    desk.wait(entry, "unknown")
    desk.run(f"settle {entry.id} their desk never saw it")
    until(lambda: not desk.desk.api.orders.outstanding())
    desk.fill(sent, 2 * M)
    desk.tick()
    (alarm,) = [text for text in desk.alarms() if "UNPROTECTED" in text]
    assert f"has no exits and no stop: #{entry.id} has dealt 2m EUR more since its exits ended" in alarm


def test_a_stop_does_not_end_in_silence_when_its_order_is_settled_unfilled(desk):
    stop = desk.run("sell 2m eurusd mkt stop=1.0950 hold=yes")
    desk.price("1.0950", "1.0951")
    desk.clock.advance(11)
    desk.wait(stop, "unknown")
    desk.run(f"settle {desk.order(stop).children[0]} their desk never saw it")
    desk.wait(stop, "cancelled")
    assert any("has ended with 2m EUR NOT dealt" in text for text in desk.alarms_about(stop))


def test_a_twap_whose_last_slice_is_refused_after_its_end_says_what_is_left(desk):
    twap = desk.run("buy 1m eurusd twap over=5s slices=1 limit=1.1010")
    sent = desk.trading.take("D")
    desk.clock.advance(5)
    desk.tick()
    desk.report(sent, ExecType="8", OrdStatus="8")
    desk.tick()
    assert any("1m EUR NOT dealt" in text for text in desk.alarms_about(twap))
    assert desk.orders_sent() == [M]


def test_exits_are_refused_for_an_entry_that_could_deal_in_either_of_two_accounts(tmp_path):
    with benched(tmp_path, "fss", "agg", start=False) as bench:
        bench.table["venues"]["fss"]["account"] = "FUND1"
        bench.table["venues"]["agg"]["account"] = "FUND2"
        bench.start()
        for terms in ("twap over=1m limit=1.09", "sweep", "quote retry=1", "mkt trail=20p"):
            with pytest.raises(Refusal, match="more than one account"):
                bench.prepare(f"buy 1m eurusd {terms} sl=50p")
            for choice in ("venue=agg", "account=FUND3"):
                assert bench.prepare(f"buy 1m eurusd {terms} sl=50p {choice}").plan.exits


def test_a_stop_at_a_venue_that_has_left_the_config_is_unprotected_and_can_be_cancelled(tmp_path):
    with Trader(tmp_path, "fss") as fss:
        fss.price("1.1000", "1.1001")
        stop = fss.run("sell 1m eurusd mkt stop=1.0950")
    with Trader(tmp_path, "agg") as agg:
        agg.price("1.0900", "1.0901")
        agg.clock.advance(4)
        agg.alarm("UNPROTECTED")
        agg.run(f"cancel {stop.id}")
        assert (agg.order(stop).status, agg.orders_sent()) == ("cancelled", [])


def test_a_hundred_stops_that_fire_together_each_deal_once_within_the_rate_limit(tmp_path):
    with Trader(tmp_path, "fss", risk={"max_orders_per_second": 25}) as fss:
        fss.price("1.1000", "1.1001")
        for number in range(100):
            fss.clock.advance(0.05)
            fss.run(f"sell {1000 + number} eurusd mkt stop=1.0950")
        fss.price("1.0950", "1.0951")
        for _ in range(5):
            fss.clock.advance(1.1)
            fss.tick()
        assert sorted(fss.orders_sent()) == list(range(1000, 1100))


def test_a_stop_in_the_term_currency_watches_the_side_that_it_deals_on(fss):
    fss.run("buy 1m eurusd mkt stop=1.0950 within=5p ccy=usd")
    fss.price("1.0944", "1.0950")
    assert fss.orders_sent() == []
    fss.price("1.0945", "1.0990")
    sent = fss.trading.take("D")
    assert (sent[15], sent[38], sent[44]) == ("USD", "1000000", "1.0945")


def test_exits_follow_an_entry_that_is_amended_by_cancelling(fss):
    entry, sent = fss.rest("buy 5m eurusd 1.0990 sl=1.0950")
    fss.fill(sent, M)
    fss.run(f"amend {entry.id} price=1.0995")
    fss.confirm_cancel(sent, CumQty=M)
    fss.fill_next()
    fss.price("1.0950", "1.0951")
    assert fss.orders_sent() == [5 * M, 4 * M, 5 * M]


def test_a_busted_child_is_not_sent_again(tmp_path):
    with Trader(tmp_path, "fxr") as fxr:
        fxr.price("1.1000", "1.1001")
        stop = fxr.run("sell 2m eurusd mkt stop=1.0950 hold=yes")
        fxr.price("1.0950", "1.0951", size=M)
        sent = fxr.trading.take("D")
        fxr.fill(sent, M, ExecID="FIRST")
        fxr.report(sent, ExecType="H", OrdStatus="4", ExecRefID="FIRST")
        fxr.price("1.0949", "1.0951")
        fxr.fill_next()
        fxr.alarm("has ended with 1m EUR NOT dealt")
        assert (fxr.order(stop).filled, fxr.orders_sent()) == (M, [M, M])


def test_a_stop_keeps_its_prices_coming_after_unwatch(fss):
    fss.run("sell 1m eurusd mkt stop=1.0950")
    fss.run("unwatch eurusd")
    fss.price("1.0950", "1.0951")
    assert fss.orders_sent() == [M]


def test_an_indicative_price_fires_no_stop(tmp_path):
    with benched(tmp_path, "agg") as bench:
        offers = [("1.08600", 5 * M, "Nevabank")]
        bench.pin("agg", [("1.08500", 5 * M, "Nevabank")], offers)
        stop = bench.run("sell 1m eurusd mkt stop=1.0840 hold=yes")
        bench.pin("agg", [("1.08300", 5 * M, "Nevabank", {"indicative": True})], offers)
        until(lambda: bench.desk.api.health.status().unprotected)
        assert not bench.order(stop).algo_state.triggered


def test_a_stop_for_a_counterparty_of_fx_aggregator_is_dealt(tmp_path):
    with benched(tmp_path, "agg") as bench:
        stop = bench.run("sell 1m eurusd mkt stop=1.0840 hold=yes lp=nevabank")
        bench.sim.call("set_mid", pair="EUR/USD", mid="1.0839")
        bench.wait(stop, "filled")
