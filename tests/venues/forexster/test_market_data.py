"""Section 5, against a scripted gateway."""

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
def desk(tmp_path_factory):
    connection = {"username": "anna", "target_sub_id": "SUB"}
    with Scripted(tmp_path_factory.mktemp("fxr"), "fxr", "forexster", connection=connection) as rig:
        yield rig


@pytest.fixture
def fxr(desk):
    yield desk
    for each in desk.desk.api.market.watched():
        desk.send(Unwatch(each))


def update(fxr, request, *entries):
    head = f"262={request[262]}|" if request else ""
    fxr.prices.send("X", f"{head}268={len(entries)}|" + "|".join(entries))


def new(entry_id, price, more="", side=1):
    return f"279=0|278={entry_id}|{more}|269={side}|270={price}|271=1000000"


def test_the_logon_is_fix_4_3_with_a_username_and_a_target_sub_id(fxr):
    (logon,) = fxr.trading.got("A")
    assert [logon[tag] for tag in (8, 553, 57, 108)] == ["FIX.4.3", "anna", "SUB", "60"]


def test_the_security_list_is_subscribed_to_and_its_dates_and_ticks_roll(fxr):
    assert body(fxr.prices.got("x")[0], 320, 57) == {559: "4", 263: "1"}
    for day, tick in ((17, "0.001"), (21, "0.005")):
        fxr.prices.send("y", f"320=a|322=b|560=0|393=1|146=1|55=USD/JPY|75=20060215|64=200602{day}|969={tick}")
        security = fxr.inside.security("fxr", Instrument.parse("USD/JPY"))
        assert (security.value_date, security.tick) == (date(2006, 2, day), Decimal(tick))
    for command in ("buy 1m usdjpy 123.451", "buy 1m usdjpy mkt stop=123.451", "buy 1m usdjpy 123.45 tp=124.001"):
        with pytest.raises(Refusal, match=r"steps of 0\.005"):
            fxr.prepare(command)


def test_a_request_carries_depth_aggregation_and_scope(fxr):
    request = fxr.subscribe(depth="3", aggregate="no", scope="2,1", incremental="no")
    assert body(request, 262, 269, 57) == fields("263=1|264=3|265=0|266=N|546=12|267=2|146=1|55=EUR/USD")


@pytest.mark.parametrize(
    ("tenor", "tag", "code"),
    [
        *((same, 7820, same) for same in ("SN", "TOD", "TOM", "T+2", "T+5", "IMM4", "3W", "11M", "15M", "21M")),
        ("SW", 7820, "1W"),
        ("12M", 7820, "1Y"),
        ("24M", 7820, "2Y"),
        ("2029-11-30", 7820, "20291130"),
        ("SP/1M", 7821, "1M"),
        ("3M/6M", 7821, "3M/6M"),
        ("TOM/SP", 7821, "TOM/SPOT"),
    ],
)
def test_a_forward_or_a_swap_is_asked_for_by_its_appendix_a_code(fxr, tenor, tag, code):
    assert f"|146=1|55=EUR/USD|{tag}={code}|" in fxr.subscribe(f"EUR/USD {tenor}").text


def test_a_tenor_that_appendix_a_lacks_is_refused(fxr):
    with pytest.raises(Refusal, match="no 13M tenor"):
        fxr.subscribe("EUR/USD 13M")


def test_a_snapshot_marks_restricted_and_own_entries(fxr):
    marks = ("110=10000|282=BK33|290=1|546=2", "18=G", "37=123456", "1089=1000000")
    entries = "|".join(f"269=1|270=1.085{n}|271=5000000|{mark}" for n, mark in enumerate(marks))
    fxr.prices.send("W", f"262={fxr.subscribe()[262]}|55=EUR/USD|64=20060217|268=4|{entries}")
    least, whole, own, lots = fxr.book().offers
    assert (least.min_size, least.lp, least.value_date) == (10_000, "BK33", date(2006, 2, 17))
    assert (whole.all_or_none, own.own, own.open_to_us, lots.increment) == (True, True, False, M)


def test_a_change_that_restates_an_entry_lifts_the_marks_that_it_leaves_out(fxr):
    request = fxr.subscribe()
    update(fxr, request, new("A", "1.0851", "110=1000000|18=G|1089=1000000|37=5|282=BK33"))
    update(fxr, request, "279=1|278=A|290=2")
    assert fxr.book().offers[0].own
    update(fxr, request, "279=1|278=A|269=1|270=1.0852|271=2000000")
    (level,) = fxr.book().offers
    assert (level.text, level.restricted, level.own, level.lp) == ("1.0852", False, False, "")


