"""One subscription at one venue, and whether its prices are live."""

from dataclasses import dataclass

from fxterm.desk.sessions.venue import Venue
from fxterm.domain.book import WAITING_FOR_PRICES, WAITING_FOR_SYMBOLS, Book
from fxterm.venues.stream import Stream


@dataclass(eq=False)
class StreamSlot:
    """One subscription that we want at one venue, and the stream that serves it at present.

    Each new MarketDataRequest replaces the stream, so a late message for the old one finds nothing.
    """

    venue: Venue
    stream: Stream
    is_watched: bool = False  # by the trader
    is_whole: bool = True  # no option of the trader's leaves prices out of it, so the desk can rely on it
    requested: bool = False
    ended: str | None = None  # why its stream is no longer believed
    retry_at: float | None = None
    retries: int = 0
    has_run: bool = False  # it has had prices, at this logon or an earlier one

    @property
    def is_refused(self) -> bool:
        """Whether the venue has turned the subscription down without ever streaming it."""
        return bool(self.ended) and self.retry_at is None and not (self.has_run or self.stream.updated)

    def why_stale(self, now: float) -> str | None:
        if reason := self.venue.price_fault() or self.ended or self.stream.problem:
            return reason
        if not self.stream.updated:
            return WAITING_FOR_PRICES if self.stream.symbol else WAITING_FOR_SYMBOLS
        if now - self.stream.updated > self.venue.config.max_price_age:
            return "too old"
        return None

    def book(self, now: float) -> Book:
        # Liveness is judged first: a message that arrives in between must not vouch for an older book.
        stale = self.why_stale(now)
        book = self.venue.feed.book(self.stream)
        return book._replace(stale=stale) if stale else book
