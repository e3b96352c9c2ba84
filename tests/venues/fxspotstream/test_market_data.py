"""Sections 8 to 10, against a gateway that writes as the real one does."""

from datetime import date
from decimal import Decimal

import pytest

from fxterm.desk.commands import Unwatch
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import ladder

M = 1_000_000


@pytest.fixture(scope="module")
def fss(tmp_path_factory):
    with Scripted(tmp_path_factory.mktemp("fss"), "fss", "fxspotstream") as rig:
        yield rig


def stream(fss, **options):
    stream_id = fss.subscribe(**options)[262]

    def send(kind, *entries):
        fss.prices.send(kind, f"262={stream_id}|55=EUR/USD|64=SP|268={len(entries)}|" + "|".join(entries))
        return fss.book()

    return send


def entry(side, reference, price, size, lp="GS", more=""):
    return (
        f"269={side}|280={reference}|278={reference}.{side}|270={price}|271={size}|15=EUR|282={lp}|64=20270106|{more}"
    )


def test_prices_flow_though_the_security_and_lp_lists_are_never_answered(fss):
    book = stream(fss)("W", entry(0, "A", "1.0849", M))
    assert (ladder(book.bids), book.stale) == ([("1.0849", M)], "")
    assert body(fss.prices.got("x")[0], 320) == {559: "4"}
    assert body(fss.prices.got("BI")[0], 335) == {263: "1"}


def test_only_market_data_resets_its_sequence_numbers_at_logon(fss):
    assert [line.got("A")[0][141] for line in (fss.prices, fss.trading)] == ["Y", "N"]


def test_the_book_follows_the_sequence_of_section_9_9(fss):
    send = stream(fss)
    offers = [("1.312648", 2 * M), ("1.312653", 5 * M)]
    book = send(
        "W",
        entry(0, "A", "1.312598", 2 * M, "COBA"),
        entry(0, "B", "1.312593", 5 * M, "CITI"),
        entry(1, "A", "1.312648", 2 * M, "CITI"),
        entry(1, "B", "1.312653", 5 * M, "COBA"),
    )
    assert (ladder(book.bids), ladder(book.offers)) == ([("1.312598", 2 * M), ("1.312593", 5 * M)], offers)
    book = send("X", entry(0, "C", "1.312592", 3 * M, "COBA", "279=0|290=2"))
    assert ladder(book.bids) == [("1.312598", 2 * M), ("1.312593", 5 * M), ("1.312592", 3 * M)]
    book = send("X", "269=0|279=1|280=B|271=7000000|273=15:40:58.515")
    assert ladder(book.bids) == [("1.312598", 2 * M), ("1.312593", 7 * M), ("1.312592", 3 * M)]
    assert (book.bids[1].lp, book.bids[1].quote_id, ladder(book.offers)) == ("CITI", "B.0", offers)
    book = send("X", "269=0|279=2|280=A")
    assert (ladder(book.bids), ladder(book.offers)) == ([("1.312593", 7 * M), ("1.312592", 3 * M)], offers)
    book = send("W")
    assert (book.bids, book.offers, book.stale) == ((), (), "")


def test_an_empty_increment_clears_the_book(fss):
    send = stream(fss)
    send("W", entry(0, "A", "1.0849", M))
    assert send("X").bids == ()


def test_a_change_replaces_the_dealable_id_and_keeps_the_reference(fss):
    send = stream(fss)
    send("W", entry(1, "A", "1.0851", M))
    (level,) = send("X", "269=1|279=1|280=A|278=next|270=1.08520").offers
    assert (level.quote_id, level.text, level.size) == ("next", "1.08520", M)


def test_a_later_gateways_fields_ids_and_lps_are_accepted_in_any_order(fss):
    stream_id = fss.subscribe()[262]
    bid = "269=0|1166=77|282=NEWLP|64=20270106|273=1798000000123456|15=EUR|271=1000000|270=1.0849|278=9#x+Y/1M"
    offer = "269=1|278=a=b|270=1.0851|271=2000000|272=20270104|273=16:46:00.200|9122=1|15=EUR|282=GS|64=20270106"
    fss.prices.send("W", f"55=EUR/USD|64=SP|1166=5|262={stream_id}|268=2|{bid}|{offer}")
    book = fss.book()
    assert [(x.quote_id, x.lp, x.value_date) for x in (*book.bids, *book.offers)] == [
        ("9#x+Y/1M", "NEWLP", date(2027, 1, 6)),
        ("a=b", "GS", date(2027, 1, 6)),
    ]
    assert not fss.prices.got("3")


def test_mids_are_kept_by_lp_and_are_never_levels(fss):
    send = stream(fss)
    send("W", entry(0, "A", "1.0849", M), "269=H|270=1.0850|282=GS", "269=H|270=1.0850|282=GS")
    book = send("X", "269=H|279=1|270=1.08502|282=GS", "269=H|279=1|270=1.08501|282=MS")
    assert book.mids == {"GS": Decimal("1.08502"), "MS": Decimal("1.08501")}
    assert (len(book.bids), book.offers, book.stale) == (1, (), "")


