"""What fxterm says before it deals at cTrader, and before it leaves an order there."""

import pytest

from fxterm.domain.errors import Refusal
from tests.venues.ctrader.broker import EURUSD, Broker


def test_a_twap_for_an_amount_off_the_brokers_step_is_refused(ct):
    with pytest.raises(Refusal, match=r"takes EUR/USD in multiples of 1k. If .* the steps setting"):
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


def test_an_order_that_could_deal_beside_the_brokers_own_stop_loss_says_so(tmp_path):
    def warnings(text):
        return [line for line in ct.prepare(text).plan.terms if "has its own" in line]

    with Broker(tmp_path, positions=[(5012, EURUSD, 100_000, "1000=1.12", "1002=1.095")]) as ct:
        ct.quote()
        for text in ("sell 100k eurusd mkt stop=1.0950", "sell 100k eurusd 1.1100", "buy 10k eurusd quote sl=50p"):
            (line,) = warnings(text)
            assert "stop-loss at 1.09500 and take-profit at 1.12000 on position 5012" in line
        assert warnings("sell 100k eurusd quote") + warnings("buy 10k eurusd 1.0990") == []


def test_a_position_counts_even_if_its_stop_loss_cannot_be_read(tmp_path):
    with Broker(tmp_path, positions=[(5012, EURUSD, 100_000, "1002=none")]) as ct:
        assert [position.amount for position in ct.inside.venue_positions("ct")] == [100_000]


def test_a_pair_with_no_symbol_is_refused_with_the_settings_that_mend_it(ct):
    with pytest.raises(Refusal, match=r"ct does not list GBP/USD: .* set suffix or symbols"):
        ct.run("watch gbpusd")


def test_a_refused_expiry_names_the_backstop(ct):
    order, sent = ct.place("buy 10k eurusd quote")
    ct.refuse(sent[11], "TRADING_BAD_EXPIRATION_DATE:Too soon.")
    assert "raise the backstop setting" in ct.wait(order, "rejected").note


def test_a_position_that_the_broker_has_and_the_journal_lacks_counts_against_the_limits(tmp_path):
    with Broker(tmp_path, positions=[(5012, EURUSD, 10_000_000)], risk={"max_position": "12m"}) as ct:
        ct.quote()
        ct.hear("and the journal flat")
        assert ct.prepare("buy 500k eurusd quote").plan.warnings == ()
        assert ct.prepare("sell 5m eurusd quote").plan.warnings == ()
        with pytest.raises(Refusal, match="over the position limit of 12m USD"):
            ct.prepare("buy 2m eurusd quote")
