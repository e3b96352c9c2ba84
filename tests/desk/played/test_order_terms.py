"""An order is what the venue says it is."""

from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played
from tests.support.rig import until

KEYS = {"answer_timeout": 600}


def amend_by_cancelling(fss, order, sent, change, dealt=0):
    fss.run(f"amend {order.id} {change}")
    fss.confirm_cancel(sent, CumQty=dealt)
    sent = fss.trading.take("D")
    fss.report(sent)
    fss.wait(order, "working")
    return sent


def test_an_amended_total_covers_every_order_of_the_chain(fss):
    order, sent = fss.rest("buy 10m eurusd 1.0800")
    fss.fill(sent, 6_000_000)
    sent = amend_by_cancelling(fss, order, sent, "price=1.0801", 6_000_000)
    assert sent[38] == "4000000"
    assert "includes the 6,000,000 already filled" in " ".join(fss.prepare(f"amend {order.id} amount=8m").words)
    sent = amend_by_cancelling(fss, order, sent, "amount=8m")
    assert sent[38] == "2000000"
    fss.fill(sent, 500_000)
    with pytest.raises(Refusal, match=r"6\.5m is filled already"):
        fss.run(f"amend {order.id} amount=6.5m")
    assert amend_by_cancelling(fss, order, sent, "price=1.0802", 500_000)[38] == "1500000"


def test_a_chain_stored_without_its_total_is_added_up_at_the_start(fss):
    order, sent = fss.rest("buy 10m eurusd 1.0800")
    fss.fill(sent, 6_000_000)
    amend_by_cancelling(fss, order, sent, "price=1.0801", 6_000_000)
    fss.inside.overwrite_order(replace(fss.order(order), earlier=Decimal(0)))
    fss.inside.recover_as_after_a_restart()
    assert fss.order(order).whole_request.amount == 10_000_000


def test_a_late_fill_of_a_replaced_order_raises_an_alarm_and_counts_in_the_total(fss):
    order, first = fss.rest("buy 10m eurusd 1.0800")
    amend_by_cancelling(fss, order, first, "price=1.0801")
    fss.fill(first, 3_000_000)
    fss.alarm("3,000,000 EUR too large")
    assert fss.order(order).whole_request.amount == 10_000_000


@pytest.mark.parametrize("change", ["price=1.0801", "amount=3m"])
def test_a_whole_fill_during_an_amendment_that_is_then_refused_ends_filled(amending, change):
    order, sent = amending.rest("buy 1m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} {change}", "G")
    amending.fill(sent, 1_000_000, OrdStatus="E")
    amending.refuse(amend, OrdStatus="2")
    assert (amending.order(order).status, amending.order(order).is_outstanding) == ("filled", False)


def test_a_whole_fill_during_an_amendment_that_enlarges_the_order_leaves_the_rest_working(amending):
    order, sent = amending.rest("buy 1m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} amount=3m", "G")
    amending.fill(sent, 1_000_000)
    amending.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OrdStatus="1", CumQty=1_000_000)
    assert (amending.order(order).status, amending.order(order).leaves) == ("partial", 2_000_000)


@pytest.mark.parametrize("exec_type", ["D", "5", "I"])
def test_an_order_that_the_venue_cuts_is_amended_from_its_new_size(amending, exec_type):
    order, sent = amending.rest("buy 2m eurusd 1.0800")
    amending.report(sent, ExecType=exec_type, OrderQty=500_000)
    assert "now BUY 500k EUR/USD at 1.08000, and was BUY 2m" in amending.alarm(f"#{order.id} was changed")
    assert amending.place(f"amend {order.id} price=1.0801", "G")[1][38] == "500000"


def test_an_amendment_confirmed_on_other_terms_is_followed_with_an_alarm(amending):
    order, sent = amending.rest("buy 2m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} price=1.0801", "G")
    amending.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", Price="1.0805")
    amending.alarm(f"#{order.id} was changed")
    assert amending.order(order).request.price == Decimal("1.0805")


