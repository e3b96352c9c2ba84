"""Rejects and resend requests for our messages, and messages that a session should not carry."""

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played

KEYS = {"answer_timeout": 600}


def reject(line, message, text):
    line.send("3", f"45={message[34]}|372={message[35]}|58={text}")


def test_a_rejected_mass_cancel_is_followed_at_once_by_one_cancel_for_each_order(fxr):
    _, sent = fxr.rest("buy 1m gbpusd 1.2500")
    fxr.run("cancel gbpusd")
    reject(fxr.trading, fxr.trading.take("q"), "not allowed")
    fxr.inside.run_timers()
    fxr.trading.settle()
    assert sent[11] in [cancel[41] for cancel in fxr.trading.got("F")]
    fxr.alarm("rejected our OrderMassCancelRequest: not allowed")


def test_a_rejected_quote_request_ends_with_the_venues_reason(fss):
    line = fss.lines["rfs_quotes"]
    reject(line, line.take("R", {131: fss.run("rfs 1m eurusd 1m").id}), "no credit")
    assert (fss.request().state, fss.request().reason) == ("rejected", "no credit")


def test_a_reject_on_a_price_session_is_a_warning_and_no_alarm(fss):
    fss.prices.send("j", "372=x|380=0|58=no list today")
    fss.hear("rejected our SecurityListRequest: no list today")
    assert fss.alarms() == []


def test_a_resend_request_for_a_filled_order_changes_and_resends_nothing(fxr):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    fxr.fill(sent, 1_000_000)
    filled = fxr.order(order)
    fxr.trading.send("2", f"7={sent[34]}|16={sent[34]}")
    assert fxr.trading.take("4")[123] == "Y"
    assert fxr.order(order) == filled
    assert [each[11] for each in fxr.trading.got("D")].count(sent[11]) == 1


def test_an_unsupported_type_on_an_order_session_raises_one_alarm_and_is_kept_each_time(fxr):
    for name in ("first", "second"):
        fxr.trading.send("AE", f"571={name}")
    assert len(fxr.alarms()) == 1
    assert any("571=second" in event.message for event in fxr.story())


def test_an_unsupported_type_on_a_price_session_is_one_warning(fss):
    for _ in range(2):
        fss.lines["rfs_quotes"].send("AE", "571=capture")
    assert sum("type AE" in text for text in fss.said()) == 1
    assert fss.alarms() == []


@pytest.mark.parametrize(("kind", "text"), [("W", "55=EUR/USD|268=0"), ("i", "117=Q|55=EUR/USD")])
def test_prices_on_a_trading_session_are_passed_over(agg, kind, text):
    agg.trading.send(kind, text)
    assert agg.alarms() == []


def test_a_session_that_the_venue_closes_takes_no_request_but_its_execution_reports_count(tmp_path):
    with Played(tmp_path, "agg", status_requests=True) as agg:
        order, sent = agg.rest("buy 1m eurusd 1.0800")
        agg.report(sent, ExecType="3", OrdStatus="3")
        agg.trading.send("h", "336=DAY|340=3")
        with pytest.raises(Refusal, match="waiting for the venue to open"):
            agg.run("buy 1m eurusd 1.0800")
        agg.report(sent, ExecType="D", LeavesQty=1_000_000)
        agg.alarm(f"#{order.id} had ended, but is working again")
        assert agg.trading.got("H") == []
