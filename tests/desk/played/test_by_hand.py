"""What the trader enters by hand, with settle and book, and RFS deals that do not end as they were quoted."""

from datetime import date
from decimal import Decimal

import pytest

from fxterm.desk.commands import ResolveOrder
from fxterm.domain.errors import NotStored, Refusal
from tests.desk.played.test_best_price import DAY, ask, forward, swap

KEYS = {"answer_timeout": 600}


def unknown_order(fss):
    order, _ = fss.send_limit("buy 1m eurusd 1.0800")
    fss.let_answer_timeout_pass()
    return fss.wait(order, "unknown")


def dealt_swap(fss):
    """Sell 1m at 1.25 and buy 2m back at 1.26."""
    ask(fss, "rfs 1m eurusd sp/3m far=2m", swap("GS", "1.25", "1.26"))
    return fss.place("deal buy", "AJ")


def report_on_quote(fss, sent, **fields):
    usual = {"QuoteRespID": sent[693], "OrderID": f"V{sent[693]}", "ExecType": "2", "OrdStatus": "2"}
    amounts = {"OrderQty": 1_000_000, "LastQty": 1_000_000, "CumQty": 1_000_000}
    fss.report(sent, "rfs_trading", **usual | amounts | fields)


def legs(fill):
    return [(leg.base_amount, leg.term_amount) for leg in (fill.near, fill.far)]


@pytest.mark.parametrize(
    ("reason", "price", "amount", "refusal"),
    [
        (" ", None, None, "Give the reason"),
        ("by phone", Decimal("1.08"), Decimal(1_000_001), "At most 1,000,000"),
        ("by phone", None, Decimal(500_000), "Give the price="),
    ],
)
def test_an_order_stays_unknown_if_what_resolves_it_is_incomplete_or_too_much(fss, reason, price, amount, refusal):
    order = unknown_order(fss)
    with pytest.raises(Refusal, match=refusal):
        fss.send(ResolveOrder(order.id, reason, price, amount))
    assert (fss.order(order).status, fss.fills_of(order)) == ("unknown", [])


def test_an_unknown_swap_is_resolved_only_whole_and_at_its_quote(fss):
    order, _ = dealt_swap(fss)
    fss.let_answer_timeout_pass()
    for options in ("amount=500k", "amount=1m price=1.25"):
        with pytest.raises(Refusal, match="only whole and on its RFS quote"):
            fss.run(f"settle {order.id} by phone {options}")
    fss.run(f"settle {order.id} by phone amount=1m")
    (fill,) = fss.fills_of(order)
    assert (fill.side, legs(fill)) == ("buy", [(1_000_000, 1_250_000), (2_000_000, 2_520_000)])


def test_a_correction_of_a_swap_keeps_the_value_dates_that_it_leaves_out(fss):
    order, sent = dealt_swap(fss)
    prices = {"LastPx": "1.25", "LastPx2": "1.26", "LastQty2": 2_000_000}
    report_on_quote(fss, sent, ExecID="swap", SettlDate="20970326", SettlDate2="20970626", **prices)
    report_on_quote(fss, sent, ExecType="G", ExecRefID="swap", **prices | {"LastPx2": "1.255"})
    (fill,) = fss.fills_of(order)
    assert legs(fill) == [(1_000_000, 1_250_000), (2_000_000, 2_510_000)]
    assert (fill.near.value_date, fill.far.value_date) == (date(2097, 3, 26), date(2097, 6, 26))


def test_a_fill_for_another_date_than_was_quoted_is_booked_with_an_alarm(fss):
    ask(fss, f"rfs 1m eurusd {DAY}", forward("GS", "1.3100"))
    order, sent = fss.place("deal buy", "AJ")
    report_on_quote(fss, sent, LastPx="1.31", SettlDate="20970327")
    fss.alarm(f"#{order.id} settles on 2097-03-27, the venue's date, not on {DAY}")
    assert fss.fills_of(order)[0].near.value_date == date(2097, 3, 27)


def test_a_deal_that_has_already_settled_is_booked_with_its_own_value_date(fss):
    order = fss.run("book buy 1m gbpusd 1.25 value=2024-03-05 opening position")
    assert fss.fills_of(order)[0].near.value_date == date(2024, 3, 5)


def test_a_deal_cannot_be_booked_as_done_at_a_weekend(fss):
    with pytest.raises(Refusal, match="is a Saturday"):
        fss.run("book buy 1m gbpusd 1.25 day=2024-03-09 opening position")


def test_a_booking_that_is_not_stored_says_so_and_no_other_is_taken_until_the_journal_has_it(fss):
    before = fss.position("GBP/USD")
    with fss.inside.next_commits_failing():
        with pytest.raises(NotStored, match="has taken effect"):
            fss.run("book buy 1m gbpusd 1.25 opening position")
        with pytest.raises(Refusal, match="Nothing can be booked"):
            fss.run("book buy 1m gbpusd 1.25 opening position")
    assert fss.position("GBP/USD") == before + 1_000_000
    fss.run("book sell 1m gbpusd 1.25 closing position")