def test_an_acknowledgement_that_comes_late_does_not_undo_a_change(amending):
    order, sent = amending.send_limit("buy 2m eurusd 1.0800")
    amending.report(sent, ExecType="D", OrderQty=500_000)
    amending.report(sent)
    assert amending.order(order).request.amount == 500_000


@pytest.mark.parametrize(("origin", "link"), [("AutoOCO", "OcoOrderID"), ("AutoSL", "AutoSLParentOrderID")])
def test_a_stop_that_the_venue_resizes_under_new_ids_stays_one_order(flat_fxr, origin, link):
    parent, sent = flat_fxr.rest("buy 2m eurusd 1.0800")
    flat_fxr.fill(sent, 1_500_000)
    numbers = [str(parent.id * 10_000 + step) for step in range(3)]

    def stop(number, **fields):
        ids = {"ClOrdID": f"{origin}:{number}", "OrderID": number, link: f"V{sent[11]}"}
        flat_fxr.report(sent, **ids, OrdType="3", Price=None, StopPx="1.0900", **fields)

    if origin == "AutoSL":
        sent = sent | {54: "2", 38: 1_500_000}
    stop(numbers[0])
    stop(numbers[2], ExecType="5", OrderQty=500_000)
    stop(numbers[1], ExecType="5", OrderQty=1_500_000)
    (child,) = [order for order in flat_fxr.orders() if order.parent == parent.id]
    assert (child.cl_ord_id, child.leaves) == (f"{origin}:{numbers[2]}", 500_000)
    stop(numbers[0], ExecType="4", OrdStatus="4")
    assert flat_fxr.order(child).status == "working"


def test_a_peg_shows_the_price_that_the_venue_gave_it_and_can_be_amended(fxr):
    order, sent = fxr.place("buy 1m eurusd peg peg_offset=-2p")
    fxr.report(sent, Price="1.08370")
    fxr.hear(f"#{order.id} WORKING BUY 1m EUR/USD at 1.08370")
    assert fxr.place(f"amend {order.id} amount=2m", "G")[1][44] == "1.08370"
    assert [text for text in fxr.alarms() if f"#{order.id} " in text] == []


@pytest.mark.parametrize("origin", ["AutoSL", "AutoTP"])
def test_an_exit_survives_a_disconnection_though_its_execution_report_does_not_say_so(flat_fxr, origin):
    flat_fxr.run("book buy 1m eurusd 1.1 phone")
    flat_fxr.report({11: f"{origin}:7", 55: "EUR/USD", 54: "2", 38: "1000000", 40: "2", 44: "1.2"})
    (fate,) = [
        line for line in flat_fxr.desk.api.orders.left_behind() if line.startswith(f"#{flat_fxr.orders()[-1].id} ")
    ]
    assert fate.endswith("stays working")


def test_an_adopted_order_keeps_its_displayed_size_and_its_expiry(agg):
    terms = {11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "5000000", 40: "2", 44: "1.08", 59: "A"}
    agg.report(terms, MaxShow=500_000, ExpireTime="20991231-15:30:00", RefPrice="1.07")
    order = agg.orders()[-1]
    assert "good till 2099-12-31 15:30:00" in " ".join(agg.prepare(f"amend {order.id} price=1.0801").words)
    _, amend = agg.place(f"amend {order.id} price=1.0801", "G")
    assert (amend[210], amend[11030], amend[38]) == ("500000", "1.07", "5000000")


def test_an_adopted_order_keeps_its_instructions_when_one_is_changed(fxr):
    fxr.report({11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "5000000", 40: "2", 44: "1.08", 59: "1"}, ExecInst="G H h")
    _, amend = fxr.place(f"amend {fxr.orders()[-1].id} survive=no", "G")
    assert set(amend[18].split()) == {"G", "Q", "h"}


def test_an_adopted_order_whose_expiry_is_not_known_is_not_cancelled_for_an_amendment(fss):
    fss.report({11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "5000000", 40: "2", 44: "1.08", 59: "6", 15: "EUR"})
    with pytest.raises(Refusal, match="Give expire="):
        fss.run(f"amend {fss.orders()[-1].id} price=1.0801")


