"""The dialect against the simulator, which was written apart from it."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.clock import DrivenClock
from tests.support.rig import until
from tests.support.screen import open_screen

M = 1_000_000
BOOK = [("1.08400", 5 * M, "broker")], [("1.08600", 5 * M, "broker")]


def positions_at_venue(desk):
    return sorted(int(Decimal(position["amount"])) for position in desk.control("ct", "positions"))


def started(desk):
    desk.clock = DrivenClock()
    desk.start().pin("ct", *BOOK)
    return desk


def deal_in_slices(desk, text, slices):
    """Run an order that has a slice a minute. The clock moves on a minute and a quarter once each slice has filled."""
    order = desk.run(text)
    for dealt in range(1, slices):
        until(
            lambda dealt=dealt: sum(child.parent == order.id and child.filled > 0 for child in desk.orders()) == dealt
        )
        desk.inside.between_jobs(lambda: desk.clock.advance(75))
    desk.wait(order, "filled")


@pytest.fixture
def desk(rig):
    return started(rig("ct", start=False, ct={"max_price_age": 600}))


@pytest.fixture
def hedged(rig):
    desk = rig("ct", start=False, ct={"hedging": True, "max_price_age": 600})
    desk.control("ct", "account", hedging=True)
    return started(desk)


def test_both_sessions_go_over_tls_at_a_broker_with_a_suffix(rig):
    desk = rig("ct", start=False, ct={"suffix": ".spa"})
    desk.control("ct", "suffix", suffix=".spa")
    ready = desk.sim.venues["ctrader"]
    for role, address in ready["connections"].items():
        desk.table["venues"]["ct"][role] |= {"port": address["tls_port"], "tls": True, "ca_file": ready["ca_file"]}
    desk.start().deal("sell 50k eurusd quote")
    assert (desk.position(), positions_at_venue(desk)) == (-50_000, [-50_000])


def test_a_price_that_has_gone_leaves_nothing_resting_and_sends_no_market_order(desk):
    desk.control("ct", "script", outcomes=[{"do": "partial", "amount": 300_000}])
    desk.wait(desk.run("buy 1m eurusd quote"), "cancelled", 300_000)
    assert [sent[40] for sent in desk.received("ct", "D")] == ["2"]
    assert desk.control("ct", "working") == []


def test_the_venues_own_stop_fires_and_its_expiry_is_heard(desk):
    stop = desk.deal("sell 1m eurusd mkt stop=1.0830", "working")
    desk.deal("buy 1m eurusd 1.0800 expire=4s", "expired")
    assert desk.received("ct", "D")[0][40] == "3"
    desk.pin("ct", [("1.08290", 5 * M, "broker")], BOOK[1])
    desk.wait(stop, "filled")
    assert [(fill.side, fill.price) for fill in desk.fills()] == [("sell", Decimal("1.0829"))]


def test_a_twap_deals_its_whole_amount_in_the_brokers_steps(desk):
    deal_in_slices(desk, "buy 100k eurusd twap over=3m slices=3 limit=1.0870", 3)
    amounts = [int(sent[38]) for sent in desk.received("ct", "D")]
    assert (sum(amounts), {amount % 1000 for amount in amounts}) == (100_000, {0})
    assert positions_at_venue(desk) == [100_000]


def test_what_filled_while_the_desk_was_down_is_booked_once_however_often_it_starts(desk):
    whole = desk.deal("buy 2m eurusd 1.0800", "working")
    part = desk.deal("sell 3m eurusd 1.0900", "working")
    desk.stop()
    for order, amount in ((whole, M), (whole, M), (part, M)):
        desk.control("ct", "fill", cl_ord_id=order.cl_ord_id, amount=amount)
    desk.start().restart()
    assert [desk.order(order).status for order in (whole, part)] == ["filled", "partial"]
    booked = sorted((fill.side, fill.near.base_amount, fill.price) for fill in desk.fills())
    assert booked == [("buy", 2 * M, Decimal("1.08")), ("sell", M, Decimal("1.09"))]


def test_a_deal_on_the_brokers_own_screen_is_booked_if_reported_and_an_alarm_if_not(desk):
    desk.control("ct", "outside_trade", pair="EUR/USD", side="buy", amount=M, price="1.0850")
    until(lambda: desk.position() == M, desk.said)
    desk.control("ct", "outside_trade", pair="EUR/USD", side="buy", amount=2 * M, silent=True)
    desk.hear("ct has you long 3,000,000 EUR, and the journal long 1,000,000 EUR")
    assert desk.position() == M


def test_flatten_leaves_a_hedging_account_with_no_position_at_all(hedged):
    for text in ("buy 1m", "buy 2m", "sell 500k"):
        hedged.deal(f"{text} eurusd quote")
    assert positions_at_venue(hedged) == [-500_000, M, 2 * M]
    hedged.run("flatten eurusd")
    until(lambda: not hedged.desk.api.orders.outstanding(), hedged.said)
    assert (hedged.position(), positions_at_venue(hedged)) == (0, [])


@pytest.mark.parametrize(("entry", "slices"), [("quote", 1), ("twap over=2m slices=2 limit=1.0870", 2)])
def test_a_stop_loss_in_a_hedging_account_closes_its_entrys_positions_and_no_other(hedged, entry, slices):
    hedged.deal("buy 3m eurusd quote")
    deal_in_slices(hedged, f"buy 1m eurusd {entry} sl=30p", slices)
    hedged.restart().pin("ct", [("1.08290", 5 * M, "broker")], BOOK[1])
    until(lambda: not hedged.desk.api.orders.outstanding(), hedged.said)
    assert positions_at_venue(hedged) == [3 * M]


def test_an_exit_whose_position_has_been_closed_opens_none(hedged):
    hedged.deal("buy 1m eurusd quote sl=30p")
    (position,) = hedged.control("ct", "positions")
    hedged.deal(f"sell 1m eurusd quote position={position['id']}")
    hedged.pin("ct", [("1.08290", 5 * M, "broker")], BOOK[1])
    hedged.hear("its position has been closed")
    assert positions_at_venue(hedged) == []


@pytest.mark.parametrize("closed", [M, 600_000])
def test_a_stop_loss_sells_only_what_the_broker_has_not_closed_while_we_were_away(desk, closed):
    desk.deal("buy 1m eurusd quote sl=30p tp=50p")
    desk.stop()
    desk.control("ct", "outside_trade", pair="EUR/USD", side="sell", amount=closed)
    desk.start().pin("ct", [("1.08290", 5 * M, "broker")], BOOK[1])
    until(lambda: not desk.desk.api.orders.outstanding(), desk.said)
    assert positions_at_venue(desk) == []
    assert sum(fill.near.base_amount for fill in desk.fills()[1:]) == M - closed


@pytest.mark.parametrize("order", ["quote", "mkt stop=1.0800", "mkt trail=20p"])
def test_the_confirmation_says_when_an_opposite_order_would_open_a_second_position(hedged, order):
    hedged.deal("buy 1m eurusd quote")
    (position,) = hedged.control("ct", "positions")
    hint = f"opens another position. To reduce one, add position= and its number: {position['id']} (long 1,000,000"
    assert hint in " ".join(hedged.prepare(f"sell 1m eurusd {order}").plan.terms)
    assert "another" not in " ".join(hedged.prepare(f"sell 1m eurusd {order} position={position['id']}").plan.terms)
    with pytest.raises(Refusal, match="ct has no EUR/USD position 99999"):
        hedged.prepare(f"sell 1m eurusd {order} position=99999")


async def test_the_screen_says_what_its_pnl_leaves_out(rig):
    async with open_screen(rig("ct", start=False), size=(160, 48), confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        await screen.sees("#1 FILLED")
        await screen.press("f7")
        await screen.sees("long 1,000,000", "leaves out commission and financing")
