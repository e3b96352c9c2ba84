"""The other firms' orders: spot, outright and swap books."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected
from fxterm.sim.forexster.codes import Product, Scope
from fxterm.sim.forexster.listing import Instrument, Listing
from fxterm.sim.market import tick
from fxterm.sim.script import PinnedBook, PinnedEntry, number
from fxterm.sim.venue import Venue

_MILLION = Decimal(1_000_000)
_ZERO = Decimal(0)


@dataclass(frozen=True)
class Entry:
    key: str  # names the same order from one moment to the next
    price: Decimal  # for a swap, its points
    size: Decimal
    firm: str | None
    scope: str = Scope.FIRM
    min_qty: Decimal | None = None
    all_or_none: bool = False
    increment: Decimal | None = None
    spot: Decimal | None = None  # outrights only
    order_id: str | None = None  # the client's own orders only
    pinned_id: str | None = None


# A standing order's price here is its distance from the mid, in half spreads.
_STANDING = (
    Entry("a", Decimal(1), _MILLION, "BK11"),
    Entry("b", Decimal("1.5"), 2 * _MILLION, "BK24", Scope.LAST_LOOK),
    Entry("c", Decimal(2), _MILLION / 2, "FND7", Scope.LOCAL),
    Entry("d", Decimal("2.5"), 3 * _MILLION, "BK38"),
    Entry("e", Decimal("2.5"), 2 * _MILLION, "BK11"),
    Entry("f", Decimal(3), 5 * _MILLION, "FND7", Scope.LOCAL, all_or_none=True),
    Entry("g", Decimal("3.5"), 5 * _MILLION, "BK52", min_qty=_MILLION),
    Entry("h", Decimal(4), 10 * _MILLION, "BK38", increment=_MILLION),
    Entry("i", Decimal(5), 10 * _MILLION, "BK24", Scope.LAST_LOOK),
    Entry("j", Decimal(7), 25 * _MILLION, "BK52"),
)
_STANDING_SWAPS = (
    Entry("a", Decimal(1), 10 * _MILLION, "BK11"),
    Entry("b", Decimal("1.5"), 25 * _MILLION, "BK38"),
    Entry("c", Decimal("2.5"), 50 * _MILLION, "BK52"),
)
FIRMS = tuple(dict.fromkeys(each.firm for each in _STANDING if each.firm))


class Liquidity:
    """Dealing does not use a book up: each order may take each entry once, and the next order finds it whole."""

    def __init__(self, venue: Venue, listing: Listing) -> None:
        self._venue = venue
        self._listing = listing

    def side(self, instrument: Instrument, bids: bool) -> list[Entry]:
        """One side of a book, best price first."""
        if (pinned := self._pinned(instrument)) is not None:
            entries = [pinned_entry(each, index) for index, each in enumerate(pinned.bids if bids else pinned.offers)]
            if instrument.product == Product.OUTRIGHT:
                entries = [replace(each, spot=self.spot_rate(instrument.pair)) for each in entries]
        elif instrument.far is not None:
            entries = self._swaps(instrument.pair, instrument.near, instrument.far, bids)
        elif instrument.product == Product.OUTRIGHT:
            entries = self._outrights(instrument.pair, instrument.near, bids)
        else:
            entries = self._spots(instrument.pair, bids)
        return [each for each in entries if each.firm not in self._venue.down]

    def spot_rate(self, pair: Pair) -> Decimal:
        return self._venue.market.mid(pair)

    def points(self, pair: Pair, day: date) -> Decimal:
        """Mid points from Forexster's own spot date, which `roll` can move ahead of the other venues'."""
        market = self._venue.market
        return market.points(pair, day) - market.points(pair, self._listing.value_date(pair))

    def mid(self, instrument: Instrument) -> Decimal:
        pair = instrument.pair
        if instrument.far is not None:
            return self.points(pair, instrument.far) - self.points(pair, instrument.near)
        return self._listing.on_tick(pair, self.spot_rate(pair) + self.points(pair, instrument.near))

    def _spots(self, pair: Pair, bids: bool) -> list[Entry]:
        mid, half = self.spot_rate(pair), self._venue.market.half_spread(pair) * (-1 if bids else 1)
        return [replace(each, price=self._outward(pair, mid + half * each.price, bids)) for each in _STANDING]

    def _outrights(self, pair: Pair, day: date, bids: bool) -> list[Entry]:
        spot = self._listing.spot(pair)
        points = self.points(pair, day) + self._points_margin(pair, spot.near, day, bids)
        # All-in rates stay on the tick, or an order at the quoted rate would be rejected.
        return [
            replace(each, price=self._outward(pair, each.price + points, bids), spot=each.price)
            for each in self.side(spot, bids)
        ]

    def _swaps(self, pair: Pair, near: date, far: date, bids: bool) -> list[Entry]:
        mid, margin = self.points(pair, far) - self.points(pair, near), self._points_margin(pair, near, far, bids)
        return [replace(each, price=(mid + margin * each.price).quantize(swap_step(pair))) for each in _STANDING_SWAPS]

    def _points_margin(self, pair: Pair, near: date, far: date, bids: bool) -> Decimal:
        margin = self._venue.market.half_spread(pair) * (20 + abs((far - near).days)) / 100
        return -margin if bids else margin

    def _outward(self, pair: Pair, price: Decimal, bids: bool) -> Decimal:
        return self._listing.on_tick(pair, price, ROUND_FLOOR if bids else ROUND_CEILING)

    def _pinned(self, instrument: Instrument) -> PinnedBook | None:
        """Books are pinned as "EUR/USD", "EUR/USD 1M" (an outright) or "EUR/USD SPOT/1M" (a swap)."""
        for name, book in self._venue.pinned.items():
            symbol, _, tenor = name.partition(" ")
            if symbol == str(instrument.pair):
                resolve = self._listing.swap if "/" in tenor else self._listing.outright
                with suppress(Rejected):
                    if resolve(instrument.pair, tenor or "SPOT") == instrument:
                        return book
        return None


def swap_step(pair: Pair) -> Decimal:
    """Swap points go in hundredths of a pip, which is finer than the listed tick."""
    return tick(pair) / 10


def pinned_entry(given: PinnedEntry, index: int) -> Entry:
    flags = given.flags
    return Entry(
        key=given.id or f"pinned{index}",
        price=given.price,
        size=given.size,
        firm=given.lp,
        scope=str(flags.get("scope", Scope.FIRM)),
        min_qty=number(flags.get("min_qty") or _ZERO) or None,
        all_or_none=bool(flags.get("all_or_none")),
        increment=number(flags.get("increment") or _ZERO) or None,
        pinned_id=given.id,
    )
