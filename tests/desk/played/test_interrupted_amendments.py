"""Amendments that something overtakes: a fill, a cancel, a timeout, a full disk or a restart."""

from dataclasses import replace
from decimal import Decimal

import pytest

from fxterm.domain.orders import Amendment

KEYS = {"answer_timeout": 600}


def amending_by_cancelling(fss, change="price=1.0801"):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.run(f"amend {order.id} {change}")
    return order, sent


def require_no_new_order(fss, order):
    fss.inside.run_timers()
    assert fss.orders()[-1].id == order.id
    assert (fss.order(order).status, fss.order(order).amendment) == ("cancelled", None)


def test_no_new_order_follows_when_fills_have_reached_the_amended_amount(fss):
    order, sent = amending_by_cancelling(fss, "amount=600k")
    fss.fill(sent, 600_000)
    fss.confirm_cancel(sent, CumQty=600_000)
    fss.hear("the new amount was filled before the cancel")
    require_no_new_order(fss, order)


@pytest.mark.parametrize("command", ["cancel {}", "cancel eurusd", "kill"])
def test_a_cancel_between_the_halves_of_an_amendment_stops_its_new_order(fss, command):
    order, sent = amending_by_cancelling(fss)
    with fss.inside.remainders_delayed():
        fss.confirm_cancel(sent)
        fss.run(command.format(order.id))
    require_no_new_order(fss, order)
    assert "cancelled by the trader" in fss.order(order).note


def test_a_cancel_before_an_amendments_own_cancel_is_confirmed_stops_its_new_order(fss):
    order, sent = amending_by_cancelling(fss)
    fss.run(f"cancel {order.id}")
    fss.confirm_cancel(sent)
    require_no_new_order(fss, order)


def test_a_cancel_of_another_pair_leaves_an_amendment_to_finish(fss):
    _, sent = amending_by_cancelling(fss)
    fss.run("cancel gbpusd")
    fss.confirm_cancel(sent)
    assert Decimal(fss.trading.take("D")[44]) == Decimal("1.0801")


def test_a_restart_between_the_halves_of_an_amendment_places_no_new_order(fss):
    order, sent = amending_by_cancelling(fss)
    with fss.inside.remainders_delayed():
        fss.confirm_cancel(sent)
        fss.inside.recover_as_after_a_restart()
    require_no_new_order(fss, order)


def test_a_restart_before_an_amendments_cancel_is_confirmed_leaves_only_the_cancel(fss):
    order, sent = amending_by_cancelling(fss)
    fss.inside.recover_as_after_a_restart()
    fss.confirm_cancel(sent)
    require_no_new_order(fss, order)


def test_a_late_fill_does_not_revive_an_amendment_from_an_earlier_run(fss):
    order, sent = fss.rest("buy 1m eurusd 1.0800")
    fss.end(order, sent)
    fss.inside.overwrite_order(replace(fss.order(order), amendment=Amendment(order.request)))
    fss.fill(sent, 100_000)
    fss.hear("fxterm stopped first")
    require_no_new_order(fss, order)


def test_a_cancel_that_is_confirmed_late_is_followed_by_no_new_order(fss):
    order, sent = amending_by_cancelling(fss)
    fss.let_answer_timeout_pass()
    fss.hear("its cancel was not confirmed in 600 s")
    fss.confirm_cancel(sent)
    require_no_new_order(fss, order)


def test_a_late_fill_does_not_call_a_replacement_too_large_once_that_has_ended(fss):
    order, first = amending_by_cancelling(fss)
    fss.confirm_cancel(first)
    second = fss.trading.take("D")
    fss.report(second)
    fss.end(order, second)
    fss.fill(first, 300_000)
    assert fss.alarms_about(order)
    assert not any("too large" in text for text in fss.alarms())


def test_an_amendment_that_the_journal_cannot_record_is_not_sent(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    with fxr.inside.next_commits_failing():
        fxr.run(f"amend {order.id} price=1.0801")
    assert (fxr.order(order).request, fxr.order(order).amendment) == (order.request, None)
    fxr.hear("amend not sent: the disk has failed")
    fxr.end(order, sent)
    assert [amend for amend in fxr.trading.got("G") if amend[41] == sent[11]] == []


def test_a_cancel_behind_an_unanswered_amendment_is_tried_under_both_ids(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    _, amend = fxr.place(f"amend {order.id} price=1.0801", "G")
    fxr.run(f"cancel {order.id}")
    fxr.trading.take("F", {41: sent[11]})
    for _ in range(3):
        fxr.let_answer_timeout_pass()
    fxr.confirm_cancel(sent | amend)
    assert fxr.order(order).status == "cancelled"


def test_a_repeated_answer_to_an_earlier_amendment_does_not_undo_a_later_one(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    amends = []
    for price in ("1.0801", "1.0802"):
        amends.append(fxr.place(f"amend {order.id} price={price}", "G")[1])
        fxr.report(sent | amends[-1], ExecType="5")
    fxr.report(sent | amends[0], ExecType="5")
    assert (fxr.order(order).cl_ord_id, fxr.order(order).request.price) == (amends[1][11], Decimal("1.0802"))


def test_a_unit_that_is_learnt_during_an_amendment_outlasts_it(agg):
    order, sent = agg.rest("buy 5m eurusd 1.0800")
    _, amend = agg.place(f"amend {order.id} amount=2m", "G")
    agg.fill(sent, 500, OrderQty=5000, ContractMultiplier=1000)
    agg.report(sent | amend, OrigClOrdID=sent[11], ExecType="5", OrdStatus="1", OrderQty=None, CumQty=None)
    agg.fill(sent | amend, 500, OrderQty=None, CumQty=1000, ContractMultiplier=1000)
    assert agg.order(order).filled == 1_000_000
