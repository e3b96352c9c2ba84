"""Sections 4.2 and 11.10, against a gateway whose quotes the tests write."""

import itertools
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.config import limits
from fxterm.desk.commands import CancelRfs, OpenRfsBatch
from fxterm.desk.views import RfsDeal
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from tests.support.waiting import DEADLINE
from tests.venues.gateway import Scripted, body, fields
from tests.venues.shared import cash, flows

# Rates that divide a million exactly, and that differ on every side and leg.
FORWARD = {"bid": "132=1.25|134={near}|188=1.24|189=0.01", "offer": "133=1.28|135={near}|190=1.26|191=0.02"}
SWAP = {
    "bid": "133=1.024|135={near}|190=1.024|7576=1.25|6052={far}|6162=1.024|4539=0.226",
    "offer": "132=1|134={near}|188=1|7577=1.28|6053={far}|6163=1|4540=0.28",
}
_exec_ids = itertools.count(1)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    with Scripted(tmp_path_factory.mktemp("rfs"), "fss", "fxspotstream", ("rfs_quotes", "rfs_trading")) as rig:
        yield rig


@pytest.fixture
def fss(desk):
    yield desk
    desk.send(CancelRfs())


def dates(fss):
    return [f"{day:%Y%m%d}" for day in fss.inside.value_dates(Instrument.parse("EUR/USD 1W/3M"))]


def ask(fss, text):
    return fss.lines["rfs_quotes"].take("R", {131: fss.run(text).id})


def quote(fss, request, *entries, mids="268=0"):
    head = "|".join(f"{tag}={request[tag]}" for tag in (131, 55, 63, 9999) if tag in request)
    fss.lines["rfs_quotes"].send("i", f"{head}|295={len(entries)}|{'|'.join(entries)}|{mids}")


def offer(price="1.28", lp="GS", more=""):
    return f"299={lp}{price}|54=2|133={price}|135=1000000|190=1.26|15=EUR|282={lp}|{more}"


def report(fss, sent, text):
    echo = "|".join(f"{tag}={sent[tag]}" for tag in (693, 131, 117, 55, 54, 15, 63, 64, 9999, 193) if tag in sent)
    fss.lines["rfs_trading"].send("8", f"37=O{sent[693]}|17=E{next(_exec_ids)}|40=D|59=4|{echo}|{text}")


def fill_as_sent(fss, sent):
    price, size = sent.get(132) or sent[133], sent.get(134) or sent[135]
    far = f"|6160={sent.get(7576) or sent[7577]}|6808={sent.get(6052) or sent[6053]}" if 9999 in sent else ""
    report(fss, sent, f"150=2|39=2|38={size}|32={size}|14={size}|31={price}{far}")


def test_the_forward_of_section_11_10_6_goes_tag_for_tag(fss):
    day = dates(fss)[0]
    request = ask(fss, f"rfs 100k eurusd {day}")
    assert f"|146=1|55=EUR/USD|15=EUR|38=100000|63={day}|" in request.text
    assert set(body(request)) == {131, 146, 55, 15, 38, 63}
    rest = f"15=EUR|64={day}|282=HSBC"
    quote(
        fss,
        request,
        f"299=6JJ+|54=1|132=1.137067|134=100000|188=1.137|189=0.000067|{rest}",
        f"299=6JJ+|54=2|133=1.137175|135=100000|190=1.1371|191=0.000075|{rest}",
    )
    order, sent = fss.place("deal sell", "AJ")
    assert body(sent, 693) == fields(
        f"15=EUR|54=2|55=EUR/USD|63={day}|64={day}|117=6JJ+|131={request[131]}|132=1.137067|134=100000|188=1.137|694=1"
    )
    amounts = "38=100000|44=1.137067|151=0|14=100000|32=100000|31=1.137067|6=1.137067"
    report(fss, sent, f"150=2|39=2|{amounts}|194=1.137|195=0.000067|20001=PREFIX|20002=UTI1|30=HSBC")
    (fill,) = fss.fills_of(order)
    assert flows([fill]) == cash(EUR=-100_000, USD="113706.70")
    assert (fill.lp, fill.near.spot, fill.near.points) == ("HSBC", Decimal("1.137"), Decimal("0.000067"))
    assert fill.near.uti == "PREFIXUTI1"