def test_an_outright_has_its_spot_rate_and_a_swap_has_points_for_a_price(fxr):
    outright, swap = fxr.subscribe("EUR/USD 1M"), fxr.subscribe("EUR/USD SP/1M")
    update(fxr, outright, new("A", "1.091199", "55=EUR/USD|64=20060317|1026=1.085|1027=0.006199"))
    first = "279=0|278=A|55=EUR/USD|269=0|271=1000000|1027=-0.002233|7822=20060217|7823=20060317"
    update(fxr, swap, first, "279=0|278=B|269=1|271=1000000|1027=0")
    assert [(x.text, x.spot) for x in fxr.book("EUR/USD 1M").offers] == [("1.091199", "1.085")]
    book = fxr.book("EUR/USD SP/1M")
    assert [(x.text, x.value_date, x.far_date) for x in (*book.bids, *book.offers)] == [
        (points, date(2006, 2, 17), date(2006, 3, 17)) for points in ("-0.002233", "0")
    ]


def test_one_increment_spans_symbols_and_each_entry_inherits_from_the_one_before(fxr):
    euro = fxr.subscribe()
    fxr.subscribe("USD/JPY")
    fxr.subscribe("USD/JPY 1M")
    update(
        fxr,
        euro,
        new("A", "1.0851", "55=EUR/USD|64=20060217"),
        new("B", "1.0852"),
        new("C", "123.45", "55=USD/JPY|64=20060221"),
        new("D", "123.46"),
        new("E", "123.01", "64=20060321|1026=123.45|1027=-0.44"),
        new("F", "0.93", "55=EUR/CHF"),
    )
    update(fxr, euro, "279=2|278=A|55=EUR/USD", "279=2|278=C|55=USD/JPY")
    seen = [[(x.text, x.value_date.day) for x in fxr.book(name).offers] for name in ("EUR/USD", "USD/JPY")]
    assert seen == [[("1.0852", 17)], [("123.46", 21)]]
    assert ladder(fxr.book("USD/JPY 1M").offers) == [("123.01", M)]


def test_an_increment_under_a_replaced_stream_moves_the_other_symbols_and_not_its_own(fxr):
    euro = fxr.subscribe()
    old_yen = fxr.subscribe("USD/JPY")
    update(fxr, euro, new("A", "1.0851", "55=EUR/USD"), new("B", "1.0852"))
    fxr.run("unwatch usdjpy")
    fxr.prices.take("V", {263: "2"})
    fxr.subscribe("USD/JPY")
    update(fxr, old_yen, new("C", "123.45", "55=USD/JPY"), "279=2|278=A|55=EUR/USD")
    assert (ladder(fxr.book().offers), fxr.book("USD/JPY").offers) == ([("1.0852", M)], ())


def test_an_unreadable_increment_puts_every_symbol_that_it_names_in_doubt(fxr):
    euro, yen, cable = fxr.subscribe(), fxr.subscribe("USD/JPY"), fxr.subscribe("GBP/USD")
    for request in (euro, yen, cable):
        update(fxr, request, new("A", "1.5"))
    # Straight to the feed, so that the outcome does not depend on how QuickFIX treats a wrong count.
    fxr.inside.apply_increment("fxr", f"8=FIX.4.3|262={euro[262]}|268=3|279=2|278=A|55=USD/JPY|".replace("|", "\x01"))
    assert [bool(fxr.book(name).stale) for name in ("EUR/USD", "USD/JPY", "GBP/USD")] == [True, True, False]


def test_an_increment_that_fits_no_one_stream_leaves_none_of_them_live(fxr):
    for request in (fxr.subscribe(), fxr.subscribe("EUR/USD 1M")):
        update(fxr, request, new("A", "1.0851"))
    update(fxr, None, "279=2|278=A|55=EUR/USD")
    assert all(fxr.book(name).stale for name in ("EUR/USD", "EUR/USD 1M"))


def test_a_forward_price_never_passes_for_spot(fxr):
    update(fxr, fxr.subscribe(), new("A", "1.0912", "1026=1.085|1027=0.0062"))
    assert fxr.book().stale


def test_entries_of_a_snapshot_without_ids_do_not_outlive_the_first_increment(fxr):
    request = fxr.subscribe()
    fxr.prices.send("W", f"262={request[262]}|55=EUR/USD|268=1|269=1|270=1.0850|271=1000000")
    update(fxr, request, new("A", "1.0851"))
    assert ladder(fxr.book().offers) == [("1.0851", M)]
