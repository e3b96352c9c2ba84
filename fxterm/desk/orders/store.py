"""The one place where an order changes: it is stored, its story is extended, and the trader is told."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.journal.records import Records
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State, advance

_SEVERITIES = {
    State.FILLED: Severity.GOOD, State.PARTIAL: Severity.GOOD, State.REJECTED: Severity.WARNING,
    State.DENIED: Severity.WARNING, State.UNKNOWN: Severity.WARNING,
}  # fmt: skip


def moved(order: Order, event: Event | None, **changes: Any) -> Order:
    """The order after an event. An order that has ended has no cancel or amendment in flight."""
    order = replace(order, state=advance(order.state, event) if event else order.state, **changes)
    if order.state in (State.WORKING, State.PARTIAL):
        order = replace(order, state=State.PARTIAL if order.filled else State.WORKING)
    if order.state.is_open:
        return order
    if order.state is State.FILLED and order.busted and order.request.amount - order.filled >= 1:
        order = replace(order, state=State.CANCELLED)  # whichever of the fill and its bust came first
    # Where an amendment is a cancel and a new order, the cancel's confirmation is the cue for the new one.
    waiting = order.amendment and not order.amendment.cl_ord_id and order.state is State.CANCELLED
    return replace(order, cancelling=False, amendment=order.amendment if waiting else None)


class BookKeeper:
    def __init__(self, core: Core, set_aside: Collection[str] = ()) -> None:
        self._core = core
        self.records = Records(core.journal, set_aside)
        self.holdings = Holdings(core.journal, set_aside)

    def update(
        self, order: Order, kind: str, text: str = "", *, message: str = "", key: str = "", warn: bool = False
    ) -> Order:
        before = self.records.get(order.id) if order.id in self.records.live or kind != "order" else None
        self.records.save(order)
        self._core.journal.note(kind, text or words.outcome(order), order.id, message, key)
        if before is None or words.outcome(before) != words.outcome(order):
            self._announce(order, warn)
        if order.parent and (parent := self.records.get(order.parent)) and order.id in parent.children:
            self._roll_up(parent)
        return order

    def add_fill(self, order: Order, fill: Fill) -> tuple[Order, Fill]:
        """Store a fill and move the position. The caller updates the order that comes back."""
        request, near = order.request, fill.near
        fill = self.records.save_fill(
            replace(
                fill,
                order_id=order.id,
                asked=request.quote.price if request.quote else None,
                bid=fill.bid or order.bid,
                offer=fill.offer or order.offer,
                near=replace(near, value_date=near.value_date or request.value_date),
                far=fill.far and replace(fill.far, value_date=fill.far.value_date or request.far_date),
            )
        )
        self.holdings.book(fill)
        order = replace(order, seen_base=order.seen_base + near.base_amount, lp=fill.lp or order.lp)
        return _counted(order, fill, 1), fill

    def remove_fill(self, order: Order, fill: Fill) -> Order:
        self.records.save_fill(replace(fill, busted=True))
        self.holdings.book(fill, undo=True)
        order = _counted(order, fill, -1)
        if fill.manual:
            return replace(order, seen_base=order.seen_base - fill.near.base_amount)
        return replace(order, busted=order.busted + fill.dealt_amount(order.request.ccy))

    def replace_fill(self, order: Order, old: Fill, new: Fill) -> tuple[Order, Fill]:
        """Only what a correction takes off the amount counts as busted."""
        order = self.remove_fill(order, replace(old, corrected_by=new.exec_id))
        order, new = self.add_fill(order, new)
        kept = min(old.dealt_amount(order.request.ccy), new.dealt_amount(order.request.ccy))
        kept_base = min(old.near.base_amount, new.near.base_amount)
        return replace(order, busted=order.busted - kept, seen_base=order.seen_base - kept_base), new

    def _announce(self, order: Order, warn: bool) -> None:
        severity = Severity.WARNING if warn else _SEVERITIES.get(order.state, Severity.INFO)
        self._core.bus.publish(severity, words.outcome(order), order.id)

    def _roll_up(self, parent: Order) -> None:
        """A sweep's state is that of its children together."""
        children = [child for child in map(self.records.get, parent.children) if child]
        if len(children) < len(parent.children):
            return
        states = {child.state for child in children}
        filled = sum((child.filled for child in children), ZERO)
        if State.UNKNOWN in states:
            state = State.UNKNOWN
        elif any(each.is_open for each in states):
            state = State.PARTIAL if filled else State.WORKING
        else:
            state = states.pop() if len(states) == 1 else State.CANCELLED
        after = replace(
            parent,
            state=state,
            filled=filled,
            filled_base=sum((child.filled_base for child in children), ZERO),
            filled_value=sum((child.filled_value for child in children), ZERO),
            note="; ".join(dict.fromkeys(child.note for child in children if child.note)),
        )
        if after != parent:
            self.records.save(after)
            self._core.journal.note("sweep", words.outcome(after), after.id)
        self._announce(after, warn=False)


def _counted(order: Order, fill: Fill, sign: int) -> Order:
    base = fill.near.base_amount * sign
    return replace(
        order,
        filled=order.filled + fill.dealt_amount(order.request.ccy) * sign,
        filled_base=order.filled_base + base,
        filled_value=order.filled_value + base * fill.price,
    )
