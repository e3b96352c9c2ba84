"""Exits that the venue makes. They follow the position, so each test starts flat, on a desk of its own."""

from decimal import Decimal

import pytest

from tests.venues.forexster.driving import children, fill, move
from tests.venues.shared import cash, flows, simulated


@pytest.fixture
def fxr(tmp_path):
    with simulated(tmp_path, "fxr") as rig:
        move(rig, "1.08490", "1.08510")
        yield rig


def test_a_take_profit_and_a_stop_loss_appear_under_their_parent_and_one_ends_the_other(fxr):
    parent = fxr.deal("buy 1m eurusd quote tp=25p sl=1.0800")
    exits = children(fxr, parent, 2)
    profit, loss = exits["take-profit"], exits["stop-loss"]
    assert (profit.request.price, loss.request.stop) == (Decimal("1.0876"), Decimal("1.08"))
    fill(fxr, profit)
    fxr.wait(loss, "cancelled")
    fxr.wait(profit, "filled")
    assert flows(fxr.fills_of(parent) + fxr.fills_of(profit)) == cash(EUR=0, USD=2500)
