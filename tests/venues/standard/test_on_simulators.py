"""A real desk at the simulated standard venues, each with its real counterpart's habits."""

from decimal import Decimal

import pytest

from tests.support.rig import STANDARD, until

everywhere = pytest.mark.parametrize("venue", STANDARD)
INCREMENTS = {"profile": {"prices": {"incremental": True}}}


def dealt_at(desk, venue):
    """The net position in the venue's own ledger."""
    fills = desk.control(venue, "ledger")["fills"]
    return sum(Decimal(fill["base_amount"]) * (1 if fill["side"] == "buy" else -1) for fill in fills)


def alarms(desk):
    return [alarm.text for alarm in desk.desk.api.health.alarms()]


def one_connection(desk, venue):
    del desk.table["venues"][venue]["market_data"]
    return desk.start()


@everywhere
def test_a_days_dealing_ends_with_the_venues_position_and_no_alarm(rig, venue):
    desk = rig(venue)
    desk.deal("buy 300k eurusd quote")
    desk.deal("sell 100k eurusd market")
    order = desk.deal("buy 500k eurusd 1.0800", "working")
    desk.run(f"amend {order.id} price=1.0810")
    order = until(
        lambda: next((o for o in desk.orders() if o.request.price == Decimal("1.081") and o.status == "working"), None)
    )
    for filled in (100_000, 200_000):
        desk.control(venue, "fill", cl_ord_id=order.cl_ord_id, amount=100_000)
        desk.wait(order, "partial", filled)
    desk.run(f"cancel {order.id}")
    desk.wait(order, "cancelled", 200_000)
    assert desk.position() == dealt_at(desk, venue) == 400_000
    desk.run("flatten eurusd")
    until(lambda: desk.position() == 0)
    assert dealt_at(desk, venue) == 0
    assert alarms(desk) == []


@everywhere
def test_a_stop_loss_closes_the_position_when_the_market_falls(rig, venue):
    desk = rig(venue)
    desk.deal("buy 200k eurusd quote sl=1.0840")
    desk.sim.call("set_mid", pair="EUR/USD", mid="1.0838")
    until(lambda: len(desk.fills()) > 1 and desk.position() == 0, desk.said)
    assert dealt_at(desk, venue) == 0


@everywhere
def test_exits_shrink_and_end_with_a_position_that_is_closed_by_hand(rig, venue):
    desk = rig(venue)
    desk.deal("buy 500k eurusd quote")
    desk.deal("sell 500k eurusd 1.0950 reduce=yes", "working")
    desk.deal("sell 200k eurusd quote")

    def left():
        return [order.leaves for order in desk.desk.api.orders.outstanding() if order.status == "working"]

    until(lambda: left() == [300_000], left)
    desk.deal("sell 300k eurusd quote")
    until(lambda: desk.control(venue, "working") == [], left)


def test_a_changed_account_that_strands_a_position_and_its_stop_is_told_at_the_start(rig):
    desk = rig("lmax")
    desk.deal("buy 500k eurusd quote sl=1.0820")
    desk.stop()
    desk.table["venues"]["lmax"]["account"] = "ANOTHER"
    desk.start()
    for part in ("No stop or flatten can close it there", "none of its venues now deals in"):
        until(lambda part=part: any(part in text for text in alarms(desk)), lambda: alarms(desk))


@everywhere
def test_fills_made_while_fxterm_was_stopped_are_booked_once(rig, venue):
    desk = rig(venue)
    order = desk.deal("buy 500k eurusd 1.0800", "working")
    desk.stop()
    for _ in range(2):
        desk.control(venue, "fill", cl_ord_id=order.cl_ord_id, amount=100_000)
    desk.start()
    desk.wait(order, "partial", 200_000)
    desk.restart()
    assert desk.position() == 200_000
    assert desk.order(order).average == Decimal("1.08")


@everywhere
def test_an_order_that_the_venue_cancelled_in_silence_is_not_left_working(rig, venue):
    desk = rig(venue)
    order = desk.deal("buy 500k eurusd 1.0800", "working")
    desk.control(venue, "on_disconnect", mode="cancel_silently")
    desk.control(venue, "disconnect", role="trading")
    desk.wait(order, "cancelled")


def test_at_a_venue_that_cancels_in_silence_and_cannot_be_asked_the_order_stays_unknown(rig):
    desk = rig("std", std={"profile": {"orders": {"on_disconnect": "cancel", "status_requests": []}}})
    order = desk.deal("buy 500k eurusd 1.0800", "working")
    desk.control("std", "on_disconnect", mode="cancel_silently")
    desk.control("std", "disconnect", role="trading")
    desk.wait(order, "unknown")
    desk.wait_ready()
    desk.deal("buy 100k eurusd quote")
    assert desk.order(order).status == "unknown"
    assert desk.received("std", "H") == []


