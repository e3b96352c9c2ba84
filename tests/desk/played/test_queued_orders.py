"""At FXSpotStream, a pair's first limit order waits for the venue to open trading in the pair.

The venue never opens GBP/USD here.
"""

import pytest

from fxterm.desk import worker
from fxterm.desk.journal.reader import Query
from tests.support import patience
from tests.support.played import Played


def queued(fss):
    order = fss.run("buy 1m gbpusd 1.2500")
    assert order.status == "held"
    return order


def require_denied(fss, order, reason):
    assert reason in fss.wait(order, "denied").note
    assert fss.trading.got("D") == fss.trading.got("F") == []


def test_a_queued_order_is_cancelled_without_a_message(fss):
    order = queued(fss)
    fss.run(f"cancel {order.id}")
    require_denied(fss, order, "cancelled first")


@pytest.mark.parametrize("word", ["delayed", "held"])
def test_the_filter_finds_a_queued_order_by_the_screens_word_and_by_the_stored_one(fss, word):
    order = queued(fss)
    orders = fss.desk.api.orders
    with fss.inside.busy():
        found = orders.stored(Query(orders.filters({"state": word})), 0, 9)
    assert [each.id for each in found] == [order.id]
    fss.run(f"cancel {order.id}")


def test_a_queued_order_is_denied_when_the_venue_refuses_to_open_trading(fss):
    order = fss.run("buy 1m audusd 0.6500")
    request = fss.prices.take("V", {263: "Z", 55: "AUD/USD"})
    fss.prices.send("Y", fss.text(MDReqID=request[262], Text="not entitled"))
    require_denied(fss, order, "not entitled")


def test_a_queued_order_is_denied_rather_than_sent_late(fss, monkeypatch):
    monkeypatch.setattr(worker, "MAX_SEND_DELAY", patience.REAL_SEND_DELAY)
    order = queued(fss)
    fss.let_answer_timeout_pass()
    require_denied(fss, order, "did not answer the request for trading")


def test_a_queued_order_does_not_outlast_a_restart(fss):
    order = queued(fss)
    fss.inside.recover_as_after_a_restart()
    require_denied(fss, order, "fxterm stopped first")


def test_a_queued_order_is_denied_and_not_unknown_when_its_session_ends(tmp_path):
    with Played(tmp_path, "fss") as fss:
        order = queued(fss)
        fss.trading.write("5", "58=maintenance")
        require_denied(fss, order, "fss trading is down")
        assert fss.inside.orders_with_event("no answer") == []
