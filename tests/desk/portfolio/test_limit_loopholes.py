"""What must not pass for an order that reduces a position."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from fxterm.desk.risk.reduction import Reduction
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import OrderRequest, OrderType
from tests.desk.portfolio.book import Trader
from tests.desk.portfolio.test_limits import refused


@pytest.fixture
def reducing(tmp_path):
    """Long 10m EUR/USD, after resume reduce."""
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000", "1.1001")
        fxr.dealt("buy 10m eurusd 1.1001")
        fxr.run("resume reduce")
        yield fxr


def test_a_limit_that_the_venue_has_not_answered_counts_as_in_flight(reducing):
    order, sent = reducing.send_limit("sell 10m eurusd 1.1000")
    refused(reducing, "sell 10m eurusd quote", "reduce a position")
    reducing.report(sent)
    reducing.wait(order, "working")
    assert reducing.rules("sell 10m eurusd quote") == []


def test_an_uneven_swap_does_not_reduce_if_it_leaves_a_larger_position(tmp_path):
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 10m eurusd 1.1 opening")
        fxr.run("book sell 10m eurusd 1.102 value=1M opening")
        fxr.run("resume reduce")
        even = OrderRequest(
            Instrument.parse("EUR/USD SP/1M"),
            Side.BUY,
            Decimal(10_000_000),
            "EUR",
            OrderType.RFS,
            value_date=date(2027, 3, 4),
            far_date=date(2027, 4, 5),
        )
        assert fxr.inside.judge_reduction(even) is Reduction.YES
        assert fxr.inside.judge_reduction(replace(even, amount=Decimal(1000), far_amount=even.amount)) is Reduction.NO


def test_closing_one_account_asks_if_it_puts_them_all_together_over_the_limit(tmp_path):
    with Trader(tmp_path, risk={"max_position": "20m"}) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 50m eurusd 1.1 account=A opening")
        fxr.run("book sell 50m eurusd 1.1 account=B opening")
        assert fxr.rules("buy 50m eurusd quote account=B") == ["position"]


def test_an_order_with_exits_that_the_desk_would_hold_does_not_reduce(reducing):
    refused(reducing, "sell 10m eurusd quote sl=20p hold=yes", "would open it again")


def test_a_synthetic_stop_that_is_larger_than_what_is_left_deals_as_far_as_flat(reducing):
    reducing.run("sell 10m eurusd mkt stop=1.0950 hold=yes")
    reducing.run("book sell 4m eurusd 1.1 by voice")
    reducing.price("1.0949", "1.0950")
    assert reducing.trading.take("D")[38] == "6000000"


def test_a_synthetic_stop_in_the_term_currency_deals_as_far_as_flat_at_the_bid(reducing):
    reducing.run("buy 10.9m eurusd mkt ccy=USD stop=1.0950 hold=yes")
    reducing.run("book sell 4m eurusd 1.1 by voice")
    reducing.price("1.0948", "1.0949")
    assert reducing.trading.take("D")[152] == "6568800"  # 6m at 1.0948


def test_a_swap_does_not_reduce_while_another_swap_may_close_the_same_legs(tmp_path):
    swap = "buy 10m eurusd 20 tenor=2027-03-04/2027-04-05"
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 10m eurusd 1.1 opening")
        fxr.run("book sell 10m eurusd 1.102 value=1M opening")
        fxr.run("resume reduce")
        fxr.rest(swap)
        refused(fxr, swap, "reduce a position")
