"""The limits on the whole book, and the way out from under each. The figures are those of docs/limits.md."""

from datetime import timedelta

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import TUESDAY, Trader


def refused(trader, text, why):
    with pytest.raises(Refusal, match=why):
        trader.prepare(text)


def uses(trader, name):
    return [(use.subject, round(use.used)) for use in trader.portfolio.limits() if use.name == name]


@pytest.fixture
def example(tmp_path):
    """Long 10m EUR/USD and short 5m EUR/GBP, with an order to buy 2m GBP/USD working."""
    risk = {"max_position": "50m", "max_currency": "15m", "max_net_open": "16m", "max_settlement": "20m"}
    with Trader(tmp_path, risk=risk) as fxr:
        fxr.price("1.1000")
        fxr.price("1.2500", pair="GBP/USD")
        fxr.price("0.8800", pair="EUR/GBP")
        fxr.dealt("buy 10m eurusd 1.1000")
        fxr.dealt("sell 5m eurgbp 0.8800")
        fxr.rest("buy 2m gbpusd 1.2500")
        yield fxr


def test_the_limits_count_crosses_and_working_orders(example):
    assert uses(example, "max_currency") == [
        ("USD short", 13_500_000),
        ("GBP long", 8_000_000),
        ("EUR long", 5_500_000),
    ]
    assert uses(example, "max_net_open") == [("", 13_500_000)]
    assert uses(example, "max_settlement") == [("2027-03-04", 13_500_000)]
    assert example.rules("buy 1m eurusd 1.1000") == []
    refused(example, "buy 2m eurusd 1.1000", "USD could be 15,700,000 USD short: over the currency limit")
    refused(example, "sell 7m eurgbp 0.8800", "GBP could be 15,700,000 USD long: over the currency limit")


def test_both_legs_of_a_swap_count_on_their_own_dates(example):
    assert example.rules("buy 15m eurusd 20 tenor=SP/1M") == ["no market"]
    refused(example, "buy 19m eurusd 20 tenor=SP/1M", "20,900,000 USD could be due for delivery on 2027-04-05")
    refused(example, "sell 6m eurusd 20 tenor=SP/1M", "20,100,000 USD could be due for delivery on 2027-03-04")


def test_the_net_open_position_adds_up_the_short_currencies(tmp_path):
    with Trader(tmp_path, risk={"max_net_open": "16m"}) as fxr:
        fxr.price("1.1000")
        fxr.price("1.2500", pair="GBP/USD")
        fxr.price("0.8800", pair="EUR/GBP")
        fxr.dealt("buy 10m eurusd 1.1000")
        refused(fxr, "buy 5m eurgbp 0.8800", "could add up to 16,500,000 USD: over the net open position limit")
        assert fxr.rules("sell 5m eurgbp 0.8800") == []


def test_past_max_loss_only_reducing_orders_go_until_the_next_day_even_after_a_restart(tmp_path):
    keys = {"risk": {"max_loss": "50k", "warn_loss": "20k"}, "connection": {"reset_on_logon": True}}
    with Trader(tmp_path, **keys) as fxr:
        fxr.price("1.1000")
        fxr.dealt("buy 10m eurusd 1.1000")
        fxr.price("1.0970")
        assert fxr.rules("buy 1m eurusd quote") == ["loss"]
        fxr.price("1.0949")
        fxr.alarm("Today's loss is 51,000 USD: over the loss limit of 50k USD")
        assert uses(fxr, "max_loss") == [("today, breached", 51_000)]
        fxr.price("1.1010")
        refused(fxr, "buy 1m eurusd quote", "passed the loss limit")
    with Trader(tmp_path, now=TUESDAY + timedelta(hours=2), **keys) as fxr:
        fxr.price("1.1010")
        for text in ("buy 1m eurusd quote", "sell 11m eurusd quote", "sell 5m eurusd quote tp=20p"):
            refused(fxr, text, "passed the loss limit")
        assert fxr.rules("sell 10m eurusd quote") == []
        fxr.rest("sell 10m eurusd 1.1050")
        refused(fxr, "sell 1m eurusd 1.1060", "passed the loss limit")
        assert fxr.rules("sell 10m eurusd mkt stop=1.0990") == fxr.rules("sell 10m eurusd quote") == []
        fxr.go_to(TUESDAY + timedelta(hours=8, minutes=1))
        assert fxr.rules("buy 1m eurusd 1.1000") == []


def test_where_the_days_pnl_is_not_known_the_gate_asks(tmp_path):
    with Trader(tmp_path, risk={"max_loss": "50k"}) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 1m gbpusd 1.25 opening")
        (breach,) = fxr.prepare("buy 1m eurusd quote").plan.warnings
        assert breach.text == "Today's P&L is not known (no GBP/USD price), so its limit cannot be checked."


def test_after_resume_reduce_only_reducing_orders_go_across_a_restart(tmp_path):
    keys = {"connection": {"reset_on_logon": True}}
    with Trader(tmp_path, **keys) as fxr:
        fxr.price("1.1000")
        fxr.dealt("sell 2m eurusd 1.1000")
        fxr.run("kill")
        refused(fxr, "buy 2m eurusd quote", "killed")
        fxr.run("resume reduce")
    with Trader(tmp_path, **keys) as fxr:
        fxr.price("1.1000")
        refused(fxr, "sell 1m eurusd quote", "reduce a position")
        fxr.run("buy 2m eurusd quote")
        refused(fxr, "buy 2m eurusd quote", "reduce a position")  # the first is in flight
        fxr.run("kill")
        refused(fxr, "buy 1m eurusd quote", "killed")
        fxr.run("resume")
        assert fxr.rules("sell 1m eurusd 1.1000") == []


def test_an_order_over_max_order_that_reduces_the_position_is_asked_about_and_not_refused(tmp_path):
    with Trader(tmp_path, risk={"max_order": "25m"}) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 29m eurusd 1.1 opening")
        assert fxr.portfolio.limits() == ()
        assert fxr.rules("sell 29m eurusd quote") == ["order"]
        refused(fxr, "sell 30m eurusd quote", "order size limit")


def test_the_limits_view_has_only_the_limits_that_are_set(tmp_path):
    with Trader(tmp_path, risk={"positions": {"EUR/USD": "20m"}}) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 10m eurusd 1.1 opening")
        fxr.run("book buy 1m usdjpy 150 opening")
        assert [use[:4] for use in fxr.portfolio.limits()] == [("max_position", "EUR/USD long", 11_000_000, 20_000_000)]
