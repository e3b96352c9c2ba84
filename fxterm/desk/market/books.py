"""The books as the trader sees them and as the desk uses them, and each instrument's reference price."""

import threading
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from fxterm.desk.alarms import Alarms
from fxterm.desk.lock import DeskLock
from fxterm.desk.market.book_check import BookCheck
from fxterm.desk.market.lp_rejects import LpRejects
from fxterm.desk.market.reference import Books, ReferenceTracker, Verdict
from fxterm.desk.market.slots import StreamSlot
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.market.value_dates import ValueDates
from fxterm.domain.book import Dates
from fxterm.domain.book_dates import mark_other_dates
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState

_DOUBT_FOR = 3.0  # seconds before an alarm
_ONE_SPELL = 300.0  # doubt that comes back as soon as this raises no second alarm


class MarketSnapshot(NamedTuple):
    """The desk's own books of an instrument at one moment, and the reference price that they give."""

    books: Books
    price: TopOfBook
    is_pending: bool  # a doubtful price has yet to last, so `price` is the one from before it
    is_old: bool  # and that one is from before a start or an outage


class Market:
    """The source of books and reference prices. Any thread may read it.

    In the books that it gives, each quote that the reference price leaves out is marked.
    """

    def __init__(
        self,
        *,
        subscriptions: Subscriptions,
        dates: ValueDates,
        book_check: BookCheck,
        alarms: Alarms,
        desk_lock: DeskLock,
        clock: Clock,
    ) -> None:
        self.subscriptions = subscriptions
        self._dates = dates
        self._book_check = book_check
        self._alarms = alarms
        self._desk_lock = desk_lock
        self._clock = clock
        self._lock = threading.Lock()  # guards the reference prices
        self._references: dict[Instrument, ReferenceTracker] = {}
        self._lp_rejects = LpRejects()
        self._doubted_at: dict[Instrument, float] = {}

    def books(self, instrument: Instrument, venue: str = "") -> Books:
        """The books that the trader watches or, if there are none, those that the desk has subscribed to."""
        own = self.subscriptions.for_the_desk(instrument)
        shown = self.subscriptions.for_the_trader(instrument)
        books, verdict = self._judged(instrument, own)
        if shown != own:
            books = self._read(instrument, shown)
        return verdict.marked(tuple(book for book in books if venue in ("", book.venue)))

    def snapshot(self, instrument: Instrument) -> MarketSnapshot:
        """The books and the price for whatever acts by itself. What the trader watches does not change them."""
        books, verdict = self._judged(instrument, self.subscriptions.for_the_desk(instrument))
        return MarketSnapshot(verdict.marked(books), verdict.price, verdict.is_pending, verdict.is_old)

    def reference(self, instrument: Instrument) -> TopOfBook:
        return self._judged(instrument, self.subscriptions.for_the_desk(instrument))[1].price

    def alternative_price(self, instrument: Instrument) -> TopOfBook:
        """While the reference price is in doubt: where else the market may be, as last judged."""
        reference = self._references.get(instrument)
        return reference.alternative_price if reference else TopOfBook()

    def remember(self, instrument: Instrument, last_seen: TopOfBook) -> None:
        """Seed the reference price with one from before the start, so that the first new price can be doubted."""
        self._references[instrument] = ReferenceTracker(instrument, last_seen)

    def lies_between(self, instrument: Instrument, low: float, high: float) -> bool:
        """Whether every price in the instrument's books, live or not, is inside the range. It builds no book."""
        for slot in self.subscriptions.for_the_desk(instrument):
            if slot.stream.updated:
                span = slot.venue.feed.span(slot.stream)
                if span.low <= low or span.high >= high:
                    return False
        return True

    def order_changed(self, before: Order, order: Order) -> None:
        """Count an LP's answer to an order on one of its streamed quotes."""
        request = order.request
        is_answered = before.is_awaited and not order.state.is_open and order.state is not OrderState.DENIED
        if is_answered and request.quote and not request.quote.request_id:
            books = self._read(request.instrument, self.subscriptions.slots.get(request.instrument, ()))
            self._lp_rejects.answered(order, books, self._clock.monotonic())

    def tick(self, now: float) -> None:
        """Judge each doubtful price again, and raise an alarm for doubt that lasts."""
        self._desk_lock.assert_held()
        for instrument, reference in tuple(self._references.items()):
            if reference.is_unsettled:
                self.reference(instrument)
            matters = self.subscriptions.is_needed(instrument) and not instrument.is_swap
            if reference.doubt and matters and now - reference.doubt_since >= _DOUBT_FOR:
                self._alarm(instrument, reference.doubt, now)

    def _alarm(self, instrument: Instrument, doubt: str, now: float) -> None:
        if now - self._doubted_at.get(instrument, now - _ONE_SPELL) >= _ONE_SPELL:
            self._alarms.sound(f"The {instrument} price is in doubt: {doubt}. Check it against another source.")
        self._doubted_at[instrument] = now

    def _judged(self, instrument: Instrument, slots: Iterable[StreamSlot]) -> tuple[Books, Verdict]:
        """Read the slots' books, and update the instrument's reference price from them."""
        with self._lock:
            books = self._read(instrument, slots)
            reference = self._references.get(instrument)
            if reference is None and not books:
                return books, Verdict()
            if reference is None:
                reference = ReferenceTracker(instrument)
                self._references[instrument] = reference
            now = self._clock.monotonic()
            return books, reference.judge(books, self._lp_rejects.persistent(instrument, now), now)

    def _read(self, instrument: Instrument, slots: Iterable[StreamSlot]) -> Books:
        now = self._clock.monotonic()
        books = self._book_check.screened(tuple(slot.book(now) for slot in slots), now)
        return mark_other_dates(books, partial(self._our_dates, instrument))

    def _our_dates(self, instrument: Instrument) -> Dates:
        try:
            return self._dates.of(instrument)
        except Refusal:
            return None, None
