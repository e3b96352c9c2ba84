"""Exits and synthetic orders when a venue, the journal or the trader does something unusual."""

import sqlite3
from contextlib import closing
from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest

from fxterm.config import limits
from fxterm.desk.algos.flatten import Flatten
from fxterm.desk.journal.schema import journal_file
from fxterm.domain.errors import Refusal
from fxterm.venues.registry import DIALECTS
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.desk.upgrade.old_stops import Market
from tests.support.played import bid, offer

LATER = TUESDAY + timedelta(minutes=1)


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, answer_timeout=600, connection={"reset_on_logon": True}) as trader:
        trader.price("1.1000", "1.1001")
        yield trader
        assert [text for text in trader.said() if "Internal error" in text] == []


@pytest.fixture
def start(tmp_path):
    """Starts a desk on a stepped clock. Any earlier desk must have stopped."""
    markets = []

    def start(now=TUESDAY, moved=(), **accounts):
        markets.append(Market(tmp_path, now, moved, accounts))
        return markets[-1]

    yield start
    for market in markets:
        if market.desk.is_running:
            market.desk.stop(crash=True)


def wait(trader, seconds):
    trader.clock.advance(seconds)
    trader.tick()


def test_an_entry_that_its_venue_books_to_two_accounts_says_which_one_its_stop_loss_leaves_open(start):
    market = start(a=None)
    market.books_to = "ONE"
    market.type("buy 2m eurusd twap over=4s slices=2 limit=1.1010 sl=30p")
    assert market.desk.alarms() == []
    market.books_to = "TWO"
    market.wait(4)
    assert market.desk.alarms() == ["UNPROTECTED: #2 deals only in ONE, but its entry has dealt in TWO too."]


def test_a_stop_loss_that_has_fired_waits_for_its_level_again_before_it_closes_a_later_fill(fss):
    _, entry = fss.rest("buy 4m eurusd 1.1000 sl=1.0970")
    fss.fill(entry, 1_000_000)
    fss.price("1.0969", "1.0970")
    fss.fill_next()
    fss.price("1.0999", "1.1000")
    fss.fill(entry, 2_000_000, CumQty=3_000_000)
    assert fss.orders_sent() == [4_000_000, 1_000_000]
    fss.price("1.0969", "1.0970")
    assert fss.fill_next()[38] == "2000000"


def test_a_fill_for_which_the_venue_makes_no_stop_loss_raises_an_alarm(fxr):
    entry, _ = fxr.dealt("buy 2m eurusd 1.1001 sl=30p")
    wait(fxr, 2)
    alarm = fxr.alarm(f"fxr has reported no stop-loss for a fill of #{entry.id}")
    assert alarm.startswith("UNPROTECTED: the position, long 2,000,000 EUR")


def test_a_stop_that_its_venue_cancels_during_an_amendment_raises_an_alarm(fxr):
    fxr.run("book buy 2m eurusd 1.1 opening")
    stop, sent = fxr.rest("sell 2m eurusd mkt stop=1.0950 reduce=yes")
    fxr.run(f"amend {stop.id} stop=1.0960")
    fxr.trading.take("G")
    fxr.report(sent, ExecType="4", OrdStatus="4")
    wait(fxr, 1)
    fxr.alarm(f"its stop, #{stop.id}, is cancelled")


def test_a_stop_that_is_amended_by_cancelling_raises_an_alarm_only_if_no_new_stop_follows(fxr):
    fxr.run("book buy 2m eurusd 1.1 opening")
    stop, sent = fxr.rest("sell 2m eurusd mkt stop=1.0950 reduce=yes")
    # As at cTrader, once some of an order has filled.
    with patch.object(DIALECTS["forexster"], "amends_in_place", return_value=False):
        fxr.run(f"amend {stop.id} stop=1.0960")
    with fxr.inside.venue_keys("fxr", read_only=True), fxr.inside.remainders_delayed():
        fxr.confirm_cancel(sent)
        wait(fxr, 1)
        assert fxr.alarms() == []
    wait(fxr, 1)
    assert fxr.alarm(f"its stop, #{stop.id}, is cancelled").startswith("UNPROTECTED")


def test_an_exit_that_its_venue_will_not_shrink_is_cancelled_and_made_synthetic(fxr):
    fxr.run("book buy 5m eurusd 1.1 opening")
    stop, sent = fxr.rest("sell 5m eurusd mkt stop=1.0950 reduce=yes")
    fxr.run("book sell 3m eurusd 1.1 by voice")
    for _ in range(2):
        fxr.refuse(fxr.trading.take("G", {38: "2000000"}))
        wait(fxr, 1.5)
    fxr.confirm_cancel(sent)
    wait(fxr, 5)
    assert len([text for text in fxr.alarms_about(stop) if "ynthetic" in text]) == 1
    fxr.alarm("two tries have not shrunk it at fxr. A synthetic order replaces it.")
    fxr.price("1.0949", "1.0950")
    assert fxr.fill_next()[38] == "2000000"


def test_an_exit_that_is_too_large_while_its_venue_is_down_raises_one_alarm(start):
    market = start(a="A", fxr="A")
    market.type("buy 5m eurusd quote venue=a")
    market.type("sell 5m eurusd mkt stop=1.0950 reduce=yes venue=fxr")
    acknowledge_last(market)
    market.desk.drop("fxr", "trading")
    market.desk.acknowledge()
    market.type("sell 3m eurusd quote venue=a")
    assert [text for text in market.desk.alarms() if "#2 is for more" in text] == [
        "#2 is for more than the 2m EUR left of its position, and cannot be amended now. It could open a position."
    ]
    market.desk.acknowledge()
    market.wait(1)
    assert [text for text in market.desk.alarms() if "#2 is for more" in text] == []


