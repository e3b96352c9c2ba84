"""The outcome of `fxterm do`: waiting for the venues' answers, and judging them done, refused or unknown."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fxterm.cli.control.reload_outcome import reload_outcome
from fxterm.cli.control.wire import Message, Outcome
from fxterm.desk.api import DeskApi
from fxterm.desk.commands import CancelOrder, CancelOrders, Command, Kill, Reload, Submit
from fxterm.desk.events import AlarmRaised, OrderChanged, Remark
from fxterm.desk.views import AmendmentPlan, FlattenAllPlan, Plan, Reloaded, Rfs, SyntheticAmendmentPlan, flattens_of
from fxterm.domain import words
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import plain
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import OrderState

LONGEST_WAIT = 60.0  # seconds, for a flatten in slices
_MARGIN = 1.0  # beyond a venue's answer_timeout
_FIRST_QUOTES = 3.0
_POLL = 0.05
_RESTING = (OrderState.WORKING, OrderState.PARTIAL)


class Result(NamedTuple):
    """The outcome of a shell's command, with the messages and orders to print."""

    outcome: Outcome
    messages: Sequence[str] = ()
    orders: Sequence[Order] = ()
    request: str | None = None  # a request for stream's number


def order_record(order: Order) -> Message:
    """The order as JSON. Scripts rely on these fields: add to them, and never rename or remove one."""
    request = order.request
    return {
        "id": order.id,
        "state": str(order.status),
        "side": str(request.side),
        "pair": str(request.pair),
        "amount": plain(request.amount),
        "currency": request.ccy,
        "filled": plain(order.filled),
        "average": None if order.average is None else plain(round(order.average, 10).normalize()),
        "venue": request.venue,
        "note": order.note,
    }


