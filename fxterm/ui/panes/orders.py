"""The blotter's orders."""

from collections.abc import Sequence
from dataclasses import replace

from fxterm.commands.reading import typed_price
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order
from fxterm.domain.states import State
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.rows import Span
from fxterm.ui.input.keys import Key
from fxterm.ui.panes.blotter import Blotter

_STATE_LOOKS = {
    State.FILLED: "good",
    State.UNKNOWN: "warning bold",
    State.REJECTED: "alarm",
    State.DENIED: "warning",
    State.CANCELLED: "dim",
    State.EXPIRED: "dim",
    State.SETTLED: "dim",
}


class Orders(Blotter[Order]):
    """Every order, with the keys that cancel and amend one."""

    name = "orders"
    title = "Orders"
    summary = "Orders"
    about = "Newest first, with children under their parent; scroll down for earlier days. Times are UTC."
    empty = "No orders. Press : and type, for instance, buy 1m eurusd quote"

    def columns(self) -> Sequence[Column]:
        return (
            Column("#", 4),
            Column("Time", 8, spare=4),
            Column("Side", 4),
            Column("Amount", 8, right=True),
            Column("Pair", 7),
            Column("Type", 9, spare=3),
            Column("Price", 9, right=True),
            Column("Filled", 6, right=True, spare=2),
            Column("Average", 9, right=True, spare=5),
            Column("Venue", 9, spare=1),
            Column("State", 9),
            Column("", 8, rest=True),
        )

    def read(self, offset: int, limit: int) -> Sequence[Order]:
        return self.door.orders.stored(self.state.query, offset, limit)

    def in_memory(self) -> Sequence[Order]:
        return self.door.orders.recent()

    def count(self) -> int:
        return self.door.orders.count(self.state.query)

    def cells(self, item: Order) -> Sequence[Cell]:
        request = item.request
        return (
            (f"└{item.id}" if item.parent else str(item.id), "dim"),
            self.time_cell(item.created),
            (request.side.upper(), request.side),
            (f"{short(request.amount)} {request.ccy}", ""),
            (str(request.as_dealt), "strong"),
            (_type(item), "dim"),
            (words.price_of(request), ""),
            (short(item.filled) if item.filled else "", ""),
            (_average(item), ""),
            (f"{request.venue} {item.lp}"[:16], ""),
            (item.status, _STATE_LOOKS.get(item.state, "accent")),
            _notes(item),
        )

    def show_story(self) -> None:
        self.tell_story(self.chosen().id)

    def cancel(self) -> None:
        self.runner.run(f"cancel {self.chosen().id}")

    def amend(self) -> None:
        order = self.chosen()
        request = order.request
        if request.stop is not None:
            self.state.open_line(f"amend {order.id} stop={typed_price(request.instrument, request.stop)}")
        elif request.price is not None:
            self.state.open_line(f"amend {order.id} price={typed_price(request.instrument, request.price)}")
        else:
            raise Refusal(f"#{order.id} has no price to amend.")

    def settle(self) -> None:
        self.state.open_line(f"settle {self.chosen().id} ")

    def show_log(self) -> None:
        self.runner.run(f"log order={self.chosen().id}")

    def toggle_open_only(self) -> None:
        filters = dict(self.state.query.filters)
        if filters.pop("state", None) != "open":
            filters["state"] = "open"
        self.state.query = replace(self.state.query, filters=filters)

    keys = (
        Key("story", "enter", "history", "The order's full history", show_story),
        Key("cancel", "x", "cancel", "Cancel the order", cancel),
        Key("amend", "m", "amend", "Amend the order", amend),
        Key("working", "w", "working", "Show only open orders, or all", toggle_open_only),
        Key("filter", "f", "filter", "Filter", Blotter.edit_filter),
        Key("sort", "o", "sort", "Sort by the next column", Blotter.sort_by_next),
        Key("log", "l", "FIX", "The order's FIX messages", show_log),
        Key("settle", "u", None, "Settle an unknown order", settle),
    )


def _type(order: Order) -> str:
    request = order.request
    if order.is_parent or not request.tif:
        return f"{request.type} "
    return f"{request.type} {request.tif.upper()}"


def _average(order: Order) -> str:
    average = order.average
    if average is None:
        return ""
    if order.request.instrument.is_swap:
        return words.pips(order.request.pair, average)
    return words.average_rate(order.request.pair, average)


def _notes(order: Order) -> Span:
    notes = [order.origin]
    if order.earlier:
        notes.append(f"the rest of {short(order.whole_request.amount)}")
    if order.missing:
        notes.append(f"{grouped(round(order.missing, 2))} filled but not yet reported")
        look = "warning"
    else:
        notes.append(order.note)
        look = "dim"
    return "; ".join(filter(None, notes)), look
