"""What the confirmation of an order at a venue says of its dates and its worst price, and when there is none."""

from datetime import date

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import offer

KEYS = {"answer_timeout": 600}


def test_a_date_that_the_venue_quotes_and_our_calendar_closes_is_dealt_with_a_warning(fxr):
    forward = {"MDEntrySpotRate": "1.1", "MDEntryForwardPoints": "0.001", "SettlDate": "20971225"}
    fxr.show(offer("1.1010", **forward), instrument="EUR/USD 2097-12-25")
    plan = fxr.prepare("buy 1m eurusd quote tenor=2097-12-25").plan
    assert plan.whole.value_date == date(2097, 12, 25)
    assert "By our calendar: 2097-12-25 is a holiday" in " ".join(plan.notes)


def test_a_limit_order_keeps_the_date_that_was_typed_when_the_book_has_another(fxr):
    forward = {"MDEntrySpotRate": "1.1", "MDEntryForwardPoints": "0.001", "SettlDate": "20970327"}
    fxr.show(offer("1.1010", **forward), instrument="EUR/USD 2097-03-28")
    assert fxr.prepare("buy 1m eurusd 1.1000 tenor=2097-03-28").plan.whole.value_date == date(2097, 3, 28)


def test_a_riyal_value_date_is_marked_indicative(fxr):
    (note,) = fxr.prepare("buy 1m usdsar 3.7500").plan.notes
    assert "is indicative: holidays for USD/SAR" in note


def test_a_swaps_max_slippage_in_basis_points_is_a_share_of_its_spot_rate(fxr):
    """A basis point of 1.5 is 1.5 pips."""
    swap = offer(None, MDEntrySpotRate="1.5", MDEntryForwardPoints="0.0017")
    fxr.show(swap, instrument="EUR/USD SP/1M")
    terms = fxr.prepare("buy 1m eurusd quote tenor=SP/1M within=1bp").plan.terms
    assert "Max slippage 1.5 pips (18.5 pts)" in " ".join(terms)


def test_a_sweep_of_more_than_25_orders_is_refused(fss):
    fss.show(*(offer(f"1.100{rung:02}", 100_000) for rung in range(26)))
    assert len(fss.prepare("buy 2.5m eurusd sweep").plan.parts) == 25
    with pytest.raises(Refusal, match="would take 26 orders; the limit is 25"):
        fss.prepare("buy 2.6m eurusd sweep")


@pytest.mark.parametrize(("first", "kind"), [("amend {} price=1.0801", "G"), ("cancel {}", "F")])
def test_an_order_cannot_be_amended_while_a_change_awaits_its_answer(fxr, first, kind):
    order, sent = fxr.rest("buy 1m eurusd 1.0800")
    _, change = fxr.place(first.format(order.id), kind)
    with pytest.raises(Refusal, match="Wait for the venue's answer"):
        fxr.prepare(f"amend {order.id} price=1.0802")
    fxr.refuse(change)
    fxr.report(sent, ExecType="4", OrdStatus="4")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("buy 1m eurusd 5 tenor=SP/1M reduce=yes", "does not go with a swap"),
        ("sell 1m eurusd quote reduce=yes sl=30p", "does not go with tp= or sl="),
        ("buy 1m eurusd 5 tenor=SP/3M sl=30p hold=yes", "A swap cannot have synthetic exits"),
        ("buy 1m eurchf mkt sl=30p hold=yes", "needs a live EUR/CHF price for synthetic exits. Watch it first"),
    ],
)
def test_an_exit_that_could_not_work_is_refused(fxr, text, reason):
    with pytest.raises(Refusal, match=reason):
        fxr.prepare(text)
