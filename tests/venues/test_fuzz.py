"""What can be read is read rightly. On the rest, a dialect raises only Unreadable, and a feed raises nothing."""

import random
from contextlib import suppress
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.desk.oms.running_totals import with_fill
from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import OrderState
from fxterm.fix import wire
from fxterm.fix.wire import SOH, Unreadable
from fxterm.venues.events import ExecKind, ExecutionReport
from fxterm.venues.registry import DIALECTS
from fxterm.venues.stream import Stream, Subscription

INSTRUMENTS = [Instrument.parse(text) for text in ("EUR/USD", "EUR/USD 1M", "EUR/USD SP/1M", "USD/JPY")]
KNOWN = [None, *(OrderRequest(each, Side.BUY, Decimal(1), "USD", OrderType.LIMIT) for each in INSTRUMENTS)]
VALUES = (
    *("", "0", "1", "2", "3", "8", "F", "H", "I", "-1", "-1.1", "1.1", "0.0", "1e9", "1e-9", "NaN", "Infinity", "x"),
    *("9" * 18 + "e9", "." + "0" * 23 + "1", "9" * 5000, "٣", "²", "a=b", "[red]\x1b[2J", "\udcff"),
    *("EUR", "USD", "EUR/USD", "USD/JPY", "EUR/EUR", "EUR/USD.FWD.Z9", "SP", "M1", "20270230", "00010101"),
    *("20270106", "20270106-25:61:61", "00000000-00:01:30", "99991231-23:59:60.9999999"),
)
MESSAGES = (
    "35=8|11=a|37=1|17=e|150=F|39=2|55=EUR/USD|54=1|15=USD|38=5|32=5|31=1.1|14=5|64=20270106|60=20270104-10:00:00"
    "|193=20270208|192=7|194=1.1|195=0|641=0.01|1056=4|7764=4|6808=5|6160=1.2|640=1.2|231=10|11034=50|11036=55"
    "|453=1|448=a|447=D|452=17",
    "35=8|11=a|17=e|150=2|39=2|55=EUR/USD|54=2|38=5|152=5|32=5|31=1.1|14=5|231=1|63=M1|40=3|44=1|99=1|59=9",
    "35=9|11=a|41=b|37=1|39=0|102=0|103=1",
    "35=i|131=r|9999=M1|295=1|299=q|132=1.1|134=5|188=1|189=0|7577=1.2|6053=5|4540=0.1|62=20270106-10:00:00|282=GS"
    "|268=1|269=H|282=GS|631=1.1",
    "35=b|131=r|297=5|300=1",
    "35=y|560=0|146=2|55=EUR/USD|64=20270106|969=0.1|11002=0.1|11005=1|55=USD/JPY",
    "35=BJ|386=1|336=GS|340=2",
    "35=h|340=2|11020=a;b",
    "35=Y|262=0|281=1",
    "35=y|560=0|146=2|55=1|1007=EURUSD|1008=5|55=2|1007=USDJPY|1008=3",
    "35=AP|55=1|710=r|721=5|727=1|728=0|730=1.1|702=1|704=5|705=0",
    "35=8|6=1.1|11=a|14=5|32=5|37=1|38=9|39=1|40=2|44=1.1|54=1|55=1|150=F|151=4|584=r|721=5|911=1",
    "35=r|531=0|534=1|41=a",
)
LEVEL = "278=a|280=a|270=1.1|271=5|15=USD|110=1|1026=1.1|64=20270106|282=GS|1089=1"
PRICES = (
    f"35=W|55=EUR/USD|262=0|268=3|269=0|{LEVEL}|269=1|299=b|280=b|270=1.2|271=5|269=H|270=1.1",
    f"35=W|55=EUR/USD|262=2|268=1|269=0|{LEVEL}|1027=0.1|7822=20270106|7823=20270208",
    f"35=X|262=0|268=2|269=0|279=1|{LEVEL}|269=1|279=2|280=b",
    f"35=X|262=0|268=2|279=1|269=0|{LEVEL}|279=2|278=b",
    f"35=X|262=3|268=2|279=0|55=EUR/USD|269=0|{LEVEL}|1027=0.1|279=2|278=a",
)

