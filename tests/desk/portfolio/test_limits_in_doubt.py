"""The limits when a rate, a date or an order's fate is not known, and when only some limits are set."""

from datetime import timedelta

import pytest

from fxterm.domain.errors import Refusal
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.desk.portfolio.test_limits import refused, uses
from tests.support.waiting import DEADLINE


def warnings(trader, text):
    return [breach.text for breach in trader.prepare(text).plan.warnings]


def test_with_only_a_warning_level_a_loss_asks_and_never_stops_the_day(tmp_path):
    with Trader(tmp_path, risk={"warn_loss": "20k"}) as fxr:
        fxr.price("1.1000")
        fxr.dealt("buy 10m eurusd 1.1000")
        fxr.price("1.1010")
        assert [tuple(use) for use in fxr.portfolio.limits()] == [("warn_loss", "today", 0, 20_000, "")]
        fxr.price("1.0900")
        fxr.hear("Today's loss is 100,000 USD: over the loss warning level of 20k USD.")
        fxr.clock.advance(11)
        fxr.tick()
        assert uses(fxr, "warn_loss") == [("today", 100_000)]
        assert (fxr.rules("buy 1m eurusd quote"), fxr.alarms()) == (["loss"], [])


def test_a_position_that_has_no_dollar_rate_is_named_as_left_out_and_can_still_be_closed(tmp_path):
    with Trader(tmp_path, risk={"max_net_open": "50m"}) as fxr:
        fxr.price("1.1000")
        fxr.price("1.0500", pair="NOK/SEK")
        fxr.run("book buy 10m noksek 1.05 opening")
        assert warnings(fxr, "buy 1m eurusd quote") == ["The limits leave out NOK and SEK: no USD rate is known."]
        assert [use.doubt for use in fxr.portfolio.limits()] == ["without NOK and SEK, which has no rate"]
        refused(fxr, "buy 1m noksek quote", "No NOK rate against USD is known")
        assert fxr.rules("sell 10m noksek quote") == ["no rate"]
        fxr.rest("sell 10m noksek 1.06")
        fxr.run("book sell 10m noksek 1.05 by voice")
        assert warnings(fxr, "buy 1m eurusd quote") == ["The limits leave out NOK: no USD rate is known."]


def test_an_order_in_dollars_counts_against_the_limits_though_its_pair_has_no_price(tmp_path):
    with Trader(tmp_path, "agg", risk={"max_position": "5m", "max_net_open": "50m", "collar": "off"}) as agg:
        agg.run("book buy 1m chfjpy 170 opening")
        assert "The limits leave out CHF and JPY: no USD rate is known." in warnings(agg, "buy 1m usdjpy mkt")
        refused(agg, "buy 6m usdjpy mkt", "USD/JPY could be 6,000,000 USD long")


def test_a_working_order_whose_value_date_has_passed_still_counts(tmp_path):
    with Trader(tmp_path, risk={"max_position": "15m"}) as fxr:
        fxr.price("1.1000")
        fxr.rest("buy 10m eurusd 1.0900 tenor=2027-03-05 tif=gtc")
        fxr.go_to(TUESDAY + timedelta(days=7))
        refused(fxr, "buy 5m eurusd 1.0900", "could be 16,500,000 USD long")


def test_an_unknown_limit_order_may_have_closed_the_position_so_a_sale_asks(tmp_path):
    with Trader(tmp_path, risk={"max_position": "5m"}) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 10m eurusd 1.1 opening")
        order, _ = fxr.rest("sell 10m eurusd 1.1050 expire=10m")
        fxr.go_to(TUESDAY + timedelta(minutes=12))
        fxr.let_answer_timeout_pass()
        fxr.wait(order, "unknown")
        fxr.price("1.1000")
        fxr.run("resume reduce")
        asked = warnings(fxr, "sell 10m eurusd quote")
        assert "An unknown order may have reduced the position already." in asked
        assert any("could be 11,000,000 USD short: over the position limit" in text for text in asked)


def test_an_exit_cannot_be_amended_to_more_than_its_position(tmp_path):
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        fxr.run("book buy 5m eurusd 1.1 opening")
        order, _ = fxr.rest("sell 3m eurusd 1.1050 reduce=yes")
        assert fxr.rules(f"amend {order.id} amount=5m") == []
        refused(fxr, f"amend {order.id} amount=6m", "only 5m EUR is left for it to close")


def test_an_order_whose_expiry_passes_during_its_confirmation_is_not_sent(tmp_path):
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        plan = fxr.prepare("buy 1m eurusd 1.0900 expire=2027-03-02T14:10").plan
        fxr.go_to(TUESDAY + timedelta(minutes=11))
        with pytest.raises(Refusal, match="The expiry, 2027-03-02 14:10:00 UTC, is in the past"):
            fxr.submit(plan).result(DEADLINE)
        assert fxr.orders_sent() == []
