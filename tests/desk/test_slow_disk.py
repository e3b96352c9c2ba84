"""What a desk does while its disk has not finished a commit."""

from contextlib import contextmanager
from datetime import timedelta

import pytest

from fxterm.desk import committer, worker
from fxterm.desk.commands import CancelOrder, CancelOrders, Kill, ResumeTrading
from fxterm.domain.errors import NotStored, Refusal
from tests.desk.portfolio.book import Trader
from tests.support.played import bid, offer
from tests.support.shell import shell
from tests.support.waiting import DEADLINE, until


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, "fxr") as trader:
        trader.price("1.1000", "1.1001")
        yield trader


def begin(trader, text):
    """Send a command, and return its future."""
    return trader.desk.api.send(trader.prepare(text).command)


def outstanding(trader):
    return trader.desk.api.orders.outstanding()


def test_an_order_goes_only_once_it_is_stored_and_a_cancel_does_not_wait(fxr):
    resting, sent = fxr.rest("buy 1m eurusd 1.0900")
    with fxr.inside.disk_held():
        placing = begin(fxr, "buy 2m eurusd 1.0800")
        cancelling = fxr.desk.api.send(CancelOrder(resting.id))
        fxr.trading.take("F", {41: sent[11]})
        until(lambda: any(order.request.amount == 2_000_000 for order in outstanding(fxr)))
        assert (len(fxr.trading.got("D")), placing.done(), cancelling.done()) == (1, False, False)
    assert fxr.trading.take("D")[38] == "2000000"
    assert (placing.exception(DEADLINE), cancelling.exception(DEADLINE)) == (None, None)


@pytest.mark.parametrize("command", [Kill(), CancelOrders()])
def test_an_order_and_an_amendment_that_wait_for_the_disk_do_not_follow_their_cancel(fxr, command):
    resting, _ = fxr.rest("buy 1m eurusd 1.0900")
    with fxr.inside.disk_held():
        begin(fxr, f"amend {resting.id} price=1.0901")
        placing = begin(fxr, "buy 2m eurusd quote")
        until(lambda: len(outstanding(fxr)) == 2)
        fxr.desk.api.send(command)
        until(lambda: len(outstanding(fxr)) == 1)
    fxr.trading.settle()
    assert (len(fxr.trading.got("D")), fxr.trading.got("G")) == (1, [])
    assert fxr.order(placing.result(DEADLINE)).note == "not sent: cancelled first"


def test_thirty_stops_share_their_syncs_and_go_although_the_disk_was_slow(fxr, monkeypatch):
    monkeypatch.setattr(worker, "MAX_SEND_DELAY", 3)
    for _ in range(30):
        fxr.run("sell 100k eurusd mkt stop=1.0990 hold=yes")
    with fxr.inside.disk_held() as commits:
        fxr.trading.skip()
        fxr.prices.write("W", fxr.stream() + fxr.entries(bid("1.0990", 10**8), offer("1.0991", 10**8)))
        until(lambda: sum(not order.is_parent for order in outstanding(fxr)) == 30)
        fxr.clock.advance(4)
    until(lambda: len(fxr.trading.got("D")) == 30, fxr.said)
    assert sum(any("INTO order_names" in sql for sql, _ in each) for each in commits) <= 2


def test_an_order_by_hand_that_the_disk_has_made_late_is_not_sent(fxr, monkeypatch):
    monkeypatch.setattr(worker, "MAX_SEND_DELAY", 3)
    with fxr.inside.disk_held():
        placing = begin(fxr, "buy 2m eurusd 1.0800")
        until(lambda: outstanding(fxr))
        fxr.clock.advance(4)
    assert fxr.order(placing.result(DEADLINE)).note.startswith("not sent: it would have gone out late")
    assert fxr.trading.got("D") == []


def test_a_stalled_disk_is_an_alarm_and_nothing_is_reported_as_done(fxr, monkeypatch):
    stop = fxr.run("sell 1m eurusd mkt stop=1.0950 hold=yes")
    with fxr.inside.disk_held():
        monkeypatch.setattr(committer, "STALL", 0.01)
        with pytest.raises(NotStored, match="the disk has taken more than"):
            fxr.run(f"cancel {stop.id}")
        fxr.alarm("New orders are blocked, but cancels are still sent: the disk has taken")
        assert fxr.desk.api.health.status().journal_problem
        assert "lacks its latest changes" in shell(fxr.state_dir, None, "blotter").err
        monkeypatch.setattr(committer, "STALL", DEADLINE)
    fxr.hear("writable again")


