"""Corrections, busts, and fills that are a surprise."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.fix.wire import write_time
from tests.support.played import bid, offer
from tests.support.rig import until

KEYS = {"answer_timeout": 600}


def standing(rig, order):
    return [(fill.near.base_amount, fill.price) for fill in rig.fills_of(order)]


def test_a_correction_replaces_its_fill_once_and_can_itself_be_busted(venue):
    before = venue.position()
    order, sent = venue.rest("buy 2m eurusd 1.1000")
    first, second = f"A{order.id}", f"B{order.id}"
    venue.fill(sent, 2_000_000, ExecID=first)
    for _ in range(2):
        venue.fill(sent, 1_000_000, "1.0990", ExecType="G", ExecID=second, ExecRefID=first, OrdStatus="4")
        venue.fill(sent, 2_000_000, ExecID=first)
    assert standing(venue, order) == [(1_000_000, Decimal("1.0990"))]
    assert (venue.position() - before, venue.order(order).is_outstanding) == (1_000_000, False)
    assert len([text for text in venue.alarms() if f"#{order.id}" in text]) == 1
    venue.report(sent, ExecType="H", ExecRefID=first, OrdStatus="4")
    assert (standing(venue, order), venue.position()) == ([], before)


def test_a_finished_parent_is_not_announced_again_when_the_venue_restates_its_child(flat_fxr):
    fxr = flat_fxr
    fxr.show(bid("1.1000"), offer("1.1001"))
    fxr.run("book buy 1m eurusd 1.1 opening")
    parent, sent = fxr.place("flatten eurusd")
    fxr.fill(sent, 1_000_000)
    fxr.wait(parent, "filled")
    fxr.fresh()
    fxr.report(sent, ExecType="I", OrdStatus="2", CumQty=1_000_000, AvgPx=sent[44])
    fxr.inside.run_timers()
    assert [text for text in fxr.said() if "FILLED" in text] == []


def test_a_correction_that_overtakes_its_fill_still_replaces_it(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.1000")
    fxr.fill(sent, 1_000_000, "1.0990", ExecType="G", ExecRefID=f"A{order.id}")
    fxr.fill(sent, 2_000_000, ExecID=f"A{order.id}")
    assert standing(fxr, order) == [(1_000_000, Decimal("1.0990"))]


@pytest.mark.parametrize("steps", ["FfBb", "FfbB", "BbFf", "FBbf", "fBFb"])
def test_both_sides_of_a_deal_with_ourselves_are_busted_in_any_order(fxr, steps):
    """A capital letter is the buyer's fill or bust, and a small one the seller's."""
    before = fxr.position()
    buy = fxr.rest("buy 2m eurusd 1.1000")
    sell = fxr.rest("sell 2m eurusd 1.1000")
    for step in steps:
        _, sent = buy if step.isupper() else sell
        if step.lower() == "f":
            fxr.fill(sent, 2_000_000, ExecID=steps)
        else:
            fxr.report(sent, ExecType="H", ExecID=f"bust {steps}", ExecRefID=steps, OrdStatus="4")
    assert (standing(fxr, buy[0]), standing(fxr, sell[0]), fxr.position()) == ([], [], before)


def test_a_filled_order_works_again_after_a_bust_if_the_venue_says_so(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.1000")
    fxr.fill(sent, 2_000_000, ExecID=f"A{order.id}")
    fxr.report(sent, ExecType="H", ExecRefID=f"A{order.id}", OrdStatus="0", LeavesQty=2_000_000)
    assert (fxr.order(order).status, fxr.order(order).at_risk) == ("working", 2_000_000)
    fxr.alarm("is working again")


def test_an_exec_id_used_again_on_another_day_is_another_fill(venue):
    order, sent = venue.rest("buy 3m eurusd 1.0800")
    for day, total in (("20270104", 1_000_000), ("20270105", 2_000_000), ("20270105", 2_000_000)):
        venue.fill(sent, 1_000_000, ExecID=f"A{order.id}", TradeDate=day, CumQty=total)
    assert venue.order(order).filled == 2_000_000


@pytest.mark.parametrize(("quantity", "booked"), [(1_000_000, 1_000_000), (1_000, 1_000_000)])
def test_a_contract_size_counts_only_if_the_order_is_reported_in_contracts(agg, quantity, booked):
    order, sent = agg.send_limit("buy 1m eurusd 1.0800")
    agg.report(sent, OrderQty=quantity, ContractMultiplier=1000)
    agg.fill(sent, quantity, OrderQty=quantity, ContractMultiplier=1000, OrdStatus="2")
    assert (agg.order(order).status, agg.order(order).filled, agg.order(order).missing) == ("filled", booked, 0)
    assert [text for text in agg.alarms() if f"#{order.id} " in text] == []


@pytest.mark.parametrize(
    ("side", "price", "is_worse"),
    [("buy", "1.31961", True), ("buy", "1.31200", False), ("sell", "1.31260", True), ("sell", "1.31261", False)],
)
def test_a_fill_beyond_the_limit_is_booked_with_an_alarm(venue, side, price, is_worse):
    order, sent = venue.rest(f"{side} 1m gbpusd 1.31261")
    venue.fill(sent, 1_000_000, price)
    assert standing(venue, order) == [(1_000_000, Decimal(price))]
    assert any(f"#{order.id} " in text and "which is worse" in text for text in venue.alarms()) == is_worse


@pytest.mark.parametrize(("price", "is_worse"), [("1.31266", False), ("1.31267", True)])
def test_slippage_moves_the_limit_that_a_fill_is_held_to(fss, price, is_worse):
    fss.show(offer("1.31261", lp="MS"), instrument="USD/CAD")
    order, sent = fss.place("buy 1m usdcad quote slippage=0.5")
    fss.fill(sent, 1_000_000, price)
    assert any(f"#{order.id} " in text for text in fss.alarms()) == is_worse


def test_a_fill_after_the_cancel_is_an_alarm_unless_the_cancel_counted_it(venue):
    for counted in (400_000, 0):
        order, sent = venue.rest("buy 1m eurusd 1.0800")
        venue.run(f"cancel {order.id}")
        venue.confirm_cancel(sent, CumQty=counted)
        venue.fill(sent, 400_000)
        assert any(f"#{order.id} had been cancelled" in text for text in venue.alarms()) == (not counted)


def test_a_fill_marked_non_deliverable_is_booked_with_an_alarm(venue):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.fill(sent, 1_000_000, SecurityType="FXNDF")
    assert "NDF" in venue.alarm(f"#{order.id} ")
    assert venue.order(order).status == "filled"


def test_an_amendment_to_a_much_smaller_amount_is_not_read_as_contracts(agg):
    order, sent = agg.rest("buy 5m eurusd 1.0800")
    _, amend = agg.place(f"amend {order.id} amount=100k", "G")
    agg.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", ContractMultiplier=1000)
    agg.fill(sent | amend, 100_000, ContractMultiplier=1000)
    assert agg.order(order).filled == 100_000


def test_a_contract_size_on_an_adopted_order_raises_an_alarm(agg):
    terms = {11: "elsewhere", 55: "EUR/USD", 54: "1", 38: "1000000", 40: "2", 44: "1.08", 59: "1"}
    agg.report(terms, ContractMultiplier=500)
    agg.fill(terms, 1_000_000, ContractMultiplier=500)
    order = agg.orders()[-1]
    assert order.filled == 1_000_000
    assert agg.alarms_about(order)


def test_a_fill_of_an_order_that_was_settled_as_unfilled_raises_an_alarm(venue):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.run(f"cancel {order.id}")
    venue.refuse(venue.trading.take("F", {41: sent[11]}), CxlRejReason="1")
    venue.run(f"settle {order.id} their desk has no such order")
    venue.fresh()
    venue.fill(sent, 1_000_000)
    assert venue.alarms_about(order)


@pytest.mark.parametrize("kind", ["H", "G"])
def test_a_bust_or_correction_that_says_cancelled_ends_the_order(fxr, kind):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 1_000_000, ExecID=f"A{order.id}")
    fxr.fill(sent, 500_000, ExecType=kind, ExecRefID=f"A{order.id}", OrdStatus="4", LeavesQty=0)
    assert not fxr.order(order).state.is_open


def test_only_a_status_from_after_a_bust_shows_that_a_fill_was_lost(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 1_000_000, ExecID=f"A{order.id}")
    before = write_time(datetime.now(UTC) - timedelta(seconds=1))
    fxr.report(sent, ExecType="H", ExecRefID=f"A{order.id}", CumQty=0, LeavesQty=2_000_000)
    status = {"ExecType": "I", "ExecID": "0", "OrdStatus": "1", "CumQty": 1_000_000, "LeavesQty": 1_000_000}
    fxr.report(sent, **status, TransactTime=before)
    assert fxr.order(order).missing == 0

    def missing_after_a_new_status():
        fxr.report(sent, **status)
        return fxr.order(order).missing

    assert until(missing_after_a_new_status) == 1_000_000


def test_the_bust_of_an_unseen_fill_leaves_another_orders_fill(fxr):
    one, first = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(first, 2_000_000, ExecID="555", TradeDate="20270104")
    _two, second = fxr.rest("buy 1m gbpusd 1.2500")
    fxr.report(second, ExecType="H", ExecRefID="555", TradeDate="20270105")
    assert len(fxr.fills_of(one)) == 1


def test_a_fill_that_states_no_value_date_counts_from_its_own_day(fss):
    order, sent = fss.rest("buy 1m usdjpy 149")
    fss.fill(sent, 1_000_000, TransactTime="20271028-23:59:57")
    assert str(fss.fills_of(order)[0].near.value_date) == "2027-11-02"


def test_an_order_whose_only_fill_is_busted_is_working_and_not_partial(fxr):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 200_000, ExecID=f"A{order.id}")
    fxr.report(sent, ExecType="H", ExecRefID=f"A{order.id}")
    assert fxr.order(order).status == "working"


def test_an_order_placed_at_the_roll_does_not_give_its_fill_the_old_books_date(fss):
    order, sent = fss.rest("buy 1m usdjpy 148")
    request = replace(order.request, value_date=date(2027, 11, 1))
    placed = replace(order, request=request, created=datetime(2027, 10, 28, 21, 0, 0, 25_000, UTC))
    fss.inside.overwrite_order(placed)
    fss.fill(sent, 1_000_000, TransactTime="20271028-21:00:00.983")
    assert fss.fills_of(order)[0].near.value_date == date(2027, 11, 2)


def test_a_second_bust_of_one_fill_takes_nothing_more_from_the_position(fxr):
    before = fxr.position()
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 500_000, ExecID=f"A{order.id}")
    for _ in range(2):
        fxr.report(sent, ExecType="H", ExecRefID=f"A{order.id}")
    assert (fxr.position(), fxr.order(order).filled, len(fxr.alarms_about(order))) == (before, 0, 1)


def test_a_bust_that_overtakes_a_correction_still_undoes_it(fxr):
    before = fxr.position()
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 500_000, ExecID=f"A{order.id}")
    fxr.report(sent, ExecType="H", ExecRefID=f"B{order.id}")
    fxr.fill(sent, 400_000, ExecType="G", ExecID=f"B{order.id}", ExecRefID=f"A{order.id}")
    assert (standing(fxr, order), fxr.position()) == ([], before)


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_bust_under_other_ids_finds_its_fill_unless_they_are_another_order_of_ours(fxr, is_ours):
    order, sent = fxr.rest("buy 2m eurusd 1.0800")
    fxr.fill(sent, 500_000, ExecID=f"A{order.id}")
    other = fxr.rest("buy 2m eurusd 1.0800")[1] if is_ours else sent | {11: "drop-copy-id"}
    fxr.report(other, ExecType="H", ExecRefID=f"A{order.id}")
    assert fxr.order(order).filled == (500_000 if is_ours else 0)


def test_an_overfill_is_booked_with_an_alarm(venue):
    order, sent = venue.rest("buy 1m eurusd 1.0800")
    venue.fill(sent, 1_200_000, OrdStatus="2")
    venue.alarm(f"#{order.id} is overfilled: 1,200,000 of 1,000,000")
    assert standing(venue, order) == [(1_200_000, Decimal("1.08"))]


def test_a_fill_in_another_account_is_booked_there_with_an_alarm(agg):
    order, sent = agg.rest("buy 1m eurusd 1.0800 account=OPCO")
    agg.fill(sent, 1_000_000, Account="HOLDCO")
    agg.alarm(f"#{order.id} was for the account OPCO, but the venue booked it to HOLDCO")
    assert [fill.account for fill in agg.fills_of(order)] == ["HOLDCO"]


def test_a_fill_on_a_day_that_the_calendar_lacks_is_still_booked(fss):
    order, sent = fss.rest("buy 1m usdchf 0.8800")
    fss.fill(sent, 1_000_000, TradeDate="19600104")
    assert standing(fss, order) == [(1_000_000, Decimal("0.88"))]
