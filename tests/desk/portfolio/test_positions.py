"""Positions, marks and the trading day, on a real desk."""

import sqlite3
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.desk.journal.reader import Query
from fxterm.desk.journal.schema import journal_file
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.valuation import Trust
from tests.desk.portfolio.book import TUESDAY, Trader
from tests.support.played import bid, offer
from tests.support.rig import until

BEFORE_THE_CLOSE = datetime(2027, 3, 2, 21, 59, tzinfo=UTC)
WEDNESDAY = TUESDAY + timedelta(days=1)


@pytest.fixture
def fxr(tmp_path):
    with Trader(tmp_path, risk={"collar": "10%"}) as trader:
        trader.price("1.1000")
        yield trader
        assert [text for text in trader.said() if "Internal error" in text] == []


def only(trader):
    (row,) = trader.portfolio.positions("USD")
    return row


def test_a_busted_sale_leaves_the_average_and_nothing_realised(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    _, sale = fxr.dealt("sell 10m eurusd 1.1200", ExecID="sale")
    assert only(fxr).realised.value == 200_000
    fxr.report(sale, ExecType="H", ExecRefID="sale", OrdStatus="4")
    position = only(fxr).position
    assert (position.base, position.average, position.realised) == (10_000_000, Decimal("1.1"), 0)


def test_a_correction_takes_the_place_and_the_day_of_the_trade_that_it_corrects(fxr):
    _, first = fxr.dealt("buy 10m eurusd 1.1000", ExecID="first")
    fxr.dealt("sell 5m eurusd 1.1100")
    fxr.go_to(WEDNESDAY)
    terms = {"LastQty": 10_000_000, "LastPx": "1.0900", "CumQty": 10_000_000, "TransactTime": fxr.stamp()}
    fxr.report(first, ExecType="G", ExecRefID="first", OrdStatus="2", **terms)
    position = only(fxr).position
    assert (position.base, position.average, position.realised) == (5_000_000, Decimal("1.09"), 100_000)
    assert fxr.today() == 0


def test_each_account_has_its_own_position(fxr):
    fxr.dealt("buy 3m eurusd 1.1000 account=A")
    fxr.dealt("sell 1m eurusd 1.1000 account=B", Account="B")
    assert fxr.open_positions() == [("A", None, 3_000_000), ("B", None, -1_000_000)]
    assert [(share.name, share.base) for share in fxr.portfolio.by_venue("USD")] == [("fxr", 2_000_000)]


def test_a_forward_joins_spot_when_it_matures_and_can_still_be_busted(fxr):
    _, forward = fxr.dealt("buy 10m eurusd 1.1010 tenor=1W", ExecID="forward", SettlDate="20270311")
    assert fxr.open_positions() == [("", date(2027, 3, 11), 10_000_000)]
    fxr.go_to(TUESDAY + timedelta(days=7))
    assert fxr.open_positions() == [("", None, 10_000_000)]
    fxr.dealt("sell 10m eurusd 1.1030", SettlDate="20270311")
    assert (fxr.open_positions(), only(fxr).realised.value, fxr.portfolio.settlements()[date(2027, 3, 11), "USD"]) == (
        [],
        20_000,
        20_000,
    )
    fxr.report(forward, ExecType="H", ExecRefID="forward", OrdStatus="4")
    assert (fxr.open_positions(), only(fxr).position.average) == ([("", None, -10_000_000)], Decimal("1.103"))


def test_a_forward_is_valued_at_once_on_the_points_dealt_and_then_on_a_curve_that_the_desk_asks_for(fxr):
    fxr.dealt("buy 10m eurusd 1.1021 tenor=3W", SettlDate="20270325")
    assert (only(fxr).mark.value, only(fxr).mark.trust) == (Decimal("1.1021"), Trust.ESTIMATE)
    assert only(fxr).mark.why.startswith("estimate: points dealt")

    streams = {str(stream.subscription.instrument): stream for stream in fxr.inside.streams("fxr")}
    for tenor, points in (("2W", "0.0010"), ("1M", "0.0028")):  # 14 and 32 days after spot
        stream = streams[str(Instrument.parse(f"EUR/USD SP/{tenor}"))]
        until(lambda stream=stream: any(request[262] == stream.id for request in fxr.prices.got("V")))
        sides = (bid(None, MDEntryForwardPoints=points), offer(None, MDEntryForwardPoints="0.0040"))
        fxr.prices.send("W", f"262={stream.id}|55={stream.symbol}|" + fxr.entries(*sides))
    fxr.tick()
    assert (round(only(fxr).mark.value, 8), only(fxr).mark.trust) == (Decimal("1.1017"), Trust.LIVE)
    assert fxr.desk.api.market.watched() == (Instrument.parse("EUR/USD"),)


def test_the_day_starts_from_the_marks_at_17_00_new_york(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    fxr.go_to(BEFORE_THE_CLOSE)
    fxr.price("1.1050")
    assert fxr.today() == 50_000
    fxr.go_to(BEFORE_THE_CLOSE + timedelta(minutes=31))
    assert (fxr.portfolio.trading_day(), fxr.today()) == (date(2027, 3, 3), 0)
    fxr.price("1.1040")
    order, _ = fxr.dealt("sell 4m eurusd 1.1045")
    assert fxr.today() == -6_000 - 2_000
    orders = fxr.desk.api.orders
    assert [fill.order_id for fill in orders.stored_fills(Query(orders.filters({"day": "today"})), 0, 9)] == [order.id]


def test_after_days_away_the_day_starts_from_the_last_marks(tmp_path):
    with Trader(tmp_path) as fxr:
        fxr.price("1.1000")
        fxr.dealt("buy 10m eurusd 1.1000")
        fxr.price("1.1020")
    with Trader(tmp_path, now=TUESDAY + timedelta(days=19, hours=21), connection={"reset_on_logon": True}) as fxr:
        assert fxr.portfolio.today().total.why == "not live: EUR/USD is 19 days old"
        fxr.price("1.1050")
        assert fxr.today() == 30_000


def test_a_clock_that_was_wrongly_ahead_leaves_no_forward_matured(fxr):
    fxr.dealt("buy 10m eurusd 1.1010 tenor=1W", SettlDate="20270311")
    fxr.go_to(TUESDAY + timedelta(days=365))
    fxr.go_to(WEDNESDAY)
    assert fxr.open_positions() == [("", date(2027, 3, 11), 10_000_000)]
    assert fxr.portfolio.settlements()[date(2027, 3, 11), "EUR"] == 10_000_000


def test_a_deal_booked_by_hand_is_marked_sends_nothing_and_can_be_taken_out(fxr):
    fxr.dealt("buy 1m eurusd 1.1000")
    fxr.trading.skip()
    order = fxr.run("book buy 4m eurusd 1.0500 day=2027-03-01 opening position")
    assert (only(fxr).position.base, only(fxr).position.average, fxr.today()) == (5_000_000, Decimal("1.06"), 0)
    assert [(fill.venue, fill.manual) for fill in fxr.fills_of(order)] == [("manual", True)]
    fxr.run(f"unbook {order.id} wrong account")
    assert (only(fxr).position.base, only(fxr).position.average) == (1_000_000, Decimal("1.1"))
    assert len(fxr.trading.got("D")) == 1
    for text, why in [
        (f"unbook {order.id}", "taken out already"),
        ("unbook 1", "not entered with book"),
        ("book buy 1m eurusd 1.1", "REASON is missing"),
        ("book buy 1m eurusd 11.0 slipped", "cannot be a price"),
        ("book buy 1m eurusd 1.1 day=2027-03-05 later", "has not come"),
        ("book buy 1m eurusd 1.1 value=2027-03-06 weekend", "is a Saturday"),
    ]:
        with pytest.raises(Refusal, match=why):
            fxr.run(text)


def test_a_roll_undoes_the_next_settlement_and_does_it_again_a_day_later(tmp_path):
    with Trader(tmp_path, "fss", now=TUESDAY + timedelta(days=2)) as fss:
        fss.run("book sell 7m eurusd 1.1000 value=2027-03-05 account=A done by phone")
        fss.run("book buy 1m eurusd 1.1000 account=A done by phone")
        words = fss.prepare("roll").words
        assert "Near: BUY 7,000,000 EUR, SELL USD, value Fri 2027-03-05" in words
        assert "Far:  SELL 7,000,000 EUR, BUY USD, value Mon 2027-03-08" in words
        fss.run("roll eurusd")
        request = fss.lines["rfs_quotes"].take("R")
        assert (request[1], request[38], request[63], request[9999]) == ("A", "7000000", "20270305", "20270308")
        with pytest.raises(Refusal, match="No GBP/USD is due"):
            fss.run("roll gbpusd")


def test_a_positions_prices_are_kept_streaming_after_unwatch(fxr):
    fxr.dealt("buy 1m eurusd 1.1000")
    fxr.prices.skip()
    fxr.run("unwatch eurusd")
    fxr.price("1.1010")
    assert (fxr.today(), fxr.prices.got("V")[-1][263]) == (1000, "1")
    assert fxr.desk.api.market.watched() == ()


def test_a_fill_that_is_reported_just_after_17_00_leaves_the_close_that_fxterm_saw(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    _, sent = fxr.rest("buy 1m eurusd 1.0990")
    fxr.go_to(BEFORE_THE_CLOSE + timedelta(seconds=57))
    fxr.inside.between_jobs(lambda: fxr.clock.set(BEFORE_THE_CLOSE + timedelta(seconds=65)))
    fxr.fill(sent, 1_000_000, TransactTime="20270302-21:59:59.999")
    assert fxr.today() == 0


def test_a_fill_from_before_the_first_stored_close_becomes_its_days_close(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    _, sent = fxr.rest("buy 1m eurusd 1.0990")
    fxr.fill(sent, 1_000_000, TransactTime="20270301-20:00:00.000")
    assert fxr.today() == 1_000


def test_a_stream_for_a_value_date_that_has_passed_does_not_keep_the_position_from_being_marked(fxr):
    fxr.dealt("buy 10m eurusd 1.1000")
    fxr.price("1.1002", pair="EUR/USD 2027-03-05")
    fxr.go_to(TUESDAY + timedelta(days=7))
    fxr.price("1.1002", pair="EUR/USD 2027-03-05")
    fxr.price("1.1010")
    assert fxr.today() == 10_000


def test_an_unreadable_mark_blocks_new_orders_and_leaves_the_position_on_view(tmp_path):
    keys = {"connection": {"reset_on_logon": True}}
    with Trader(tmp_path, **keys) as fxr:
        fxr.price("1.1000")
        fxr.dealt("buy 10m eurusd 1.1000")
    with closing(sqlite3.connect(journal_file(fxr.state_dir))) as db, db:
        db.execute("UPDATE marks SET body = 'garbled' WHERE day = '2027-03-02'")
    with Trader(tmp_path, now=WEDNESDAY, **keys) as fxr:
        assert fxr.open_positions() == [("", None, 10_000_000)]
        with pytest.raises(Refusal, match=r"New orders are blocked.*a mark is unreadable"):
            fxr.run("buy 1m eurusd 1.0900")
