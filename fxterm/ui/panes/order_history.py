"""The page that shows an order's history."""

from datetime import datetime
from functools import lru_cache

from fxterm.desk.views import AuditEvent
from fxterm.domain import words
from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.screen import ScreenState

MOST_EVENTS = 1000


def history_page(state: ScreenState, order_id: int) -> Page:
    """All that has happened to the order and its children, with the FIX messages both ways."""
    orders = state.api.orders
    order = orders.get(order_id)
    events = orders.audit_trail(order_id, MOST_EVENTS + 1)
    facts = [f"Type: {words.order_type(order)}"]
    if order.parent:
        facts.append(f"child of #{order.parent}")
    if orders.has_several_accounts() or any(order.accounts):
        facts.append(f"account {' and '.join(map(words.account_name, order.accounts))}")
    if not order.is_parent:
        facts += [f"ClOrdID {order.cl_ord_id or '-'}", f"venue's OrderID {order.venue_order_id or '-'}"]

    @lru_cache(maxsize=1)  # the page is laid out for each frame
    def lines(width: int) -> list[Row]:
        found = rows.wrapped(words.outcome(order), width, "strong bold")
        found += rows.wrapped(", ".join(facts), width, "dim")
        if len(events) > MOST_EVENTS:
            text = f"These are the last {MOST_EVENTS:,} entries. fxterm audit --order {order_id} prints them all."
            found += rows.wrapped(text, width, "warning")
        found.append(())
        for event in events[-MOST_EVENTS:]:
            found += rows.wrapped(_heading(state, event, order_id), width)
            found += rows.wrapped(harmless(" ".join(event.fields), 2000), width, "dim", "    ")
        return found

    return Page(f"Order #{order.id}", lines)


def _heading(state: ScreenState, event: AuditEvent, order_id: int) -> str:
    moment = f"{state.local(datetime.fromisoformat(event.time)):%Y-%m-%d %H:%M:%S.%f}"[:-3]
    child = "" if event.order_id == order_id else f" #{event.order_id}"
    return f"{moment}  {event.kind}{child}: {event.text}"