def test_the_swap_of_section_11_10_6_goes_tag_for_tag(fss):
    near, far = dates(fss)
    request = ask(fss, f"rfs 100k eurusd {near}/{far}")
    assert f"|146=1|55=EUR/USD|15=EUR|38=100000|63={near}|192=100000|9999={far}|" in request.text
    assert set(body(request)) == {131, 146, 55, 15, 38, 63, 192, 9999}
    rest = f"15=EUR|64={near}|193={far}|272={near}|273=12:19:30.425|282=HSBC"
    quote(
        fss,
        request,
        f"299=6JJ+|54=1|133=1.12883|7576=1.129704|135=100000|6052=100000|190=1.12883|6162=1.12883|4539=0.000874|{rest}",
        f"299=6JJ+|54=2|132=1.12873|7577=1.129644|134=100000|6053=100000|188=1.12873|6163=1.12873|4540=0.000914|{rest}",
    )
    order, sent = fss.place("deal buy", "AJ")
    assert body(sent, 693) == fields(
        f"15=EUR|54=1|55=EUR/USD|63={near}|64={near}|117=6JJ+|131={request[131]}|132=1.12873|134=100000|188=1.12873"
        f"|193={far}|694=1|6053=100000|6163=1.12873|7577=1.129644|9999={far}"
    )
    terms = "44=1.12873|640=1.129644|38=100000|192=100000|194=1.12873|6161=1.12873|195=0|641=0.000914"
    prices = "31=1.12873|6=1.12873|6160=1.129644|6159=1.129644"
    report(fss, sent, f"150=A|39=A|{terms}|151=100000|14=0|32=0|6164=100000|6165=0|6808=0|{prices}")
    assert fss.fills_of(order) == []
    utis = "20001=P|20002=U|20003=P|20004=U-2"
    report(fss, sent, f"150=2|39=2|{terms}|151=0|14=100000|32=100000|6164=0|6165=100000|6808=100000|{prices}|{utis}")
    (fill,) = fss.fills_of(order)
    assert flows([fill], 0) == cash(EUR=-100_000, USD=112_873)
    assert flows([fill], 1) == cash(EUR=100_000, USD="-112964.40")
    assert (fill.far.points, fill.far.uti, f"{fill.far.value_date:%Y%m%d}") == (Decimal("0.000914"), "PU-2", far)


def answer(fss, request, shapes, book):
    sizes = {"near": request[38], "far": request.get(192)}
    entries = [
        f"299=Q|54={code}|{shapes[name].format(**sizes)}|15={request[15]}|282=GS"
        for code, name in ((1, "bid"), (2, "offer"))
        if 54 not in request or name == book
    ]
    quote(fss, request, *entries)


@pytest.mark.parametrize("one_way", [True, False], ids=["one-way", "two-way"])
@pytest.mark.parametrize(
    ("side", "ccy", "book", "tags", "expected"),
    [
        ("buy", "EUR", "offer", {133, 135, 190}, cash(EUR=1_000_000, USD=-1_280_000)),
        ("sell", "EUR", "bid", {132, 134, 188}, cash(EUR=-1_000_000, USD=1_250_000)),
        ("buy", "USD", "bid", {132, 134, 188}, cash(EUR=-800_000, USD=1_000_000)),
        ("sell", "USD", "offer", {133, 135, 190}, cash(EUR=781_250, USD=-1_000_000)),
    ],
)
def test_a_forward_has_the_cash_flows_of_section_4_2(fss, one_way, side, ccy, book, tags, expected):
    code = "1" if side == "buy" else "2"
    request = ask(fss, f"rfs 1m eurusd 1m ccy={ccy}" + f" side={side}" * one_way)
    assert (request.get(54), request[15], request[63]) == (code if one_way else None, ccy, "M1")
    answer(fss, request, FORWARD, book)
    order, sent = fss.place(f"deal {side}", "AJ")
    assert (sent[54], sent[15], set(sent) & {132, 133, 134, 135, 188, 190}) == (code, ccy, tags)
    fill_as_sent(fss, sent)
    assert flows(fss.fills_of(order)) == expected


