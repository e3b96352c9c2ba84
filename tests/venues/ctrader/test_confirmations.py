"""What fxterm says before it deals at cTrader, and before it leaves an order there."""

import pytest

from fxterm.domain.errors import Refusal
from tests.venues.ctrader.broker import Broker


def test_a_twap_for_an_amount_off_the_brokers_step_is_refused(ct):
    with pytest.raises(Refusal, match="takes EUR/USD in multiples of 1k"):
        ct.prepare("buy 100500 eurusd twap over=10m limit=1.1010")


def test_quitting_says_what_becomes_of_orders_that_have_had_no_answer(tmp_path):
    with Broker(tmp_path, answer_timeout=600, backstop=60) as ct:
        ct.quote()
        ct.place("buy 10k eurusd quote")
        ct.place("buy 20k eurusd 1.0900")
        immediate, limit = ct.desk.api.orders.left_behind()
        assert "rests until it expires" in immediate
        assert "has had no answer; any fill is booked at the next logon" in limit
        ct.inside.stop_without_waiting_for_answers()


def test_closing_a_partly_filled_entry_says_that_its_stop_loss_may_work_again(ct):
    _, sent = ct.rest("buy 3m eurusd 1.0990 sl=30p")
    ct.trade(sent, 1_000_000, "1.099")
    ct.wait(2, "working")
    assert "If its entry fills further, #2 will work again." in ct.prepare("sell 1m eurusd quote").plan.terms
