"""Orders whose lives the venue drives, against the simulator."""

from decimal import Decimal

import pytest

from tests.support.rig import until
from tests.venues.forexster.driving import M, children, fill, move
from tests.venues.shared import cash, flows, simulated


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with simulated(tmp_path_factory.mktemp("fxr"), "fxr") as rig:
        yield rig


@pytest.fixture
def fxr(desk):
    move(desk, "1.08490", "1.08510")
    yield desk
    desk.wait_ready()
    desk.cancel_all()
    desk.require_fit_to_share()


def test_a_stop_rests_until_the_market_passes_it(fxr):
    order = fxr.deal("buy 1m eurusd mkt stop=1.0860", "working")
    move(fxr, "1.08610", "1.08630")
    fxr.wait(order, "filled")
    (booked,) = fxr.fills_of(order)
    assert (flows([booked]), booked.lp) == (cash(EUR=M, USD=-1_086_300), "BK24")


def test_our_own_order_is_marked_in_the_book_and_never_dealt_on(fxr):
    fxr.deal("sell 1m eurusd 1.0850", "working")
    until(lambda: fxr.book().offers[0].own, fxr.book)
    assert fxr.prepare("buy 1m eurusd quote").plan.whole.price == Decimal("1.0851")


def test_an_oco_stop_shrinks_with_each_partial_fill_and_stays_one_order(fxr):
    parent = fxr.deal("buy 3m eurusd 1.0840 oco=1.0870", "working")
    stop = children(fxr, parent, 1)["OCO stop"]
    fill(fxr, parent, M)
    until(lambda: fxr.order(stop).leaves == 2 * M, lambda: fxr.orders()[-3:])
    assert fxr.order(stop).cl_ord_id != stop.cl_ord_id
    fxr.run(f"cancel {parent.id}")
    fxr.wait(stop, "cancelled")


def test_a_pegged_order_rests_at_the_venues_own_price(fxr):
    order = fxr.deal("buy 1m eurusd peg peg_offset=-2p", "working")
    fill(fxr, order)
    fxr.wait(order, "filled")
    assert fxr.fills_of(order)[0].price == Decimal("1.0847")


def test_an_order_expires_when_its_time_has_elapsed(fxr):
    fxr.deal("buy 1m eurusd 1.08 expire=1s", "expired")


def test_a_disconnection_kills_only_the_orders_that_do_not_survive(fxr):
    killed, kept = fxr.deal("buy 1m eurusd 1.08", "working"), fxr.deal("buy 1m eurusd 1.08 survive=yes", "working")
    fxr.control("fxr", "disconnect", role="trading")
    fxr.wait(killed, "cancelled")
    fxr.wait(kept, "working")


def test_a_trade_made_outside_fix_is_booked_once_until_it_is_busted(fxr):
    exec_id = fxr.control("fxr", "non_fix_trade", pair="GBP/USD", side="sell", amount=M, price="1.27")
    until(lambda: fxr.position("GBP/USD") == -M, "the trade")
    fxr.control("fxr", "bust", exec_id=exec_id)
    until(lambda: fxr.position("GBP/USD") == 0, "the bust")


@pytest.mark.parametrize("tenor", ["1M", "SP/1M", "3M/6M"])
@pytest.mark.parametrize(("side", "sign"), [("buy", 1), ("sell", -1)])
def test_a_streamed_forward_or_swap_is_dealt_at_the_price_and_dates_shown(fxr, tenor, side, sign):
    fxr.watch(f"EUR/USD {tenor}")
    command = f"{side} 1m eurusd quote tenor={tenor}"
    shown = fxr.prepare(command).plan.whole
    (booked,) = fxr.fills_of(fxr.deal(command))
    assert (booked.price, booked.near.value_date) == (shown.price, shown.value_date)
    assert (booked.far and booked.far.value_date) == shown.far_date
    assert flows([booked], -1)["EUR"] == sign * M
