"""What is watched, the streams that serve it, and whether their prices are live."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.sessions.venue import Venue
from fxterm.domain.book import Book, Dates, mark_other_dates, mid_price
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair
from fxterm.venues.feed import Stream, Subscription

_LONGEST_RETRY = 30.0


@dataclass(eq=False)
class Slot:
    """A subscription that we want. Its stream is replaced at each new request, so late messages find nothing."""

    venue: Venue
    stream: Stream
    requested: bool = False
    ended: str = ""
    retry_at: float | None = None
    retries: int = 0
    has_run: bool = False  # at any logon

    def stale(self, now: float) -> str:
        if reason := self.venue.price_fault() or self.ended or self.stream.problem:
            return reason
        if not self.stream.updated:
            return "waiting for prices"
        return "too old" if now - self.stream.updated > self.venue.config.max_price_age else ""


class Market:
    """Changes are made under the desk's lock. Reads take none: `slots` is replaced, never changed in place."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.slots: dict[Instrument, tuple[Slot, ...]] = {}
        self._permissions: dict[tuple[str, Instrument], Slot] = {}
        self._mids: dict[Pair, Decimal] = {}
        self._liveness: list[str] = []

    @property
    def watched(self) -> list[Instrument]:
        return list(self.slots)

    @property
    def moves(self) -> int:
        return sum(venue.feed.moves for venue in self._core.venues.values())

    def books(self, instrument: Instrument, venue: str = "") -> tuple[Book, ...]:
        now, books = time.monotonic(), []
        for slot in self.slots.get(instrument, ()):
            if venue in ("", slot.venue.name):
                # Liveness is judged first: a message that arrives in between must not vouch for an older book.
                stale = slot.stale(now)
                book = slot.venue.feed.book(slot.stream)
                books.append(book._replace(stale=stale) if stale else book)
        return mark_other_dates(tuple(books), partial(self._our_dates, instrument))

    def _our_dates(self, instrument: Instrument) -> Dates:
        try:
            return self._core.dates(instrument)
        except Refusal:
            return None, None

    def watch(self, instrument: Instrument, venue_name: str = "", options: Mapping[str, str] | None = None) -> None:
        """Subscribe wherever it can be had. Options replace those of a stream that is already running."""
        refusals, found = [], False
        for venue in self._core.chosen(venue_name):
            mine = [slot for slot in self.slots.get(instrument, ()) if slot.venue is venue]
            try:
                if options or not mine or any(slot.ended for slot in mine):
                    self._watch_at(venue, instrument, options or {}, named=bool(venue_name))
                found = True
            except Refusal as refusal:
                refusals.append(str(refusal))
        if not found:
            raise Refusal(" ".join(refusals))
        self._core.bus.changed()

    def _watch_at(self, venue: Venue, instrument: Instrument, options: Mapping[str, str], *, named: bool) -> None:
        if Role.MARKET_DATA not in venue.config.connections:
            raise Refusal(f"{venue.name} has no market_data connection.")
        if not named and not venue.lists(instrument):
            raise Refusal(f"{venue.name} does not list {instrument.pair}.")
        wanted = venue.dialect.subscriptions(instrument, options)
        if len(venue.feed.streams) + len(wanted) > limits.SUBSCRIPTIONS:
            raise Refusal(f"{venue.name} is at the limit of {limits.SUBSCRIPTIONS:,} subscriptions. Unwatch some.")
        kept = self._drop(instrument, venue.name)
        self.slots = {**self.slots, instrument: (*kept, *(self._new_slot(venue, each) for each in wanted))}

    def unwatch(self, instrument: Instrument, venue_name: str = "") -> None:
        if instrument not in self.slots:
            raise Refusal(f"{instrument} is not being watched.")
        slots = {**self.slots, instrument: self._drop(instrument, venue_name and self._core.venue(venue_name).name)}
        self.slots = {each: kept for each, kept in slots.items() if kept}
        self._core.bus.changed()

    def permission(self, venue: Venue, subscription: Subscription) -> Slot:
        """The slot whose first answer opens limit orders in an instrument. It is asked for on first use."""
        key = (venue.name, subscription.instrument)
        if (slot := self._permissions.get(key)) is None:
            slot = self._permissions[key] = self._new_slot(venue, subscription)
        elif slot.ended:
            self._request(slot)
        return slot

    def suspend(self, venue: Venue) -> None:
        """Readers take no lock, so the last session's books must be dead before the connection counts as ready."""
        for slot in self._all():
            if slot.venue is venue:
                slot.ended = "waiting for prices"

    def resubscribe(self, venue: Venue) -> None:
        for slot in self._all():
            if slot.venue is venue:
                slot.requested = False
                self._request(slot)

    def distrust(self, venue: Venue, stream_id: str, reason: str) -> bool:
        """Stop believing a stream, or all of a venue's, until it has been asked for afresh. True if that is news."""
        news = False
        for slot in self._all():
            if slot.venue is venue and stream_id in ("", slot.stream.id) and not slot.ended:
                slot.ended = reason
                news |= not slot.retries
                self._schedule_retry(slot)
        return news or not stream_id

    def stream_ended(self, venue: Venue, stream_id: str, reason: str, *, passing: bool = False) -> bool:
        """A stream that has ever run is asked for again, as is one whose trouble may pass. One refused is not."""
        slot = next((s for s in self._all() if s.venue is venue and s.stream.id == stream_id), None)
        if slot is None:
            return False
        slot.ended, slot.requested = reason, False
        if passing or slot.has_run or slot.stream.updated or slot.retries:
            self._schedule_retry(slot)
        if slot.retries <= 1:
            instrument = slot.stream.subscription.instrument
            self._core.bus.publish(Severity.WARNING, f"{venue.name} has no {instrument} prices: {reason}")
        self._core.bus.changed()
        return True

    def tick(self, now: float) -> None:
        for slot in self._all():
            if slot.stream.problem and slot.retry_at is None and not slot.ended:
                self._schedule_retry(slot)
            elif slot.retry_at is not None and now >= slot.retry_at:
                self._request(slot)
            elif slot.retries and slot.retry_at is None and slot.stream.version > 100:
                slot.retries = 0
        liveness = [slot.stale(now) for slots in self.slots.values() for slot in slots]
        if liveness != self._liveness:
            self._liveness = liveness
            self._core.bus.changed()

    def last_mid(self, pair: Pair) -> Decimal | None:
        """The newest spot mid seen, live or not. Good enough to size a risk, never to deal or to mark."""
        books = self.books(Instrument(pair))
        if mid := mid_price(books) or mid_price(books, live_only=False):
            self._mids[pair] = mid
        return self._mids.get(pair)

    def convert(self, amount: Decimal, source: str, target: str, *, hops: int = 2) -> Decimal | None:
        if source == target or not amount:
            return amount
        if rate := self.last_mid(Pair(source, target)):
            return amount * rate
        if rate := self.last_mid(Pair(target, source)):
            return amount / rate
        pairs = {instrument.pair for instrument in self.slots} | set(self._mids) if hops else ()
        for via in sorted({pair.other(source) for pair in pairs if source in (pair.base, pair.term)} - {target}):
            step = self.convert(amount, source, via, hops=0)
            if step is not None and (value := self.convert(step, via, target, hops=hops - 1)) is not None:
                return value
        return None

    def _all(self) -> Iterator[Slot]:
        for slots in self.slots.values():
            yield from slots
        yield from self._permissions.values()

    def _new_slot(self, venue: Venue, subscription: Subscription) -> Slot:
        slot = Slot(venue, Stream("", subscription, venue.dialect.symbol(subscription.instrument)))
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
        slot.venue.feed.streams.pop(slot.stream.id, None)
        if slot.requested:
            self._send(slot, start=False)

    def _request(self, slot: Slot) -> None:
        self._stop(slot)
        slot.has_run = slot.has_run or bool(slot.stream.updated)
        stream = Stream(self._core.new_id(), slot.stream.subscription, slot.stream.symbol)
        slot.venue.feed.streams[stream.id] = slot.stream = stream
        slot.ended, slot.retry_at = "", None
        slot.requested = self._send(slot, start=True)

    def _send(self, slot: Slot, *, start: bool) -> bool:
        venue, stream = slot.venue, slot.stream
        if venue.why_not(Role.MARKET_DATA):
            return False
        message = venue.dialect.market_data_request(stream.id, stream.subscription, start=start)
        self._core.worker.send(venue.links[Role.MARKET_DATA], message)
        return True

    def _schedule_retry(self, slot: Slot) -> None:
        slot.retry_at = time.monotonic() + min(_LONGEST_RETRY, 0.5 * 2 ** min(slot.retries, 10))
        slot.retries += 1
