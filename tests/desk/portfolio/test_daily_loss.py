"""When max_loss stops the day, and when it must not."""

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest

from fxterm.desk.journal.schema import journal_file
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.desk.portfolio.test_limits import refused


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, risk={"max_loss": "50k"}) as trader:
        trader.price("1.1000")
        trader.dealt("buy 10m eurusd 1.1000")
        yield trader


def wait(fxr, seconds):
    fxr.clock.advance(seconds)
    fxr.tick()


@pytest.mark.parametrize("seconds", [0, 63])
def test_wide_prices_ask_and_do_not_stop_the_day(fxr, seconds):
    fxr.price("1.0940", "1.1060")
    wait(fxr, seconds)
    assert fxr.rules("buy 1m eurusd 1.1000") == ["loss"]
    fxr.price("1.1000")
    assert (fxr.rules("buy 1m eurusd 1.1000"), fxr.alarms()) == ([], [])


def test_a_loss_at_the_mid_of_wide_prices_does(fxr):
    fxr.price("1.0880", "1.1010")
    wait(fxr, 1)
    fxr.price("1.1000")
    refused(fxr, "buy 1m eurusd 1.1000", "passed the loss limit")


def test_a_small_position_without_a_price_does_not_hide_a_loss(fxr):
    fxr.run("book buy 1k usdtry 40 opening")
    fxr.price("1.0900")
    wait(fxr, 1)
    fxr.alarm("Today's loss is 100,000 USD")
    fxr.price("1.1000")
    refused(fxr, "buy 1m eurusd quote", "passed the loss limit")


def test_a_large_one_that_could_make_up_for_the_loss_raises_an_alarm_and_does_not_stop_the_day(fxr):
    fxr.run("book buy 5m usdtry 40 opening")
    fxr.price("1.0900")
    wait(fxr, 11)
    fxr.alarm("But it is not certain (no USD/TRY price")
    refused(fxr, "buy 1m eurusd quote", "loss limit")
    fxr.price("1.1000")
    assert fxr.rules("buy 1m eurusd quote") == ["unknown loss"]


def test_booking_at_an_old_price_says_what_it_does_to_the_day(fxr):
    warning = (
        "! It adds a loss of 100,000 USD to today's P&L, which counts towards the loss limit."
        " If it is older, give day=."
    )
    assert warning in fxr.prepare("book buy 5m eurusd 1.12 opening").words
    assert warning not in fxr.prepare("book buy 5m eurusd 1.12 day=2027-03-01 opening").words


def test_a_move_since_the_last_deal_of_a_journal_without_marks_asks_and_does_not_stop_the_day(tmp_path):
    keys = {"risk": {"max_loss": "50k"}, "connection": {"reset_on_logon": True}}
    with Trader(tmp_path, **keys) as fxr:
        fxr.price("1.1000")
        fxr.dealt("buy 10m eurusd 1.1000")
    with closing(sqlite3.connect(journal_file(fxr.state_dir))) as db, db:
        db.execute("DELETE FROM marks")  # as an upgrade leaves it
    with Trader(tmp_path, now=TUESDAY + timedelta(days=14), **keys) as fxr:
        fxr.price("1.0900")
        wait(fxr, 11)
        fxr.alarm("it runs from the last deal in EUR/USD")
        assert fxr.rules("buy 1m eurusd quote") == ["loss"]
        fxr.go_to(fxr.clock.now() + timedelta(days=1))
        fxr.price("1.0840")
        wait(fxr, 1)
        refused(fxr, "buy 1m eurusd quote", "passed the loss limit")