def test_kill_passes_the_commands_that_are_waiting_and_none_of_them_undoes_it(fxr):
    api = fxr.desk.api
    submit = fxr.prepare("buy 1m eurusd 1.0800").command
    with fxr.inside.worker_held():
        placing = api.send(submit)
        api.send(ResumeTrading())
        killing = api.send(Kill())
    killing.result(DEADLINE)
    with pytest.raises(Refusal, match="Trading is killed"):
        placing.result(DEADLINE)
    assert (api.health.status().killed, fxr.trading.got("D")) == (True, [])


def test_cancel_all_reaches_a_stop_that_was_typed_before_it_and_was_still_waiting(fxr):
    submit = fxr.prepare("sell 1m eurusd mkt stop=1.0950 hold=yes").command
    with fxr.inside.worker_held():
        placing = fxr.desk.api.send(submit)
        cancelling = fxr.desk.api.send(CancelOrders())
    cancelling.result(DEADLINE)
    assert fxr.order(placing.result(DEADLINE)).status == "cancelled"


def test_an_exit_that_waits_for_the_disk_is_taken_back_when_a_deal_from_elsewhere_closes_its_position(fxr):
    fxr.dealt("buy 1m eurusd 1.1000")
    fxr.run("sell 1m eurusd mkt stop=1.0990 reduce=yes hold=yes")
    fxr.clock.advance(2)
    with fxr.inside.disk_held():
        fxr.prices.write("W", fxr.stream() + fxr.entries(bid("1.0990", 10**8), offer("1.0991", 10**8)))
        until(lambda: len(outstanding(fxr)) == 2)
        elsewhere = {11: "NonFix:1", 55: "EUR/USD", 54: "2", 38: "1000000", 40: "2", 44: "1.0990", 59: "3"}
        fxr.fill(elsewhere, 1_000_000)
        until(lambda: not outstanding(fxr), fxr.said)
    assert (fxr.orders_sent(), fxr.position()) == ([1_000_000], 0)


def test_a_fill_of_an_earlier_day_does_not_hold_up_kill(fxr):
    _, filled = fxr.rest("buy 1m eurusd 1.0900")
    _, resting = fxr.rest("buy 1m eurusd 1.0800")
    last_week = f"{fxr.clock.now() - timedelta(days=7):%Y%m%d-%H:%M:%S}"
    with fxr.inside.disk_held() as commits:
        begin(fxr, "buy 2m eurusd 1.0700")
        until(lambda: commits)
        fxr.fill(filled, 1_000_000, TransactTime=last_week)
        fxr.desk.api.send(Kill())
        until(lambda: fxr.trading.got("q") or any(each[41] == resting[11] for each in fxr.trading.got("F")))


@contextmanager
def flatten_waiting_for_the_disk(fxr):
    """Gives the message of the position's stop at the venue."""
    fxr.run("book buy 2m eurusd 1.1 opening")
    _, stop = fxr.rest("sell 2m eurusd mkt stop=1.0950 reduce=yes")
    with fxr.inside.disk_held():
        begin(fxr, "flatten eurusd")
        until(lambda: any(order.is_synthetic for order in outstanding(fxr)))
        yield stop


def test_a_flatten_cancels_a_stop_at_its_venue_only_once_the_stop_that_replaces_it_is_stored(fxr):
    with flatten_waiting_for_the_disk(fxr) as stop:
        fxr.trading.settle()
        assert not any(order.cancelling for order in outstanding(fxr))
    fxr.confirm_cancel(stop)
    fxr.fill(fxr.trading.take("D", {59: "3"}), 2_000_000)
    until(lambda: not outstanding(fxr))


def test_a_stop_is_not_said_to_have_left_its_venue_while_its_cancel_waits_for_the_disk(fxr):
    with flatten_waiting_for_the_disk(fxr) as stop:
        fxr.inside.check_stops_now()
        assert not any("no longer has your stop" in text for text in fxr.alarms())
    fxr.confirm_cancel(stop)
