"""Requests for stream: opening them, their quotes, and how they end."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from frozendict import frozendict

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.rfs.quotes import Rfs
from fxterm.desk.risk.order_checks import check_units
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.sessions.wire_ids import WireIds
from fxterm.desk.worker import Worker
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import RfsRequest
from fxterm.domain.states import RfsState
from fxterm.venues.capabilities import read_options
from fxterm.venues.events import Quotes

_WHY_ENDED = {
    RfsState.DEALT: "already dealt",
    RfsState.CANCELLED: "already cancelled",
    RfsState.EXPIRED: "already expired",
    RfsState.REJECTED: "rejected by the venue",
    RfsState.NOT_SENT: "never sent",
    RfsState.DISCONNECTED: "the connection dropped",
}
_ENDED_KEPT = 10


class RfsRequests:
    """Keeps the open requests for stream with their quotes, and the last few that have ended.

    Any thread may read, because the requests are replaced and never changed in place.
    """

    def __init__(
        self,
        *,
        venues: Venues,
        cache: OrderCache,
        dates: ValueDates,
        switch: TradingSwitch,
        worker: Worker,
        ids: WireIds,
        alarms: Alarms,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._cache = cache
        self._dates = dates
        self._switch = switch
        self._worker = worker
        self._ids = ids
        self._alarms = alarms
        self._bus = bus
        self._clock = clock
        self._requests: dict[int, Rfs] = {}
        self._count = 0
        self.updates = 0

    def all(self) -> tuple[Rfs, ...]:
        return tuple(self._judged(rfs) for rfs in self._requests.values())

    def get(self, number: int) -> Rfs | None:
        rfs = self._requests.get(number)
        return self._judged(rfs) if rfs else None

    def open_now(self) -> list[Rfs]:
        return [rfs for rfs in self._requests.values() if rfs.is_open]

    def prepare(self, request: RfsRequest) -> tuple[RfsRequest, tuple[date, date | None]]:
        """Check a request and choose its venue, without sending it."""
        instrument = request.instrument
        instrument.pair.require_currency(request.ccy)
        for amount in filter(None, (request.amount, request.far_amount)):
            check_units(amount, request.ccy)
        if request.far_amount and not instrument.is_swap:
            raise Refusal("far= is a swap's far amount. Give two tenors, such as SP/3M.")
        dates = self._dates.of(instrument)
        venue = self._venue_for(request.venue)
        venue.dialect.check_tenors(instrument)
        self._switch.require_open(venue)
        venue.require_ready(Role.RFS_QUOTES)
        far = (request.far_amount or request.amount) if instrument.is_swap else None
        account = request.account or venue.config.account or ""
        options = read_options(request.options, venue.capabilities.request_options, f"A request at {venue.name}")
        venue.dialect.check_encoding(account, *request.lps, *options.values())
        seconds = _shortened_to(request, venue)
        return replace(
            request, venue=venue.name, far_amount=far, account=account, seconds=seconds, options=options
        ), dates

    def open(self, request: RfsRequest) -> Rfs:
        request, dates = self.prepare(request)
        if len(self.open_now()) >= limits.OPEN_REQUESTS:
            raise Refusal(f"{limits.OPEN_REQUESTS} requests are open, which is the limit. Cancel one first.")
        venue = self._venues[request.venue]
        self._count += 1
        deadline = self._clock.monotonic() + (request.seconds or venue.capabilities.request_seconds)
        rfs = Rfs(self._count, self._ids.new(), request, dates, deadline)
        self._forget_old()
        self._put(rfs)
        self._send(rfs)
        self._bus.changed()
        return rfs

    def never_arrived(self, request_id: str) -> None:
        """We gap-filled the QuoteRequest. Send it again, unless quotes show that the venue has it."""
        rfs = self._find(request_id)
        if rfs and rfs.is_open and not rfs.updated:
            self._send(rfs)

    def _send(self, rfs: Rfs) -> None:
        venue = self._venues[rfs.request.venue]
        message = venue.dialect.quote_request(rfs.id, rfs.request)
        not_sent = partial(self.end, rfs.id, RfsState.NOT_SENT)
        self._worker.queue_message(venue.sessions[Role.RFS_QUOTES], message, on_not_sent=not_sent)

    def open_all(self, requests: Sequence[RfsRequest]) -> Rfs:
        for request in requests:
            self.prepare(request)
        if len(self.open_now()) + len(requests) > limits.OPEN_REQUESTS:
            raise Refusal(f"At most {limits.OPEN_REQUESTS} requests can be open. Cancel some, or name one pair.")
        opened = [self.open(request) for request in requests]
        return opened[0]

    def quoted(self, update: Quotes, arrived: float) -> None:
        rfs = self._find(update.request_id)
        if rfs and rfs.is_open:
            self._put(replace(rfs, quotes=update.quotes[: limits.LPS], mids=frozendict(update.mids), updated=arrived))
            self.updates += 1

    def distrust(self, venue: Venue) -> None:
        """An update has been lost, so drop the venue's quotes until the next update comes."""
        for rfs in self._open_at(venue):
            self.quoted(Quotes(rfs.id, (), {}), rfs.updated)

    def dealt(self, request_id: str, order_id: int) -> None:
        rfs = self._find(request_id)
        if rfs and rfs.is_open:
            self._put(replace(rfs, state=RfsState.DEALT, reason=f"order #{order_id}", order_id=order_id))

    def end(self, request_id: str, state: RfsState, reason: str = "") -> None:
        rfs = self._find(request_id)
        if rfs is None:
            return
        name = f"R{rfs.number} {rfs.request.instrument}"
        why = f": {reason}" if reason else ""
        if rfs.is_open:
            self._put(replace(rfs, state=state, reason=reason))
            is_routine = state in (RfsState.CANCELLED, RfsState.EXPIRED)
            self._bus.say(Severity.INFO if is_routine else Severity.WARNING, f"Request {name} {state}{why}")
        elif rfs.state is RfsState.DEALT and state is RfsState.REJECTED:
            # Only an execution report ends the order, so it stays as it is.
            self._put(replace(rfs, reason=f"order #{rfs.order_id}, then rejected{why}"))
            self._alarms.sound(f"#{rfs.order_id}: the venue rejected its request, {name}{why}", rfs.order_id)

    def cancel(self, number: int | None) -> None:
        """Cancel one open request, or all of them."""
        for rfs in self.open_now():
            if number in (None, rfs.number):
                self.end(rfs.id, RfsState.CANCELLED)
                venue = self._venues[rfs.request.venue]
                message = venue.dialect.quote_cancel(rfs.id, self._ids.new(), rfs.request)
                self._worker.queue_message(venue.sessions[Role.RFS_QUOTES], message)

    def disconnected(self, venue: Venue) -> None:
        for rfs in self._open_at(venue):
            self.end(rfs.id, RfsState.DISCONNECTED)

    def tick(self, now: float) -> None:
        for rfs in self.open_now():
            if now >= rfs.deadline:
                self.end(rfs.id, RfsState.EXPIRED)

    def _venue_for(self, name: str) -> Venue:
        able = [venue for venue in self._venues.chosen(name) if venue.capabilities.request_seconds]
        if not able and name:
            raise Refusal(f"{name} takes no requests for stream.")
        if not able:
            raise Refusal("No venue here takes requests for stream.")
        return next((venue for venue in able if venue.is_ready(Role.RFS_QUOTES)), able[0])

    def _judged(self, rfs: Rfs) -> Rfs:
        """The request, marked with which of its quotes can be dealt at this moment."""
        now = self._clock.monotonic()
        if not rfs.is_open:
            return self._ended(rfs)
        if now >= rfs.deadline:
            return replace(rfs, stale=_WHY_ENDED[RfsState.EXPIRED])
        venue = self._venues[rfs.request.venue]
        fault = venue.price_fault(Role.RFS_QUOTES)
        if not fault and rfs.updated and now - rfs.updated > venue.config.max_price_age:
            fault = "too old"
        venue_now = self._clock.now() + timedelta(seconds=venue.sessions[Role.RFS_QUOTES].skew)
        expired = frozenset(quote for quote in rfs.quotes if quote.valid_until and quote.valid_until <= venue_now)
        stale = f"its quotes are not live ({fault})" if fault else ""
        down = venue.feed.suspected
        mids = frozendict({lp: mid for lp, mid in rfs.mids.items() if lp not in down})
        return replace(rfs, stale=stale, expired=expired, lps_down=down, mids=mids, seconds_left=rfs.deadline - now)

    def _ended(self, rfs: Rfs) -> Rfs:
        """The request, with the order that was sent on it. A request has one deal, whatever becomes of that."""
        order = self._cache.get_in_memory(rfs.order_id or 0)
        if order and not (order.filled or order.state.is_open):
            return replace(rfs, stale=f"its one deal, #{order.id}, is {words.status(order)}", order=order)
        return replace(rfs, stale=_WHY_ENDED[rfs.state], order=order)

    def _find(self, request_id: str) -> Rfs | None:
        return next((rfs for rfs in self._requests.values() if rfs.id == request_id), None)

    def _open_at(self, venue: Venue) -> list[Rfs]:
        return [rfs for rfs in self.open_now() if rfs.request.venue == venue.name]

    def _put(self, rfs: Rfs) -> None:
        self._worker.lock.assert_held()
        self._requests = {**self._requests, rfs.number: rfs}

    def _forget_old(self) -> None:
        self._worker.lock.assert_held()
        ended = [number for number, rfs in self._requests.items() if not rfs.is_open]
        forgotten = ended[:-_ENDED_KEPT]
        self._requests = {number: rfs for number, rfs in self._requests.items() if number not in forgotten}


def _shortened_to(request: RfsRequest, venue: Venue) -> int | None:
    """The seconds that the request is to last, or None if that is the venue's longest."""
    can = venue.capabilities
    if request.seconds is None or request.seconds == can.request_seconds:
        return None
    if not can.shortest_request <= request.seconds < can.request_seconds:
        raise Refusal(
            f"A request at {venue.name} takes expire= from {can.shortest_request}s to {can.request_seconds}s."
        )
    return request.seconds
