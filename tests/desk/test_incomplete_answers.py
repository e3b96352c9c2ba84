"""A venue that is reconciled with, and whose orders keep their OrderID, leaves things out. cTrader is that venue."""

from decimal import Decimal

import pytest

from fxterm.desk import router
from fxterm.desk.commands import Acknowledge
from fxterm.domain.errors import Refusal
from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, Broker

M = 1_000_000
THEIRS = {55: EURUSD, 54: "1", 38: "5000", 40: "2", 44: "1.05"}


@pytest.fixture
def ct(tmp_path):
    with Broker(tmp_path, answer_timeout=60) as broker:
        broker.quote()
        yield broker
        assert not any("Internal error" in text for text in broker.said())


def log_on_again(ct):
    """Returns the request for the list of orders, which the test then answers."""
    del ct.trading.answers["AF"]
    ct.trading.log_on_again()
    return ct.trading.take("AF")


def test_only_the_unlisted_orders_that_the_venue_does_not_account_for_become_unknown(ct):
    answered, sent = ct.rest("buy 1m eurusd 1.0990", 501)
    ignored, _ = ct.rest("buy 2m eurusd 1.0980", 502)
    ct.report(THEIRS, number=503)
    unnamed = ct.orders()[-1]
    ct.list_orders(log_on_again(ct))
    assert "cannot be asked about it" in ct.wait(unnamed, "unknown").note
    ct.trading.take("H", {11: sent[11]})
    ct.report(sent, "I", 501)
    ct.let_answer_timeout_pass()
    ct.wait_reconciled()
    assert (ct.order(answered).status, ct.order(ignored).status) == ("working", "unknown")


def test_a_list_of_orders_that_does_not_say_its_length_ends_without_an_alarm(ct):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    log_on_again(ct)
    ct.report(sent, "I")
    ct.let_answer_timeout_pass()
    ct.wait_reconciled()
    assert (ct.order(order).status, ct.alarms()) == ("working", [])


def test_positions_that_were_not_asked_for_are_not_believed_and_silence_is_one_alarm(tmp_path):
    with Broker(tmp_path, keep_quiet=("AN",), answer_timeout=60) as ct:
        ct.trading.take("AN")
        ct.list_positions({710: "another request"})
        ct.trading.settle()
        for _ in range(2):
            ct.let_answer_timeout_pass()
            ct.trading.take("AN")
        assert not ct.inside.is_reconciled("ct")
        assert len(ct.alarms()) == 1


def test_an_acknowledged_difference_raises_no_alarm_while_it_stays_the_same(tmp_path):
    with Broker(tmp_path, positions=[(1, EURUSD, M)], answer_timeout=60) as ct:
        (alarm,) = ct.desk.api.health.alarms()
        ct.send(Acknowledge(alarm.number))
        ct.positions = [(2, EURUSD, M)]
        ct.let_answer_timeout_pass()
        until(lambda: [position.id for position in ct.inside.venue_positions("ct")] == ["2"])
        ct.trading.settle()
        assert ct.desk.api.health.alarms() == ()


def test_a_message_that_finds_no_room_to_wait_for_the_symbols_is_kept_with_an_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr(router, "_MAX_DEFERRED", 1)
    broker = Broker(tmp_path, keep_quiet=("x",), answer_timeout=60)
    broker.prices.answers.clear()
    with broker as ct:
        for number in (501, 502):
            ct.trade(THEIRS, 5000, "1.05", number)
        (alarm,) = ct.alarms()
        assert "the security list that names its symbol has not come" in alarm
        assert any("37=502" in event.message for event in ct.story())


def test_an_amendment_is_confirmed_by_an_answer_that_lacks_some_terms(ct):
    order, sent = ct.rest("buy 1m eurusd 1.0990")
    _, amend = ct.place(f"amend {order.id} price=1.0991", "G")
    ct.report(sent | amend, "5", Side="?")
    assert (ct.order(order).request.price, ct.order(order).amendment) == (Decimal("1.0991"), None)
    ct.place(f"amend {order.id} price=1.0992", "G")
    ct.trade(sent, 1000, "1.0992", OrderQty=None, Price="1.0992")
    request = ct.order(order).request
    assert (request.price, request.amount, ct.order(order).amendment) == (Decimal("1.0992"), M, None)


def test_an_answer_with_no_id_is_not_taken_for_an_unanswered_order_on_the_same_terms(ct):
    order, sent = ct.place("buy 1m eurusd 1.0990")
    ct.report(sent, "I", ClOrdID=None, OrderID=None, OrdStatus=8)
    ct.hear("for an order that is not known here")
    assert ct.orders() == [order]
    ct.report(sent)


def test_another_clients_order_is_not_merged_with_ours_for_sharing_a_cl_ord_id_later(ct):
    order, sent = ct.place("buy 1m eurusd 1.0990")
    ct.report(THEIRS | {11: "theirs"}, number=600)
    theirs = ct.orders()[-1]
    ct.trade(THEIRS | {11: sent[11]}, 5000, "1.05", 600)
    assert (ct.order(order), ct.order(theirs).filled) == (order, 5000)
    ct.report(sent)


def test_a_merged_order_does_not_count_a_fill_by_hand_that_the_venues_own_has_replaced(ct):
    order, sent = ct.place("buy 1m eurusd 1.0990")
    changed = sent | {44: "1.0980"}
    ct.trade(changed, 400_000, None, ClOrdID=None)
    ct.run(f"settle {ct.orders()[-1].id} by phone price=1.0979")
    ct.trade(changed, 400_000, "1.0980", ClOrdID=None)
    ct.report(changed, "I", CumQty=400_000, AvgPx="1.0980", OrdStatus=1)
    assert (ct.order(order).filled, ct.booked(order)) == (400_000, [(400_000, Decimal("1.0980"))])


def test_a_deal_with_a_value_date_cannot_be_booked_where_positions_roll(ct):
    with pytest.raises(Refusal, match="roll, so a deal there has no value="):
        ct.run("book buy 1m eurusd 1.10 value=3M done by phone")
