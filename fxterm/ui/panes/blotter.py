"""The blotter: orders and fills, read from the journal a page at a time."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import TypeVar

from fxterm.commands import grammar
from fxterm.commands.reading import typed_price
from fxterm.desk.views import SORTS, Query
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.numbers import grouped, plain, short
from fxterm.domain.orders import Order
from fxterm.domain.states import State
from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.input.editor import Editor
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import Page, ScreenState

T = TypeVar("T", Order, Fill)
_AHEAD = 40
_STATE_LOOKS = {
    State.FILLED: "good", State.UNKNOWN: "warning bold", State.REJECTED: "alarm", State.DENIED: "warning",
    State.CANCELLED: "dim", State.EXPIRED: "dim", State.SETTLED: "dim",
}  # fmt: skip


def _when(moment: datetime) -> Span:
    return f"{moment:%H:%M:%S}" if moment.date() == datetime.now(UTC).date() else f"{moment:%Y-%m-%d %H:%M}", "dim"


class _Blotter(Table[T]):
    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._page: tuple[object, int, int, Sequence[T]] = (None, 0, 0, ())

    def read(self, offset: int, limit: int) -> Sequence[T]:
        raise NotImplementedError

    def in_memory(self) -> Sequence[T]:
        raise NotImplementedError

    def count(self) -> int:
        raise NotImplementedError

    def fetch(self, offset: int, limit: int) -> Sequence[T]:
        status = self.door.desk.status()
        if status.journal_problem:  # the journal lacks the newest, so show what the desk holds
            return self.in_memory()[offset : offset + limit]
        state = (status.journal_commits, self.ctx.query)
        cached, start, size, items = self._page
        if cached != state or offset < start or offset + limit > start + size:
            start, size = max(0, offset - _AHEAD), limit + (2 * _AHEAD if offset else 0)
            items = self.read(start, size)
            self._page = (state, start, size, items)
        return items[offset - start : offset - start + limit]

    def total(self) -> int:
        if self.door.desk.status().journal_problem:
            return len(self.in_memory())
        return self.count()

    def identity(self, item: T) -> Hashable:
        return item.id

    def heading(self) -> tuple[Row, Row]:
        return [], [("filtered", "warning")] if self.ctx.query.filters else []

    def draw(self, width: int, height: int) -> list[Row]:
        query = self.ctx.query
        if query == Query():
            return self.table(width, height)
        order = f"sort {query.sort} {'down' if query.descending else 'up'}"
        return [
            [(f" {grammar.write('filter', **query.filters)}  {order}", "warning")],
            *self.table(width, height - 1, 1),
        ]

    def do_filter(self) -> None:
        self.ctx.line = Editor(grammar.write("filter", **self.ctx.query.filters) + " ")

    def do_sort(self) -> None:
        self.ctx.run(f"sort {SORTS[(SORTS.index(self.ctx.query.sort) + 1) % len(SORTS)]}")

    def tell_story(self, order_id: int) -> None:
        order: Order = self.door.orders.get(order_id)
        story = self.door.orders.story(order_id)

        def lines(width: int) -> list[Row]:
            ids: str = f"ClOrdID {order.cl_ord_id or '-'}, venue's OrderID {order.venue_order_id or '-'}"
            found = [*rows.wrapped(words.outcome(order), width, "strong bold"), *rows.wrapped(ids, width, "dim"), ()]
            for event in story:
                found += rows.wrapped(f"{event.time[:23].replace('T', ' ')}  {event.kind}: {event.text}", width)
                found += rows.wrapped(harmless(" ".join(event.fields), 2000), width, "dim", "    ")
            return found

        self.ctx.dialog = Page(f"Order #{order.id}", lines)


class Orders(_Blotter[Order]):
    scope = "orders"
    about = "Newest first, with children under their parent; scroll down for earlier days. Times are UTC."
    empty = "No orders. Press : and type, for instance, buy 1m eurusd quote"

    def columns(self) -> Sequence[Column]:
        return (
            Column("#", 4), Column("Time", 8, spare=4), Column("Side", 4), Column("Amount", 8, True),
            Column("Pair", 7), Column("Type", 9, spare=3), Column("Price", 9, True), Column("Filled", 6, True, 2),
            Column("Average", 9, True, 5), Column("Venue", 9, spare=1), Column("State", 9), Column("", 8, rest=True),
        )  # fmt: skip

    def read(self, offset: int, limit: int) -> Sequence[Order]:
        return self.door.orders.stored(self.ctx.query, offset, limit)

    def in_memory(self) -> Sequence[Order]:
        return self.door.orders.recent()

    def count(self) -> int:
        return self.door.orders.count(self.ctx.query)

    def cells(self, item: Order) -> Sequence[Span | Row]:
        request, average = item.request, item.average
        show = words.pips if request.instrument.is_swap else words.average_rate
        note = f"{grouped(round(item.missing, 2))} filled but not yet reported" if item.missing else item.note
        rest = f"the rest of {short(item.whole_request.amount)}" if item.earlier else ""
        return (
            (f"└{item.id}" if item.parent else str(item.id), "dim"),
            _when(item.created),
            (request.side.upper(), request.side),
            (f"{short(request.amount)} {request.ccy}", ""),
            (str(request.as_dealt), "strong"),
            (f"{request.type} {'' if item.is_parent else (request.tif or '').upper()}", "dim"),
            (words.price_of(request), ""),
            (short(item.filled) if item.filled else "", ""),
            (show(request.pair, average) if average is not None else "", ""),
            (f"{request.venue} {item.lp}"[:16], ""),
            (item.status, _STATE_LOOKS.get(item.state, "accent")),
            ("; ".join(filter(None, (item.origin, rest, note))), "warning" if item.missing else "dim"),
        )

    def do_story(self) -> None:
        self.tell_story(self.chosen().id)

    def do_cancel(self) -> None:
        self.ctx.run(f"cancel {self.chosen().id}")

    def do_amend(self) -> None:
        order = self.chosen()
        name, price = ("price", order.request.price) if order.request.stop is None else ("stop", order.request.stop)
        if price is None:
            raise Refusal(f"#{order.id} has no price to amend.")
        self.ctx.line = Editor(f"amend {order.id} {name}={typed_price(order.request.instrument, price)}")

    def do_settle(self) -> None:
        self.ctx.line = Editor(f"settle {self.chosen().id} ")

    def do_log(self) -> None:
        self.ctx.run(f"log order={self.chosen().id}")

    def do_working(self) -> None:
        filters = dict(self.ctx.query.filters)
        if filters.pop("state", "") != "open":
            filters["state"] = "open"
        self.ctx.query = replace(self.ctx.query, filters=filters)


class Fills(_Blotter[Fill]):
    scope = "fills"
    about = "Side and amounts are the base currency's; a swap's side is its far leg's. A busted fill is struck out."
    empty = "No fills."

    def columns(self) -> Sequence[Column]:
        return (
            Column("#", 4, spare=2), Column("Time", 8, spare=3), Column("Side", 4), Column("Pair", 7),
            Column("Base", 10, True), Column("Price", 8, True), Column("Term", 12, True, 4), Column("Value", 10),
            Column("Venue", 9, spare=1), Column("", 20, rest=True),
        )  # fmt: skip

    def read(self, offset: int, limit: int) -> Sequence[Fill]:
        return self.door.orders.stored_fills(self.ctx.query, offset, limit)

    def in_memory(self) -> Sequence[Fill]:
        return self.door.orders.recent_fills()

    def count(self) -> int:
        return self.door.orders.count_fills(self.ctx.query)

    def cells(self, item: Fill) -> Sequence[Span | Row]:
        near, far = item.near, item.far
        details = ["CORRECTED" if item.corrected_by else "BUSTED"] if item.busted else []
        if far:
            details.append(f"far {plain(far.price)} {far.value_date} for {short(far.base_amount)}")
            details.append(f"{words.pips(item.pair, item.price)} pts")
        elif not item.is_spot and near.spot and near.points is not None:
            details.append(f"spot {plain(near.spot)}, {words.pips(item.pair, near.points)} pts")
        details += [f"UTI {leg.uti}" for _, leg in item.legs() if leg.uti]
        side = f"{item.side.opposite[0]}/{item.side[0]}" if far else item.side
        cells = [
            (str(item.order_id), "dim"), _when(item.time), (side.upper(), item.side), (str(item.pair), "strong"),
            (grouped(near.base_amount), ""), (words.rate(item.pair, near.price), ""), (grouped(near.term_amount), ""),
            (str(near.value_date or ""), ""), (f"{item.venue} {item.lp}"[:16], ""),
        ]  # fmt: skip
        if item.busted:
            cells = [(text, "dim strike") for text, _ in cells]
        return [*cells, (", ".join((*details, item.exec_id)), "alarm" if item.busted else "dim")]

    def do_story(self) -> None:
        self.tell_story(self.chosen().order_id)

    def do_export(self) -> None:
        self.ctx.line = Editor("export csv ")