def test_amounts_are_contracts_only_on_the_wire(rig):
    desk = rig("lmax")
    desk.pin("lmax", [("1.08490", 500_000, "")], [("1.08510", 750_000, "")])
    desk.deal("buy 251k eurusd quote")
    assert desk.received("lmax", "D")[-1][38] == "25.1"
    assert [fill.near.base_amount for fill in desk.fills()] == [251_000]
    with pytest.raises(ValueError, match="multiples of 1,000"):
        desk.run("buy 250500 eurusd 1.08")


def test_one_sweep_takes_a_standard_venue_and_another_together(rig):
    desk = rig("std", "agg")
    desk.pin("std", [("1.0849", 1_000_000, "")], [("1.0851", 1_000_000, "")])
    desk.pin("agg", [("1.0848", 1_000_000, "")], [("1.0852", 1_000_000, "")])
    desk.deal("buy 2m eurusd sweep")
    assert sorted((fill.venue, fill.price) for fill in desk.fills()) == [
        ("agg", Decimal("1.0852")),
        ("std", Decimal("1.0851")),
    ]


def test_the_price_process_answers_mass_quotes_so_that_they_keep_coming(rig):
    desk = rig("pxm", start=False)
    desk.has_price_process = True
    desk.start()
    for step in range(1, 8):
        bid = Decimal("1.0840") + Decimal(step) / 10_000
        desk.pin("pxm", [(str(bid), 1_000_000, "1")], [("1.0860", 1_000_000, "1")])
    assert desk.control("pxm", "acknowledgements")["answered"] >= 2


@pytest.mark.parametrize(("venue", "keys"), [("std", INCREMENTS), ("fxcm", {})])
def test_one_connection_carries_prices_and_orders_across_a_drop(rig, venue, keys):
    desk = one_connection(rig(venue, start=False, **{venue: keys}), venue)
    desk.deal("buy 100k eurusd quote")
    desk.control(venue, "disconnect", role="trading")
    desk.sim.call("set_mid", pair="EUR/USD", mid="1.0860")
    until(lambda: not desk.book().stale and desk.book().bids[0].price > Decimal("1.0855"), desk.book)
    desk.wait_ready()
    desk.deal("buy 100k eurusd quote")
    desk.restart()
    assert desk.position() == dealt_at(desk, venue) == 200_000
    assert {message["role"] for message in desk.control(venue, "received")} == {"trading"}
    assert alarms(desk) == []


def test_a_busted_trade_is_taken_back_and_the_next_is_booked(rig):
    desk = rig("std")
    order = desk.deal("buy 500k eurusd 1.0800", "working")
    desk.control("std", "fill", cl_ord_id=order.cl_ord_id, amount=100_000)
    desk.wait(order, "partial", 100_000)
    desk.control("std", "bust", exec_id=desk.control("std", "ledger")["fills"][0]["exec_id"])
    until(lambda: desk.position() == 0, desk.said)
    desk.control("std", "fill", cl_ord_id=order.cl_ord_id, amount=100_000)
    until(lambda: desk.position() == 100_000, desk.said)
    desk.control("std", "repeat", count=3)
    desk.deal("buy 1k eurusd quote")
    assert desk.position() == 101_000


def test_a_position_that_the_journal_lacks_raises_an_alarm_where_the_venue_lists_positions(rig, tmp_path):
    desk = rig("fxcm")
    desk.deal("buy 100k eurusd quote")
    desk.stop()
    desk.state_dir = tmp_path / "another"
    desk.start()
    until(lambda: any("fxcm has you long 100,000 EUR" in text for text in alarms(desk)), lambda: alarms(desk))


def test_flatten_closes_each_position_of_a_hedging_account_by_its_id(rig):
    desk = rig("fxcm", start=False, fxcm={"hedging": True})
    desk.control("fxcm", "account", hedging=True)
    desk.start()
    desk.deal("buy 100k eurusd quote")
    desk.deal("sell 30k eurusd quote")
    assert len(desk.control("fxcm", "positions")) == 2
    desk.run("flatten eurusd")
    until(lambda: desk.control("fxcm", "positions") == [], desk.said)


def test_a_burst_of_cancels_is_paced_so_that_the_venue_does_not_log_us_out(rig):
    profile = {"extends": "lmax-london", "session": {"max_per_second": 5}}
    desk = rig("lmax", lmax={"profile": profile})
    desk.control("lmax", "throttle", per_second=11)  # a busy machine can bunch two seconds' messages
    orders = [desk.deal(f"buy {size}k eurusd 1.08", "working") for size in range(10, 18)]
    desk.run("kill")
    for order in orders:
        desk.wait(order, "cancelled")
    assert desk.connection("lmax").failures == 0
