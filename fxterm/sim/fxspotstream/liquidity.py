"""Every LP's streamed quotes, and which of them can still be dealt."""

import itertools
import time
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import NamedTuple

from fxterm.sim.fxspotstream.instruments import Instrument, day_after, value_date
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.ids import base36
from fxterm.sim.market import tick
from fxterm.sim.script import PinnedBook, number
from fxterm.sim.venue import Venue

GRACE_SECONDS = 1.0  # how long a replaced quote can still be dealt
_IDLE_SECONDS = 60
_MILLION = 1_000_000
_KEENEST = ("MS", "UBS")
_OUNCES_PER_MILLION = {"XAU": 500, "XAG": 25_000, "XPT": 500, "XPD": 500}


class Quote(NamedTuple):
    ref: str  # its place in the book, which outlasts changes of price and id
    is_bid: bool
    lp: str
    price: Decimal
    size: Decimal
    value_date: date
    spot: Decimal | None = None  # forwards only
    min_size: Decimal | None = None
    id: str = ""


@dataclass(frozen=True)
class Book:
    """Both sides, best first: every LP's rungs, or with a `band`, each LP's price for that whole amount."""

    bids: Sequence[Quote] = ()
    offers: Sequence[Quote] = ()
    band: Decimal | None = None

    def side(self, is_bid: bool) -> Sequence[Quote]:
        return self.bids if is_bid else self.offers

    def rungs(self, lp: str, is_bid: bool) -> list[Quote]:
        return [each for each in self.side(is_bid) if each.lp == lp]


@dataclass
class _View:
    book: Book = field(default_factory=Book)
    inputs: object = None
    generation: int = -1
    used_at: float = 0
    replaced: deque[tuple[float, Book]] = field(default_factory=lambda: deque(maxlen=32))


def average(
    rungs: Sequence[Quote], amount: Decimal, step: Decimal, in_term: bool = False
) -> tuple[Decimal, Quote] | None:
    """The VWAP of an amount, rounded in the LP's favour, and the rung that completes it. None if too large."""
    base = term = Decimal(0)
    left = amount
    for rung in rungs:
        taken = min(left, rung.size * rung.price if in_term else rung.size)
        base += taken / rung.price if in_term else taken
        term += taken if in_term else taken * rung.price
        left -= taken
        if not left:
            # Division leaves dust in the last digits, which must not tip an exact price over a step.
            exact = (term / base).quantize(Decimal("1e-15"))
            return exact.quantize(step, ROUND_FLOOR if rung.is_bid else ROUND_CEILING), rung
    return None


