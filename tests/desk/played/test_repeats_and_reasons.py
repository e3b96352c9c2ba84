"""Execution reports that come again or are marked as FIX 4.2 marks them, and refusals that give only a code."""

import pytest

from fxterm.domain.errors import Refusal
from tests.support.played import Played, bid, offer

LIMIT = "buy 1m eurusd 1.0990"


@pytest.mark.parametrize(("status", "state"), [("4", "cancelled"), ("C", "expired")])
def test_a_fill_that_comes_again_is_not_booked_but_its_new_status_counts(venue, status, state):
    order, sent = venue.rest(LIMIT)
    venue.fill(sent, 400_000, ExecID=f"F{order.id}")
    venue.fill(sent, 400_000, ExecID=f"F{order.id}", PossResend="Y", OrdStatus=status)
    now = venue.order(order)
    assert (now.status, now.filled, len(venue.fills_of(order))) == (state, 400_000, 1)
    assert venue.alarms() == []


def test_a_fill_that_comes_again_with_a_higher_total_shows_that_another_is_missing(fxr):
    order, sent = fxr.rest(LIMIT)
    fxr.fill(sent, 400_000, ExecID=f"F{order.id}")
    fxr.fill(sent, 400_000, ExecID=f"F{order.id}", PossResend="Y", CumQty=1_000_000, OrdStatus="2")
    assert fxr.order(order).missing == 600_000
    fxr.fill(sent, 600_000, CumQty=1_000_000, OrdStatus="2")
    assert (fxr.order(order).filled, fxr.order(order).missing) == (1_000_000, 0)


def test_an_acknowledgement_that_comes_again_as_cancelled_ends_the_order(venue):
    order, sent = venue.send_limit(LIMIT)
    venue.report(sent, ExecID=f"A{order.id}")
    venue.report(sent, ExecID=f"A{order.id}", PossResend="Y", OrdStatus="4")
    assert venue.order(order).status == "cancelled"


def test_a_busted_fill_that_comes_again_does_not_end_the_order_that_reopened(fxr):
    order, sent = fxr.rest(LIMIT)
    fxr.fill(sent, 1_000_000, ExecID=f"F{order.id}")
    fxr.report(sent, ExecType="H", ExecRefID=f"F{order.id}")
    fxr.fill(sent, 1_000_000, ExecID=f"F{order.id}", PossResend="Y")
    assert (fxr.order(order).status, fxr.fills_of(order)) == ("working", [])


def test_a_trade_whose_transaction_type_is_cancel_busts_the_one_that_it_names(venue):
    order, sent = venue.rest(LIMIT)
    venue.fill(sent, 1_000_000, ExecID=f"F{order.id}")
    venue.fill(sent, 1_000_000, ExecTransType="1", ExecRefID=f"F{order.id}")
    assert venue.fills_of(order) == []
    assert "busted a fill" in venue.alarms_about(order)[0]


def test_a_trade_whose_transaction_type_is_correct_replaces_the_one_that_it_names(venue):
    order, sent = venue.rest(LIMIT)
    venue.fill(sent, 1_000_000, ExecID=f"F{order.id}")
    venue.fill(sent, 1_000_000, "1.0989", ExecTransType="2", ExecRefID=f"F{order.id}")
    assert [str(fill.price) for fill in venue.fills_of(order)] == ["1.0989"]


def test_a_trade_whose_transaction_type_is_status_is_no_second_fill(venue):
    order, sent = venue.rest(LIMIT)
    venue.fill(sent, 400_000)
    venue.fill(sent, 400_000, ExecTransType="3")
    assert (venue.order(order).filled, venue.alarms()) == (400_000, [])


def test_a_trade_that_names_another_without_saying_why_is_booked_with_an_alarm(fss):
    order, sent = fss.rest(LIMIT)
    fss.fill(sent, 1_000_000, ExecRefID="EARLIER")
    assert fss.order(order).filled == 1_000_000
    assert "refers to trade EARLIER" in fss.alarms_about(order)[0]


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ("103=13", "incorrect quantity"),
        ("103=8|58=Stale Order", "Stale Order: check this host's clock"),
        ("103=99|354=9|355=No credit", "No credit"),
    ],
)
def test_a_rejection_gives_its_reason_in_words(fxr, fields, note):
    order, sent = fxr.send_limit(LIMIT)
    fxr.trading.send("8", f"11={sent[11]}|17=R{order.id}|150=8|39=8|55=EUR/USD|54=1|{fields}")
    assert fxr.order(order).note == note


def test_a_business_reject_with_only_a_code_gives_its_reason_in_words(fss):
    order, sent = fss.send_limit(LIMIT)
    fss.trading.send("j", f"45={sent[34]}|372=D|380=6")
    assert (fss.order(order).status, fss.order(order).note) == ("rejected", "not authorised")


def test_a_stream_refused_with_only_a_code_gives_its_reason_in_words(fxr):
    request = fxr.subscribe("GBP/USD")
    fxr.prices.send("Y", f"262={request[262]}|281=3")
    assert "no permission" in fxr.hear("has no GBP/USD prices")


def test_a_cancel_refused_with_the_code_for_an_unknown_order_leaves_it_unknown(agg):
    order, sent = agg.rest(LIMIT)
    agg.run(f"cancel {order.id}")
    agg.refuse(agg.trading.take("F"), OrdRejReason="5", Text="Not there")
    assert agg.order(order).status == "unknown"
    agg.report(sent, ExecType="4", OrdStatus="4")


@pytest.mark.parametrize("is_session_reject", [False, True])
def test_a_timed_order_refused_for_its_time_in_force_names_the_edition_setting(agg, is_session_reject):
    order, sent = agg.send_limit(f"{LIMIT} expire=90s")
    if is_session_reject:
        agg.trading.send("3", f"45={sent[34]}|371=59|373=5")
    else:
        agg.report(sent, ExecType="8", OrdStatus="8", Text="Unsupported TimeInForce")
    assert agg.order(order).status == "rejected"
    assert 'edition = "russian"' in agg.order(order).note


def test_a_refused_status_request_names_the_setting_that_sends_it(agg):
    agg.trading.send("j", "372=AF|380=3")
    assert "unsupported message type" in agg.alarm("set status_requests = false")


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"sizes": ["1m", "3m"]}, "its sizes setting asks for, 3m"),
        ({"lps": ["UBS"]}, "only the LPs in its lps setting"),
        ({"depth": 2}, "is set to depth = 2"),
    ],
    ids=["sizes", "lps", "depth"],
)
def test_an_amount_above_the_book_names_the_setting_that_cuts_the_book_short(tmp_path, keys, advice):
    with Played(tmp_path, "fss", max_price_age=600, **keys) as fss:
        fss.show(bid("1.1000", 3_000_000), offer("1.1001", 3_000_000))
        with pytest.raises(Refusal, match=advice):
            fss.prepare("buy 9m eurusd quote")
