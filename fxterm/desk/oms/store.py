"""The one place where an order changes: it is saved, its audit trail is extended, and subscribers are told."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta
from typing import Any

from fxterm.desk.bus import Bus
from fxterm.desk.events import FillBooked, FillRemoved, OrderChanged, Severity
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.sent_messages import SentMessages
from fxterm.desk.portfolio.mark_feed import MarkFeed
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState, StateEvent, advance

_AHEAD = timedelta(seconds=1)  # a fill from the future counts from now, or its day would not be today
_SEVERITIES = {
    OrderState.FILLED: Severity.GOOD,
    OrderState.PARTIAL: Severity.GOOD,
    OrderState.REJECTED: Severity.WARNING,
    OrderState.DENIED: Severity.WARNING,
    OrderState.UNKNOWN: Severity.WARNING,
}


def after_event(order: Order, event: StateEvent | None, **changes: Any) -> Order:
    """The order after a state event, with `changes`. An order that has ended has no cancel or amendment pending."""
    state = advance(order.state, event) if event else order.state
    order = replace(order, state=state, **changes)
    if order.state in (OrderState.WORKING, OrderState.PARTIAL):
        order = replace(order, state=OrderState.PARTIAL if order.filled else OrderState.WORKING)
    if order.state.is_open:
        return order
    if order.state is OrderState.FILLED and order.busted and order.request.amount - order.filled >= order.request.dust:
        order = replace(order, state=OrderState.CANCELLED)  # whichever of the fill and its bust came first
    # Where an amendment is a cancel and a new order, the cancel's confirmation is the cue for the new one.
    waiting = order.amendment and order.amendment.is_by_cancelling and order.state is OrderState.CANCELLED
    return replace(order, cancelling=False, amendment=order.amendment if waiting else None)


class OrderStore:
    """Makes every change to orders and fills, and keeps positions and parent orders in step with them."""

    def __init__(
        self,
        *,
        cache: OrderCache,
        position_book: PositionBook,
        mark_feed: MarkFeed,
        journal: Journal,
        sent_messages: SentMessages,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._cache = cache
        self._position_book = position_book
        self._mark_feed = mark_feed
        self._journal = journal
        self._sent_messages = sent_messages
        self._bus = bus
        self._clock = clock
        self.observers: list[Callable[[Order, Order], None]] = []  # told of each change: the order before, and after

    def add(self, order: Order, audit_text: str = "") -> Order:
        """Store a new order. One with a parent joins that parent's children."""
        self._journal.assert_lock_held()
        parent = self._cache.get(order.parent) if order.parent else None
        if parent and not parent.expects_children:
            raise Refusal(f"#{parent.id} takes no more orders.")
        if parent:
            claimed = parent.claimed + order.committed_qty
            self._cache.save(replace(parent, children=(*parent.children, order.id), claimed=claimed))
        self._cache.register_id(order, order.cl_ord_id, IdPurpose.ORDER)
        return self._store(order, None, "order", audit_text)

    def update(
        self, order: Order, kind: str, text: str = "", *, message: str = "", key: str = "", warn: bool = False
    ) -> Order:
        """Store a changed order. `kind`, `text`, `message` and `key` make its entry in the audit trail."""
        self._journal.assert_lock_held()
        before = self._cache.get(order.id)
        return self._store(order, before, kind, text, message=message, key=key, warn=warn)

    def update_quietly(self, order: Order) -> None:
        """Store a change that needs no entry in the audit trail, no notice, and no call to the observers."""
        self._cache.save(order)
        self._bus.publish(OrderChanged(self._clock.now(), order, None))

    def close_parent(self, parent_id: int, *, expired: bool = False, asked: bool = False, note: str = "") -> None:
        """Give a parent no more children, so that it ends when they have. `asked` means the trader cancelled it."""
        self._journal.assert_lock_held()
        parent = self._cache.current(parent_id)
        if parent.expects_children:
            parent = replace(parent, state=OrderState.EXPIRED if expired else parent.state, cancel_asked=asked)
            self._roll_up(parent, expects_children=False, note=note)

    def merge(self, order: Order, duplicate: Order) -> None:
        """Merge an adopted order into our order that it duplicates, which takes its OrderID, state and fills."""
        self._journal.assert_lock_held()
        merged = replace(
            order,
            state=duplicate.state,
            note=duplicate.note,
            venue_order_id=duplicate.venue_order_id,
            acknowledged=True,
            cancelling=order.cancelling or duplicate.cancelling,
            cancel_asked=order.cancel_asked or duplicate.cancel_asked,
            amendment=duplicate.amendment,
            replaced_by=duplicate.replaced_by,
            seen_base=order.seen_base + duplicate.seen_base,
            reported=duplicate.reported,
            filled_at=duplicate.filled_at,
            position_id=duplicate.position_id,
            booked_to=duplicate.booked_to,
        )
        for fill in self._cache.fills_of(duplicate):
            self._cache.save_fill(replace(fill, order_id=order.id))
            if not fill.busted:
                merged = counted(merged, fill, 1)
        self._cache.register_id(merged, merged.venue_order_id, IdPurpose.VENUE)
        note = f"only a duplicate of #{order.id}, which the venue had reported in a way that did not identify it"
        emptied = Order(
            duplicate.id, duplicate.request, OrderState.CANCELLED, duplicate.created, origin=duplicate.origin
        )
        self.update_quietly(replace(emptied, replaced_by=order.id, note=note))  # no observer: it has lost no fill
        self._journal.audit("merged", note, duplicate.id)
        self.update(after_event(merged, None), "merged", f"#{duplicate.id} was this order")

    def add_fill(self, order: Order, fill: Fill) -> tuple[Order, Fill]:
        """Store a fill and move the position. The caller updates the order that comes back."""
        self._journal.assert_lock_held()
        request = order.request
        near = replace(fill.near, value_date=fill.near.value_date or request.value_date)
        if request.rolls:
            near = replace(near, value_date=None)
        far = fill.far and replace(fill.far, value_date=fill.far.value_date or request.far_date)
        fill = replace(
            fill,
            order_id=order.id,
            account=fill.account or request.account,
            asked=request.quote.price if request.quote else None,
            bid=fill.bid or order.bid,
            offer=fill.offer or order.offer,
            near=near,
            far=far,
            rolls=request.rolls,
        )
        now = self._clock.now()
        if fill.dealt_at > now + _AHEAD:
            fill = replace(fill, true_time=now)
        fill = self._cache.save_fill(fill)
        self._mark_feed.dealt(fill)
        self._position_book.book(fill)
        self._bus.publish(FillBooked(self._clock.now(), fill))
        order = replace(order, seen_base=order.seen_base + near.base_amount, lp=fill.lp or order.lp)
        order = replace(order, booked_to=fill.account)
        return counted(order, fill, 1), fill

    def remove_fill(self, order: Order, fill: Fill) -> Order:
        """Mark a fill as busted and reverse it in the position. The caller updates the order that comes back."""
        removed = self._cache.save_fill(replace(fill, busted=True))
        self._position_book.book(fill, undo=True)
        self._bus.publish(FillRemoved(self._clock.now(), removed))
        order = counted(order, fill, -1)
        if fill.manual:
            return replace(order, seen_base=order.seen_base - fill.near.base_amount)
        return replace(order, busted=order.busted + fill.dealt_amount(order.request.ccy))

    def replace_fill(self, order: Order, old: Fill, new: Fill) -> tuple[Order, Fill]:
        """Correct a fill. Only what the correction takes off the amount counts as busted."""
        order = self.remove_fill(order, replace(old, corrected_by=new.exec_id))
        order, new = self.add_fill(order, _in_place_of(old, new))
        kept = min(old.dealt_amount(order.request.ccy), new.dealt_amount(order.request.ccy))
        kept_base = min(old.near.base_amount, new.near.base_amount)
        return replace(order, busted=order.busted - kept, seen_base=order.seen_base - kept_base), new

    def _store(
        self,
        order: Order,
        before: Order | None,
        kind: str,
        text: str,
        *,
        message: str = "",
        key: str = "",
        warn: bool = False,
    ) -> Order:
        self._sent_messages.record()
        outcome = words.outcome(order)
        self._cache.save(order)
        self._journal.audit(kind, text or outcome, order.id, message, key)
        severity = None
        if before is None or words.outcome(before) != outcome:
            severity = Severity.WARNING if warn else _severity(order)
        self._bus.publish(OrderChanged(self._clock.now(), order, severity))
        if before:
            self._observe(before, order)
        parent = self._cache.get(order.parent) if order.parent else None
        if parent and before and order.id in parent.children:
            self._roll_up(parent, expects_children=parent.expects_children, announce=severity is not None)
        return order

    def _observe(self, before: Order, after: Order) -> None:
        for observer in self.observers:
            observer(before, after)

    def _roll_up(self, parent: Order, *, expects_children: bool, note: str = "", announce: bool = True) -> None:
        """Derive a parent's state and totals from those of its children.

        With `announce`, there is a notice even if the parent is unchanged, so that the trader's latest notice is of the
        parent and not of its last child.
        """
        children = [child for child in map(self._cache.get, parent.children) if child]
        noted = children[-1:] if parent.is_synthetic else children
        state = _joint_state(parent, children, expects_children=expects_children)
        after = replace(
            parent,
            expects_children=expects_children,
            state=state,
            claimed=sum((child.committed_qty for child in children), ZERO),
            filled=sum((child.filled for child in children), ZERO),
            filled_base=sum((child.filled_base for child in children), ZERO),
            filled_value=sum((child.filled_value for child in children), ZERO),
            note=note or "; ".join(dict.fromkeys(filter(None, map(_note_for_parent, noted)))),
            lp=_lps_of(children) if state is OrderState.REJECTED else "",
            child_accounts=_accounts_of(children),
        )
        if after != parent:
            self._cache.save(after)
            self._journal.audit(words.order_type(after).lower(), words.outcome(after), after.id)
            self._observe(parent, after)
        is_news = announce or words.outcome(after) != words.outcome(parent)
        self._bus.publish(OrderChanged(self._clock.now(), after, _severity(after) if is_news else None))