DEAL = "35=8|11=a|37=1|17=e|150=F|39=2|55=EUR/USD|40=2|151=0|64=20270106|60=20270104-10:00:00|31=1.25|6=1.25"
NAMELESS_DEAL = "35=8|6=1.25|11=a|37=1|39=2|40=2|55=1|59=1|60=20270104-10:00:00|150=F|151=0|721=5"
SYMBOLS = "35=y|560=0|146=1|55=1|1007=EURUSD|1008=5"
IN_EUROS = "38=2000000|32=2000000|14=2000000"
IN_DOLLARS = "15=USD|38=2500000|32=2500000|14=2500000"
# Each is a fill of 2,000,000 EUR against 2,500,000 USD, with our side of the euros.
FILLS = [
    ("fxspotstream", f"{DEAL}|54=1|15=EUR|{IN_EUROS}", Side.BUY),
    ("fxspotstream", f"{DEAL}|54=1|{IN_DOLLARS}", Side.SELL),  # Side is of the currency in tag 15
    ("forexster", f"{DEAL}|54=2|15=EUR|{IN_EUROS}", Side.SELL),
    ("forexster", f"{DEAL}|54=1|{IN_DOLLARS}", Side.BUY),  # Side is always of the base currency
    ("fxaggregator", f"{DEAL}|54=1|{IN_EUROS}", Side.BUY),
    ("fxaggregator", f"{DEAL}|54=2|{IN_EUROS}", Side.SELL),
    ("ctrader", f"{NAMELESS_DEAL}|54=1|{IN_EUROS}", Side.BUY),
    ("ctrader", f"{NAMELESS_DEAL}|54=2|{IN_EUROS}", Side.SELL),
]
UNFILLED = "35=8|11=a|37=1|17=e|55=EUR/USD|54=1|40=2|38=2000000|14=0|44=1.25"
OUTCOMES = {
    f"{UNFILLED}|150=0|39=0|151=2000000": ExecKind.ACCEPTED,
    f"{UNFILLED}|150=4|39=4|151=0": ExecKind.CANCELLED,
    f"{UNFILLED}|150=8|39=8|151=0": ExecKind.REJECTED,
    "35=9|11=a|41=b|37=1|39=0|434=1|102=2": ExecKind.CHANGE_REFUSED,
}
ENTRIES = (
    "269=0|278=a|299=a|270=1.1001|271=1000000|282=GS",
    "269=0|278=b|299=b|270=1.1|271=3000000|282=GS",
    "269=1|278=c|299=c|270=1.1003|271=2000000|282=GS",
)
BIDS = [(Decimal("1.1001"), 1_000_000), (Decimal("1.1"), 3_000_000)]
OFFERS = [(Decimal("1.1003"), 2_000_000)]
NEW_OFFER = "278=d|299=d|55=EUR/USD|270=1.1002|271=500000|282=GS"
NUMBERS = {"6", "14", "31", "32", "38", "44", "151", "270", "271"}


def framed(text):
    return SOH.join(("8=FIX.4.4", *text.split("|"), "10=000", ""))


def reworded(rng, text):
    """The same meaning: fields after the first in another order, numbers padded, and tags that nobody knows."""
    first, *rest = text.split("|")
    fields = [
        f"{rng.randrange(20_000, 21_000)}={rng.choice(('x', 'a=b', '-1', '円'))}" for _ in range(rng.randrange(3))
    ]
    for field in rest:
        tag, _, value = field.partition("=")
        if tag in NUMBERS and rng.random() < 0.5:
            value = f"0{Decimal(value):.7f}"
        fields.append(f"{tag}={value}")
    rng.shuffle(fields)
    return "|".join((first, *fields))