@pytest.mark.parametrize("one_way", [True, False], ids=["one-way", "two-way"])
@pytest.mark.parametrize(
    ("side", "ccy", "book", "near", "far"),
    [
        ("buy", "EUR", "offer", cash(EUR=-2_000_000, USD=2_000_000), cash(EUR=1_000_000, USD=-1_280_000)),
        ("sell", "EUR", "bid", cash(EUR=2_000_000, USD=-2_048_000), cash(EUR=-1_000_000, USD=1_250_000)),
        ("buy", "USD", "bid", cash(EUR=1_953_125, USD=-2_000_000), cash(EUR=-800_000, USD=1_000_000)),
        ("sell", "USD", "offer", cash(EUR=-2_000_000, USD=2_000_000), cash(EUR=781_250, USD=-1_000_000)),
    ],
)
def test_an_uneven_swap_has_the_cash_flows_of_section_4_2(fss, one_way, side, ccy, book, near, far):
    code = "1" if side == "buy" else "2"
    request = ask(fss, f"rfs 2m eurusd sp/3m far=1m ccy={ccy}" + f" side={side}" * one_way)
    assert body(request, 131, 54) == fields(f"146=1|55=EUR/USD|15={ccy}|38=2000000|63=SP|192=1000000|9999=M3")
    assert request.get(54) == (code if one_way else None)
    answer(fss, request, SWAP, book)
    order, sent = fss.place(f"deal {side}", "AJ")
    tags = {133, 135, 190, 7576, 6052, 6162} if book == "bid" else {132, 134, 188, 7577, 6053, 6163}
    assert (sent[54], set(body(sent)) - {15, 54, 55, 63, 64, 117, 131, 193, 693, 694, 9999}) == (code, tags)
    fill_as_sent(fss, sent)
    assert (flows(fss.fills_of(order), 0), flows(fss.fills_of(order), 1)) == (near, far)


def test_less_can_be_dealt_than_was_quoted_and_in_the_other_currency(fss):
    answer(fss, ask(fss, "rfs 1m eurusd 1m"), FORWARD, "")
    with pytest.raises(Refusal, match="no quote"):
        fss.prepare("deal buy amount=1.1m")
    order, sent = fss.place("deal buy ccy=usd amount=500k", "AJ")
    assert [sent[tag] for tag in (54, 15, 132, 134)] == ["1", "USD", "1.25", "500000"]
    fill_as_sent(fss, sent)
    assert flows(fss.fills_of(order)) == cash(EUR=-400_000, USD=500_000)


def test_a_swap_filled_whole_is_booked_without_the_optional_far_fill_fields(fss):
    answer(fss, ask(fss, "rfs 1m eurusd sp/3m"), SWAP, "")
    order, sent = fss.place("deal buy", "AJ")
    report(fss, sent, "150=2|39=2|38=1000000|32=1000000|14=1000000|31=1|192=1000000|640=1.28")
    assert flows(fss.fills_of(order), 1) == cash(EUR=1_000_000, USD=-1_280_000)


