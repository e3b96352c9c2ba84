"""Watching prices: streams that end or are refused, the limits on them, value dates, and alerts."""

from datetime import timedelta
from decimal import Decimal
from unittest.mock import patch

import pytest

from fxterm.config import limits
from fxterm.desk.commands import CancelRfs, Watch
from fxterm.desk.market.value_dates import ValueDates
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.feed import Feed
from tests.support.played import bid, offer
from tests.support.rig import until

LISTED = ("EUR/USD", "EUR/GBP", "GBP/CHF", "USD/CAD", "AUD/USD", "NZD/USD", "USD/SEK")


def test_a_pair_is_watched_only_where_it_is_listed_once_an_empty_fragment_has_ended_the_list(fss):
    fss.prices.send("y", f"320=a|560=0|893=N|146={len(LISTED)}|" + "|".join(f"55={pair}" for pair in LISTED))
    fss.prices.send("y", "320=a|560=0|893=Y|146=0")
    with pytest.raises(Refusal, match="fss does not list USD/MXN"):
        fss.send(Watch(Instrument.parse("USD/MXN"), "", {}))


def test_a_watch_beyond_the_limit_of_subscriptions_is_refused(fss, monkeypatch):
    fss.subscribe()
    monkeypatch.setattr(limits, "SUBSCRIPTIONS", 1)
    with pytest.raises(Refusal, match="at the limit of 1 subscriptions"):
        fss.send(Watch(Instrument.parse("NZD/USD"), "", {}))


def test_a_reject_that_names_no_stream_is_told_and_ends_none(fss):
    fss.show(offer("1.1001"))
    fss.prices.send("j", "372=x|379=nothing|380=0|58=no lists today")
    assert "rejected our" in fss.hear("no lists today")
    assert not fss.book().stale


def test_the_end_of_a_stream_is_told_again_once_it_has_run_steadily(fss):
    stream_id = fss.subscribe()[262]
    for updates, reason in ((1, "first break"), (101, "second break")):
        for _ in range(updates):
            fss.prices.write("W", f"262={stream_id}|55=EUR/USD|" + fss.entries(offer("1.1001")))
        fss.prices.settle()
        fss.inside.run_timers()
        fss.prices.send("Y", f"262={stream_id}|58={reason}")
        fss.hear(reason)
        fss.let_answer_timeout_pass()
        stream_id = fss.prices.take("V", {263: "1", 55: "EUR/USD"})[262]


def test_a_refused_request_for_trading_is_made_again_for_the_next_limit_order(fss):
    first = fss.run("buy 1m usdcad 1.35")
    request = fss.prices.take("V", {263: "Z"})
    fss.prices.send("Y", f"262={request[262]}|58=not yet")
    until(lambda: not fss.order(first).state.is_open)
    order, sent = fss.send_limit("buy 2m usdcad 1.35")
    assert sent[38] == "2000000"
    fss.report(sent, ExecType="8", OrdStatus="8")
    fss.wait(order, "rejected")


def test_an_error_in_keeping_a_book_raises_an_alarm_and_its_old_prices_are_not_live(fss):
    start = fss.show(offer("1.1001"))
    with patch.object(Feed, "snapshot", side_effect=ValueError("a bug")):
        fss.prices.send("W", start + fss.entries(offer("1.2001")))
    fss.alarm("Internal error")
    assert fss.book().stale
    fss.fresh()


def test_quotes_for_a_request_count_when_they_come_on_the_market_data_session(fss):
    rfs = fss.run("rfs 1m eurusd 1m")
    fss.prices.send("i", f"131={rfs.id}|55=EUR/USD|63=M1|295=1|299=Q|54=2|133=1.28|135=1000000|15=EUR|282=GS")
    assert [quote.price for quote in fss.request().quotes] == [Decimal("1.28")]
    fss.send(CancelRfs())


def test_our_calendar_breaks_a_tie_between_value_dates_and_a_book_is_read_without_it(fss):
    spot, _ = fss.inside.value_dates(Instrument.parse("EUR/USD"))
    days = {"GS": spot - timedelta(days=7), "MS": spot, "UBS": spot + timedelta(days=7)}
    fss.show(*(offer("1.1001", lp=lp, SettlDate=f"{day:%Y%m%d}") for lp, day in days.items()))
    assert [level.lp for level in fss.book().offers if not level.other_date] == ["MS"]
    with fss.inside.busy(), patch.object(ValueDates, "of", side_effect=Refusal("no such date")):
        assert sorted(level.other_date for level in fss.book().offers) == [False, True, True]


def test_an_amount_is_valued_in_dollars_by_way_of_a_third_currency(fss):
    fss.show(bid("0.7999"), offer("0.8001"), instrument="EUR/GBP")
    fss.show(bid("1.0999"), offer("1.1001"))
    with pytest.raises(Refusal, match=r"110(m|,000,000)"):  # 80m pounds are 100m euros
        fss.prepare("buy 80m gbpchf 1.1")


def test_an_alert_with_no_price_to_compare_with_needs_its_direction(fss):
    with pytest.raises(Refusal, match="Say above or below"):
        fss.run("alert usdsek 10.5")


def test_alerts_watch_their_pair_and_are_limited_until_they_are_cleared(fss, monkeypatch):
    monkeypatch.setattr(limits, "ALERTS", 1)
    fss.run("alert audusd above 0.9")
    until(lambda: Instrument.parse("AUD/USD") in fss.desk.api.market.watched())
    with pytest.raises(Refusal, match="alert clear"):
        fss.run("alert audusd below 0.5")
    fss.run("alert clear")
    assert fss.desk.api.market.alerts() == ()