@cache
def settings_of(name):
    return DIALECTS[name].settings_model(dialect=name)


def decoded(name, raw, known=None):
    kind = DIALECTS[name]
    dialect = kind("venue", settings_of(name), Clock())

    def decode(raw):
        message = wire.parse(raw, kind.dictionary.groups.get(wire.field_of(raw, "35")))
        return list(dialect.decode(message, lambda _: known))

    if dialect.awaits_symbols:
        decode(framed(SYMBOLS))
        raw = raw.replace("55=EUR/USD", "55=1")
    return decode(raw)


def fills_in(events):
    """A running total is taken as its order's first."""
    fills = []
    for report in (event for event in events if isinstance(event, ExecutionReport)):
        if report.running and report.terms:
            report = with_fill(Order(1, report.terms, OrderState.WORKING, datetime.now(UTC), "a"), [], report)
        if report and report.fill:
            fills.append(report.fill)
    return fills


def money(fill):
    return str(fill.pair), fill.side, fill.near.base_amount, fill.near.term_amount, fill.near.price


def snapshot(entries):
    return f"35=W|55=EUR/USD|262=0|268={len(entries)}|{'|'.join(entries)}"


def prices(feed):
    book = feed.book(feed.streams["0"])
    return [[(level.price, level.size) for level in side] for side in (book.bids, book.offers)]


def damaged(rng, samples, least=0):
    """A good message with a few fields changed, lost, repeated or moved, so that the damage reaches deep."""
    items = rng.choice(samples).split("|")
    for _ in range(rng.randrange(least, 4)):
        at, fate = rng.randrange(len(items)), rng.random()
        if fate < 0.6:
            items[at] = f"{items[at].partition('=')[0]}={rng.choice(VALUES)}"
        elif fate < 0.8:
            items[at] = rng.choice(("", "junk"))
        else:
            items.insert(rng.randrange(len(items)), items.pop(at) if fate < 0.9 else items[at])
    return SOH.join(("8=FIX.4.4", *filter(None, items), "10=000", ""))


def feed_of(name):
    feed = DIALECTS[name].feed_type("venue")
    feed.streams = {str(n): Stream(str(n), Subscription(each), str(each.pair)) for n, each in enumerate(INSTRUMENTS)}
    return feed


@given(st.text(st.sampled_from(f"{SOH}=0123456789.-e:²x"), max_size=40) | st.text(max_size=20))
def test_any_text_parses_or_is_unreadable(text):
    wire.parse(text, {"1": ("2", "3")})
    wire.field_of(text, "1")
    wire.read_date(text)
    wire.read_time(text)
    with suppress(Unreadable):
        assert wire.number(text).is_finite()


@pytest.mark.parametrize("name", DIALECTS)
@given(seed=st.integers(0, 2**32))
def test_a_damaged_message_is_decoded_or_unreadable_and_books_no_impossible_fill(name, seed):
    rng = random.Random(seed)
    for _ in range(60):
        raw = damaged(rng, MESSAGES[:2] * 4 + MESSAGES)
        with suppress(Unreadable):
            for fill in fills_in(decoded(name, raw, rng.choice(KNOWN))):
                assert all(leg.price > 0 <= min(leg.base_amount, leg.term_amount) for _, leg in fill.legs())


@pytest.mark.parametrize(("name", "text", "side"), FILLS)
def test_a_fill_has_the_same_right_values_however_it_is_worded(name, text, side):
    rng = random.Random(1)
    for wording in (text, *(reworded(rng, text) for _ in range(100))):
        (fill,) = fills_in(decoded(name, framed(wording)))
        assert money(fill) == ("EUR/USD", side, 2_000_000, 2_500_000, Decimal("1.25")), wording
        named = ("1-2000000", None) if name == "ctrader" else ("e", date(2027, 1, 6))
        assert (fill.exec_id, fill.near.value_date, fill.far) == (*named, None), wording


