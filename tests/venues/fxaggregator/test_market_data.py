"""Sections 4 and 5, against a scripted gateway."""

from datetime import date
from decimal import Decimal

import pytest

from fxterm.domain.errors import Refusal
from tests.support.rig import until
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import ladder

M = 1_000_000
BANDS = [("1.3520", M), ("1.3521", 3 * M), ("1.3522", 5 * M), ("1.3524", 10 * M)]


@pytest.fixture(scope="module")
def agg(tmp_path_factory):
    with Scripted(tmp_path_factory.mktemp("agg"), "agg", "fxaggregator") as rig:
        for line in rig.lines.values():
            line.send("h", "336=Trade|340=2|58=ver. 2.0.2")
        yield rig


def stream(agg, **options):
    stream_id = agg.subscribe(**options)[262]

    def send(kind, *entries, head=""):
        symbol, tail = ("55=EUR/USD", "11010=2") if kind == "W" else ("", "")
        agg.prices.send(kind, f"262={stream_id}|{symbol}|{head}|268={len(entries)}|{'|'.join(entries)}|{tail}")
        return agg.book()

    return send


def bands(levels=BANDS):
    return [f"269=1|270={price}|271={size}|299=q{n}" for n, (price, size) in enumerate(levels)]


def test_nothing_is_sent_until_the_session_status_has_come(tmp_path):
    keys = {"watch": ["EUR/USD"], "streams": ["S1", "S2"], "deliver_to": "Bank"}
    with Scripted(tmp_path, "agg", "fxaggregator", **keys) as agg:
        agg.prices.settle()
        assert not agg.prices.got("x") + agg.prices.got("V")
        with pytest.raises(Refusal, match="waiting for the venue"):
            agg.prepare("buy 1m eurusd 1.08")
        agg.prices.send("h", "336=Market Data|340=2|58=ver. 2.0.2|11020=Hotspot, Currenex; FXAll")
        until(lambda: len(agg.prices.got("V")) == 2, "a request for each stream")
        assert [body(each, 320) for each in agg.prices.got("x")] == [
            {128: "Bank", 559: "0", 11021: name} for name in ("S1", "S2")
        ]
        assert [each[11021] for each in agg.prices.got("V")] == ["S1", "S2"]
        assert agg.venue.lps == {"Hotspot": True, "Currenex": True, "FXAll": True}
        agg.prices.send("h", "336=Market Data|340=2|11020=FXAll")
        assert agg.venue.lps == {"Hotspot": False, "Currenex": False, "FXAll": True}


@pytest.mark.parametrize("depth", ["0", "1", "3"])
def test_a_request_is_incremental_at_every_depth(agg, depth):
    request = agg.subscribe(depth=depth)
    assert body(request, 262, 269) == fields(f"263=1|264={depth}|265=1|267=2|146=1|55=EUR/USD")
    assert "|267=2|269=0|269=1|" in request.text


@pytest.mark.parametrize("word", ["quote", "sweep"])
def test_two_million_deal_whole_on_the_three_million_band_as_in_section_5_1(agg, word):
    stream(agg)("W", *bands())
    (part,) = agg.prepare(f"buy 2m eurusd {word}").plan.parts
    assert (part.amount, part.price) == (2 * M, Decimal("1.3521"))
    with pytest.raises(Refusal, match="only 10m"):
        agg.prepare(f"buy 11m eurusd {word}")


def test_increments_name_a_snapshots_299_and_a_change_renames_the_entry(agg):
    send = stream(agg)
    send("W", *bands(BANDS[:2]), head="64=20270106")
    book = send("X", "279=1|269=1|278=n0|280=q0|55=EUR/USD|270=1.3519", "279=2|278=q1")
    assert ladder(book.offers) == [("1.3519", M)]
    book = send("X", "279=2|278=n0", "279=0|269=0|278=b|270=1.3510|271=1000000", head="64=20270107")
    assert (book.offers, ladder(book.bids), book.bids[0].value_date) == ((), [("1.3510", M)], date(2027, 1, 7))


def test_a_snapshot_in_mid_stream_voids_all_that_came_before(agg):
    send = stream(agg)
    send("W", *bands())
    send("X", "279=0|269=0|278=b|270=1.3510|271=1000000")
    book = send("W", *bands([("1.36", M)]))
    assert (book.bids, ladder(book.offers)) == ((), [("1.36", M)])


def test_an_indicative_quote_is_shown_and_is_dealt_only_once_it_turns_active(agg):
    send = stream(agg)
    assert send("W", "269=1|270=1.3520|271=1000000|299=q|276=B").offers[0].indicative
    with pytest.raises(Refusal, match="no dealable"):
        agg.prepare("buy 1m eurusd quote")
    send("X", "279=1|269=1|278=r|280=q|270=1.3520|271=1000000")
    assert agg.prepare("buy 1m eurusd quote").plan


def test_a_bid_and_an_offer_that_share_an_id_are_both_shown_but_cannot_be_updated(agg):
    send = stream(agg, depth="1")
    book = send("W", "269=0|270=1.3510|271=1000000|299=q", "269=1|270=1.3520|271=1000000|299=q")
    assert (ladder(book.bids), ladder(book.offers), book.stale) == ([("1.3510", M)], [("1.3520", M)], "")
    assert send("X", "279=1|278=r|280=q|270=1.3511").stale


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ("105k gbpusd 1.27", "multiples of 10,000"),
        ("10k gbpusd 1.27", "at least 50,000"),
        ("6m gbpusd 1.27", "at most 5,000,000"),
        ("110k gbpusd 1.27005", r"steps of 0\.0001"),
    ],
)
def test_the_security_lists_rules_are_enforced_before_sending(agg, order, reason):
    rules = "11001=0.0001|11002=0.0001|11003=50000|11004=5000000|11005=10000"
    agg.prices.send("y", f"320=a|322=b|560=0|146=2|55=EUR/USD|55=GBP/USD|64=20270106|{rules}|11021=S1")
    assert agg.prepare("buy 110k gbpusd 1.27").plan
    with pytest.raises(Refusal, match=reason):
        agg.prepare(f"buy {order}")