def test_swaps_rank_by_points_and_half_a_swap_is_no_quote(fss):
    sizes = "134=1000000|6053=1000000"
    quote(
        fss,
        ask(fss, "rfs 1m eurusd sp/3m"),
        f"299=a|54=2|132=1.0840|7577=1.0880|4540=0.0040|{sizes}|282=GS",
        f"299=b|54=2|132=1.0850|7577=1.0889|4540=0.0039|{sizes}|282=MS",
        "299=c|54=1|133=1.0850|135=1000000|282=UBS",
    )
    assert [each.lp for each in fss.request().dealable(Side.BUY)] == ["MS", "GS"]


def test_mids_are_matched_by_lp_and_the_lps_date_is_sent_back(fss):
    request = ask(fss, "rfs 1m eurusd 1m lp=gs,ms")
    assert "|453=2|448=GS|447=D|452=35|448=MS|447=D|452=35|" in request.text
    mids = "268=2|269=H|282=MS|631=1.271|269=H|282=GS|631=1.272"
    quote(fss, request, offer(), offer("1.29", "MS", "64=20990105"), mids=mids)
    assert fss.request().mids == {"MS": (Decimal("1.271"), None), "GS": (Decimal("1.272"), None)}
    assert fss.prepare("deal buy lp=ms").plan.notes
    order, sent = fss.place("deal buy lp=ms uti_prefix=P uti=U", "AJ")
    assert [sent[tag] for tag in (63, 64, 133, 20001, 20002)] == ["M1", "20990105", "1.29", "P", "U"]
    fill_as_sent(fss, sent)
    assert fss.fills_of(order)[0].near.value_date == date(2099, 1, 5)


@pytest.mark.parametrize(
    ("tenor", "code"),
    [("sn", "SNX"), ("1w", "W1"), ("11m", "M11"), ("12m", "Y1"), ("23m", "M23"), ("30y", "Y30"), ("imm2", "IM2")],
)
def test_tenors_are_translated(fss, tenor, code):
    assert ask(fss, f"rfs 1m eurusd {tenor}")[63] == code


@pytest.mark.parametrize(("status", "state"), [(4, "cancelled"), (5, "rejected"), (7, "expired")])
def test_a_request_that_the_venue_ends_cannot_be_dealt(fss, status, state):
    request = ask(fss, "rfs 1m eurusd 1m")
    fss.lines["rfs_quotes"].send("b", f"131={request[131]}|297=0")
    quote(fss, request, offer())
    plan = fss.prepare("deal buy").plan
    fss.lines["rfs_quotes"].send("b", f"131={request[131]}|297={status}|58=because")
    assert (fss.request().state, fss.request().reason) == (state, "because")
    with pytest.raises(Refusal, match=state):
        fss.submit(plan).result(DEADLINE)


def test_a_cancelled_request_is_withdrawn_and_late_quotes_do_not_revive_it(fss):
    request = ask(fss, "rfs 1m eurusd 1m")
    fss.run(f"cancel R{fss.request().number}")
    assert body(fss.lines["rfs_quotes"].take("Z"), 693) == {131: request[131], 55: "EUR/USD"}
    quote(fss, request, offer())
    with pytest.raises(Refusal, match="cancelled"):
        fss.prepare("deal buy")


def test_each_of_several_requests_is_dealt_at_most_once(fss):
    for _ in range(2):
        quote(fss, ask(fss, "rfs 1m eurusd 1m"), offer())
    first = fss.request().number - 1
    order, sent = fss.place(f"deal buy R{first}", "AJ")
    report(fss, sent, "150=8|39=8|58=last look")
    assert fss.order(order).status == "rejected"
    with pytest.raises(Refusal, match="dealt"):
        fss.prepare(f"deal buy R{first}")
    assert fss.prepare("deal buy").plan


@pytest.mark.parametrize("entries", [[], [offer("1.29")], [offer("x")]], ids=["withdrawn", "worse", "unreadable"])
def test_a_quote_that_has_been_replaced_is_not_dealt(fss, entries):
    request = ask(fss, "rfs 1m eurusd 1m")
    quote(fss, request, offer())
    plan = fss.prepare("deal buy").plan
    quote(fss, request, *entries)
    with pytest.raises(Refusal, match="has gone"):
        fss.submit(plan).result(DEADLINE)


