"""Reports whose fields disagree with each other, or with what the venue has said before."""

from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.support.played import Played

KEYS = {"answer_timeout": 600}


def test_an_answer_to_a_status_request_is_not_a_second_fill(tmp_path):
    with Played(tmp_path, "agg", status_requests=True) as agg:
        _, sent = agg.rest("buy 2m eurusd 1.0800")
        agg.fill(sent, 700_000, OrdStatus="0")
        agg.run("status")
        request = agg.trading.take("AF")
        agg.fill(sent, 700_000, OrdStatus="0", MassStatusReqID=request[584], LeavesQty=1_300_000)
        assert agg.position() == 700_000, agg.alarms()


def test_a_cut_reported_as_new_is_followed(agg):
    order, sent = agg.rest("buy 2m eurusd 1.0800")
    agg.report(sent, OrderQty=500_000, MassStatusReqID="1")
    assert agg.order(order).request.amount == 500_000


def test_an_order_that_is_done_for_the_day_and_renewed_is_cancelled_by_kill(tmp_path):
    with Played(tmp_path, "agg") as agg:
        order, sent = agg.rest("buy 2m eurusd 1.0800")
        agg.report(sent, ExecType="3", OrdStatus="3")
        agg.report(sent, ExecType="D", LeavesQty=2_000_000)
        agg.run("kill")
        assert agg.order(order).status == "cancelling", (agg.said()[2:], agg.alarms())


def test_a_rejection_whose_status_is_working_leaves_the_order_working(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.report(sent, ExecType="8", OrdStatus="0", OrdRejReason="6", LeavesQty=2_000_000)
    assert fxr.order(order).status == "working"


def test_a_bust_under_a_replaced_id_does_not_end_the_order_that_replaced_it(tmp_path):
    with Played(tmp_path, "fxr") as fxr:
        order, sent = fxr.rest("buy 2m eurusd 1.0800")
        fxr.fill(sent, 500_000, ExecID="A")
        _, amend = fxr.place(f"amend {order.id} price=1.0801", "G")
        fxr.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OrdStatus="1", CumQty=500_000)
        fxr.report(sent, ExecType="H", ExecRefID="A", OrdStatus="4", LeavesQty=0)
        assert fxr.order(order).state.is_open, fxr.said()[-1]


def test_fills_beyond_the_venues_own_total_raise_an_alarm(venue):
    order, sent = venue.rest("buy 3m eurusd 1.0800")
    for day in ("20270104", "20270105"):
        venue.fill(sent, 1_000_000, ExecID=f"A{order.id}", TradeDate=day, CumQty=1_000_000)
    venue.alarm(f"#{order.id} has fills of 2,000,000, but the venue counts 1,000,000")


def test_fills_that_come_out_of_order_raise_no_alarm(venue):
    order, sent = venue.rest("buy 3m eurusd 1.0800")
    venue.fill(sent, 1_000_000, CumQty=3_000_000, OrdStatus="2")
    venue.fill(sent, 1_000_000, CumQty=1_000_000)
    venue.fill(sent, 1_000_000, CumQty=2_000_000)
    assert (venue.order(order).status, venue.alarms_about(order)) == ("filled", [])


def test_an_order_that_is_called_filled_too_soon_ends_with_an_alarm(venue):
    order, sent = venue.rest("buy 2m eurusd 1.0800")
    venue.fill(sent, 500_000, OrdStatus="2")
    venue.alarm(f"#{order.id}: the venue calls it filled, but only 500,000 of 2,000,000")
    assert (venue.order(order).status, venue.order(order).filled) == ("cancelled", 500_000)


def test_a_fill_that_states_a_smaller_order_is_followed(amending):
    order, sent = amending.rest("buy 2m eurusd 1.0800")
    amending.fill(sent, 100_000, OrderQty=500_000, LeavesQty=400_000)
    amending.alarm(f"#{order.id} was changed")
    assert amending.place(f"amend {order.id} price=1.0801", "G")[1][38] == "500000"


def test_a_fill_that_is_old_or_states_no_amount_does_not_cut_its_order(amending):
    order, sent = amending.rest("buy 2m eurusd 1.0800")
    amending.report(sent, ExecType="D", OrderQty=3_000_000, CumQty=100_000)
    amending.fill(sent, 100_000)
    amending.fill(sent, 500_000, OrderQty=None, CumQty=500_000)
    assert amending.order(order).request.amount == 3_000_000


@pytest.mark.parametrize("status", ["2", "4"])
def test_a_fill_under_a_replaced_id_does_not_end_the_order_that_replaced_it(amending, status):
    order, sent = amending.rest("buy 1m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} amount=3m", "G")
    amending.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OrdStatus="1", CumQty=1_000_000)
    amending.fill(sent, 1_000_000, OrdStatus=status)
    assert (amending.order(order).status, amending.order(order).leaves) == ("partial", 2_000_000)


def test_a_first_answer_that_is_both_rejected_and_working_leaves_the_order_unknown(fxr):
    order, sent = fxr.send_limit("buy 2m eurusd 1.0800")
    fxr.report(sent, ExecType="8", OrdStatus="0", OrdRejReason="6")
    assert fxr.order(order).status == "unknown"


def test_an_execution_report_with_only_an_order_id_finds_its_open_order(agg):
    order, sent = agg.rest("buy 2m eurusd 1.0800")
    agg.fill(sent, 500_000, ClOrdID=None)
    assert agg.order(order).filled == 500_000


def test_a_cancel_reject_for_an_order_that_is_not_known_is_an_alarm_and_no_order(agg):
    before = agg.orders()
    agg.refuse({35: "F", 11: "their-cancel", 41: "their-order"}, Text="too late")
    assert "too late" in agg.alarm("for an order that is not known here")
    assert agg.orders() == before


def test_a_restatement_with_no_amount_changes_only_the_price(amending):
    order, sent = amending.rest("buy 2m eurusd 1.0800")
    amending.report(sent, ExecType="D", OrderQty=None, Price="1.0790")
    request = amending.order(order).request
    assert (request.amount, request.price) == (2_000_000, Decimal("1.0790"))


def test_an_expiry_that_the_venue_gives_an_order_is_followed_with_an_alarm(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.report(sent, ExecType="D", TimeInForce="6", ExpireTime="20970328-15:00:00")
    fxr.alarm(f"#{order.id} was changed")
    assert fxr.order(order).request.expiry == datetime(2097, 3, 28, 15, tzinfo=UTC)


def test_a_refusal_that_says_filled_leaves_an_order_in_the_term_currency_open_for_its_fill(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.2500 ccy=usd")
    fxr.run(f"cancel {order.id}")
    fxr.refuse(fxr.trading.take("F", {41: sent[11]}), OrdStatus="2", CxlRejReason="0")
    assert fxr.order(order).at_risk == 1_000_000
    fxr.fill(sent, 1_000_000)
    assert fxr.order(order).status == "filled"
