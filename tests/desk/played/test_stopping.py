"""Answers that arrive while the desk stops."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from tests.support.played import bid, offer
from tests.support.waiting import DEADLINE, until


@pytest.fixture
def closing(flat_fxr, monkeypatch):
    """Stop a desk that is long 2m, has a stop at the venue, and has a sale in flight. The sale fills meanwhile."""
    monkeypatch.setattr("fxterm.desk.desk._ANSWER_WAIT", DEADLINE)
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
    assert flat_fxr.desk.left_behind.result() == ()


def test_a_fill_that_closes_some_of_the_position_has_its_stop_amended_before_the_logout(flat_fxr, closing):
    with closing(1_500_000) as stop:
        amendment = flat_fxr.trading.take("G", {41: stop[11], 38: "500000"})
        flat_fxr.report(amendment, OrigClOrdID=stop[11], ExecType="5")
    assert flat_fxr.desk.left_behind.result() == ("#2 SELL 500k EUR/USD at stop 1.09500 on fxr stays working",)


def test_a_stop_that_the_venue_will_not_shrink_is_cancelled_and_the_trader_is_told(flat_fxr, closing):
    with closing(1_500_000) as stop:
        flat_fxr.refuse(flat_fxr.trading.take("G"))
        flat_fxr.confirm_cancel(stop)
    (line,) = flat_fxr.desk.left_behind.result()
    assert line.startswith("#4 SELL 500k EUR/USD at stop 1.09500 is synthetic")
    assert "UNPROTECTED" in line


def test_an_order_whose_cancel_is_not_confirmed_is_not_said_to_stay_working(flat_fxr):
    order, sent = flat_fxr.rest("buy 1m eurusd 1.0800 survive=yes")
    flat_fxr.run(f"cancel {order.id}")
    (line,) = flat_fxr.desk.api.orders.left_behind()
    assert "may or may not be working" in line
    flat_fxr.confirm_cancel(sent)
