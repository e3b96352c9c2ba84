"""Sizing and aiming the orders that reduce a position at cTrader."""

from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.rig import until
from tests.venues.ctrader.broker import EURUSD, Broker

M = 1_000_000


@pytest.fixture
def hedging(tmp_path):
    """Long 1m in position 1500, and 2m in position 1501."""
    with Broker(tmp_path, hedging=True, answer_timeout=600) as ct:
        ct.quote()
        for number, amount in ((500, M), (501, 2 * M)):
            order, sent = ct.place(f"buy {amount} eurusd quote")
            ct.trade(sent, amount, "1.1001", number)
            ct.positions.append((number + 1000, EURUSD, amount))
            ct.wait(order, "filled")
        yield ct


def test_an_immediate_exit_must_say_which_of_several_positions_it_reduces(hedging):
    with pytest.raises(Refusal, match=r"Say which position it reduces.*1500.*1501"):
        hedging.prepare("sell 1m eurusd quote reduce=yes")


def test_a_second_exit_is_refused_while_the_first_is_closing_the_position(hedging):
    order, sent = hedging.place("sell 1m eurusd mkt reduce=yes position=1500")
    with pytest.raises(Refusal, match=f"is being closed by #{order.id}, so nothing is left to reduce"):
        hedging.prepare("sell 1m eurusd mkt reduce=yes position=1500")
    hedging.refuse(sent[11], "MARKET_CLOSED")


def test_a_limit_that_is_taken_over_keeps_its_price_and_its_position(hedging):
    hedging.rest("sell 2m eurusd 1.1050 reduce=yes position=1501", number=502)
    nearer = hedging.run("sell 2m eurusd 1.1020 reduce=yes position=1501")
    hedging.move("1.10250", "1.10260")
    hedging.trading.take("F")
    (synthetic,) = (order for order in hedging.orders() if order.is_synthetic and order.id != nearer.id)
    request = synthetic.request
    assert (request.amount, request.price, request.within) == (2 * M, Decimal("1.1050"), None)
    assert request.options == {"position": "1501"}
    hedging.inside.stop_without_waiting_for_answers()


def test_flatten_waits_for_the_number_of_a_position(hedging):
    del hedging.trading.answers["AN"]
    order, sent = hedging.place("buy 1m eurusd quote")
    hedging.trade(sent, M, "1.1001", 502, PosMaintRptID=None)
    hedging.wait(order, "filled")
    with pytest.raises(Refusal, match="ct has not yet sent the id of one of its EUR/USD positions"):
        hedging.prepare("flatten eurusd")


def test_a_stop_that_a_read_only_venue_cannot_shrink_is_replaced_for_what_is_left(ct):
    entry, sent = ct.place("buy 3m eurusd quote")
    ct.trade(sent, 3 * M, "1.1001")
    ct.positions = [(1500, EURUSD, 3 * M)]
    ct.wait(entry, "filled")
    ct.rest("sell 3m eurusd mkt stop=1.0950 reduce=yes", number=501)

    def replacements():
        ct.inside.between_jobs(lambda: ct.clock.advance(1))
        ct.inside.run_timers()
        return [order.request for order in ct.orders() if order.is_synthetic]

    with ct.inside.venue_keys("ct", read_only=True):
        ct.positions = [(1500, EURUSD, 2 * M)]
        ct.trade({54: "2", 38: M, 40: "1", 55: EURUSD}, M, "1.1", 600, PosMaintRptID=1500)
        (request,) = until(replacements, ct.said)
    assert (request.amount, request.stop, request.venue) == (2 * M, Decimal("1.0950"), "ct")
    assert any("A synthetic order replaces it" in text for text in ct.alarms())
    ct.inside.stop_without_waiting_for_answers()


def test_a_stop_that_is_still_too_large_at_the_logout_raises_an_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr("fxterm.desk.shutdown._ANSWER_WAIT", 0)
    with Broker(tmp_path, answer_timeout=600, cancel_after=5, backstop=600) as ct:
        ct.quote()
        ct.trade(ct.place("buy 2m eurusd mkt")[1], 2_000_000, "1.1001", number=1, PosMaintRptID=7)
        ct.positions = [(7, EURUSD, 2_000_000)]
        ct.rest("sell 2m eurusd mkt stop=1.09 reduce=yes", number=2)
        sale = ct.place("sell 500k eurusd mkt")[1]
        ct.positions = [(7, EURUSD, 1_500_000)]
        ct.trade(sale, 500_000, "1.1", number=3, PosMaintRptID=7)
        ct.trading.take("G")
        ct.stop()
    alarm = "ALARM: #2 is for more than the 1.5m EUR left of its position. It could open a position."
    assert alarm in ct.desk.ending.result().left_behind