def test_an_order_that_is_only_pending_is_not_working_and_becomes_unknown(tmp_path):
    with Played(tmp_path, "fss") as fss:
        order, sent = fss.send_limit("buy 1m eurusd 1.0800 dma=yes lp=gs")
        fss.report(sent, ExecType="A", OrdStatus="A")
        fss.let_answer_timeout_pass()
        fss.wait(order, "unknown")
        assert not any("WORKING" in text for text in fss.said())
        fss.report(sent)
        assert fss.order(order).status == "working"


def test_a_pending_order_says_so(fss):
    order, sent = fss.send_limit("buy 1m eurusd 1.0800")
    fss.report(sent, ExecType="A", OrdStatus="A")
    assert fss.order(order).status == "pending"


def test_an_order_that_has_outlived_its_expiry_without_an_execution_report_is_unknown(tmp_path):
    with Played(tmp_path, "agg") as agg:
        terms = {11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "5000000", 40: "2", 44: "1.08", 59: "A"}
        agg.report(terms, ExpireTime="20200101-15:30:00")
        agg.let_answer_timeout_pass()
        assert "should have ended" in agg.wait(agg.orders()[-1], "unknown").note


def test_a_settled_order_that_turns_out_to_be_working_raises_an_alarm(fss):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"cancel {order.id}")
    fss.refuse(fss.trading.take("F", {41: sent[11]}), CxlRejReason="1")
    fss.run(f"settle {order.id} gone")
    fss.report(sent)
    fss.alarm(f"#{order.id} had ended, but is working again")
    until(lambda: fss.order(order).status == "working")


def test_amending_a_triggered_stop_limit_does_not_make_it_a_stop_again(fxr):
    order, sent = fxr.rest("sell 10m eurusd 1.0940 stop=1.0950")
    fxr.report(sent, OrdType="2", StopPx=None, Text="Stop triggered, OrdType is now Limit")
    fxr.fill(sent, 2_000_000, OrdType="2", StopPx=None)
    assert "stop" not in " ".join(fxr.prepare(f"amend {order.id} price=1.0930").words)
    _, amend = fxr.place(f"amend {order.id} price=1.0930", "G")
    assert amend.get(40, "2") == "2"


def test_the_status_of_a_replaced_id_does_not_end_the_order_that_replaced_it(tmp_path):
    with Played(tmp_path, "fxr") as fxr:
        order, sent = fxr.rest("buy 2m eurusd 1.0800 survive=yes")
        _, amend = fxr.place(f"amend {order.id} price=1.0801", "G")
        fxr.let_answer_timeout_pass()
        fxr.trading.take("H", {11: sent[11]})
        fxr.report(sent, ExecType="I", ExecID="0", OrdStatus="4")
        fxr.report(sent | amend, OrigClOrdID=sent[11], ExecType="5")
        fxr.report(sent | amend, ExecType="I", ExecID="0")
        assert fxr.order(order).status == "working"


@pytest.mark.parametrize("ending", ["4", "C", "8"])
def test_an_ended_order_that_the_venue_calls_working_raises_an_alarm(venue, ending):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.report(sent, ExecType=ending, OrdStatus=ending)
    venue.report(sent, ExecType="I", ExecID="0", OrdStatus="0", LeavesQty=1_000_000)
    assert venue.order(order).state.is_open
    assert venue.alarms_about(order)


def test_an_exit_resized_after_the_other_oco_leg_fills_stays_one_order(flat_fxr):
    parent, sent = flat_fxr.rest("buy 2m eurusd 1.0800 oco=1.0900 tp=25p")
    stop = sent | {11: "AutoOCO:901", 40: "3", 44: None, 99: "1.0900"}
    flat_fxr.report(stop, OrderID="901", OcoOrderID=f"V{sent[11]}")
    flat_fxr.fill(sent, 500_000)
    exit_ = {55: "EUR/USD", 54: "2", 40: "2", 44: "1.0825", 59: "1"}
    flat_fxr.report(exit_ | {11: "AutoTP:902", 38: "500000"}, OrderID="902", AutoTPParentOrderID=f"V{sent[11]}")
    flat_fxr.fill(stop | {38: "1500000"}, 1_500_000, "1.0900", OrderID="901", OcoOrderID=f"V{sent[11]}")
    flat_fxr.report(exit_ | {11: "AutoTP:903", 38: "2000000"}, ExecType="5", OrderID="903", AutoTPParentOrderID="901")
    assert [o.leaves for o in flat_fxr.orders() if o.origin == "take-profit" and o.id > parent.id] == [2_000_000]