def acknowledge_last(market):
    venue, _, sent = market.sent[-1]
    echoed = [(tag, sent.get(tag)) for tag in (1, 11, 38, 40, 44, 54, 55, 59, 99)]
    market.desk.receive(venue, "trading", "8", [*echoed, (37, "V1"), (17, "E1"), (150, 0), (39, 0), (14, 0)])


def test_a_stop_is_not_held_up_by_a_stop_at_a_venue_that_has_left_the_config(start):
    market = start(a="A", fxr="A")
    market.type("buy 2m eurusd quote sl=30p venue=a")
    market.type("sell 2m eurusd mkt stop=1.0997 venue=fxr")
    acknowledge_last(market)
    market.desk.stop()
    market = start(LATER, {"EUR/USD": "1.0960"}, a="A")
    market.wait(1)
    assert market.desk.positions() == {}


def test_a_reducing_retry_in_the_term_currency_is_cut_to_what_is_left(fss):
    book = fss.entries(bid("1.1000"), bid("1.1000", lp="CITI"), offer("1.1001"))
    fss.prices.send("W", fss.stream() + book)
    fss.run("book buy 5m eurusd 1.1 opening")
    _, first = fss.place("buy 3.3m eurusd quote ccy=usd reduce=yes within=1p retry=1")
    fss.run("book sell 4m eurusd 1.1 by voice")
    fss.report(first, ExecType="8", OrdStatus="8")
    second = fss.trading.take("D")
    fss.fill(second, second[38])
    assert (second[15], Decimal(second[38])) == ("USD", 1_099_900)  # 1m euros at its worst price


def test_a_synthetic_order_that_has_sent_all_the_children_that_it_may_is_cancelled(fss):
    stop = fss.run("sell 3m eurusd mkt stop=1.0950")
    with patch.object(limits, "CHILDREN", 2):
        fss.price("1.0949", "1.0950")
        for _ in range(2):
            fss.fill_next(1_000_000)
            wait(fss, 1.5)
        fss.alarm("has 1m EUR NOT dealt: it has sent 2 orders, and has been CANCELLED")
    fss.wait(stop, "cancelled")
    assert len(fss.orders_sent()) == 2


def test_a_flatten_that_raises_ends_with_an_alarm_and_can_be_typed_again(start):
    market = start(a="A")
    market.type("buy 2m eurusd quote")
    with patch.object(Flatten, "step", side_effect=ZeroDivisionError):
        market.type("flatten eurusd")
    (alarm,) = market.desk.alarms()
    assert alarm.startswith("UNPROTECTED: fxterm has stopped working #2.")
    assert (market.desk.open_orders(), market.desk.positions()) == ([], {("A", "EUR/USD"): 2_000_000})
    assert "resume" not in alarm
    market.type("flatten eurusd")
    assert market.desk.positions() == {}


def test_a_stop_that_the_journal_could_not_record_is_refused_and_never_fires(fss):
    with fss.inside.next_commits_failing(), pytest.raises(Refusal, match="The synthetic order was not placed"):
        fss.run("sell 2m eurusd mkt stop=1.0950 sl=30p")
    fss.price("1.0949", "1.0950")
    assert (list(fss.desk.api.orders.outstanding()), fss.orders_sent()) == ([], [])


def test_pause_and_resume_say_why_they_do_not_apply(start):
    market = start(a="A")
    market.type("buy 2m eurusd twap over=10m limit=1.0990")
    assert market.desk.type("resume 1").refusal == "#1 is not paused."
    market.type("pause 1")
    assert market.desk.type("pause 1").refusal == "#1 is paused already."
    market.type("cancel 1")
    assert market.desk.type("resume 1").refusal == "#1 is cancelled."


def test_a_kill_that_the_journal_missed_still_cancels_a_synthetic_order_after_a_restart(start, tmp_path):
    market = start(a="A")
    market.type("sell 2m eurusd mkt stop=1.0950")
    market.desk.stop()
    (tmp_path / "killed").touch()
    market.desk.start()
    assert [row.status for row in market.desk.orders()] == ["cancelled"]


@pytest.mark.parametrize("accounts", ["", "AB"], ids=["no position", "a position in each"])
def test_an_older_stop_that_no_position_ties_to_one_account_gets_the_first_with_an_alarm(start, tmp_path, accounts):
    market = start(a="A", b="B")
    market.type("sell 1m eurusd mkt stop=1.0950 account=B")
    for account in accounts:
        market.type(f"book buy 2m eurusd 1.1 account={account} opening")
    market.desk.stop()
    with closing(sqlite3.connect(journal_file(tmp_path))) as db, db:
        older = "json_set(json_remove(body, '$.custody.has_account', '$.request.account'), '$.request.venue', 'a+b')"
        db.execute(f"UPDATE orders SET body = {older} WHERE id = 1")
    market = start(LATER, a="A", b="B")
    (alarm,) = market.desk.alarms()
    assert alarm.endswith(
        "could have dealt in any of several accounts. It now deals only in the account A. Check that."
    )
    market.move("EUR/USD", "1.0949")
    assert [(venue, sent[1]) for venue, _, sent in market.sent] == [("a", "A")]