class Liquidity:
    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._views: dict[str, dict[Decimal | None, _View]] = {}
        self._moods: dict[str, dict[str, int]] = {}
        self._generation = 0
        self._changed_at = 0.0
        self._serials = itertools.count(1)

    def advance(self) -> None:
        """Prices may have changed. Books are worked out again only when someone looks."""
        self._generation += 1
        self._changed_at = time.monotonic()

    def forget_idle(self) -> None:
        for views in self._views.values():
            for band in [band for band, view in views.items() if time.monotonic() - view.used_at > _IDLE_SECONDS]:
                del views[band]

    def book(self, instrument: Instrument, band: Decimal | None = None) -> Book:
        view = self._views.setdefault(instrument.symbol, {}).setdefault(band, _View())
        view.used_at = time.monotonic()
        if view.generation != self._generation:
            self._update(view, instrument, band)
        return view.book

    def find(self, instrument: Instrument, quote_id: str) -> Iterator[tuple[Quote, Book]]:
        """The quote with this id in each book that is current or was replaced a moment ago, newest first."""
        self.book(instrument)
        for band, view in list(self._views[instrument.symbol].items()):
            current = self.book(instrument, band)
            recent = [book for when, book in reversed(view.replaced) if time.monotonic() - when < GRACE_SECONDS]
            for book in (current, *recent):
                yield from ((quote, book) for quote in (*book.bids, *book.offers) if quote.id == quote_id)

    def _update(self, view: _View, instrument: Instrument, band: Decimal | None) -> None:
        venue = self._venue
        pinned = venue.pinned.get(instrument.symbol)
        day = value_date(venue.market, instrument.pair, instrument.tenor)
        late_lp = self._late_lp(instrument)
        if band is None:
            prices = pinned or (venue.market.mid(instrument.pair), tuple(self._stir(instrument.symbol).items()))
            inputs: object = (prices, day, late_lp, frozenset(venue.down))
        else:
            inputs = self.book(instrument)
        if inputs != view.inputs:
            if band is not None:
                quotes = self._banded(instrument, band, pinned is not None)
            else:
                quotes = self._pinned(instrument, pinned, day) if pinned else self._priced(instrument, day)
                if late_lp is not None:
                    later = day_after(venue.market, instrument.pair, day)
                    quotes = [each._replace(value_date=later) if each.lp == late_lp else each for each in quotes]
            if view.generation == self._generation - 1:
                view.replaced.append((self._changed_at, view.book))
            view.book = self._named([each for each in quotes if each.lp not in venue.down], view.book, band)
            view.inputs = inputs
        view.generation = self._generation

    def _late_lp(self, instrument: Instrument) -> str | None:
        """The LP that quotes another value date today, if any. It is one whose price is often the best."""
        today = self._venue.market.trade_date(instrument.pair)
        if not self._venue.quirks.spot_is_late(instrument.pair, today):
            return None
        return _KEENEST[today.toordinal() % len(_KEENEST)]

    def _stir(self, symbol: str) -> dict[str, int]:
        """Now and then one LP widens, narrows or changes its size while the market stands."""
        moods = self._moods.setdefault(symbol, {})
        if self._venue.chance(0.8):
            moods[self._venue.random.choice(list(PROVIDERS))] = self._venue.random.randrange(4)
        return moods

    def _priced(self, instrument: Instrument, day: date) -> list[Quote]:
        market, pair = self._venue.market, instrument.pair
        mid, half, step = market.mid(pair), market.half_spread(pair), tick(pair)
        points = market.points(pair, day)
        unit = _OUNCES_PER_MILLION.get(pair.base, _MILLION)
        quotes = []
        for position, (lp, provider) in enumerate(PROVIDERS.items()):
            mood = self._moods[instrument.symbol].get(lp, 0)
            for is_bid, width in ((True, provider.bid_width), (False, provider.offer_width)):
                for index, millions in enumerate(provider.rungs):
                    away = (half * (2 + width + mood % 2 + 3 * index) / 2).quantize(step, ROUND_CEILING)
                    spot = mid - away if is_bid else mid + away
                    size = Decimal((millions + mood // 2) * unit)
                    quote = Quote(f"{base36(position + 10)}{index}", is_bid, lp, spot, size, day)
                    if instrument.is_forward:
                        quote = quote._replace(price=spot + points + (-step if is_bid else step), spot=spot)
                    quotes.append(quote)
        return quotes

    def _pinned(self, instrument: Instrument, pinned: PinnedBook, day: date) -> list[Quote]:
        points = self._venue.market.points(instrument.pair, day)
        quotes = []
        for is_bid, entries in ((True, pinned.bids), (False, pinned.offers)):
            for index, each in enumerate(entries):
                spot = number(each.flags.get("spot", each.price - points)) if instrument.is_forward else None
                least = number(each.flags["min_qty"]) if "min_qty" in each.flags else None
                quotes.append(
                    Quote(f"P{index}", is_bid, each.lp, each.price, each.size, day, spot, least, each.id or "")
                )
        return quotes

    def _banded(self, instrument: Instrument, band: Decimal, is_pinned: bool) -> list[Quote]:
        book = self.book(instrument)
        quotes = []
        for is_bid in (True, False):
            for lp in dict.fromkeys(each.lp for each in book.side(is_bid)):
                rungs = book.rungs(lp, is_bid)
                exact = next((each for each in rungs if each.size == band), None) if is_pinned else None
                if exact:
                    quotes.append(exact._replace(ref=lp))
                elif found := average(rungs, band, tick(instrument.pair)):
                    top, price = rungs[0], found[0]
                    spot = None if top.spot is None else top.spot + price - top.price
                    quotes.append(Quote(lp, is_bid, lp, price, band, top.value_date, spot))
        return quotes

    def _named(self, quotes: list[Quote], previous: Book, band: Decimal | None) -> Book:
        """Give each quote its id. It keeps the old one if nothing changed, or only its size grew."""
        before = {(each.is_bid, each.ref): each for each in (*previous.bids, *previous.offers)}
        named = []
        for quote in quotes:
            old = before.get((quote.is_bid, quote.ref))
            if quote.id:
                named.append(quote)
            elif old and old.size <= quote.size and old == quote._replace(id=old.id, size=old.size):
                named.append(quote._replace(id=old.id))
            else:
                side, serial = "B" if quote.is_bid else "O", base36(next(self._serials))
                named.append(quote._replace(id=f"{side}-{serial}#{self._venue.ids.run[-6:].lower()}+/{quote.ref}"))
        bids = sorted((each for each in named if each.is_bid), key=lambda each: -each.price)
        offers = sorted((each for each in named if not each.is_bid), key=lambda each: each.price)
        return Book(bids, offers, band)