def test_a_quote_past_its_own_time_is_not_dealt(fss):
    past = f"62={datetime.now(UTC) - timedelta(minutes=1):%Y%m%d-%H:%M:%S}"
    quote(fss, ask(fss, "rfs 1m eurusd 1m"), offer("1.27", "MS", past), offer())
    assert fss.prepare("deal buy").plan.whole.quote.lp == "GS"


def test_quotes_grow_too_old_and_a_request_expires_by_our_clock_if_the_venue_says_nothing(fss):
    quote(fss, ask(fss, "rfs 1m eurusd 1m"), offer())
    fss.inside.between_jobs(lambda: fss.clock.advance(31))
    with pytest.raises(Refusal, match="too old"):
        fss.prepare("deal buy")
    with fss.inside.busy():  # so that no timer has ended it yet
        fss.clock.advance(90)
        assert fss.request().stale == "already expired"
    fss.inside.run_timers()
    assert fss.request().state == "expired"


def test_cancelling_one_request_leaves_the_others_open(fss):
    first, second = (fss.run("rfs 1m eurusd 1m").number for _ in range(2))
    fss.run(f"cancel R{first}")
    assert [fss.request(number).is_open for number in (first, second)] == [False, True]


def test_requests_beyond_the_limit_are_refused_and_a_batch_is_refused_whole(fss, monkeypatch):
    monkeypatch.setattr(limits, "OPEN_REQUESTS", 2)
    first = fss.run("rfs 1m eurusd 1m")
    with pytest.raises(Refusal, match="At most 2 requests"):
        fss.send(OpenRfsBatch((first.request, first.request)))
    assert fss.run("rfs 1m eurusd 1m").number == first.number + 1
    with pytest.raises(Refusal, match="2 requests are open"):
        fss.run("rfs 1m eurusd 1m")


@pytest.mark.parametrize(("rest", "reason"), [("1m far=2m", "a swap's far amount"), ("5w", "no 5W tenor")])
def test_a_request_that_the_venue_could_not_read_is_refused(fss, rest, reason):
    with pytest.raises(Refusal, match=reason):
        fss.run(f"rfs 1m eurusd {rest}")


@pytest.mark.parametrize(
    ("asked", "terms", "reason"),
    [
        ("1m", "ccy=usd", "To deal in USD, give ccy=USD and its amount="),
        ("1m", "ccy=gbp amount=1m", "To deal in USD"),
        ("1m", "far=500k", "this request is not a swap"),
        ("sp/3m far=500k", "amount=800k", "Give far= as well as amount="),
    ],
)
def test_a_deal_whose_amounts_would_have_to_be_guessed_is_refused(fss, asked, terms, reason):
    request = ask(fss, f"rfs 1m eurusd {asked}")
    answer(fss, request, SWAP if 9999 in request else FORWARD, "")
    with pytest.raises(Refusal, match=reason):
        fss.prepare(f"deal buy {terms}")


def test_a_request_that_ended_long_ago_cannot_be_dealt_from_an_old_screen(fss):
    quote(fss, ask(fss, "rfs 1m eurusd 1m"), offer())
    shown = fss.request()
    while fss.request(shown.number):
        fss.send(CancelRfs())
        fss.run("rfs 1m eurusd 1m")
    plan = fss.desk.api.plans.deal(shown, RfsDeal(Side.BUY))
    with pytest.raises(Refusal, match=f"R{shown.number} cannot be dealt: it has ended"):
        fss.submit(plan).result(DEADLINE)


