"""The base class of the blotter's two panes, the orders and the fills."""

from collections.abc import Hashable, Sequence
from datetime import datetime
from typing import TypeVar

from fxterm.commands import grammar
from fxterm.desk.views import SORTS, Query
from fxterm.domain import words
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order
from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.table import Table
from fxterm.ui.state.dialogs import Page
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

T = TypeVar("T", Order, Fill)
_AHEAD = 40  # rows read on each side of those that are wanted


class Blotter(Table[T]):
    """A filtered and sorted list of orders or fills, read from the journal a page at a time."""

    group = PaneGroup("blotter", "f5", "blotter")

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._page: Sequence[T] = ()
        self._page_rows = range(0)
        self._page_version: tuple[int, Query] | None = None

    def read(self, offset: int, limit: int) -> Sequence[T]:
        raise NotImplementedError

    def in_memory(self) -> Sequence[T]:
        raise NotImplementedError

    def count(self) -> int:
        raise NotImplementedError

    def fetch(self, offset: int, limit: int) -> Sequence[T]:
        status = self.api.health.status()
        if status.journal_problem:  # the journal lacks the newest, so show those in the desk's memory
            return self.in_memory()[offset : offset + limit]
        version = (status.journal_commits, self.state.query)
        if version != self._page_version or offset < self._page_rows.start or offset + limit > self._page_rows.stop:
            self._read_page(offset, limit)
            self._page_version = version
        first = offset - self._page_rows.start
        return self._page[first : first + limit]

    def _read_page(self, offset: int, limit: int) -> None:
        start = max(0, offset - _AHEAD)
        if offset:  # the trader is scrolling
            limit += 2 * _AHEAD
        self._page = self.read(start, limit)
        self._page_rows = range(start, start + limit)

    def total(self) -> int:
        if self.api.health.status().journal_problem:
            return len(self.in_memory())
        return self.count()

    def why_empty(self) -> str:
        if self.api.health.status().is_journal_damaged:
            return "The journal cannot be used."
        return "Nothing matches the filter." if self.state.query.filters else self.empty

    def identity(self, item: T) -> Hashable:
        return item.id

    def corner(self) -> Row:
        if self.state.query.filters:
            return [("filtered", "warning")]
        return []

    def draw(self, width: int, height: int) -> list[Row]:
        query = self.state.query
        if query == Query():
            return self.table(width, height)
        direction = "down" if query.descending else "up"
        commands = f" {grammar.write('filter', **query.filters)}  sort {query.sort} {direction}"
        return [[(commands, "warning")], *self.table(width, height - 1, above=1)]

    def time_cell(self, moment: datetime) -> Span:
        if moment.date() == self.api.now().date():
            return f"{moment:%H:%M:%S}", "dim"
        return f"{moment:%Y-%m-%d %H:%M}", "dim"

    def edit_filter(self) -> None:
        self.state.open_line(grammar.write("filter", **self.state.query.filters) + " ")

    def sort_by_next(self) -> None:
        following = (SORTS.index(self.state.query.sort) + 1) % len(SORTS)
        self.runner.run(f"sort {SORTS[following]}")

    def open_history(self, order_id: int) -> None:
        order: Order = self.api.orders.get(order_id)
        audit_trail = self.api.orders.audit_trail(order_id)
        ids: str = f"ClOrdID {order.cl_ord_id or '-'}, venue's OrderID {order.venue_order_id or '-'}"

        def lines(width: int) -> list[Row]:
            found = rows.wrapped(words.outcome(order), width, "strong bold")
            found += rows.wrapped(ids, width, "dim")
            found.append(())
            for event in audit_trail:
                found += rows.wrapped(f"{event.time[:23].replace('T', ' ')}  {event.kind}: {event.text}", width)
                found += rows.wrapped(harmless(" ".join(event.fields), 2000), width, "dim", "    ")
            return found

        self.state.dialog = Page(f"Order #{order.id}", lines)
