"""Checks that a sound desk never fails can still fail: here the venue or the set-up is made to lie."""

from fxterm.desk.planning.order_entry import OrderEntry
from fxterm.desk.portfolio import holdings
from fxterm.desk.sessions.suspension import Suspension
from tests.simulation import world
from tests.simulation.run import run
from tests.simulation.script import Scenario
from tests.simulation.terminal import Terminal
from tests.simulation.venues.fxspotstream import FxSpotStream
from tests.simulation.venues.matching import Matching

PURCHASE = Scenario.parse("type buy 2m eurusd quote")


def test_a_plain_purchase_fails_nothing(tmp_path):
    assert not run(PURCHASE, tmp_path).failures


def test_a_fill_beyond_the_price_shown_is_noticed(tmp_path, monkeypatch):
    fill = Matching.fill

    def slip(self, order, amount, price, lp):
        fill(self, order, amount, price + order.side * 10 * order.pair.pip, lp)

    monkeypatch.setattr(Matching, "fill", slip)
    assert "worst_price" in run(PURCHASE, tmp_path).failures


def test_a_fill_that_is_booked_for_another_amount_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(FxSpotStream, "trade_fields", lambda self, trade, lp: [(31, trade.price), (32, 1000)])
    assert "positions_agree" in run(PURCHASE, tmp_path).failures


def test_a_fill_that_is_booked_at_another_price_is_noticed(tmp_path, monkeypatch):
    def flatter(self, trade, lp):
        return [(31, trade.price - trade.order.side * trade.order.pair.pip)]

    monkeypatch.setattr(FxSpotStream, "trade_fields", flatter)
    assert "pnl_is_cash" in run(PURCHASE, tmp_path).failures


def test_an_order_that_passes_a_hard_limit_is_noticed(tmp_path, monkeypatch):
    def without_limits(table, *rest):
        return Terminal(table | {"risk": {"max_order": "100m"}}, *rest)

    monkeypatch.setattr(world, "Terminal", without_limits)
    for limit in ("max_order=1m", "max_position=1m", "max_currency=1m", "max_net_open=1m", "max_settlement=1m"):
        assert "hard_limits" in run(Scenario.parse(f"risk {limit}\n{PURCHASE}"), tmp_path).failures


def test_an_alarm_about_an_internal_error_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: ["Internal error: KeyError"])
    assert "no_internal_error" in run(PURCHASE, tmp_path).failures


def test_a_hedge_that_comes_apart_in_silence_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: [])
    lines = ("venue ct hedging=yes", "type buy 2m eurusd quote sl=10p", "type sell 2m eurusd quote")
    script = "\n".join((*lines, "move EUR/USD -15 pips", "wait 4"))
    assert "hedge_or_alarm" in run(Scenario.parse(script), tmp_path).failures


def test_working_orders_that_pass_max_position_in_silence_are_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: [])
    lines = ("venue fxr", "risk max_position=6m", "type buy 4m eurusd 1.0990", "type book buy 4m eurusd 1.1 phone")
    script = "\n".join((*lines, "wait 4", "move EUR/USD -15 pips"))
    assert "limit_or_warning" in run(Scenario.parse(script), tmp_path).failures


def test_a_closing_limit_that_opens_a_position_in_silence_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: [])
    lines = ("venue fxr", "type buy 2m eurusd quote sl=10p", "type sell 2m eurusd 1.1010 venue=fxr")
    script = "\n".join((*lines, "move EUR/USD -15 pips", "wait 2", "move EUR/USD +30 pips over 1 s", "wait 4"))
    assert "close_or_alarm" in run(Scenario.parse(script), tmp_path).failures


def test_a_wrong_profile_that_raises_no_alarm_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: [])
    for script in ("venue lmax fill_ratio=10\ntype buy 100k eurusd quote", "venue agg\nvenue cen price_ratio=0.6"):
        assert "wrong_profile_stops" in run(Scenario.parse(f"{script}\nwait 3"), tmp_path).failures


def test_an_order_to_a_suspended_venue_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Suspension, "blocks", lambda self, request: False)
    lines = ("venue lmax fill_ratio=10", "type buy 100k eurusd quote", "wait 1", "type buy 200k eurusd quote")
    assert "wrong_profile_stops" in run(Scenario.parse("\n".join(lines)), tmp_path).failures


def test_the_suspension_of_a_venue_whose_profile_is_right_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(Terminal, "alarms", lambda self: ["lmax is SUSPENDED: its prices are far"])
    assert "no_false_suspension" in run(Scenario.parse("venue lmax"), tmp_path).failures


def test_a_stop_that_is_shown_after_the_market_has_left_it_behind_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(holdings, "_has_fired", lambda stop, valuation: False)
    lines = ("type buy 2m eurusd quote", "type sell 2m eurusd 1.0985 stop=1.0990", "move EUR/USD -60 pips", "wait 9")
    for venue in ("fss", "fxr"):
        assert "stop_shown_is_real" in run(Scenario.parse("\n".join((f"venue {venue}", *lines))), tmp_path).failures


def test_a_stop_that_is_moved_past_its_limit_in_silence_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setattr(OrderEntry, "_cautions", lambda self, request: [])
    script = "venue fxr\ntype sell 2m eurusd 1.0985 stop=1.0990\nwait 1\ntype amend @stop stop=1.0970"
    assert "amend_keeps_sense" in run(Scenario.parse(script), tmp_path).failures