def test_a_quote_that_has_moved_beyond_the_max_slippage_is_not_dealt(fss):
    request = ask(fss, "rfs 1m eurusd 1m")
    quote(fss, request, offer("1.2800"))
    plan = fss.prepare("deal buy within=1p").plan
    quote(fss, request, offer("1.28011"))
    with pytest.raises(Refusal, match=r"nothing now within the worst price, 1\.2801"):
        fss.submit(plan).result(DEADLINE)


def swap_quote(side, near, far):
    """Section 4.2: to buy the base currency on the far leg is to deal on the near bid and the far offer."""
    if side == "offer":
        return f"299=Q{near}|54=2|132={near}|134=2000000|7577={far}|6053=1000000|282=GS"
    return f"299=Q{near}|54=1|133={near}|135=2000000|7576={far}|6052=1000000|282=GS"


@pytest.mark.parametrize(
    ("ccy", "side", "within", "beyond"),
    [
        ("EUR", "offer", ("1.24981", "1.25981"), ("1.24979", "1.25979")),
        ("USD", "bid", ("1.25019", "1.26019"), ("1.25021", "1.26021")),
    ],
)
def test_an_uneven_swap_follows_spot_only_as_far_as_its_max_slippage_in_cash(fss, ccy, side, within, beyond):
    """The points never move. A pip on the larger leg, 2m, costs as much as two pips of spot on the odd 1m."""
    request = ask(fss, f"rfs 2m eurusd sp/3m far=1m ccy={ccy}")
    quote(fss, request, swap_quote(side, "1.25", "1.26"))
    plan = fss.prepare("deal buy within=1p").plan
    quote(fss, request, swap_quote(side, *beyond))
    with pytest.raises(Refusal, match="spot has moved this uneven swap's cash by more than the max slippage"):
        fss.submit(plan).result(DEADLINE)
    quote(fss, request, swap_quote(side, *within))
    fss.submit(plan).result(DEADLINE)
    sent = fss.lines["rfs_trading"].take("AJ", {131: request[131]})
    assert (sent.get(132) or sent[133], sent.get(7577) or sent[7576]) == within
    fill_as_sent(fss, sent)


def test_an_expired_quote_is_passed_over_in_naming_the_lp_that_quotes_another_date(fss):
    day = dates(fss)[0]
    past = f"62={fss.clock.now() - timedelta(days=1):%Y%m%d-%H:%M:%S}"
    quote(fss, ask(fss, f"rfs 1m eurusd {day}"), offer("1.27", "MS", past), offer(more="64=20990105"))
    with pytest.raises(Refusal, match=r"GS quotes another date, 2099-01-05\. To deal on that, add lp=GS"):
        fss.prepare("deal buy")


def test_a_swaps_confirmation_has_the_lps_mid_for_each_leg(fss):
    mids = "268=1|269=H|282=GS|631=1.25005|9998=1.26015"
    quote(fss, ask(fss, "rfs 1m eurusd sp/3m"), swap_quote("offer", "1.25", "1.2603"), mids=mids)
    assert fss.prepare("deal buy").plan.mids == ("GS's mid is 1.25005 near, 1.26015 far",)


def test_a_venue_with_only_rfs_sessions_takes_no_other_order(fss):
    with pytest.raises(Refusal, match="fss has no trading"):
        fss.prepare("buy 1m eurusd 1.0800")


def test_a_swap_that_is_known_only_from_its_fill_and_has_no_near_date_settles_at_spot(fss):
    spot, far = fss.inside.value_dates(Instrument.parse("EUR/USD SP/3M"))
    fill = "150=2|39=2|38=1000000|32=1000000|14=1000000|31=1|192=1000000|640=1.28"
    fss.lines["rfs_trading"].send("8", f"693=LOST|37=LOST|17=LOST|55=EUR/USD|54=1|15=EUR|{fill}|193={far:%Y%m%d}")
    booked = fss.fills()[-1]
    assert (booked.exec_id, booked.near.value_date, booked.far.value_date) == ("LOST", spot, far)
