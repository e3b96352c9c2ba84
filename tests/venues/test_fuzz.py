"""Whatever a venue sends, a dialect raises only Unreadable, and a feed raises nothing."""

import random
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.fix import wire
from fxterm.fix.wire import SOH, Unreadable
from fxterm.venues.events import Report
from fxterm.venues.feed import Stream, Subscription
from fxterm.venues.registry import DIALECTS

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


def damaged(rng, samples):
    """A good message with a few fields changed, lost, repeated or moved, so that the damage reaches deep."""
    items = rng.choice(samples).split("|")
    for _ in range(rng.randrange(4)):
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
    kind, rng = DIALECTS[name], random.Random(seed)
    dialect = kind("venue", kind.settings_model(dialect=name))
    for _ in range(60):
        raw, known = damaged(rng, MESSAGES[:2] * 4 + MESSAGES), rng.choice(KNOWN)
        message = wire.parse(raw, kind.dictionary.groups.get(wire.field_of(raw, "35")))
        with suppress(Unreadable):
            for event in dialect.decode(message, lambda _, known=known: known):
                if isinstance(event, Report) and event.fill:
                    assert all(leg.price > 0 <= min(leg.base_amount, leg.term_amount) for _, leg in event.fill.legs())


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