def test_an_amended_oco_pair_keeps_one_stop(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800 oco=1.0900")
    stop = sent | {11: "AutoOCO:801", 40: "3", 44: None, 99: "1.0900"}
    fxr.report(stop, OrderID="801", OcoOrderID=f"V{sent[11]}")
    _, amend = fxr.place(f"amend {order.id} oco=1.0910", "G")
    fxr.report(stop | {11: "AutoOCO:803", 99: "1.0910"}, ExecType="5", OrderID="803", OcoOrderID=f"V{amend[11]}")
    fxr.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OcoOrderID="803")
    assert len([o for o in fxr.orders() if o.id > order.id and o.state.is_open]) == 1


def test_an_order_filled_before_its_amendment_says_so(fss):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"amend {order.id} amount=3m")
    c = fss.trading.take("F", {41: sent[11]})
    fss.fill(sent, 1_000_000)
    fss.refuse(c, OrdStatus="2")
    assert any("amend" in t.lower() for t in fss.said()[-2:] if "AMENDING" not in t)


def test_a_restated_lifetime_is_followed_with_an_alarm(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800 survive=yes")
    fxr.report(sent, ExecType="D", TimeInForce="0", ExecInst="Q")
    assert fxr.alarms_about(order)


def test_an_acknowledgement_on_the_other_side_raises_an_alarm(venue):
    order, sent = venue.send_limit("buy 1m eurusd 1.0800")
    venue.report(sent, Side="2")
    assert venue.alarms_about(order)


def test_an_amendment_refused_with_status_rejected_and_a_real_order_id_leaves_it_working(agg):
    order, _sent = agg.rest("buy 1m eurusd 1.0800")
    _, amend = agg.place(f"amend {order.id} price=1.0801", "G")
    agg.refuse(amend, OrdStatus="8", Text="Order is being processed")
    assert agg.order(order).status == "working"


def test_a_price_amendment_after_a_late_fill_keeps_the_traders_total(fss):
    order, first = fss.rest("buy 10m eurusd 1.0800")
    fss.run(f"amend {order.id} price=1.0801")
    fss.confirm_cancel(first)
    second = fss.trading.take("D")
    fss.report(second)
    fss.fill(first, 3_000_000)
    fss.run(f"amend {order.id} price=1.0802")
    fss.confirm_cancel(second)
    assert fss.trading.take("D")[38] == "7000000"


def test_a_late_fill_during_the_next_amendment_comes_off_its_new_order(fss):
    order, first = fss.rest("buy 10m eurusd 1.0800")
    fss.run(f"amend {order.id} price=1.0801")
    fss.confirm_cancel(first)
    second = fss.trading.take("D")
    fss.report(second)
    fss.run(f"amend {order.id} price=1.0802")
    fss.fill(first, 3_000_000)
    fss.confirm_cancel(second)
    assert fss.trading.take("D")[38] == "7000000"


def test_a_triggered_stop_is_amended_with_the_options_that_it_had(fxr):
    order, sent = fxr.rest("sell 10m eurusd mkt stop=1.0950 survive=yes show=1m")
    fxr.fill(sent, 2_000_000, "1.0949", OrdType="1")
    _, amend = fxr.place(f"amend {order.id} amount=5m", "G")
    assert (amend[38], amend[40], 18 in amend) == ("5000000", "1", False)


def test_an_elapsed_expiry_given_by_amendment_counts_from_the_amendment(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    _, amend = fxr.place(f"amend {order.id} expire=10m", "G")
    fxr.report(sent | amend, OrigClOrdID=sent[11], ExecType="5")
    older = replace(fxr.order(order), created=order.created - timedelta(hours=1))
    assert fxr.inside.ends_by(older) >= order.created + timedelta(minutes=10)
