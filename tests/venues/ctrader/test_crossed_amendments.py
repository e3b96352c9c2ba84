"""A fill crosses an amendment, and cTrader takes the amended total for what is still to be dealt."""

from contextlib import closing

import pytest

from fxterm.cli.control.outcome import OutcomeTracker
from fxterm.cli.control.wire import Outcome
from tests.support.waiting import DEADLINE
from tests.venues.ctrader.broker import EURUSD

M = 1_000_000
GROWN = {"CumQty": 4 * M, "AvgPx": "1.099", "LeavesQty": 8 * M, "OrdStatus": 1}


@pytest.fixture
def crossed(ct):
    """10m is being amended to 8m, and 4m has filled meanwhile."""
    order, sent = ct.rest("buy 10m eurusd 1.0990")
    ct.run(f"amend {order.id} amount=8m")
    change = ct.trading.take("G")
    ct.trade(sent, 4 * M, "1.099", LeavesQty=6 * M)
    return order, sent, change


def assert_cancelled_with_an_alarm(ct, sent):
    ct.hear("is being CANCELLED: a fill crossed its amendment, and the venue has added the two, so it is now BUY 12m")
    assert ct.trading.take("F")[41] == sent[11]


@pytest.mark.parametrize("stated", [8 * M, 12 * M])
@pytest.mark.parametrize("under_first_id", [False, True])
def test_it_is_cancelled_however_the_amendment_is_confirmed(ct, crossed, stated, under_first_id):
    _, sent, change = crossed
    name = sent[11] if under_first_id else change[11]
    ct.report(sent | {11: name, 38: stated}, "5", **GROWN)
    assert_cancelled_with_an_alarm(ct, sent)


@pytest.mark.parametrize("stated", [8 * M, 12 * M])
def test_it_is_cancelled_when_the_confirmation_was_lost_in_a_disconnection(ct, crossed, stated):
    _, sent, _ = crossed
    ct.working = [ct.describe(sent | {38: stated}, **GROWN)]
    ct.positions = [("1500", EURUSD, 4 * M)]
    ct.trading.log_on_again()
    assert_cancelled_with_an_alarm(ct, sent)


def test_it_is_cancelled_when_only_the_next_fill_shows_it(ct, crossed):
    _, sent, _ = crossed
    ct.report(sent | {38: 8 * M}, "F", **GROWN | {"CumQty": 8 * M, "LeavesQty": 4 * M})
    assert_cancelled_with_an_alarm(ct, sent)


def test_an_order_that_the_venue_still_works_is_not_called_filled_so_kill_reaches_it(ct, crossed):
    _, sent, change = crossed
    ct.report(sent | change, "5", **GROWN | {"LeavesQty": None})
    ct.report(sent | change, "F", **GROWN | {"CumQty": 8 * M, "LeavesQty": 4 * M})
    ct.hear("it is now BUY 12m")
    ct.run("kill")
    assert ct.trading.take("F")[41] == sent[11]


def test_an_amendment_that_was_read_as_the_total_or_refused_leaves_the_order_working(ct, crossed):
    order, sent, change = crossed
    ct.report(sent | change, "5", **GROWN | {"LeavesQty": 4 * M})
    assert ct.wait(order, "partial").request.amount == 8 * M
    other, sent = ct.rest("buy 10m eurusd 1.0980", number=600)
    ct.run(f"amend {other.id} amount=8m")
    change = ct.trading.take("G")
    ct.trade(sent, 4 * M, "1.098", 600, LeavesQty=6 * M)
    ct.refuse(change[11], "TRADING_BAD_VOLUME")
    assert (ct.wait(other, "partial").request.amount, ct.trading.got("F")) == (10 * M, [])


def test_a_shell_is_told_that_the_amendment_lost_the_order(ct):
    order, sent = ct.rest("buy 10m eurusd 1.0990")
    api = ct.desk.api
    command = ct.prepare(f"amend {order.id} amount=8m").command
    with closing(OutcomeTracker(api, command)) as follower:
        returned = api.send(command).result(DEADLINE)
        ct.report(sent | ct.trading.take("G"), "5", **GROWN)
        ct.trading.take("F")
        assert follower.follow(returned).outcome is Outcome.PARTIAL


def test_a_cut_that_lands_late_also_limits_the_new_order_of_a_later_amendment_of_the_price(ct):
    order, sent = ct.rest("buy 10m eurusd 1.0990")
    ct.run(f"amend {order.id} amount=8m")
    cut = ct.trading.take("G")
    ct.trade(sent, M, "1.099", LeavesQty=9 * M)
    so_far = {"CumQty": M, "AvgPx": "1.099", "OrdStatus": 1}
    ct.working = [ct.describe(sent, LeavesQty=9 * M, **so_far)]
    ct.positions = [("1500", EURUSD, M)]
    ct.trading.log_on_again()
    ct.hear("the amend did not take effect")
    ct.wait_reconciled()
    ct.run(f"amend {order.id} price=1.0991")
    cancel = ct.trading.take("F")
    ct.report(sent | cut, "5", OrigClOrdID=sent[11], LeavesQty=7 * M, **so_far)
    ct.report(sent | cut | {11: cancel[11]}, "4", OrigClOrdID=sent[11], **so_far | {"OrdStatus": 4})
    assert ct.trading.take("D")[38] == "7000000"


def test_a_lost_order_that_was_first_listed_under_no_id_or_its_amendments_is_cancelled_under_its_own(ct):
    lost = {38: M, 40: 2, 44: "1.0990", 54: 1, 55: EURUSD}
    ct.report(lost, "I", LeavesQty=M)
    for serial in (167, 63, 167):
        ct.report(lost | {11: f"6CC19B485A5CAD-{serial}"}, "I", LeavesQty=M)
    ct.run("kill")
    assert ct.trading.take("F")[41] == "6CC19B485A5CAD-63"
