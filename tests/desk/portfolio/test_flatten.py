"""Getting out."""

import pytest

from fxterm.commands.verb import Confirm
from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import Trader
from tests.support.rig import until
from tests.support.waiting import DEADLINE


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, risk={"max_order": "25m", "max_position": "20m"}) as trader:
        trader.price("1.1000", "1.1001")
        yield trader
        assert [text for text in trader.said() if "Internal error" in text] == []


def with_exits(fxr):
    """Long 10m, with a take-profit and a stop-loss that the venue has made."""
    _, sent = fxr.dealt("buy 10m eurusd 1.1001 tp=50p sl=30p")
    common = sent | {54: "2"}
    take = common | {11: "AutoTP:71", 44: "1.1051"}
    stop = common | {11: "AutoSL:72", 40: "3", 44: None, 99: "1.0971"}
    fxr.report(take, OrderID="71", AutoTPParentOrderID=f"V{sent[11]}")
    fxr.report(stop, OrderID="72", AutoSLParentOrderID=f"V{sent[11]}")
    return take, stop


def test_only_one_of_two_exits_counts_against_the_position_limit(fxr):
    with_exits(fxr)
    assert fxr.rules("sell 18m eurusd quote") == []
    with pytest.raises(Refusal, match="position limit"):
        fxr.prepare("sell 19m eurusd quote")


def test_the_exits_are_cancelled_before_the_position_is_dealt_out(fxr):
    take, stop = with_exits(fxr)
    action = fxr.prepare("flatten eurusd")
    assert action.confirm is Confirm.ALWAYS
    assert "First it cancels #2, #3. To leave them working, add exits=keep." in action.words
    parent = fxr.run("flatten eurusd")
    fxr.confirm_cancel(take, OrderID="71")
    assert fxr.orders_sent() == [10_000_000]
    fxr.confirm_cancel(stop, OrderID="72")
    assert fxr.fill_next()[54] == "2"
    fxr.wait(parent, "filled")
    assert fxr.open_positions() == []


def test_an_exit_that_fills_while_it_is_being_cancelled_leaves_less_to_deal(fxr):
    take, stop = with_exits(fxr)
    fxr.run("flatten eurusd")
    fxr.fill(take, 4_000_000, OrderID="71")
    fxr.confirm_cancel(take, OrderID="71", CumQty=4_000_000)
    fxr.confirm_cancel(stop, OrderID="72")
    assert fxr.fill_next()[38] == "6000000"
    fxr.hear("nothing is left to flatten")
    assert fxr.open_positions() == []


def test_a_position_over_max_order_goes_in_slices_one_at_a_time(fxr):
    fxr.run("book buy 29m eurusd 1.1 opening")
    assert (
        "In slices, one after another, at 1.09978 or better. The first is 22m:" in fxr.prepare("flatten eurusd").words
    )
    parent = fxr.run("flatten eurusd")
    assert fxr.orders_sent() == [22_000_000]
    with pytest.raises(Refusal, match="not certain"):
        fxr.run("flatten eurusd")
    fxr.fill_next()
    fxr.fill_next()
    fxr.wait(parent, "filled")
    assert (fxr.orders_sent(), fxr.open_positions()) == ([22_000_000, 7_000_000], [])


def test_a_shallow_book_is_dealt_as_it_refills_and_never_past_the_worst_price(fxr):
    fxr.run("book sell 9m eurusd 1.1 opening")
    fxr.price("1.1000", "1.1001", size=4_000_000)
    parent = fxr.run("flatten eurusd")
    fxr.price("1.1002", "1.1003", size=4_000_000)
    fxr.fill_next()
    second = fxr.trading.take("D")
    fxr.price("1.1003", "1.1004", size=4_000_000)
    fxr.fill(second, 4_000_000)
    fxr.tick()
    fxr.clock.advance(11)
    fxr.alarm("has stopped with 1,000,000 EUR to go: There is no price at 1.10033 or better")
    assert (fxr.orders_sent(), fxr.order(parent).status) == ([4_000_000, 4_000_000], "cancelled")


@pytest.mark.parametrize("mishap", ["rejected", "unanswered", "killed"])
def test_a_flatten_stops_with_an_alarm_and_sends_no_more(fxr, mishap):
    fxr.run("book buy 29m eurusd 1.1 opening")
    fxr.run("flatten eurusd")
    first = fxr.trading.take("D")
    if mishap == "rejected":
        fxr.price("1.0990", "1.0991")
        fxr.report(first, ExecType="8", OrdStatus="8")
        fxr.tick()
        fxr.clock.advance(11)
    elif mishap == "unanswered":
        fxr.clock.advance(11)
    else:
        fxr.run("kill")
        fxr.fill(first, 22_000_000)
    fxr.alarm("Flatten #2 has stopped")
    assert fxr.orders_sent() == [22_000_000]