@pytest.mark.parametrize("name", DIALECTS)
@pytest.mark.parametrize("text", OUTCOMES, ids=OUTCOMES.get)
def test_an_answer_to_an_order_has_the_same_meaning_however_it_is_worded(name, text):
    rng = random.Random(2)
    for wording in (text, *(reworded(rng, text) for _ in range(50))):
        (report,) = decoded(name, framed(wording))
        assert (report.kind, report.cl_ord_id, report.fill) == (OUTCOMES[text], "a", None), wording


@pytest.mark.parametrize(("name", "text", "side"), FILLS)
def test_a_fair_share_of_damaged_fills_are_still_read_rightly(name, text, side):
    """Fewer than half of the fields carry the terms."""
    rng = random.Random(3)
    right = 0
    unreadable = 0
    for _ in range(400):
        try:
            fills = fills_in(decoded(name, damaged(rng, [text], least=1)))
        except Unreadable:
            unreadable += 1
            continue
        if [money(fill) for fill in fills] == [("EUR/USD", side, 2_000_000, 2_500_000, Decimal("1.25"))]:
            right += 1
    assert right >= 400 / 3
    assert unreadable >= 400 / 10


@pytest.mark.parametrize("name", DIALECTS)
def test_a_book_has_the_same_right_prices_however_it_is_worded(name):
    rng = random.Random(4)
    for entries in (ENTRIES, *([reworded(rng, entry) for entry in rng.sample(ENTRIES, 3)] for _ in range(100))):
        feed = feed_of(name)
        feed.snapshot(framed(snapshot(entries)), 1.0)
        assert prices(feed) == [BIDS, OFFERS], entries


@pytest.mark.parametrize("name", DIALECTS)
def test_an_increment_adds_the_same_right_price_however_it_is_worded(name):
    rng = random.Random(5)
    entry = f"279=0|269=1|{NEW_OFFER}"
    if name == "fxspotstream":  # whose entries start with their type, and are named by MDEntryRefID
        entry = f"269=1|279=0|280=d|{NEW_OFFER}"
    for wording in (entry, *(reworded(rng, entry) for _ in range(100))):
        feed = feed_of(name)
        feed.snapshot(framed("35=W|55=EUR/USD|262=0|268=0"), 1.0)
        feed.increment(framed(f"35=X|262=0|268=1|{wording}"), 2.0)
        assert prices(feed) == [[], [(Decimal("1.1002"), 500_000)]], wording


@pytest.mark.parametrize("name", DIALECTS)
def test_a_fair_share_of_damaged_snapshots_still_show_the_right_prices(name):
    rng = random.Random(6)
    right = 0
    for _ in range(400):
        feed = feed_of(name)
        feed.snapshot(damaged(rng, [snapshot(ENTRIES)], least=1), 1.0)
        if prices(feed) == [BIDS, OFFERS]:
            right += 1
    assert 400 / 5 <= right < 400


@pytest.mark.parametrize("name", DIALECTS)
@given(seed=st.integers(0, 2**32))
def test_a_feed_raises_nothing_and_a_book_in_doubt_has_no_prices(name, seed):
    feed, rng = feed_of(name), random.Random(seed)
    for _ in range(30):
        raw = damaged(rng, PRICES)
        (feed.snapshot if "35=W" in raw else feed.increment)(raw, 1.0)
        book = feed.book(rng.choice(list(feed.streams.values())))
        assert not (book.stale and (book.bids or book.offers))


@pytest.mark.parametrize("name", DIALECTS)
@given(text=st.text(st.sampled_from(f"{SOH}=012679"), max_size=40))
def test_a_feed_raises_nothing_on_any_text(name, text):
    feed = feed_of(name)
    for deliver in (feed.snapshot, feed.increment):
        deliver(f"{SOH}262=0{SOH}268={text}", 1.0)
        feed.book(feed.streams["0"])
