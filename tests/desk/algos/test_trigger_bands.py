"""The short cut for synthetic orders passes over none that a price has reached."""

import random
from decimal import Decimal
from types import SimpleNamespace

import pytest

from fxterm.desk.algos.trigger_bands import TriggerBands
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import OrderRequest, OrderType

WAITING = SimpleNamespace(triggered=False, schedule=None)


def synthetic(side, pair="EUR/USD", algo_state=WAITING, **prices):
    request = OrderRequest(Instrument.parse(pair), side, Decimal(1), pair[:3], OrderType.LIMIT, **prices)
    return SimpleNamespace(request=request, algo_state=algo_state)


def market(bid, offer):
    return SimpleNamespace(lies_between=lambda _, low, high: low < float(bid) and float(offer) < high)


@pytest.mark.parametrize("seed", range(5))
def test_an_order_whose_level_is_reached_is_always_stepped(seed):
    rng = random.Random(seed)
    for _ in range(300):
        level, bid = (Decimal(rng.randint(10_995, 11_005)) / 10_000 for _ in range(2))
        offer = bid + Decimal("0.0001")
        for order, is_reached in (
            (synthetic(Side.SELL, stop=level), bid <= level),
            (synthetic(Side.BUY, stop=level), offer >= level),
            (synthetic(Side.SELL, price=level), bid >= level),
            (synthetic(Side.BUY, price=level), offer <= level),
        ):
            assert TriggerBands(market(bid, offer), [order]).reached() or not is_reached


def test_a_far_order_is_passed_over_unless_it_has_fired():
    far = synthetic(Side.SELL, stop=Decimal("1.05"))
    fired = synthetic(Side.SELL, "GBP/USD", SimpleNamespace(triggered=True, schedule=None), stop=Decimal("1.05"))
    assert TriggerBands(market(1.1, 1.1001), [far, fired]).reached() == [fired]


def test_a_far_order_is_passed_over_though_another_in_its_instrument_is_reached():
    far = synthetic(Side.SELL, stop=Decimal("1.05"))
    near = synthetic(Side.SELL, stop=Decimal("1.1"))
    assert TriggerBands(market(1.1, 1.1001), [far, near]).reached() == [near]


def test_successive_turns_reach_every_instrument():
    orders = [
        synthetic(Side.SELL, f"EUR/{ccy}", stop=Decimal(1))
        for ccy in ["USD", "GBP", "CHF", "JPY", "AUD", "CAD", "NZD", "SEK"]
    ]
    bands = TriggerBands(market(2, 3), orders)
    assert {id(order) for turn in (7, 8) for order in bands.in_turn(turn)} == set(map(id, orders))
