"""The trader's cancels, and kill. They mark the orders as cancelling, and `cancel_pursuit` sends the cancels."""

from dataclasses import replace
from typing import NamedTuple

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.answer_timer import AnswerTimer
from fxterm.desk.oms.cancel_pursuit import CancelPursuit
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import Contingency
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair


class _Failure(NamedTuple):
    """Why an order could not be cancelled at once."""

    text: str
    order_id: int | None = None


class Canceller:
    """Carries out cancel, kill and resume, and tells the trader which orders could not be cancelled at once."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        journal: Journal,
        venues: Venues,
        switch: TradingSwitch,
        pursuit: CancelPursuit,
        sender: Sender,
        amender: Amender,
        requests: RfsRequests,
        timer: AnswerTimer,
        alarms: Alarms,
        bus: Bus,
    ) -> None:
        self._store = store
        self._cache = cache
        self._journal = journal
        self._venues = venues
        self._switch = switch
        self._pursuit = pursuit
        self._sender = sender
        self._amender = amender
        self._requests = requests
        self._timer = timer
        self._alarms = alarms
        self._bus = bus
        self._killing = False  # kill has yet to say that nothing is left
        self._is_hanging_up = False

    @property
    def blanket_cause(self) -> str | None:
        """What is cancelling every order, if the trader may not expect to lose their stops by it."""
        if self._is_hanging_up:
            return "on_hangup"
        return "kill" if self._switch.killed else None

    def cancel(self, order_id: int) -> None:
        order = self._cache.current(order_id)
        if order.amendment and not order.state.is_open:
            self._amender.drop(order.id, "cancelled by the trader")
            return
        if not order.state.is_open:
            raise Refusal(f"#{order.id} is already {order.state}.")
        if not self._has_a_cancel(order):
            raise Refusal(f"#{order.id} is {words.lifetime(order.request)}, which cannot be cancelled.")
        members = {order.id, *order.children}
        if order.algo_state and order.algo_state.duty is Contingency.OCO:
            members.update(order.oco_group)
        family = [each for each in self._cache.outstanding.values() if each.id in members]
        family = [each for each in family if each.is_parent or self._has_a_cancel(each)]
        self._warn(self._cancel_each(family, mass_cancelled=set()))

    def cancel_matching(self, pair: Pair | None, venue: str, side: Side | None) -> None:
        names = [each.name for each in self._venues.chosen(venue)]
        text = words.cancel_every(side, pair, names)
        self._journal.audit("cancel", text)
        self._bus.say(Severity.INFO, f"{text}: sent.")
        self._warn(self._cancel_matching(pair, venue, side))

    def cancel_on_hangup(self) -> None:
        """Cancel every order because the trader's screen has gone."""
        self._is_hanging_up = True
        try:
            self.cancel_matching(None, "", None)
        finally:
            self._is_hanging_up = False

    def kill(self) -> None:
        self._switch.kill()
        self._journal.audit("kill", "trading killed")
        requests = len(self._requests.open_now())
        self._requests.cancel(None)
        synthetic = sum(order.is_synthetic and order.expects_children for order in self._cache.outstanding.values())
        failures = self._cancel_matching(None, "", None)
        count = synthetic + sum(order.cancelling for order in self._cache.outstanding.values())
        text = f"KILLED: cancelling {count} order(s), {requests} request(s) ended. New orders are blocked until resume."
        self._bus.say(Severity.WARNING, text)
        for failure in failures:
            self._alarms.sound(failure.text, failure.order_id, cause=failure.text)
        self._killing = count > 0

    def resume(self, reduce: bool) -> None:
        switch = self._switch
        if reduce:
            switch.allow_reducing()
        elif switch.killed or switch.reducing:
            switch.resume()
        else:
            raise Refusal("Trading is not killed.")
        self._killing = False
        if reduce:
            self._journal.audit("resume", "only reducing orders allowed")
            self._bus.say(Severity.WARNING, "Only orders that reduce a position are allowed, until you type resume.")
        else:
            self._journal.audit("resume", "trading resumed")
            self._bus.say(Severity.GOOD, "Trading resumed.")

    def tick(self, now: float) -> None:
        if self._killing and not self._cache.open_at_venues():
            self._killing = False
            self._bus.say(Severity.GOOD, "KILLED: every order has ended, and nothing is left working.")

    def _cancel_matching(self, pair: Pair | None, venue_name: str, side: Side | None) -> list[_Failure]:
        def matches(order: Order) -> bool:
            request = order.request
            return pair in (None, request.pair) and side in (None, request.side) and venue_name in ("", *request.venues)

        mass_cancelled = set()
        for venue in self._venues.chosen(venue_name):
            if side is None and self._pursuit.mass_cancel(venue, pair):
                mass_cancelled.add(venue.name)
        failures = self._cancel_each(list(filter(matches, self._cache.outstanding.values())), mass_cancelled)
        for order_id in tuple(self._amender.waiting):
            order = self._cache.current(order_id)
            if order.amendment and matches(order):
                self._amender.drop(order_id, "cancelled by the trader")
        if self._journal.damaged:
            text = "Orders that the damaged journal hides may NOT be cancelled. Check with each venue."
            failures.append(_Failure(text))
        return failures

    def _cancel_each(self, orders: list[Order], mass_cancelled: set[str]) -> list[_Failure]:
        """Cancel the orders. Returns those that could not be cancelled at once."""
        failures = []
        for order in orders:
            if order.expects_children:
                self._store.close_parent(order.id, asked=True)
            elif order.state.is_open and not order.is_parent:
                try:
                    self._cancel(order, mass_cancelled=order.request.venue in mass_cancelled)
                except Refusal as failure:
                    failures.append(_Failure(str(failure), order.id))
        return failures

    def _cancel(self, order: Order, *, mass_cancelled: bool) -> None:
        if self._sender.withdraw(order, "cancelled first"):
            return
        if not self._has_a_cancel(order):
            raise Refusal(f"#{order.id} is {order.state} and {words.lifetime(order.request)}: it has no cancel.")
        order = self._amender.withdraw(order)
        venue = self._venues.get(order.request.venue)
        obstacle = venue.session_obstacle(Role.TRADING) if venue else f"{order.request.venue} is not in sessions.toml"
        self._amender.waiting.pop(order.id, None)
        if order.amendment and order.amendment.is_by_cancelling:
            order = replace(order, amendment=None)
        note = "the cancel waits for the logon" if obstacle else ""
        order = replace(order, cancelling=True, cancel_asked=True, note=note)
        self._store.update(order, "cancel", warn=obstacle is not None)
        self._timer.start(order.id)
        self._pursuit.start(order, mass_cancelled=mass_cancelled)
        if obstacle:
            raise Refusal(f"#{order.id} is NOT cancelled yet: {obstacle}. The cancel goes at the next logon.")

    def _has_a_cancel(self, order: Order) -> bool:
        """An immediate order that has left cannot be cancelled, unless the desk emulates IOC for it."""
        if self._sender.is_unsent(order):
            return True
        venue = self._venues.get(order.request.venue)
        return not order.request.is_immediate or bool(venue and venue.dialect.needs_ioc_emulation(order.request))

    def _warn(self, failures: list[_Failure]) -> None:
        for failure in failures:
            self._bus.say(Severity.WARNING, failure.text)
