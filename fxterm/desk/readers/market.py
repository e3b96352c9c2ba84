"""Reading prices."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from fxterm.desk.market.alerts import Alert, Alerts
from fxterm.desk.market.books import Market
from fxterm.desk.market.day_fills import DayFillReader, DayFills
from fxterm.desk.market.day_prices import DayPrices
from fxterm.desk.market.price_history import PriceHistory, PriceTrace
from fxterm.desk.market.pricing import DealablePrice, Pricer
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument, Side


class MarketReader:
    """Reads the latest books and prices, the watch list, and what the venues say of each instrument."""

    def __init__(
        self,
        *,
        venues: Venues,
        market: Market,
        pricer: Pricer,
        history: PriceHistory,
        alerts: Alerts,
        dates: ValueDates,
        fills: DayFillReader,
    ) -> None:
        self._venues = venues
        self._market = market
        self._pricer = pricer
        self._history = history
        self._alerts = alerts
        self._dates = dates
        self._fills = fills

    def updates(self) -> int:
        """How many price messages have come. While it stands still, so do the books."""
        return sum(venue.feed.moves for venue in self._venues.values())

    def watched(self) -> tuple[Instrument, ...]:
        """The watched instruments. It returns the same object until they change."""
        return self._market.subscriptions.watched

    def streamed(self) -> tuple[Instrument, ...]:
        """The watched instruments, and those that the desk has subscribed to for itself."""
        return tuple(self._market.subscriptions.slots)

    def listed(self, venue: str = "") -> tuple[Instrument, ...]:
        """The instruments in the security lists. For all venues, it returns the same object until they change."""
        return tuple(self._venues.named(venue).securities) if venue else self._venues.listed()

    def books(self, instrument: Instrument, venue: str = "") -> tuple[Book, ...]:
        return self._market.books(instrument, venue)

    def price_for(self, books: Sequence[Book], side: Side, amount: Decimal) -> DealablePrice | None:
        """What that much of the base currency would be dealt at, on these books."""
        return self._pricer.price_for(books, side, amount)

    def pip(self, instrument: Instrument) -> Decimal:
        """The size of a pip, as a venue states it or by convention."""
        for venue in self._venues.values():
            security = venue.security(instrument)
            if security and security.pip and security.pip > 0:
                return security.pip
        return instrument.pair.pip

    def tick(self, instrument: Instrument, venue: str = "") -> Decimal | None:
        """The coarsest price step that those venues state."""
        securities = (each.security(instrument) for each in self._venues.chosen(venue))
        return max((security.tick for security in securities if security and security.tick), default=None)

    def trace(self, instrument: Instrument) -> PriceTrace | None:
        return self._history.trace(instrument)

    def today(self, instrument: Instrument) -> DayPrices | None:
        """The trading day's open, high and low so far. It returns the same object until the next sample."""
        return self._history.today(instrument)

    def fills_today(self, instrument: Instrument) -> DayFills:
        """Our fills in the instrument in this trading day. Only the screen's thread may ask."""
        return self._fills.today(instrument)

    def value_dates(self, instrument: Instrument) -> tuple[date, date | None]:
        """The value date by our calendar, and a swap's far date. It refuses a tenor that cannot settle today."""
        return self._dates.of(instrument)

    def alerts(self) -> tuple[Alert, ...]:
        return self._alerts.waiting
