"""cTrader resends nothing, so each logon asks how things stand. And flatten, in both kinds of account."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.desk.oms import reconciling
from fxterm.domain.errors import Refusal
from tests.support.clock import DrivenClock
from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, LOGIN, USDJPY, Broker

M = 1_000_000


@pytest.fixture
def left(tmp_path):
    """An order for 3m with 1m filled, left working when the desk stopped."""
    with Broker(tmp_path) as ct:
        ct.quote()
        order, sent = ct.rest("buy 3m eurusd 1.0990")
        ct.trade(sent, M, "1.0990")
    return order, sent


def next_week(broker):
    broker.clock = DrivenClock(datetime.now(UTC) + timedelta(days=7))
    return broker


def test_new_orders_wait_for_each_answer_in_turn_but_a_cancel_does_not(tmp_path, left):
    order, sent = left
    with Broker(tmp_path, keep_quiet=("x", "AF", "AN"), positions=[(1, EURUSD, M)], answer_timeout=60) as ct:
        ct.working = [ct.describe(sent, CumQty=M, AvgPx="1.099", OrdStatus=1)]
        listing = ct.trading.take("x")
        ct.run(f"cancel {order.id}")
        assert ct.trading.take("F")[41] == sent[11]
        ct.list_symbols(ct.trading, listing)
        for kind, answer in (("AF", ct.list_orders), ("AN", ct.list_positions)):
            asked = ct.trading.take(kind)
            with pytest.raises(Refusal, match="checking its orders and positions"):
                ct.prepare("buy 1m eurusd 1.0990")
            answer(asked)
        ct.wait_reconciled()
        assert (ct.position(), ct.alarms()) == (M, [])


def test_fills_made_while_away_are_booked_once_from_the_list_of_orders(tmp_path, left):
    order, sent = left
    for _ in range(2):
        broker = next_week(Broker(tmp_path, positions=[(1, EURUSD, 2 * M)]))
        broker.working = [broker.describe(sent, ClOrdID=None, CumQty=2 * M, AvgPx="1.0989", OrdStatus=1)]
        with broker as ct:
            assert ct.booked(order) == [(M, Decimal("1.0990")), (M, Decimal("1.0988"))]
            assert (ct.order(order).status, ct.alarms(), ct.trading.got("H")) == ("partial", [], [])


def test_an_order_that_is_not_listed_is_asked_about(tmp_path, left):
    order, sent = left
    broker = next_week(Broker(tmp_path, positions=[(1, EURUSD, 3 * M)]))
    answer = broker.describe(sent, ExecType=0, CumQty=3 * M, AvgPx="1.099", OrdStatus=2)
    broker.trading.answers["H"] = lambda _: broker.trading.write("8", answer)
    with broker as ct:
        assert (ct.order(order).status, ct.position(), ct.alarms()) == ("filled", 3 * M, [])


def test_a_difference_is_an_alarm_and_never_a_fill_and_flatten_then_asks(tmp_path, left):
    order, sent = left
    broker = Broker(tmp_path, positions=[(1, EURUSD, 3 * M), (2, "90", 5)])
    broker.trading.answers["H"] = lambda _: broker.trading.write("j", f"58=ORDER_NOT_FOUND:no|379={sent[11]}|380=0")
    with broker as ct:
        (alarm,) = ct.alarms()
        assert "ct has you long 3,000,000 EUR, and the journal long 1,000,000 EUR" in alarm
        assert (ct.order(order).status, ct.position()) == ("unknown", M)
        ct.hear("also has positions in US500")
        ct.quote()
        assert f"differs {LOGIN}" in [breach.rule for breach in ct.prepare("flatten eurusd").plan.warnings]
        ct.run(f"settle {order.id} seen at the broker price=1.0990")
        assert ct.prepare("flatten eurusd").plan.warnings == ()


def test_part_of_a_list_of_positions_is_not_believed_and_it_is_asked_for_again(tmp_path):
    with Broker(tmp_path, keep_quiet=("AN",)) as ct:
        asked = ct.trading.take("AN")
        ct.trading.send("AP", f"55={EURUSD}|710={asked[710]}|721=1|727=2|728=0|702=1|704=5000|705=0")
        ct.let_answer_timeout_pass()
        ct.hear("has not sent its positions. New orders there wait")
        assert not ct.inside.is_reconciled("ct")
        ct.trading.answers["AN"] = ct.list_positions
        ct.let_answer_timeout_pass()
        ct.wait_reconciled()
        assert len(ct.alarms()) == 1


def test_an_execution_report_that_comes_before_the_symbols_waits_for_them(tmp_path):
    broker = Broker(tmp_path, keep_quiet=("x",), positions=[(1, EURUSD, -5000)])
    broker.prices.answers.clear()
    with broker as ct:
        listing = ct.trading.take("x")
        ct.trade({55: EURUSD, 54: "2", 38: "5000", 40: "1"}, 5000, "1.1")
        assert ct.fills() == []
        ct.list_symbols(ct.trading, listing)
        ct.wait_reconciled()
        assert (ct.position(), ct.alarms()) == (-5000, [])


def test_a_position_that_changes_with_no_execution_report_is_found_while_logged_on(tmp_path, monkeypatch):
    monkeypatch.setattr(reconciling, "_AFTER_A_FILL", 0.1)
    with Broker(tmp_path) as ct:
        ct.positions = [(1, EURUSD, -7000)]
        ct.clock.advance(61)
        assert "ct has you short 7,000 EUR, and the journal flat" in ct.hear("position differs")


@pytest.mark.parametrize(("price", "note"), [("1.0995", ""), ("1.0990", "the amend did not take effect")])
def test_the_list_of_orders_shows_what_became_of_an_unanswered_amendment(tmp_path, price, note):
    with Broker(tmp_path) as ct:
        ct.quote()
        order, sent = ct.rest("buy 3m eurusd 1.0990")
        ct.run(f"amend {order.id} price=1.0995")
    broker = Broker(tmp_path)
    broker.working = [broker.describe(sent, Price=price)]
    with broker as ct:
        now = ct.order(order)
        assert (now.status, now.request.price, now.note, ct.alarms()) == ("working", Decimal(price), note, [])


def test_an_order_on_a_price_that_a_restart_interrupted_is_still_cancelled(tmp_path):
    with Broker(tmp_path, cancel_after=5, backstop=600) as ct:
        ct.quote()
        _, sent = ct.place("buy 1m eurusd quote")
        ct.report(sent)
    broker = Broker(tmp_path)
    broker.working = [broker.describe(sent)]
    with broker as ct:
        assert until(lambda: ct.trading.got("F"))[0][41] == sent[11]


def with_positions(folder, *amounts, **keys):
    """A desk that agrees with the venue on these positions, whose ids count from 1."""
    with Broker(folder) as ct:
        for number, amount in enumerate(amounts, 1):
            theirs = {55: EURUSD, 54: "1" if amount > 0 else "2", 38: abs(amount), 40: "1"}
            ct.trade(theirs, abs(amount), "1.1", number, PosMaintRptID=number)
    return Broker(folder, positions=[(number, EURUSD, amount) for number, amount in enumerate(amounts, 1)], **keys)


def close_all(ct, count):
    sent = []
    for number in range(count):
        sent.append(ct.trading.take("D"))
        ct.trade(sent[-1], sent[-1][38], sent[-1][44], 900 + number, PosMaintRptID=sent[-1].get(721, 1))
    return [(each[54], int(each[38]), each.get(721), each[40]) for each in sent]


def test_flatten_in_a_netting_account_is_one_opposite_order_that_names_no_position(tmp_path):
    with with_positions(tmp_path, 2 * M) as ct:
        ct.quote()
        ct.run("flatten eurusd")
        assert close_all(ct, 1) == [("2", 2 * M, None, "2")]
        assert ct.position() == 0


@pytest.mark.parametrize("keys", [{"hedging": True}, {}], ids=["as set", "as its positions show"])
def test_flatten_in_a_hedging_account_closes_each_position_by_name(tmp_path, keys):
    with with_positions(tmp_path, -M, 2 * M, M, **keys) as ct:
        ct.quote()
        ct.run("flatten eurusd")
        assert close_all(ct, 3) == [("2", 2 * M, "2", "2"), ("2", M, "3", "2"), ("1", M, "1", "2")]
        assert (ct.position(), ct.inside.venue_positions("ct")) == (0, ())
        assert ["Set hedging = true" in alarm for alarm in ct.alarms()] == ([] if keys else [True])


def test_a_long_and_a_short_that_offset_are_still_closed(tmp_path):
    with with_positions(tmp_path, M, -M, hedging=True) as ct:
        ct.quote()
        ct.run("flatten eurusd")
        assert close_all(ct, 2) == [("2", M, "1", "2"), ("1", M, "2", "2")]


def test_while_orders_may_only_reduce_it_still_closes_both_sides(tmp_path):
    with with_positions(tmp_path, -M, 3 * M, hedging=True) as ct:
        ct.quote()
        ct.run("resume reduce")
        ct.run("flatten eurusd")
        assert close_all(ct, 2) == [("2", 3 * M, "2", "2"), ("1", M, "1", "2")]
        assert ct.position() == 0


def test_flatten_opens_nothing_where_a_hedging_account_has_nothing_to_close(tmp_path):
    with Broker(tmp_path, hedging=True) as ct:
        ct.quote()
        ct.run(f"book buy 1m eurusd 1.1 account={LOGIN} by mistake")
        with pytest.raises(Refusal, match="flat at the venue, though not in the journal"):
            ct.prepare("flatten eurusd")


def test_a_position_that_only_the_venue_has_is_never_called_flat(tmp_path):
    with Broker(tmp_path, positions=[(1, EURUSD, M)]) as ct:
        with pytest.raises(Refusal, match="ct has you long 1,000,000 EUR, which the journal lacks"):
            ct.prepare("flatten eurusd")
        assert [str(pair) for pair in ct.desk.api.health.venues()[0].differing] == ["EUR/USD"]


def test_a_closed_market_does_not_turn_an_earlier_order_into_a_rejected_one(tmp_path):
    with Broker(tmp_path) as ct:
        ct.quote()
        order, sent = ct.place("buy 1m eurusd 1.0990")
    broker = Broker(tmp_path, answer_timeout=1)
    broker.trading.answers["H"] = lambda _: broker.trading.write("j", f"58=MARKET_CLOSED:no|379={sent[11]}|380=0")
    with broker as ct:
        assert ct.order(order).status == "unknown"
        ct.run("kill")
        assert ct.trading.take("F")[41] == sent[11]


@pytest.mark.parametrize("text", [None, "INTERNAL_SERVER_ERROR:try again"])
def test_a_list_of_orders_that_does_not_come_is_asked_for_again_and_is_an_alarm(tmp_path, text):
    broker = Broker(tmp_path, answer_timeout=0.5)
    broker.trading.answers["AF"] = lambda asked: text and broker.trading.write("j", f"58={text}|379={asked[584]}|380=0")
    with broker as ct:
        assert len(ct.trading.got("AF")) >= 3
        assert any("has not listed its working orders" in alarm for alarm in ct.alarms())


def test_a_list_of_positions_counts_though_it_has_been_asked_for_again(tmp_path):
    with Broker(tmp_path, keep_quiet=("AN",)) as ct:
        first = ct.trading.take("AN")
        ct.let_answer_timeout_pass()
        ct.trading.take("AN")
        ct.list_positions(first)
        ct.wait_reconciled()
        assert ct.inside.knows_venue_positions("ct")


def test_a_fill_is_not_read_by_the_symbols_of_an_earlier_logon(ct):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    del ct.trading.answers["x"]
    ct.trading.log_on_again()
    ct.trade(sent, M, "1.0990", Symbol=USDJPY)  # which is now EUR/USD's number
    assert (ct.order(order).filled, ct.position(), ct.position("USD/JPY")) == (M, M, 0)