@pytest.mark.parametrize(
    "entries",
    [
        ["269=0|279=1|280=Z|271=5"],
        ["269=0|279=1|280=A|270=abc"],
        ["279=1|269=0|280=A|270=1.0848", "269=1|279=2|280=A"],
    ],
    ids=["unknown entry", "no number", "entries that start differently"],
)
def test_an_increment_that_cannot_be_followed_empties_the_book_and_asks_again(fss, entries):
    send = stream(fss)
    send("W", entry(0, "A", "1.0849", M), entry(1, "A", "1.0851", M))
    assert send("X", *entries).stale
    with pytest.raises(Refusal, match="not live"):
        fss.prepare("sell 1m eurusd quote")
    fss.prices.take("V", {263: "1"})


def test_a_delete_cannot_leave_a_price_live_that_had_no_reference(fss):
    send = stream(fss)
    send("W", "269=0|278=q|270=1.0849|271=1000000|282=GS")
    book = send("X", "269=0|279=2|280=A")
    assert book.stale
    assert book.bids == ()


def test_a_price_that_is_not_firm_is_shown_but_not_dealt(fss):
    book = stream(fss)("W", entry(1, "A", "1.0851", M, more="276=I"), entry(1, "B", "1.0852", M, more="276=A"))
    assert [level.indicative for level in book.offers] == [True, False]


def test_a_reject_ends_a_running_stream_and_it_is_asked_for_again(fss):
    stream_id = fss.subscribe()[262]
    fss.prices.send("W", f"262={stream_id}|55=EUR/USD|268=1|{entry(0, 'A', '1.0849', M)}")
    fss.prices.send("Y", f"262={stream_id}|58=prices withdrawn")
    assert fss.book().stale
    fss.hear("prices withdrawn")
    assert fss.prices.take("V", {263: "1"})[262] != stream_id


def test_a_passthrough_request_gives_a_depth_and_its_lps(fss):
    request = fss.subscribe(depth="6", lp="jpmc,baml", incremental="no")
    assert body(request, 262, 447, 448, 452) == fields("263=1|264=6|265=0|146=1|55=EUR/USD|453=2")
    assert "|453=2|448=JPMC|447=D|452=35|448=BAML|447=D|452=35|" in request.text


def test_a_full_amount_request_gives_sizes_in_place_of_a_depth(fss):
    request = fss.subscribe(sizes="3m", incremental="no")
    assert body(request, 262) == fields("263=1|265=0|146=1|55=EUR/USD|9000=1|9001=3000000")


def test_unwatching_unsubscribes_under_the_same_id(fss):
    stream_id = fss.subscribe("GBP/USD")[262]
    fss.send(Unwatch(Instrument.parse("GBP/USD")))
    fss.prices.take("V", {262: stream_id, 263: "2"})


def test_the_security_list_adds_up_from_fragments_with_metals_and_forwards(fss):
    fss.prices.send("y", "320=a|560=0|893=N|146=2|55=EUR/USD|167=FX|55=GBP/USD|167=FX")
    fss.prices.send("y", "320=a|560=0|893=Y|146=3|55=XAU/USD|167=PM|55=?|167=FX|55=EUR/USD.FWD.M3|167=FX|64=M3")
    assert set(map(str, fss.desk.api.market.listed("fss"))) == {"EUR/USD", "GBP/USD", "XAU/USD", "EUR/USD 3M"}


def test_a_suspicious_lp_is_down_and_its_prices_are_not_dealt(fss):
    stream(fss)("W", entry(1, "A", "1.0851", M, "JPMC"), entry(1, "B", "1.0852", M, "CITI"))
    fss.prices.send("BJ", "335=a|386=2|336=JPMC|340=7|336=CITI|340=2")
    assert fss.venue.lps == {"JPMC": False, "CITI": True}
    assert fss.prepare("buy 1m eurusd quote").plan.whole.quote.lp == "CITI"
    fss.prices.send("BJ", "335=a|386=1|336=JPMC|340=2")
    assert fss.prepare("buy 1m eurusd quote").plan.whole.quote.lp == "JPMC"


def test_the_last_mid_of_an_lp_that_is_down_is_not_shown(fss):
    stream(fss)("W", entry(1, "A", "1.0851", M), "269=H|270=1.0850|282=GS", "269=H|270=1.0849|282=JPMC")
    fss.prices.send("BJ", "335=a|386=1|336=JPMC|340=7")
    while_down = fss.book().mids
    fss.prices.send("BJ", "335=a|386=1|336=JPMC|340=2")
    assert while_down == {"GS": Decimal("1.0850")}


def test_a_refused_lp_status_request_is_reported(fss):
    fss.prices.send("BS", "335=a|58=not permitted")
    fss.hear("not permitted")


def test_the_prices_that_limit_orders_are_matched_against_can_be_watched(fss):
    request = fss.subscribe(limit="yes")
    assert (request[263], request[40]) == ("1", "2")


def test_a_mid_that_is_deleted_is_not_shown(fss):
    send = stream(fss)
    send("W", "269=H|270=1.0850|282=GS", "269=H|270=1.0851|282=MS")
    assert send("X", "269=H|279=2|282=GS").mids == {"MS": Decimal("1.0851")}


def test_a_book_that_grows_beyond_the_limit_is_not_believed(fss, monkeypatch):
    send = stream(fss)
    send("W", entry(0, "A", "1.0849", M))
    monkeypatch.setattr("fxterm.config.limits.BOOK_ENTRIES", 1)
    book = send("X", entry(0, "B", "1.0848", M, more="279=0"))
    assert (book.bids, bool(book.stale)) == ((), True)
    fss.prices.take("V", {263: "1"})
