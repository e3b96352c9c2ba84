from decimal import Decimal

import pytest

from tests.campaign.proxy import field, rewritten
from tests.support.rig import until

VENUES = ("fss", "fxr", "agg")


@pytest.mark.parametrize("venue", VENUES)
def test_a_repeated_fill_is_booked_once(bench, venue):
    before = bench.position()
    order = bench.deal(f"buy 1m eurusd quote venue={venue}")
    assert bench.control(venue, "repeat", count=3)
    bench.say(venue, "trading", "B", {58: "done"})
    assert (bench.order(order).filled, bench.position() - before) == (1_000_000, 1_000_000)


def test_a_fill_that_only_the_drop_copy_brings_is_booked_once_however_often(bench):
    order = bench.rest("fxr")
    bench.proxies["fxr", "trading"].to_desk = lambda message: [] if field(message, 150) == "F" else [message]
    bench.control("fxr", "fill", cl_ord_id=order.cl_ord_id)
    bench.wait(order, "filled")
    bench.fresh().say("fxr", "trading", "B", {58: "reveals the gap"})
    bench.reconnect("fxr", "drop_copy")
    bench.say("fxr", "drop_copy", "B", {58: "done"})
    assert len(bench.fills_of(order)) == 1


def test_a_fill_repeated_with_other_terms_raises_an_alarm(bench):
    order = bench.rest("agg")
    bench.report("agg", order, ExecID=bench.report("agg", order)[17], LastPx="1.07")
    bench.hear("with other terms, which are NOT booked")
    assert [fill.price for fill in bench.fills_of(order)] == [Decimal("1.08")]


def test_an_exec_id_used_again_for_another_order_is_another_fill(bench):
    first, second = bench.rest("agg"), bench.rest("agg")
    fields = bench.report("agg", first)
    bench.report("agg", second, ExecID=fields[17], TransactTime=fields[60])
    assert bench.order(first).filled == bench.order(second).filled == 400_000


@pytest.mark.parametrize("venue", VENUES)
def test_a_fill_that_races_a_cancel_is_booked(bench, venue):
    bench.script(venue, "fill_on_cancel", amount=400_000)
    order = bench.rest(venue)
    bench.run(f"cancel {order.id}")
    bench.wait(order, "cancelled", filled=400_000)


@pytest.mark.parametrize("venue", VENUES)
def test_a_fill_that_races_an_amendment_counts_towards_the_new_total(bench, venue):
    bench.script(venue, "fill_on_cancel", amount=400_000)
    order = bench.rest(venue)
    bench.run(f"amend {order.id} amount=2m price=1.0801")
    until(lambda: bench.order(order).request.price == Decimal("1.0801"), lambda: bench.order(order))
    until(lambda: bench.order(order).acknowledged)  # or a new order would take the next test's script
    assert bench.order(order).leaves == 1_600_000
    assert [fill.near.base_amount for fill in bench.fills_of(order)] == [400_000]


def test_an_order_filled_ahead_of_its_amendment_is_not_placed_again(bench):
    bench.script("fss", "fill_on_cancel", amount=1_000_000)
    order = bench.rest("fss")
    bench.run(f"amend {order.id} price=1.0801")
    bench.wait(order, "filled")
    bench.say("fss", "trading", "B", {58: "done"})
    assert bench.orders()[-1].id == order.id


def test_a_fill_after_the_cancel_is_booked(bench):
    order = bench.rest("agg")
    bench.run(f"cancel {order.id}")
    bench.wait(order, "cancelled")
    bench.report("agg", order)
    bench.wait(order, "cancelled", filled=400_000)


def test_not_found_for_a_replaced_id_leaves_the_order_working(bench):
    order = bench.rest("fxr")
    bench.run(f"amend {order.id} price=1.0801")
    bench.wait(order, "working")
    bench.report("fxr", order.cl_ord_id, ExecType="I", OrdStatus="8", ExecID="0", CumQty="0", OrderID="NONE")
    assert bench.order(order).status == "working"


def test_the_rejection_of_a_change_that_is_not_on_record_leaves_the_order_working(bench):
    order = bench.rest("agg")
    bench.report("agg", "unrecorded-cancel", OrigClOrdID=order.cl_ord_id, ExecType="8", OrdStatus="8", CumQty="0")
    assert bench.order(order).status == "working"


def test_a_bust_takes_the_fill_out_of_the_blotter_and_the_position(bench):
    before = bench.position()
    order = bench.deal("buy 1m eurusd quote venue=fxr")
    for fill in bench.fills_of(order):
        bench.control("fxr", "bust", exec_id=fill.exec_id)
    bench.wait(order, "cancelled", filled=0)
    bench.hear("we have NOT bought")
    assert (bench.fills_of(order), bench.position()) == ([], before)


def test_a_bust_that_overtakes_its_fill_still_undoes_it_and_says_so(bench):
    order, before = bench.rest("fxr"), bench.position()
    bench.report("fxr", order, ExecType="H", ExecRefID="overtaken", CumQty="0")
    bench.report("fxr", order, ExecID="overtaken", OrdStatus="2", LastQty="1000000", CumQty="1000000")
    bench.hear("we have NOT bought 1,000,000 EUR")
    assert (bench.order(order).status, bench.position()) == ("cancelled", before)


def test_a_trade_made_elsewhere_is_adopted(bench):
    before = bench.position()
    exec_id = bench.control("fxr", "non_fix_trade", pair="EUR/USD", side="sell", amount=250_000, price="1.085")
    (fill,) = until(lambda: [fill for fill in bench.fills() if fill.exec_id == exec_id])
    assert (bench.order(fill.order_id).origin, bench.position() - before) == ("outside FIX", -250_000)


def test_a_fill_on_the_other_side_is_booked_as_the_venue_says_with_an_alarm(bench):
    order, before = bench.rest("agg"), bench.position()
    bench.report("agg", order, Side="2")
    bench.hear("but we sold 400,000 EUR")
    assert bench.position() - before == -400_000


def test_an_unreadable_fill_is_kept_with_an_alarm(bench):
    order = bench.rest("agg")
    bench.report("agg", order, LastPx="NaN")
    bench.hear("unreadable ExecutionReport")
    assert "31=NaN" in bench.story()[-1].message
    assert not bench.fills_of(order)


def test_a_fill_with_a_field_twice_is_booked_with_an_alarm(bench):
    order = bench.rest("agg")
    twice = "one\x0158=two"
    bench.proxies["agg", "trading"].to_desk = lambda m: [rewritten(m, Text=twice) if field(m, 35) == "8" else m]
    bench.control("agg", "fill", cl_ord_id=order.cl_ord_id)
    bench.wait(order, "filled")
    bench.hear("with two values of tag 58")


@pytest.mark.parametrize("msg_type", ["3", "j"])
def test_a_session_or_business_reject_reaches_its_order(bench, msg_type):
    numbers = []
    bench.proxies["fss", "trading"].to_venue = lambda m: numbers.extend([field(m, 34)] * (field(m, 35) == "D")) or [m]
    bench.script("fss", "silence")
    order = bench.run("buy 1m eurusd quote venue=fss")
    until(lambda: numbers)
    bench.say("fss", "trading", msg_type, {45: numbers[0], 372: "D", 58: "no such account"})
    assert (bench.order(order).status, bench.order(order).note) == ("rejected", "no such account")


def test_a_venues_text_cannot_drive_the_terminal(bench):
    bench.script("agg", "reject", text="[bold\x1b]0;title\x07")
    assert bench.deal("buy 1m eurusd quote venue=agg", "rejected").note == "[bold�]0;title�"
