"""Market data subscriptions: the instruments that are watched or needed, and the streams that serve them."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.market.slots import StreamSlot
from fxterm.desk.prices.supervisor import PriceProcess
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain.back_off import BackOff
from fxterm.domain.book import WAITING_FOR_PRICES
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.venues.stream import Stream, Subscription

_RETRY = BackOff(0.5, 30.0)
_STEADY_UPDATES = 100  # a stream that has had this many starts its back-off again


class Subscriptions:
    """Keeps the streams that the trader watches and those that the desk needs. One serves both where it can.

    A stream is "whole" if none of the trader's options leaves prices out of it, and "narrowed" otherwise.

    Any thread may read, because what readers use is replaced and never changed in place.
    """

    def __init__(
        self,
        *,
        venues: Venues,
        prices: PriceProcess,
        worker: Worker,
        ids: WireIds,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._prices = prices
        self._worker = worker
        self._ids = ids
        self._bus = bus
        self._clock = clock
        self.slots: dict[Instrument, tuple[StreamSlot, ...]] = {}
        self.watched: tuple[Instrument, ...] = ()
        self._needed: frozenset[Instrument] = frozenset()
        self._needs: dict[str, Collection[Instrument]] = {}
        self._permissions: dict[tuple[str, Instrument], StreamSlot] = {}
        self._list_due: dict[str, float] = {}  # by venue: when to ask again for the list that its streams wait for
        self._liveness: list[str | None] = []

    def for_the_trader(self, instrument: Instrument) -> tuple[StreamSlot, ...]:
        """The slots that the trader watches or, if there are none, all of the instrument's."""
        slots = self.slots.get(instrument, ())
        return tuple(slot for slot in slots if slot.is_watched) or slots

    def for_the_desk(self, instrument: Instrument) -> tuple[StreamSlot, ...]:
        """The slots that the desk relies on. A narrowed one counts only if its venue serves no whole one."""
        slots = self.slots.get(instrument, ())
        whole = tuple(slot for slot in slots if slot.is_whole)
        if len(whole) == len(slots):
            return slots
        served = [slot.venue for slot in whole if not slot.is_refused]
        return tuple(slot for slot in slots if slot.is_whole or slot.venue not in served)

    def is_needed(self, instrument: Instrument) -> bool:
        return instrument in self._needed

    def watch(self, instrument: Instrument, venue_name: str = "", options: Mapping[str, str] | None = None) -> None:
        """Subscribe at the venue, or at all that have the instrument. Options replace those of a running stream."""
        self._worker.lock.assert_held()
        refusals = []
        venues = self._venues.chosen(venue_name)
        for venue in venues:
            try:
                self._watch_at(venue, instrument, options or {}, named=bool(venue_name))
            except Refusal as refusal:
                refusals.append(str(refusal))
        if len(refusals) == len(venues):
            raise Refusal(" ".join(refusals))
        self._serve_the_desk(instrument)
        self._bus.changed()

    def unwatch(self, instrument: Instrument, venue_name: str = "") -> None:
        self._worker.lock.assert_held()
        if instrument not in self.watched:
            raise Refusal(f"{instrument} is not being watched.")
        venues = self._venues.chosen(venue_name)
        for slot in self.slots[instrument]:
            slot.is_watched &= slot.venue not in venues
        self._serve_the_desk(instrument)
        self._bus.changed()

    def need(self, owner: str, instruments: Collection[Instrument]) -> None:
        """Keep these streaming whole at every venue, watched or not. They replace what `owner` needed before."""
        self._worker.lock.assert_held()
        self._needs[owner] = instruments
        before = self._needed
        self._needed = frozenset(each for needs in self._needs.values() for each in needs)
        unserved = (each for each in instruments if each not in self.slots)
        for instrument in sorted({*(before ^ self._needed), *unserved}, key=str):
            self._serve_the_desk(instrument)

    def is_refused(self, instrument: Instrument) -> bool:
        """Whether the instrument has been requested, and no venue will stream it."""
        slots = self.slots.get(instrument)
        if slots is None:
            return instrument in self._needed
        return all(slot.is_refused for slot in slots)

    def _watch_at(self, venue: Venue, instrument: Instrument, options: Mapping[str, str], *, named: bool) -> None:
        slots = self.slots.get(instrument, ())
        here = [slot for slot in slots if slot.venue is venue]
        running = [slot for slot in here if slot.is_watched] or here
        if running and not options and not any(slot.ended for slot in running):
            for slot in running:
                slot.is_watched = True
            return
        wanted = self._subscriptions(venue, instrument, options, named=named)
        is_whole = venue.dialect.streams_all_prices(instrument, options)
        replaced = [slot for slot in here if is_whole or not (slot.is_whole and instrument in self._needed)]
        for slot in here:
            slot.is_watched = False
        for slot in replaced:
            self._stop(slot)
        added = [self._new_slot(venue, each, is_watched=True, is_whole=is_whole) for each in wanted]
        self._set_slots(instrument, (*(slot for slot in slots if slot not in replaced), *added))

    def _serve_the_desk(self, instrument: Instrument) -> None:
        """Stop the streams that nobody wants, and start those that the desk lacks."""
        is_needed = instrument in self._needed
        kept = []
        for slot in self.slots.get(instrument, ()):
            if slot.is_watched or (slot.is_whole and is_needed):
                kept.append(slot)
            else:
                self._stop(slot)
        served = [slot.venue for slot in kept if slot.is_whole]
        for venue in self._venues.values():
            if is_needed and venue not in served:
                with suppress(Refusal):
                    kept += [self._new_slot(venue, each) for each in self._subscriptions(venue, instrument, {})]
        self._set_slots(instrument, tuple(kept))

    def _subscriptions(
        self, venue: Venue, instrument: Instrument, options: Mapping[str, str], *, named: bool = False
    ) -> list[Subscription]:
        if Role.MARKET_DATA not in venue.config.connections:
            raise Refusal(f"{venue.name} has no price connection (market_data in sessions.toml).")
        if not named:
            venue.require_listed(instrument)
        wanted = venue.dialect.subscriptions(instrument, options)
        if len(venue.feed.streams) + len(wanted) > limits.SUBSCRIPTIONS:
            raise Refusal(f"{venue.name} is at the limit of {limits.SUBSCRIPTIONS:,} subscriptions. Unwatch some.")
        return wanted

    def permission(self, venue: Venue, subscription: Subscription) -> StreamSlot:
        """The stream that a venue must start before it takes limit orders in an instrument. First use requests it."""
        self._worker.lock.assert_held()
        key = (venue.name, subscription.instrument)
        if key not in self._permissions:
            self._permissions[key] = self._new_slot(venue, subscription)
        elif self._permissions[key].ended:
            self._request(self._permissions[key])
        return self._permissions[key]

    def suspend(self, venue: Venue) -> None:
        """Mark a venue's books stale. Readers take no lock, so this must precede a new logon's counting as ready."""
        self._worker.lock.assert_held()
        for slot in self._all():
            if slot.venue is venue:
                slot.ended = WAITING_FOR_PRICES

    def resubscribe(self, venue: Venue) -> None:
        self._worker.lock.assert_held()
        self._list_due[venue.name] = self._clock.monotonic() + venue.config.answer_timeout
        for slot in self._all():
            if slot.venue is venue:
                slot.requested = False
                self._request(slot)

    def symbols_listed(self, venue: Venue) -> None:
        """After a security list: request the streams that were waiting for their symbol, or whose symbol changed."""
        self._worker.lock.assert_held()
        for slot in self._all():
            if slot.venue is not venue:
                continue
            symbol = venue.dialect.symbol(slot.stream.subscription.instrument)
            has_new_symbol = bool(symbol) and symbol != slot.stream.symbol
            may_be_unlisted = not symbol and not slot.ended
            if has_new_symbol or may_be_unlisted:
                self._request(slot)

    def distrust(self, venue: Venue, reason: str) -> None:
        """Mark a venue's streams stale until they have been requested again."""
        self._worker.lock.assert_held()
        for slot in self._all():
            if slot.venue is venue and not slot.ended:
                slot.ended = reason
                self._schedule_retry(slot)

    def stream_ended(self, venue: Venue, stream_id: str, reason: str, *, passing: bool = False) -> bool:
        """Note that the venue has ended or refused a stream. Returns False if the id is not that of a stream.

        A stream that has ever run is requested again, as is one whose trouble may pass. A refused one is not.
        """
        self._worker.lock.assert_held()
        slot = next((s for s in self._all() if s.venue is venue and s.stream.id == stream_id), None)
        if slot is None:
            return False
        slot.ended = reason
        slot.requested = False
        if passing or slot.has_run or slot.stream.updated or slot.retries:
            self._schedule_retry(slot)
        instrument = slot.stream.subscription.instrument
        if slot.retries <= 1 and (slot.is_watched or slot.stream.subscription.for_trading):
            self._bus.say(Severity.WARNING, f"{venue.name} has no {instrument} prices: {reason}")
        self._bus.changed()
        return True

    def tick(self, now: float) -> None:
        self._worker.lock.assert_held()
        self._ask_again_for_lists(now)
        for slot in self._all():
            # A stream's end can be reported ahead of the prices which show that it had run.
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
                    self._worker.queue_message(venue.sessions[Role.MARKET_DATA], request)

    def _set_slots(self, instrument: Instrument, slots: tuple[StreamSlot, ...]) -> None:
        changed = {**self.slots, instrument: slots}
        self.slots = {each: kept for each, kept in changed.items() if kept}
        watched = tuple(each for each, kept in self.slots.items() if any(slot.is_watched for slot in kept))
        if watched != self.watched:
            self.watched = watched

    def _all(self) -> Iterator[StreamSlot]:
        for slots in self.slots.values():
            yield from slots
        yield from self._permissions.values()

    def _new_slot(
        self, venue: Venue, subscription: Subscription, *, is_watched: bool = False, is_whole: bool = True
    ) -> StreamSlot:
        slot = StreamSlot(venue, Stream("", subscription, ""), is_watched, is_whole)
        self._request(slot)
        return slot

    def _stop(self, slot: StreamSlot) -> None:
        self._prices.remove_stream(slot.venue, slot.stream)
        if slot.requested:
            self._send(slot, start=False)

    def _request(self, slot: StreamSlot) -> None:
        """Replace the slot's stream with a new one, and send its MarketDataRequest."""
        self._stop(slot)
        slot.has_run = slot.has_run or bool(slot.stream.updated)
        dialect = slot.venue.dialect
        instrument = slot.stream.subscription.instrument
        stream = Stream(dialect.new_stream_id(self._ids.new), slot.stream.subscription, dialect.symbol(instrument))
        self._prices.add_stream(slot.venue, stream)
        slot.stream = stream
        slot.ended = None
        slot.retry_at = None
        slot.requested = bool(stream.symbol) and self._send(slot, start=True)
        if not (stream.symbol or dialect.awaits_symbols):
            self.stream_ended(slot.venue, stream.id, dialect.why_unlisted(instrument))
            slot.ended = dialect.why_unlisted(instrument)

    def _send(self, slot: StreamSlot, *, start: bool) -> bool:
        venue = slot.venue
        stream = slot.stream
        if not venue.is_ready(Role.MARKET_DATA):
            return False
        message = venue.dialect.market_data_request(stream.id, stream.subscription, start=start)
        self._worker.queue_message(venue.sessions[Role.MARKET_DATA], message)
        return True

    def _schedule_retry(self, slot: StreamSlot) -> None:
        slot.retry_at = self._clock.monotonic() + _RETRY.after(slot.retries)
        slot.retries += 1
