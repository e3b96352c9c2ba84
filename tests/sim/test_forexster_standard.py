"""Where Forexster's rules meet the FIX 4.3 standard's."""

import pytest

from tests.sim.client import new_id, stamp
from tests.sim.forexster import fxtr, kinds, shared

__all__ = ["fxtr", "shared"]

YEN_ORDER = "54=2|152=1500000000|40=2|44=160|59=1"  # about 10m USD


def test_the_standards_required_tags_are_accepted_on_every_request(fxtr):
    def ask(msg_type, fields):
        return fxtr.trading.ask(msg_type, f"{fields}|55=EUR/USD|54=1")

    sent = f"60={stamp()}"
    assert kinds(ask("D", f"11=first|21=1|{sent}|38=1000000|40=2|44=1.08")) == "A0"
    assert kinds(ask("G", f"11=second|41=first|21=1|{sent}|38=2000000|40=2|44=1.07")) == "E5"
    assert ask("H", "11=second")[0].pick(150, 39) == ("I", "0")
    assert kinds(ask("AF", f"584={new_id()}|585=7")) == "I"
    assert kinds(ask("F", f"11={new_id()}|41=second|{sent}|38=2000000")) == "64"
    assert ask("q", f"11={new_id()}|530=7|{sent}")[0].pick(35, 531) == ("r", "7")


@pytest.mark.parametrize("untrue", ["54=1", "55=EUR/USD", "38=1500000000", "152=1"])
def test_a_cancel_must_agree_with_its_order(fxtr, untrue):
    order = fxtr.order(YEN_ORDER, symbol="USD/JPY")[0][11]
    assert fxtr.cancel(order, untrue)[0].pick(35, 102) == ("9", "2")
    assert kinds(fxtr.cancel(order, "55=USD/JPY|54=2|152=1500000000")) == "64"


def test_the_minimum_and_the_shown_size_are_in_the_base_currency(fxtr):
    assert kinds(fxtr.order(f"{YEN_ORDER}|110=15000000", symbol="USD/JPY")) == "8"
    order_id = fxtr.order(f"{YEN_ORDER}|110=100000|111=1000000", symbol="USD/JPY")[-1][37]
    (book,) = fxtr.subscribe("264=0", "146=1|55=USD/JPY")
    (own,) = [entry for entry in book.entries(269) if entry.get(37) == order_id]
    assert (own[271], own[110]) == ("1000000", "100000")


def test_a_replacement_cannot_clear_an_expiry_time(fxtr):
    order = fxtr.order("54=1|38=1000000|40=2|44=1.08|59=6|126=20990213-10:00:00")[0][11]
    order = fxtr.amend(order, "59=1")[-1][11]
    assert fxtr.amend(order, "59=6|432=20990217")[-1].pick(150, 126, 432) == ("5", "20990213-10:00:00", "20990217")
