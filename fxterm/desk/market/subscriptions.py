"""What is watched, the streams that serve it, and whether their prices are live."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.book import Book, Dates
from fxterm.domain.book_dates import mark_other_dates
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.feed import Stream, Subscription

_LONGEST_RETRY = 30.0
_STEADY_UPDATES = 100  # a stream that has had this many starts its back-off again


@dataclass(eq=False)
class Slot:
    """A subscription that we want. Its stream is replaced at each new request, so late messages find nothing."""

    venue: Venue
    stream: Stream
    requested: bool = False
    ended: str | None = None  # why its stream is no longer believed
    retry_at: float | None = None
    retries: int = 0
    has_run: bool = False  # at any logon

    def why_stale(self, now: float) -> str | None:
        if reason := self.venue.price_fault() or self.ended or self.stream.problem:
            return reason
        if not self.stream.updated:
            return "waiting for prices"
        if now - self.stream.updated > self.venue.config.max_price_age:
            return "too old"
        return None


class Market:
    """Changes are made under the desk's lock. Reads take none: what they use is replaced, never changed in place."""

    def __init__(
        self,
        *,
        venues: Venues,
        prices: PriceProcess,
        dates: ValueDates,
        worker: Worker,
        ids: WireIds,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._prices = prices
        self._dates = dates
        self._worker = worker
        self._ids = ids
        self._bus = bus
        self._clock = clock
        self.slots: dict[Instrument, tuple[Slot, ...]] = {}
        self.watched: tuple[Instrument, ...] = ()
        self._unseen: frozenset[Instrument] = frozenset()  # streamed for the desk, and not watched by the trader
        self._needs: dict[str, Collection[Instrument]] = {}
        self._permissions: dict[tuple[str, Instrument], Slot] = {}
        self._list_due: dict[str, float] = {}  # by venue: when to ask again for the list that its streams wait for
        self._liveness: list[str | None] = []

    def books(self, instrument: Instrument, venue: str = "") -> tuple[Book, ...]:
        now = self._clock.monotonic()
        books = []
        for slot in self.slots.get(instrument, ()):
            if venue in ("", slot.venue.name):
                # Liveness is judged first: a message that arrives in between must not vouch for an older book.
                stale = slot.why_stale(now)
                book = slot.venue.feed.book(slot.stream)
                books.append(book._replace(stale=stale) if stale else book)
        return mark_other_dates(tuple(books), partial(self._our_dates, instrument))

    def lies_between(self, instrument: Instrument, low: float, high: float) -> bool:
        """True only if every price in every book of it does, live or not. No book is built."""
        for slot in self.slots.get(instrument, ()):
            if slot.stream.updated:
                span = slot.venue.feed.span(slot.stream)
                if span.low <= low or span.high >= high:
                    return False
        return True

    def _our_dates(self, instrument: Instrument) -> Dates:
        try:
            return self._dates.of(instrument)
        except Refusal:
            return None, None

    def watch(self, instrument: Instrument, venue_name: str = "", options: Mapping[str, str] | None = None) -> None:
        """Subscribe wherever it can be had. Options replace those of a stream that is already running."""
        if instrument in self._unseen and venue_name:  # the trader's choice of venues replaces the desk's
            self._set_slots(instrument, self._drop(instrument, ""))
        self._subscribe(instrument, venue_name, options)
        self._unseen -= {instrument}
        self._set_slots(instrument, self.slots[instrument])
        self._bus.changed()

    def need(self, owner: str, instruments: Collection[Instrument]) -> None:
        """Keep these streaming for one part of the desk, watched or not. What no venue has is passed over."""
        self._needs[owner] = instruments
        unseen = frozenset(each for needs in self._needs.values() for each in needs if each not in self.watched)
        for instrument in self._unseen - unseen:
            self._set_slots(instrument, self._drop(instrument, ""))
        self._unseen = unseen
        for instrument in sorted(unseen.intersection(instruments) - self.slots.keys(), key=str):
            with suppress(Refusal):
                self._subscribe(instrument, "", None)

    def is_refused(self, instrument: Instrument) -> bool:
        """Whether it has been asked for, and no venue will stream it."""
        slots = self.slots.get(instrument)
        if slots is None:
            return instrument in self._unseen
        return all(slot.ended and slot.retry_at is None and not (slot.has_run or slot.stream.updated) for slot in slots)

    def _subscribe(self, instrument: Instrument, venue_name: str, options: Mapping[str, str] | None) -> None:
        refusals = []
        found = False
        for venue in self._venues.chosen(venue_name):
            mine = [slot for slot in self.slots.get(instrument, ()) if slot.venue is venue]
            try:
                if options or not mine or any(slot.ended for slot in mine):
                    self._watch_at(venue, instrument, options or {}, named=bool(venue_name))
                found = True
            except Refusal as refusal:
                refusals.append(str(refusal))
        if not found:
            raise Refusal(" ".join(refusals))

    def _watch_at(self, venue: Venue, instrument: Instrument, options: Mapping[str, str], *, named: bool) -> None:
        if Role.MARKET_DATA not in venue.config.connections:
            raise Refusal(f"{venue.name} has no market_data connection.")
        if not named and not venue.lists(instrument):
            raise Refusal(f"{venue.name} does not list {instrument.pair}.")
        wanted = venue.dialect.subscriptions(instrument, options)
        if len(venue.feed.streams) + len(wanted) > limits.SUBSCRIPTIONS:
            raise Refusal(f"{venue.name} is at the limit of {limits.SUBSCRIPTIONS:,} subscriptions. Unwatch some.")
        kept = self._drop(instrument, venue.name)
        added = [self._new_slot(venue, subscription) for subscription in wanted]
        self._set_slots(instrument, (*kept, *added))

    def unwatch(self, instrument: Instrument, venue_name: str = "") -> None:
        if instrument not in self.watched:
            raise Refusal(f"{instrument} is not being watched.")
        if venue_name:
            self._venues.named(venue_name)
        self._set_slots(instrument, self._drop(instrument, venue_name))
        self._bus.changed()

    def permission(self, venue: Venue, subscription: Subscription) -> Slot:
        """The slot whose first answer opens limit orders in an instrument. It is asked for on first use."""
        key = (venue.name, subscription.instrument)
        if key not in self._permissions:
            self._permissions[key] = self._new_slot(venue, subscription)
        elif self._permissions[key].ended:
            self._request(self._permissions[key])
        return self._permissions[key]

    def suspend(self, venue: Venue) -> None:
        """Readers take no lock, so the last session's books must be dead before the connection counts as ready."""
        for slot in self._all():
            if slot.venue is venue:
                slot.ended = "waiting for prices"

    def resubscribe(self, venue: Venue) -> None:
        self._list_due[venue.name] = self._clock.monotonic() + venue.config.answer_timeout
        for slot in self._all():
            if slot.venue is venue:
                slot.requested = False
                self._request(slot)

    def symbols_listed(self, venue: Venue) -> None:
        """Ask for the streams that were waiting for their symbol, or that now have another."""
        for slot in self._all():
            symbol = venue.dialect.symbol(slot.stream.subscription.instrument) if slot.venue is venue else None
            if symbol is not None and not (symbol and symbol == slot.stream.symbol) and (symbol or not slot.ended):
                self._request(slot)

    def distrust(self, venue: Venue, reason: str) -> None:
        """Stop believing a venue's streams until they have been asked for afresh."""
        for slot in self._all():
            if slot.venue is venue and not slot.ended:
                slot.ended = reason
                self._schedule_retry(slot)

    def stream_ended(self, venue: Venue, stream_id: str, reason: str, *, passing: bool = False) -> bool:
        """A stream that has ever run is asked for again, as is one whose trouble may pass. One refused is not."""
        slot = next((s for s in self._all() if s.venue is venue and s.stream.id == stream_id), None)
        if slot is None:
            return False
        slot.ended = reason
        slot.requested = False
        if passing or slot.has_run or slot.stream.updated or slot.retries:
            self._schedule_retry(slot)
        instrument = slot.stream.subscription.instrument
        if slot.retries <= 1 and instrument not in self._unseen:
            self._bus.say(Severity.WARNING, f"{venue.name} has no {instrument} prices: {reason}")
        self._bus.changed()
        return True

    def tick(self, now: float) -> None:
        self._ask_again_for_lists(now)
        for slot in self._all():
            # The news of a stream's end can overtake the prices that show that it had run.
            needs_retry = slot.stream.updated if slot.ended else slot.stream.problem
            if needs_retry and slot.retry_at is None:
                self._schedule_retry(slot)
            elif slot.retry_at is not None and now >= slot.retry_at:
                self._request(slot)
            elif slot.retries and slot.retry_at is None and slot.stream.version > _STEADY_UPDATES:
                slot.retries = 0
        liveness = [slot.why_stale(now) for slots in self.slots.values() for slot in slots]
        if liveness != self._liveness:
            self._liveness = liveness
            self._bus.changed()

    def _ask_again_for_lists(self, now: float) -> None:
        for name, due in self._list_due.items():
            venue = self._venues[name]
            if venue.dialect.awaits_symbols and now >= due and venue.is_ready(Role.MARKET_DATA):
                self._list_due[name] = now + venue.config.answer_timeout
                for request in venue.dialect.opening_requests(Role.MARKET_DATA, self._ids.new):
                    self._worker.send(venue.links[Role.MARKET_DATA], request)

    def _set_slots(self, instrument: Instrument, slots: tuple[Slot, ...]) -> None:
        changed = {**self.slots, instrument: slots}
        self.slots = {each: kept for each, kept in changed.items() if kept}
        watched = tuple(each for each in self.slots if each not in self._unseen)
        if watched != self.watched:
            self.watched = watched

    def _all(self) -> Iterator[Slot]:
        for slots in self.slots.values():
            yield from slots
        yield from self._permissions.values()

    def _new_slot(self, venue: Venue, subscription: Subscription) -> Slot:
        slot = Slot(venue, Stream("", subscription, ""))
        self._request(slot)
        return slot

    def _drop(self, instrument: Instrument, venue_name: str) -> tuple[Slot, ...]:
        slots = self.slots.get(instrument, ())
        kept = tuple(slot for slot in slots if venue_name not in ("", slot.venue.name))
        for slot in slots:
            if slot not in kept:
                self._stop(slot)
        return kept

    def _stop(self, slot: Slot) -> None:
        self._prices.forget(slot.venue, slot.stream)
        if slot.requested:
            self._send(slot, start=False)

    def _request(self, slot: Slot) -> None:
        self._stop(slot)
        slot.has_run = slot.has_run or bool(slot.stream.updated)
        dialect = slot.venue.dialect
        instrument = slot.stream.subscription.instrument
        stream = Stream(self._ids.new(), slot.stream.subscription, dialect.symbol(instrument))
        self._prices.follow(slot.venue, stream)
        slot.stream = stream
        slot.ended = None
        slot.retry_at = None
        slot.requested = bool(stream.symbol) and self._send(slot, start=True)
        if not (stream.symbol or dialect.awaits_symbols):
            self.stream_ended(slot.venue, stream.id, dialect.why_unlisted(instrument))
            slot.ended = dialect.why_unlisted(instrument)

    def _send(self, slot: Slot, *, start: bool) -> bool:
        venue = slot.venue
        stream = slot.stream
        if not venue.is_ready(Role.MARKET_DATA):
            return False
        message = venue.dialect.market_data_request(stream.id, stream.subscription, start=start)
        self._worker.send(venue.links[Role.MARKET_DATA], message)
        return True

    def _schedule_retry(self, slot: Slot) -> None:
        slot.retry_at = self._clock.monotonic() + min(_LONGEST_RETRY, 0.5 * 2 ** min(slot.retries, 10))
        slot.retries += 1
