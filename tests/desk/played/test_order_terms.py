"""An order is what the venue says it is."""

from dataclasses import replace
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
    desk = fss.desk
    desk.call(lambda: desk.records.save(replace(desk.trading.order(order.id), earlier=Decimal(0)))).result(10)
    desk.call(desk.recovery.restarted).result(10)
    assert fss.order(order).whole_request.amount == 10_000_000


def test_a_late_fill_of_a_replaced_order_raises_an_alarm_and_counts_in_the_total(fss):
    order, first = fss.rest("buy 10m eurusd 1.0800")
    amend_by_cancelling(fss, order, first, "price=1.0801")
    fss.fill(first, 3_000_000)
    fss.alarm("3,000,000 EUR too large")
    assert fss.order(order).whole_request.amount == 13_000_000


@pytest.mark.parametrize("change", ["price=1.0801", "amount=3m"])
def test_a_whole_fill_during_an_amendment_that_is_then_refused_ends_filled(amending, change):
    order, sent = amending.rest("buy 1m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} {change}", "G")
    amending.fill(sent, 1_000_000, OrdStatus="E")
    amending.refuse(amend, OrdStatus="2")
    assert (amending.order(order).status, amending.order(order).is_live) == ("filled", False)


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
def test_a_stop_that_the_venue_resizes_under_new_ids_stays_one_order(fxr, origin, link):
    parent, sent = fxr.rest("buy 2m eurusd 1.0800")
    numbers = [str(parent.id * 100 + step) for step in range(3)]

    def stop(number, **fields):
        ids = {"ClOrdID": f"{origin}:{number}", "OrderID": number, link: f"V{sent[11]}"}
        fxr.report(sent, **ids, OrdType="3", Price=None, StopPx="1.0900", **fields)

    stop(numbers[0])
    stop(numbers[2], ExecType="5", OrderQty=500_000)
    stop(numbers[1], ExecType="5", OrderQty=1_500_000)
    (child,) = [order for order in fxr.orders() if order.parent == parent.id]
    assert (child.cl_ord_id, child.leaves) == (f"{origin}:{numbers[2]}", 500_000)
    stop(numbers[0], ExecType="4", OrdStatus="4")
    assert fxr.order(child).status == "working"


def test_a_peg_shows_the_price_that_the_venue_gave_it_and_can_be_amended(fxr):
    order, sent = fxr.place("buy 1m eurusd peg peg_offset=-2p")
    fxr.report(sent, Price="1.08370")
    fxr.hear(f"#{order.id} WORKING BUY 1m EUR/USD at 1.08370")
    assert fxr.place(f"amend {order.id} amount=2m", "G")[1][44] == "1.08370"
    assert [text for text in fxr.alarms() if f"#{order.id} " in text] == []


@pytest.mark.parametrize("origin", ["AutoSL", "AutoTP"])
def test_an_exit_survives_a_disconnection_though_its_report_does_not_say_so(fxr, origin):
    fxr.report({11: f"{origin}:7", 55: "EUR/USD", 54: "2", 38: "1000000", 40: "2", 44: "1.2"})
    (fate,) = [line for line in fxr.desk.left_behind() if line.startswith(f"#{fxr.orders()[-1].id} ")]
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
    with Played(tmp_path, "fss", answer_timeout=1) as fss:
        order, sent = fss.send_limit("buy 1m eurusd 1.0800 dma=yes lp=gs")
        fss.report(sent, ExecType="A", OrdStatus="A")
        fss.wait(order, "unknown")
        assert not any("WORKING" in text for text in fss.said())
        fss.report(sent)
        assert fss.order(order).status == "working"


def test_a_pending_order_says_so(fss):
    order, sent = fss.send_limit("buy 1m eurusd 1.0800")
    fss.report(sent, ExecType="A", OrdStatus="A")
    assert fss.order(order).status == "pending"


def test_an_order_that_has_outlived_its_expiry_without_a_report_is_unknown(tmp_path):
    with Played(tmp_path, "agg", answer_timeout=0.3) as agg:
        terms = {11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "5000000", 40: "2", 44: "1.08", 59: "A"}
        agg.report(terms, ExpireTime="20200101-15:30:00")
        assert "should have ended" in agg.wait(agg.orders()[-1], "unknown").note


def test_a_settled_order_that_turns_out_to_be_working_raises_an_alarm(fss):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"cancel {order.id}")
    fss.refuse(fss.trading.take("F", {41: sent[11]}), CxlRejReason="1")
    fss.run(f"settle {order.id} gone")
    fss.report(sent)
    fss.alarm(f"#{order.id} had ended, but is working again")
    until(lambda: fss.order(order).status == "working")
