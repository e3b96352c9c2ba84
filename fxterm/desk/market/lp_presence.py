"""How each LP has been quoting, from samples of the watched books."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from fxterm.config import limits
from fxterm.desk.bus import Bus
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import Book, best_level
from fxterm.domain.instruments import Instrument, Side

_QUIET_LP = 30.0  # seconds without a price before an LP counts as down
Source = tuple[str, str]  # a venue and an LP


@dataclass(slots=True)
class Presence:
    """One LP's spot quoting, summed over the samples in which it had a price."""

    sides: int = 0
    at_top: int = 0
    spreads: int = 0
    spread_bp: float = 0.0
    seen: float = 0.0


class LpPresence:
    """Feeds the scorecard, and stands in for the LP status of a venue that sends none."""

    def __init__(self, venues: Venues, bus: Bus) -> None:
        self._venues = venues
        self._bus = bus
        self.by_lp: dict[Source, Presence] = {}  # replaced when it gains an LP

    def add(self, instrument: Instrument, books: Sequence[Book], now: float) -> None:
        bids = _tops(books, Side.SELL)
        offers = _tops(books, Side.BUY)
        sides = [(bids, best_level(books, Side.SELL)), (offers, best_level(books, Side.BUY))]
        for source in bids.keys() | offers.keys():
            presence = self._presence_of(source)
            presence.seen = now
            if not instrument.is_spot:
                continue
            for tops, best in sides:
                if source in tops:
                    presence.sides += 1
                if best and tops.get(source) == best.price:
                    presence.at_top += 1
            if source in bids and source in offers:
                presence.spreads += 1
                presence.spread_bp += float(offers[source] / bids[source] - 1) * 10_000

    def infer_status(self, now: float) -> None:
        """Where a venue reports none, an LP is up while it has prices in a book."""
        for name, venue in self._venues.items():
            if venue.reports_lps:
                continue
            lps = {lp: now - seen.seen < _QUIET_LP for (at, lp), seen in self.by_lp.items() if at == name and lp}
            if lps != venue.lps:
                venue.lps = lps
                self._bus.changed()

    def _presence_of(self, source: Source) -> Presence:
        """Beyond the limit on LPs, one is not remembered."""
        if source not in self.by_lp and len(self.by_lp) < limits.LPS * len(self._venues):
            self.by_lp = {**self.by_lp, source: Presence()}
        return self.by_lp.get(source) or Presence()


def _tops(books: Iterable[Book], side: Side) -> dict[Source, Decimal]:
    """Each LP's best firm price."""
    return {
        (level.venue, level.lp): level.price
        for book in books
        for level in reversed(book.against(side))
        if not (level.indicative or level.own or level.other_date)
    }
