"""A cancel is pursued until the order has ended."""

from tests.support.played import Played
from tests.support.rig import until

KEYS = {"answer_timeout": 600}  # so that only a refusal can cause a retry


def test_a_refused_cancel_goes_again_with_an_alarm_until_the_order_has_ended(venue):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.run(f"cancel {order.id}")
    for _ in range(3):
        venue.refuse(venue.trading.take("F", {41: sent[11]}), Text="busy")
    assert "refused its cancel (busy)" in venue.alarm(f"#{order.id} may still be working")
    assert venue.order(order).status == "cancelling"
    until(lambda: venue.inside.is_cancel_overdue(order))
    venue.confirm_cancel(sent)
    assert venue.order(order).status == "cancelled"
    until(lambda: not venue.inside.is_cancel_overdue(order))


def test_kill_pursues_each_order_and_says_when_none_is_left(tmp_path):
    with Played(tmp_path, "agg") as agg:
        order, sent = agg.rest("buy 1m eurusd 1.0800")
        agg.run("kill")
        agg.refuse(agg.trading.take("F"))
        agg.alarm(f"#{order.id} may still be working")
        assert not any("nothing is left" in text for text in agg.said())
        agg.confirm_cancel(sent)
        agg.hear("nothing is left working")


def test_a_cancel_refused_for_a_pending_amendment_goes_again_once_that_is_refused(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    _, amend = fxr.place(f"amend {order.id} price=1.0801", "G")
    fxr.run(f"cancel {order.id}")
    fxr.refuse(fxr.trading.take("F"), OrdStatus="E", CxlRejReason="3")
    fxr.refuse(amend, CxlRejReason="2")
    fxr.confirm_cancel(sent)
    assert fxr.order(order).status == "cancelled"


def test_a_cancel_follows_its_order_to_a_new_id(amending):
    order, sent = amending.rest("buy 1m eurusd 1.0800")
    _, amend = amending.place(f"amend {order.id} price=1.0801", "G")
    amending.run(f"cancel {order.id}")
    first = amending.trading.take("F")
    amending.report(sent | amend, OrigClOrdID=sent[11], ExecType="5")
    amending.refuse(first, CxlRejReason="1", OrderID="NONE", OrdStatus="8")
    amending.confirm_cancel(sent | amend)
    assert amending.order(order).status == "cancelled"


def test_an_order_that_the_venue_disowns_is_unknown_and_can_be_settled(fss):
    order, _ = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"cancel {order.id}")
    fss.refuse(fss.trading.take("F"), OrderID=None, OrdStatus="8", Text="No such thing")
    assert fss.order(order).status == "unknown"
    fss.alarm(f"settle {order.id}")
    fss.run(f"settle {order.id} their desk has no such order")
    assert fss.order(order).at_risk == 0


def test_a_refused_mass_cancel_is_followed_by_one_cancel_for_each_order(fxr):
    order, sent = fxr.rest("buy 1m gbpusd 1.2500")
    fxr.run("cancel gbpusd")
    mass = fxr.trading.take("q")
    fxr.trading.send("r", fxr.text(ClOrdID=mass[11], MassCancelRequestType="1", MassCancelResponse="0"))
    fxr.confirm_cancel(sent)
    assert fxr.order(order).status == "cancelled"


def test_an_order_that_a_mass_cancel_passes_over_is_cancelled_by_itself(fxr):
    order, sent = fxr.rest("buy 1m audusd 0.6500")
    fxr.run("cancel audusd")
    fxr.trading.take("q")
    fxr.confirm_cancel(sent)
    assert fxr.order(order).status == "cancelled"


def test_an_unanswered_cancel_goes_again_with_an_alarm(tmp_path):
    with Played(tmp_path, "agg") as agg:
        order, sent = agg.rest("buy 1m eurusd 1.0800")
        agg.run(f"cancel {order.id}")
        agg.trading.take("F")
        agg.let_answer_timeout_pass()
        agg.alarm("its cancel has had no answer")
        agg.confirm_cancel(sent)
        assert agg.order(order).status == "cancelled"


def test_a_refusal_that_says_filled_ends_the_pursuit_and_leaves_the_fill_owed(venue):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.run(f"cancel {order.id}")
    venue.refuse(venue.trading.take("F", {41: sent[11]}), OrdStatus="2", CxlRejReason="0")
    assert (venue.order(order).cancelling, venue.order(order).missing) == (False, 1_000_000)
    venue.fill(sent, 1_000_000)
    assert (venue.order(order).status, venue.order(order).missing) == ("filled", 0)
    assert [text for text in venue.alarms() if f"#{order.id} " in text] == []


def test_an_amendment_whose_cancel_is_refused_leaves_the_order_as_it_was(fss):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"amend {order.id} price=1.0801")
    fss.refuse(fss.trading.take("F", {41: sent[11]}), Text="busy")
    assert (fss.order(order).status, fss.order(order).note) == ("working", "amend refused: busy")


def test_an_order_that_turns_up_pending_after_kill_raises_an_alarm(tmp_path):
    with Played(tmp_path, "fxr") as fxr:
        _order, sent = fxr.rest("buy 2m eurusd 1.0800 tp=25p")
        fxr.run("kill")
        fxr.trading.take("q")
        fxr.fill(sent, 2_000_000)
        fxr.hear("nothing is left working")
        child = {11: "AutoTP:7", 55: "EUR/USD", 54: "2", 38: "2000000", 40: "2", 44: "1.0825", 59: "1"}
        ids = {"OrderID": "7", "AutoTPParentOrderID": f"V{sent[11]}"}
        fxr.report(child, ExecType="A", OrdStatus="A", **ids)
        fxr.report(child, **ids)
        fxr.alarm("is working although trading is killed")


def test_a_cancel_that_crossed_a_slow_amendment_goes_on_to_the_new_id(tmp_path):
    with Played(tmp_path, "agg") as agg:
        order, sent = agg.rest("buy 2m eurusd 1.0800")
        _, amend = agg.place(f"amend {order.id} price=1.0801", "G")
        agg.let_answer_timeout_pass()
        agg.hear("amend unanswered")
        agg.run("kill")
        agg.refuse(agg.trading.take("F", {41: sent[11]}), OrdStatus="4")
        agg.report(sent | amend, OrigClOrdID=sent[11])
        agg.confirm_cancel(sent | amend)
        assert agg.order(order).status == "cancelled"