def _in_place_of(old: Fill, new: Fill) -> Fill:
    """The corrected fill. It is the same trade at the same moment, so what it does not state stays as it was."""
    far = new.far
    if far and old.far:
        far = replace(far, value_date=far.value_date or old.far.value_date)
    return replace(
        new,
        near=replace(new.near, value_date=new.near.value_date or old.near.value_date),
        far=far,
        account=new.account or old.account,
        first_id=old.first_id or old.id,
        true_time=old.dealt_at,
    )


def _note_for_parent(child: Order) -> str:
    if child.state is OrderState.REJECTED and child.lp:
        return ": ".join(filter(None, (f"rejected at {child.lp}", child.note)))
    return child.note


def _lps_of(children: list[Order]) -> str:
    return ",".join(dict.fromkeys(child.lp for child in children if child.lp))


def _accounts_of(children: list[Order]) -> tuple[str, ...]:
    """A child that names no account counts only once it has dealt, because its venue may choose one."""
    known = (child for child in children if child.filled or child.request.account)
    return tuple(dict.fromkeys(account for child in known for account in child.accounts))


def _severity(order: Order) -> Severity:
    return _SEVERITIES.get(order.state, Severity.INFO)


def _joint_state(parent: Order, children: list[Order], *, expects_children: bool) -> OrderState:
    states = {child.state for child in children}
    if OrderState.UNKNOWN in states:
        return OrderState.UNKNOWN
    if expects_children or any(state.is_open for state in states):
        return OrderState.PARTIAL if any(child.filled for child in children) else OrderState.WORKING
    if children and parent.request.amount - sum(child.filled for child in children) < parent.request.dust:
        return OrderState.FILLED
    if parent.state is OrderState.EXPIRED:
        return OrderState.EXPIRED
    if len(states) > 1 or parent.is_synthetic or states <= {OrderState.FILLED}:
        return OrderState.CANCELLED
    return states.pop()


def counted(order: Order, fill: Fill, sign: int) -> Order:
    """The order with a fill added to its totals, or with a sign of -1, taken off them."""
    base = fill.near.base_amount * sign
    return replace(
        order,
        filled=order.filled + fill.dealt_amount(order.request.ccy) * sign,
        filled_base=order.filled_base + base,
        filled_value=order.filled_value + base * fill.price,
    )
