"""How each LP has been quoting, from samples of the watched books."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from fxterm.config import limits
from fxterm.desk.bus import Bus
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side

_QUIET_LP = 30.0  # seconds without a price before an LP counts as down
VenueLp = tuple[str, str]  # a venue and an LP


@dataclass(slots=True)
class Presence:
    """One LP's spot quoting, summed over the samples in which it had a price."""

    sides: int = 0
    at_top: int = 0
    spreads: int = 0
    spread_bp: float = 0.0
    seen: float = 0.0


class _Sample(NamedTuple):
    """An instrument's last books, and what they add to each LP's totals at every sample that finds them unchanged."""

    books: Sequence[Book]
    presences: dict[VenueLp, Presence]


class LpPresence:
    """Measures how each LP quotes, for the scorecard. It also infers LP status for a venue that sends none."""

    def __init__(self, venues: Venues, bus: Bus) -> None:
        self._venues = venues
        self._bus = bus
        self.by_lp: dict[VenueLp, Presence] = {}  # replaced when it gains an LP
        self._last: dict[Instrument, _Sample] = {}

    def add(self, instrument: Instrument, books: Sequence[Book], now: float) -> None:
        sample = self._last.get(instrument)
        if sample is None or sample.books != books:
            sample = _Sample(books, _presences_in(instrument, books))
            self._last[instrument] = sample
        for source, once in sample.presences.items():
            presence = self._presence_of(source)
            presence.seen = now
            presence.sides += once.sides
            presence.at_top += once.at_top
            presence.spreads += once.spreads
            presence.spread_bp += once.spread_bp

    def keep_only(self, instruments: Iterable[Instrument]) -> None:
        for instrument in self._last.keys() - set(instruments):
            del self._last[instrument]

    def infer_status(self, now: float) -> None:
        """Where a venue reports none, an LP is up while it has prices in a book."""
        for name, venue in self._venues.items():
            if venue.reports_lps:
                continue
            lps = {lp: now - seen.seen < _QUIET_LP for (at, lp), seen in self.by_lp.items() if at == name and lp}
            if lps != venue.lps:
                venue.lps = lps
                self._bus.changed()

    def _presence_of(self, source: VenueLp) -> Presence:
        """An LP's totals. An LP beyond the limit on their number gets totals that are not kept."""
        if source not in self.by_lp and len(self.by_lp) < limits.LPS * len(self._venues):
            self.by_lp = {**self.by_lp, source: Presence()}
        return self.by_lp.get(source) or Presence()


def _presences_in(instrument: Instrument, books: Sequence[Book]) -> dict[VenueLp, Presence]:
    bids = _tops(books, Side.SELL)
    offers = _tops(books, Side.BUY)
    found = {source: Presence() for source in bids.keys() | offers.keys()}
    if not instrument.is_spot:
        return found
    for tops, best in ((bids, best_level(books, Side.SELL)), (offers, best_level(books, Side.BUY))):
        for source, price in tops.items():
            found[source].sides += 1
            if best and price == best.price:
                found[source].at_top += 1
    for source in bids.keys() & offers.keys():
        found[source].spreads = 1
        found[source].spread_bp = float(offers[source] / bids[source] - 1) * 10_000
    return found


def _tops(books: Iterable[Book], side: Side) -> dict[VenueLp, Decimal]:
    """Each LP's best firm price."""
    return {
        (level.venue, level.lp): level.price
        for book in books
        for level in reversed(book.against(side))
        if level.is_firm
    }
