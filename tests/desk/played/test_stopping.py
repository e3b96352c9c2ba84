"""Answers that arrive while the desk stops."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.support.played import Played, bid, offer
from tests.support.waiting import DEADLINE, until


@pytest.fixture
def closing(flat_fxr, monkeypatch):
    """Stop a desk that is long 2m, has a stop at the venue, and has a sale in flight. The sale fills meanwhile."""
    monkeypatch.setattr("fxterm.desk.shutdown._ANSWER_WAIT", DEADLINE)
    fxr = flat_fxr

    @contextmanager
    def stopping(amount):
        fxr.show(bid("1.1000"), offer("1.1001"))
        fxr.run("book buy 2m eurusd 1.1 opening")
        _, stop = fxr.rest("sell 2m eurusd mkt stop=1.0950 reduce=yes survive=yes")
        _, sale = fxr.place(f"sell {amount} eurusd mkt")
        with fxr.inside.reactions_late(), ThreadPoolExecutor() as pool:
            stopped = pool.submit(fxr.stop)
            until(fxr.inside.why_closed)
            fxr.fill(sale, amount, "1.1000")
            yield stop
            stopped.result(DEADLINE)

    return stopping


def test_a_fill_that_closes_the_position_has_its_stop_cancelled_before_the_logout(flat_fxr, closing):
    with closing(2_000_000) as stop:
        flat_fxr.confirm_cancel(stop)
    assert flat_fxr.desk.ending.result().left_behind == ()


def test_a_fill_that_closes_some_of_the_position_has_its_stop_amended_before_the_logout(flat_fxr, closing):
    with closing(1_500_000) as stop:
        amendment = flat_fxr.trading.take("G", {41: stop[11], 38: "500000"})
        flat_fxr.report(amendment, OrigClOrdID=stop[11], ExecType="5")
    assert flat_fxr.desk.ending.result().left_behind == ("#2 SELL 500k EUR/USD at stop 1.09500 on fxr stays working",)


def refuse_two_amendments(fxr):
    for _ in range(2):
        fxr.refuse(fxr.trading.take("G"))


def test_a_stop_that_cannot_be_shrunk_stays_with_an_alarm_if_it_protects_more_than_it_could_open(flat_fxr, closing):
    with closing(500_000):
        refuse_two_amendments(flat_fxr)
    assert flat_fxr.trading.got("F") == []
    assert flat_fxr.desk.ending.result().left_behind == (
        "#2 SELL 2m EUR/USD at stop 1.09500 on fxr stays working",
        "ALARM: #2 is for more than the 1.5m EUR left of its position. It could open a position.",
    )


def test_a_stop_that_cannot_be_shrunk_is_cancelled_if_it_could_open_more_than_it_protects(flat_fxr, closing):
    with closing(1_500_000) as stop:
        refuse_two_amendments(flat_fxr)
        flat_fxr.confirm_cancel(stop)
    line = flat_fxr.desk.ending.result().left_behind[0]
    assert line.startswith("#4 SELL 500k EUR/USD at stop 1.09500 is synthetic")
    assert "UNPROTECTED" in line


def test_an_order_whose_cancel_is_not_confirmed_is_not_said_to_stay_working(flat_fxr):
    order, sent = flat_fxr.rest("buy 1m eurusd 1.0800 survive=yes")
    flat_fxr.run(f"cancel {order.id}")
    (line,) = flat_fxr.desk.api.orders.left_behind()
    assert "may or may not be working" in line
    flat_fxr.confirm_cancel(sent)


def test_an_amendment_that_is_not_confirmed_is_named(flat_fxr, monkeypatch):
    monkeypatch.setattr("fxterm.desk.shutdown._ANSWER_WAIT", 0)
    order, _ = flat_fxr.rest("buy 1m eurusd 1.0800 survive=yes")
    flat_fxr.run(f"amend {order.id} amount=500k")
    flat_fxr.stop()
    (line,) = flat_fxr.desk.ending.result().left_behind
    assert line.endswith("stays working, and its amendment is not confirmed")


def test_a_fill_that_comes_just_before_the_venues_logout_is_counted_in_what_is_left(flat_fxr):
    flat_fxr.rest("buy 1m eurusd 1.0700")
    _, sent = flat_fxr.rest("buy 1m eurusd 1.0800 survive=yes")
    filled = flat_fxr.text({11: sent[11], 17: "last", 37: f"V{sent[11]}", 150: "F", 39: "2", 54: "1", 55: "EUR/USD"})
    flat_fxr.trading.last_words = ("8", f"{filled}|38=1000000|14=1000000|32=1000000|31=1.08")
    flat_fxr.stop()
    assert flat_fxr.desk.ending.result().left_behind == (
        "#1 BUY 1m EUR/USD at 1.07000 on fxr is cancelled by the venue",
    )


def test_an_amendment_by_cancelling_is_finished_before_the_logout(tmp_path, monkeypatch):
    monkeypatch.setattr("fxterm.desk.shutdown._ANSWER_WAIT", DEADLINE)
    with Played(tmp_path, "fss", answer_timeout=600) as fss, ThreadPoolExecutor() as pool:
        order, sent = fss.rest("buy 1m eurusd 1.0800")
        fss.run(f"amend {order.id} price=1.0801")
        stopped = pool.submit(fss.stop)
        until(fss.inside.why_closed)
        fss.confirm_cancel(sent)
        fss.report(fss.trading.take("D", {44: "1.0801"}))
        stopped.result(DEADLINE)
        (line,) = fss.desk.ending.result().left_behind
    assert line.startswith("#2 BUY 1m EUR/USD at 1.08010 on fss rests")