def test_each_account_is_flattened_in_that_account(fxr):
    fxr.dealt("buy 3m eurusd 1.1000 account=A")
    fxr.dealt("sell 1m eurusd 1.1001 account=B")
    assert fxr.rules("flatten eurusd") == ["offsetting"]
    assert fxr.prepare("flatten eurusd account=B").plan.whole.account == "B"
    fxr.trading.skip()
    fxr.run("flatten eurusd")
    sent = [fxr.fill_next(), fxr.fill_next()]
    assert [(each[1], each[54], each[38]) for each in sent] == [("A", "2", "3000000"), ("B", "1", "1000000")]
    until(lambda: fxr.open_positions() == [])


def test_it_asks_while_an_order_is_unknown(fxr):
    fxr.dealt("buy 3m eurusd 1.1000")
    order = fxr.run("buy 1m eurusd quote")
    fxr.clock.advance(11)
    fxr.wait(order, "unknown")
    (breach,) = fxr.prepare("flatten eurusd").plan.warnings
    assert breach.text == "The EUR/USD position is not certain: #2, BUY 1m EUR/USD, is unknown."


def test_it_leaves_out_what_an_order_that_the_trader_sends_meanwhile_may_deal(fxr):
    take, stop = with_exits(fxr)
    fxr.run("flatten eurusd")
    fxr.run("sell 4m eurusd quote")
    fxr.confirm_cancel(take, OrderID="71")
    fxr.confirm_cancel(stop, OrderID="72")
    fxr.wait(3, "cancelled")
    assert fxr.orders_sent() == [10_000_000, 4_000_000, 6_000_000]
    _, by_hand, first = fxr.trading.got("D")
    fxr.fill(first, 6_000_000)
    fxr.report(by_hand, ExecType="8", OrdStatus="8")
    until(lambda: fxr.orders_sent()[3:] == [4_000_000], fxr.orders_sent)


def test_a_later_slice_is_not_stopped_by_a_limit_that_the_first_was_under(tmp_path):
    with Trader(tmp_path, risk={"warn_order": "5m"}) as fxr:
        fxr.price("1.1000", size=1_000_000)
        fxr.run("book buy 9m eurusd 1.1 opening")
        fxr.run("flatten eurusd")
        fxr.price("1.1000")
        fxr.fill_next()
        until(lambda: fxr.orders_sent() == [1_000_000, 8_000_000], fxr.orders_sent)


def test_another_accounts_exit_is_left_working(fxr):
    fxr.dealt("buy 3m eurusd 1.1000 account=A")
    fxr.dealt("buy 5m eurusd 1.1000")
    stop, _ = fxr.rest("sell 5m eurusd mkt stop=1.0950")
    assert fxr.prepare("flatten eurusd account=A").plan.flatten.exits == ()
    assert fxr.prepare("flatten eurusd").plan.flatten.exits == (stop.id,)


def test_what_the_venue_says_is_filled_is_not_dealt_again_though_its_fill_is_missing(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    order, sent = fxr.rest("sell 6m eurusd 1.1050")
    fxr.report(sent, ExecType="I", OrdStatus="1", CumQty=4_000_000)
    until(lambda: fxr.order(order).missing)
    assert fxr.rules("flatten eurusd") == [f"uncertain #{order.id}"]
    fxr.run("flatten eurusd")
    fxr.confirm_cancel(sent, CumQty=4_000_000)
    assert fxr.fill_next()[38] == "6000000"
    fxr.hear("nothing is left to flatten")


def test_a_venue_that_names_the_account_itself_is_not_dealt_at_for_ever(fxr):
    fxr.run("book buy 5m eurusd 1.1 opening")
    fxr.run("flatten eurusd")
    sent = fxr.trading.take("D")
    fxr.fill(sent, 5_000_000, Account="HOUSE")
    fxr.wait_flat()
    with pytest.raises(Refusal, match="is flat"):
        fxr.prepare("flatten eurusd")


def test_an_unnamed_account_goes_last_where_the_venue_names_its_own(fxr):
    fxr.dealt("buy 3m eurusd 1.1000", Account="HOUSE")
    fxr.run("book buy 5m eurusd 1.1 opening")
    fxr.trading.skip()
    fxr.run("flatten eurusd")
    for _ in range(2):
        sent = fxr.trading.take("D")
        fxr.fill(sent, int(sent[38]), Account="HOUSE")
    fxr.wait_flat()


def test_exits_that_come_after_the_confirmation_are_not_left_behind(fxr):
    fxr.dealt("buy 10m eurusd 1.1001")
    plan = fxr.prepare("flatten eurusd").plan
    fxr.rest("sell 10m eurusd mkt stop=1.0950")
    with pytest.raises(Refusal, match="has gained exits since: #2"):
        fxr.submit(plan).result(DEADLINE)
