"""The desk: one object that holds every connection, book and order, and that any front end drives.

Reads and plans are quick and may be made from any thread. Actions return futures, and run in order on the
desk's own thread, so a caller that stalls holds nothing up.
"""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

from fxterm.config.connection import Role
from fxterm.config.models import Config
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.journal.reader import History
from fxterm.desk.market.price_history import Sampler
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.orders.plan import Plan
from fxterm.desk.orders.recovery import Recovery
from fxterm.desk.orders.reports import Booking
from fxterm.desk.orders.rfs import RfsDesk
from fxterm.desk.orders.sending import Trading
from fxterm.desk.orders.store import BookKeeper
from fxterm.desk.portfolio.simulated import set_aside
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.sessions.router import Inbound
from fxterm.desk.state_lock import StateLock
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair
from fxterm.domain.states import State
from fxterm.fix.link import Link, LinkSpec
from fxterm.fix.log import MessageLog

T = TypeVar("T")
_CANCEL_WAIT = 3.0


class Desk:
    def __init__(self, config: Config, state_dir: Path) -> None:
        self._state_lock = StateLock(state_dir)
        try:
            simulated = set_aside(config, state_dir)
            self.core = core = Core(config.to_run(), state_dir)
            self._log = MessageLog(state_dir)
        except (Refusal, OSError):
            self._state_lock.release()
            raise
        self._opening_alarm = config.why_left_out if config.left_out else ""
        self.config, self.state_dir, self.bus, self.venues = core.config, state_dir, core.bus, core.venues
        self.history = History(state_dir)
        self.market = market = Market(core)
        keeper = BookKeeper(core, simulated)
        self.records, self.holdings = keeper.records, keeper.holdings
        self.risk = RiskGate(core, market, keeper)
        self.risk.closed = "the journal is still being checked"
        self.rfs = RfsDesk(core, self.risk)
        self.trading = Trading(core, keeper, market, self.risk, self.rfs)
        self.recovery = Recovery(core, keeper, market, self.risk, self.trading)
        self.sampler = Sampler(core, market, self.records)
        booking = Booking(core, keeper, market)
        self.links: list[Link] = []
        for name, venue in core.venues.items():
            inbound = Inbound(venue, core, market, self.records, booking, self.trading, self.recovery, self.rfs)
            for role in venue.config.connections:
                spec = LinkSpec(name, role, venue.config, venue.dictionary, venue.dialect.heartbeat, state_dir)
                venue.links[role] = Link(spec, inbound, self._log)
            self.links += venue.links.values()
            for instrument in venue.config.watch if Role.MARKET_DATA in venue.links else ():
                market.watch(instrument, name)
        self._starter = threading.Thread(target=self._start, name="desk-start", daemon=True)
        self._stopping = threading.Lock()
        self._stopped = False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self.core.worker.start(self._tick)
        self._starter.start()

    def _start(self) -> None:
        """Prices need no journal, so they start first. Nothing is written until the journal has been checked."""
        for link in self.links:
            if link.role.carries_prices:
                link.start()
        damage = self.core.journal.verify()
        with self.core.lock:
            if damage:
                self.core.journal.give_up(damage)
            self.core.checked = True
            self.recovery.restarted()
            if self._opening_alarm:
                self.core.alarm(self._opening_alarm)
            self.core.commit()
            self.risk.closed = ""
        self.core.dates(Instrument(Pair("EUR", "USD")))  # loads the calendars now, and not under the first order
        for link in self.links:
            if not link.role.carries_prices:
                link.start()

    def stop(self, *, cancel_orders: bool = False) -> None:
        """Log out and close. It may be called twice, and from any thread but the desk's own."""
        with self._stopping:
            if self._stopped:
                return
            self._stopped = True
            if self._starter.ident:
                self._starter.join()
                with suppress(TimeoutError):
                    self.call(lambda: self._wind_down(cancel_orders)).result(_CANCEL_WAIT)
                deadline = time.monotonic() + _CANCEL_WAIT
                while self._awaiting_answers() and time.monotonic() < deadline:
                    time.sleep(0.02)
            for link in self.links:
                link.stop()
            for link in self.links:
                link.join()
            self.core.worker.stop()
            with self.core.lock:
                self.core.commit()
                self.history.close()
                self.core.journal.close()
            self._log.close()
            self._state_lock.release()

    def call(self, job: Callable[[], T]) -> Future[T]:
        """Run something that changes the desk: a method of `trading`, `recovery`, `market`, `rfs` or `sampler`."""
        return self.core.worker.call(job)

    def plan(self, request: OrderRequest, shown: Sequence[Book] | None = None) -> Plan:
        """`shown` are the books that the trader is looking at; without them, the current ones are used."""
        return self.trading.planner.plan(request, self.market.books(request.instrument) if shown is None else shown)

    def submit(self, plan: Plan) -> Future[Order]:
        """Submitting a plan accepts its warnings. One that has arisen since raises NeedsConfirmation."""
        return self.call(lambda: self.trading.submit(plan))

    def order(self, order_id: int) -> Order:
        with self.core.lock:
            return self.trading.order(order_id)

    def ask_status(self, order_id: int | None = None) -> None:
        """Run through `call`."""
        order = self.trading.order(order_id) if order_id else None
        venues = [v for v in self.core.chosen(order.request.venue if order else "") if not v.why_not(Role.TRADING)]
        asked = [v.name for v in venues if self.recovery.ask_status(v, [order] if order else [], everything=not order)]
        if not asked:
            raise Refusal("No connected venue takes that status request.")
        self.bus.publish(Severity.INFO, f"Asked {' and '.join(asked)} for order status.")

    def reconnect(self, venue_name: str = "") -> None:
        """Run through `call`. It starts the connections that have stopped themselves."""
        halted = [link for venue in self.core.chosen(venue_name) for link in venue.links.values() if link.halted]
        if not halted:
            raise Refusal("No connection has stopped itself. Those that are down are being tried again.")
        for link in halted:
            link.reconnect()
        text = f"Trying {' and '.join(map(str, halted))} again."
        self.core.journal.note("reconnect", text)
        self.bus.publish(Severity.INFO, text)

    def left_behind(self) -> list[str]:
        """What becomes of each open order if fxterm stops now."""
        lines = []
        for order in self.records.live.values():
            request, venue = order.request, self.venues.get(order.request.venue)
            if order.children or not order.state.is_open:
                continue
            if venue is None or request.is_immediate or order.state in (State.UNKNOWN, State.SENT):
                fate = "has had no answer; any fill is booked at the next logon"
            else:
                fate = venue.can.on_disconnect if venue.dialect.survives(request) else "is cancelled by the venue"
            lines.append(
                f"#{order.id} {words.headline(request)} at {words.price_of(request)} on {request.venue} {fate}"
            )
        return lines

    def _wind_down(self, cancel_orders: bool) -> None:
        self.risk.closed = "fxterm is shutting down"
        self.rfs.cancel()
        self.trading.release_held()
        if cancel_orders:
            self.trading.cancel_many()

    def _awaiting_answers(self) -> bool:
        return any(
            (order.cancelling or order.state is State.SENT or order.request.is_immediate)
            and order.state is not State.UNKNOWN
            and order.state.is_open
            and (venue := self.venues.get(order.request.venue)) is not None
            and not venue.why_not(Role.TRADING)
            for order in self.records.live.values()
        )

    def _tick(self) -> None:
        now = time.monotonic()
        self.market.tick(now)
        self.rfs.tick(now)
        if self.core.checked:
            self.trading.tick(now)
            self.recovery.tick(now)
        self.sampler.tick(now)