class OutcomeTracker:
    """The tracker that waits for one command's outcome.

    It subscribes to the desk's events when it is made, so it is made before the command is sent.
    """

    def __init__(self, api: DeskApi, command: Command[object]) -> None:
        self._api = api
        self._command = command
        self._changed = threading.Event()
        self._inbox = api.subscribe(self._changed.set)
        self._open_before = api.orders.outstanding()
        timeouts = (venue.answer_timeout for venue in api.config.venues.values())
        self._timeout = min(LONGEST_WAIT, max(timeouts) + _MARGIN)
        self._messages: list[str] = []
        self._touched: set[int] = set()

    def close(self) -> None:
        self._inbox.leave()

    def follow(self, returned: object) -> Result:
        """Wait for the outcome. `returned` is what the desk returned for the command."""
        self._take_events()
        if isinstance(self._command, Submit) and isinstance(returned, Order):
            return self._submitted(self._command.plan, returned.id)
        if isinstance(self._command, CancelOrder | CancelOrders | Kill):
            return self._cancelled()
        if isinstance(self._command, Reload) and isinstance(returned, Reloaded):
            outcome, lines = reload_outcome(self._command, returned, self._api.config)
            return Result(outcome, (*self._messages, *lines))
        if isinstance(returned, Rfs):
            return self._quoted(returned.number)
        return self._result(Outcome.DONE, [returned] if isinstance(returned, Order) else [])

    def not_stored(self, warning: str) -> Result:
        """The outcome of a command that has taken effect, but that a restart could undo."""
        result = self.follow(None)
        return result._replace(outcome=Outcome.UNKNOWN, messages=(*result.messages, warning))

    def _submitted(self, plan: Plan, order_id: int) -> Result:
        count = 1
        timeout = self._timeout
        if flattens := flattens_of(plan):
            count = sum(len(each.flatten.closings) for each in flattens)
            timeout = LONGEST_WAIT

        def orders() -> list[Order]:
            return [self._api.orders.get(number) for number in range(order_id, order_id + count)]

        self._wait(lambda: not any(map(_is_awaited, orders())), timeout)
        found = orders()
        outcomes = {_outcome_of(plan, order) for order in found}
        if isinstance(plan, FlattenAllPlan) and plan.left_open:
            outcomes.add(Outcome.REFUSED)
        if Outcome.UNKNOWN in outcomes:
            outcome = Outcome.UNKNOWN
        elif len(outcomes) > 1:
            outcome = Outcome.PARTIAL
        else:
            outcome = outcomes.pop()
        if outcome is Outcome.REFUSED and self._has_cancelled(plan):
            outcome = Outcome.PARTIAL
        return self._result(outcome, found)

    def _has_cancelled(self, plan: Plan) -> bool:
        """Whether a refused plan has cancelled something all the same.

        A flatten cancels its exits first, and some venues amend by cancelling. A refusal undoes neither.
        """
        if flattens := flattens_of(plan):
            cancels = (number for each in flattens for number in each.flatten.cancels)
            return any(self._api.orders.get(number).cancel_asked for number in cancels)
        if isinstance(plan, AmendmentPlan):
            order = self._api.orders.get(plan.amends)
            return order.id != plan.amends or order.cancelling or order.state is OrderState.CANCELLED
        return False

    def _cancelled(self) -> Result:
        """The outcome of a cancel, which is done only when the venues have said that the orders have ended."""
        # Another shell's order may have got in just ahead of this command.
        newer = [
            order for order in self._api.orders.outstanding() if order.id in self._touched and _is_being_ended(order)
        ]
        numbers = sorted({order.id for order in (*self._open_before, *newer) if self._is_meant(order)})

        def orders() -> list[Order]:
            return [self._api.orders.get(number) for number in numbers]

        self._wait(lambda: not any(order.state.is_open for order in orders()), self._timeout)
        found = orders()
        if any(order.is_outstanding for order in found) or self._api.health.status().journal_problem:
            return self._result(Outcome.UNKNOWN, found)
        if isinstance(self._command, CancelOrder) and found and found[0].state is OrderState.FILLED:
            return self._result(Outcome.REFUSED, found)
        return self._result(Outcome.DONE, found)

    def _is_meant(self, order: Order) -> bool:
        command = self._command
        request = order.request
        if isinstance(command, CancelOrders):
            is_there = command.venue in ("", *request.venues)
            return is_there and command.pair in (None, request.pair) and command.side in (None, request.side)
        if isinstance(command, CancelOrder):
            named = self._api.orders.get(command.order_id).id
            return named == order.id or (named in (*order.oco_group, order.parent) and order.id in self._touched)
        return True

    def _quoted(self, number: int) -> Result:
        def current() -> Rfs | None:
            return next((rfs for rfs in self._api.orders.rfs_requests() if rfs.number == number), None)

        def is_answered() -> bool:
            rfs = current()
            return rfs is None or not rfs.is_open or bool(rfs.quotes)

        self._wait(is_answered, _FIRST_QUOTES)
        rfs = current()
        if rfs is None or not rfs.is_open:
            return self._result(Outcome.REFUSED, [])
        self._messages.append(f"R{number} is open. To deal on it: fxterm do deal buy|sell R{number} --yes")
        self._messages += _best_quotes(rfs)
        return self._result(Outcome.DONE, [])._replace(request=f"R{number}")

    def _wait(self, condition: Callable[[], bool], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self._changed.wait(_POLL)
            self._changed.clear()
            self._take_events()

    def _take_events(self) -> None:
        for event in self._inbox.drain():
            if isinstance(event, OrderChanged):
                self._touched.add(event.order.id)
            elif isinstance(event, Remark | AlarmRaised):
                self._messages.append(event.notice.text)

    def _result(self, outcome: Outcome, orders: Sequence[Order]) -> Result:
        self._take_events()
        return Result(outcome, (*self._messages, *map(words.outcome, orders)), orders)


def _is_awaited(order: Order) -> bool:
    if order.state is OrderState.UNKNOWN:
        return False
    if order.amendment:
        return not order.amendment.unanswered
    return order.is_outstanding and (order.cancelling or not _is_resting(order))


def _is_being_ended(order: Order) -> bool:
    return order.cancelling or order.request.is_immediate


def _is_resting(order: Order) -> bool:
    at_once = order.request.is_immediate or order.request.type in (OrderType.SWEEP, OrderType.MARKET)
    return order.state in _RESTING and not at_once


def _placed(order: Order) -> Outcome:
    if order.state is OrderState.FILLED or _is_resting(order):
        return Outcome.DONE
    if order.is_outstanding or order.state is OrderState.RESOLVED:
        return Outcome.UNKNOWN
    return Outcome.PARTIAL if order.filled else Outcome.REFUSED


def _outcome_of(plan: Plan, order: Order) -> Outcome:
    if isinstance(plan, SyntheticAmendmentPlan):
        return Outcome.DONE
    if isinstance(plan, AmendmentPlan):
        return _amended(plan, order)
    return _placed(order)


def _amended(plan: AmendmentPlan, order: Order) -> Outcome:
    if order.amendment or _placed(order) is Outcome.UNKNOWN:
        return Outcome.UNKNOWN
    was_replaced = order.id != plan.amends
    if was_replaced or _amendable_terms(order.request) == _amendable_terms(plan.whole):
        return _placed(order)
    return Outcome.REFUSED


def _amendable_terms(request: OrderRequest) -> tuple[object, ...]:
    return request.amount, request.price, request.stop, request.tif, request.expiry, request.options


def _best_quotes(rfs: Rfs) -> list[str]:
    request = rfs.request
    pair = request.instrument.pair
    lines = []
    for base_side in (Side.SELL, Side.BUY):
        side = base_side.in_base(pair, request.ccy)
        for quote in [quote for quote in rfs.dealable(base_side) if not rfs.obstacle(quote)][:1]:
            price = f"{words.pips(pair, quote.price)} pts" if quote.far else quote.near.price
            swap = f" ({words.direction(side, is_swap=True)})" if quote.far else ""
            lines.append(f"{side.upper()} {request.ccy} at {price} from {quote.lp}{swap}")
    return lines
