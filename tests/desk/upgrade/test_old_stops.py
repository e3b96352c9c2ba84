"""Stops, exits and TWAPs that an earlier release stored go on working, and get today's protection."""

from datetime import timedelta
from decimal import Decimal

import pytest

from tests.desk.upgrade import old_book, old_stops

_POSITIONS = {
    ("A", "EUR/USD"): 2_000_000,
    ("A", "GBP/USD"): -1_000_000,
    ("A", "NZD/USD"): 2_000_000,
    ("A", "USD/CHF"): 980_000,
    ("B", "USD/JPY"): 1_000_000,
}


@pytest.fixture
def market(tmp_path):
    old_book.folder_with(tmp_path, old_book.JOURNALS / "version-2-stops.sqlite3")
    market = old_stops.Market(tmp_path, old_stops.WRITTEN_AT + timedelta(minutes=1), {"AUD/USD": "0.6510"})
    yield market
    alarms = market.desk.alarms()
    market.desk.stop(crash=True)
    assert [text for text in alarms if "Internal error" in text] == []


def _open(market, pair):
    return {row.number: row.amount for row in market.desk.open_orders() if row.pair == pair}


def _positions(market, pair):
    return {account: base for (account, each), base in market.desk.positions().items() if each == pair}


def test_every_order_opens_and_nothing_deals(market):
    market.wait(5)
    assert [row.number for row in market.desk.open_orders()] == [2, 3, 5, 7, 8, 9, 10, 11, 14, 15, 16, 17]
    assert market.desk.positions() == _POSITIONS
    assert market.sent == []
    assert market.desk.top_line().unprotected == 0


@pytest.mark.parametrize(
    ("pair", "not_yet", "there", "positions"),
    [
        pytest.param("EUR/USD", "1.0972", "1.0971", {}, id="stop-loss"),
        pytest.param("EUR/USD", "1.1050", "1.1051", {}, id="take-profit"),
        pytest.param("GBP/USD", "1.2528", "1.2529", {}, id="stop-loss of a term amount"),
        pytest.param("USD/JPY", "149.51", "149.50", {}, id="stop in no account"),
        pytest.param("AUD/USD", "0.6501", "0.6500", {"A": -1_000_000}, id="trailing stop"),
        pytest.param("USD/CAD", "1.3549", "1.3550", {"A": -1_000_000}, id="limit of an OCO"),
        pytest.param("USD/CAD", "1.3451", "1.3450", {"A": -1_000_000}, id="stop of an OCO"),
    ],
)
def test_each_deals_at_its_level_and_no_sooner(market, pair, not_yet, there, positions):
    market.move(pair, not_yet)
    assert market.sent == []
    market.move(pair, there)
    assert _positions(market, pair) == positions
    assert _open(market, pair) == {}


def test_a_stop_entry_deals_and_its_waiting_exit_then_guards_it(market):
    market.move("EUR/GBP", "0.8549")
    assert _positions(market, "EUR/GBP") == {"A": 1_000_000}
    market.move("EUR/GBP", "0.8530")
    assert _positions(market, "EUR/GBP") == {}


def test_a_twap_waits_for_resume_and_then_deals_the_rest(market):
    market.wait(70)
    assert market.sent == []
    market.type("resume 11")
    market.wait(180)
    assert _positions(market, "USD/CHF") == {"A": 3_000_000}


def test_synthetic_exits_shrink_and_end_with_their_position(market):
    market.type("sell 1.5m eurusd quote venue=a")
    assert _open(market, "EUR/USD") == {2: 500_000, 3: 500_000}
    market.type("sell 500k eurusd quote venue=a")
    market.move("EUR/USD", "1.0960")
    assert _open(market, "EUR/USD") == {}
    assert _positions(market, "EUR/USD") == {}


def test_exits_that_a_venue_made_are_cancelled_there_when_the_position_is_closed(market):
    market.type("sell 2m nzdusd quote venue=a")
    cancelled = {fields[41] for venue, kind, fields in market.sent if (venue, kind) == ("fxr", "F")}
    assert cancelled == {"AutoTP:72", "AutoSL:73"}


def test_a_second_start_changes_nothing_more(market):
    before = market.desk.open_orders()
    market.desk.stop()
    market.desk.start()
    assert market.desk.open_orders() == before
    assert next(row.stop for row in before if row.number == 8) == Decimal("0.6500")
