"""Which of two venues an order goes to."""

import pytest

from fxterm.domain.errors import Refusal


def test_a_market_order_that_no_book_covers_goes_to_the_venue_with_the_best_top_price(rig):
    desk = rig("agg", "ct")
    desk.pin("agg", [("1.10000", 1_000_000, "LP1")], [("1.10020", 1_000_000, "LP1")])
    desk.pin("ct", [("1.09990", 1_000_000, "")], [("1.10010", 1_000_000, "")])
    assert desk.prepare("buy 5m eurusd mkt").plan.whole.venue == "ct"
    assert desk.prepare("sell 5m eurusd mkt").plan.whole.venue == "agg"


def test_a_margin_position_cannot_be_flattened_at_another_venue(rig):
    desk = rig("agg", "ct")
    desk.deal("buy 100k eurusd mkt venue=ct")
    with pytest.raises(Refusal, match="can be closed only at ct"):
        desk.prepare("flatten eurusd venue=agg")
