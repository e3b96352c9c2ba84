"""The base class of the blotter's two panes, the orders and the fills."""

from collections.abc import Callable, Hashable, Sequence
from datetime import datetime
from typing import NamedTuple, TypeVar

from fxterm.commands import grammar
from fxterm.desk.views import SORTS, Query
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.orders import Order
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Column
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import blotter_cells
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.table import Table
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

T = TypeVar("T", Order, Fill)
PRICE_WIDTH = 9
_DETAIL_LINES = 3
_MOST_COUNTED_IF_FILTERED = 100  # a filter may have to read many rows for each that it finds
_AHEAD = 40  # rows read on each side of those that are wanted


class Widths(NamedTuple):
    """The widths of the columns that vary with the pane's. No row has any say in them."""

    pane: int  # the least width of a pane that uses them
    number: int
    time: int
    amount: int
    instrument: int
    terms: int
    venue: int
    account: int


_WIDTHS = (
    Widths(pane=180, number=12, time=11, amount=17, instrument=23, terms=21, venue=14, account=14),
    Widths(pane=140, number=11, time=11, amount=13, instrument=15, terms=15, venue=11, account=10),
    Widths(pane=112, number=10, time=8, amount=11, instrument=13, terms=13, venue=8, account=8),
    Widths(pane=0, number=9, time=8, amount=10, instrument=10, terms=13, venue=8, account=7),
)


class Blotter(Table[T]):
    """A filtered and sorted list of orders or fills, read from the journal a page at a time."""

    group = PaneGroup("blotter", "f5", "blotter")
    has_buttons = True

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._page: Sequence[T] = ()
        self._page_rows = range(0)
        self._page_version: tuple[int, Query] | None = None
        self._counted: tuple[Hashable, int] = (None, 0)  # what was last counted, and the result
        self.widths = _WIDTHS[-1]
        self.has_accounts = False
        self.now = state.local(self.api.now())

    def query(self) -> Query:
        raise NotImplementedError

    def read(self, offset: int, limit: int) -> Sequence[T]:
        raise NotImplementedError

    def in_memory(self) -> Sequence[T]:
        raise NotImplementedError

    def count(self, most: int = -1) -> int:
        raise NotImplementedError

    def fetch(self, offset: int, limit: int) -> Sequence[T]:
        status = self.api.health.status()
        if status.journal_problem:  # the journal lacks the newest, so show those in the desk's memory
            return self.in_memory()[offset : offset + limit]
        version = (status.journal_commits, self.query())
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

    def most_counted(self) -> int:
        return _MOST_COUNTED_IF_FILTERED if self.state.query.filters else super().most_counted()

    def total_up_to(self, most: int) -> int:
        status = self.api.health.status()
        if status.journal_problem:
            return super().total_up_to(most)
        wanted = (status.journal_commits, self.query(), most)
        if wanted != self._counted[0]:
            self._counted = (wanted, self.count(most))
        return self._counted[1]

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
        self.widths = next(widths for widths in _WIDTHS if width >= widths.pane)
        self.has_accounts = self.api.orders.has_several_accounts()
        self.now = self.state.local(self.api.now())
        try:
            head: list[Row] = [row for text in self.cautions(height) for row in rows.wrapped(text, width, "warning")]
            return [*head, *self.table(width, height - len(head), len(head), self.detail(width))]
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "alarm")

    def cautions(self, height: int) -> list[str]:
        """What to say above the list, if it is not the whole list in its usual order."""
        query = self.state.query
        if self.api.health.status().journal_problem:
            return ["No journal: these are only the latest, and are not filtered or sorted."]
        if query == Query():
            return []
        direction = "down" if query.descending else "up"
        return [f"{grammar.write('filter', **query.filters)}  sort {query.sort} {direction}"]

    def detail(self, width: int) -> list[Row]:
        """The selected row in full."""
        raise NotImplementedError

    def account_column(self, spare: int) -> list[Column]:
        if not self.has_accounts:
            return []
        return [Column("Account", self.widths.account, spare=spare, fixed=True)]

    def account_cell(self, names: Sequence[str]) -> list[Span]:
        if not self.has_accounts:
            return []
        return [blotter_cells.account(names, self.widths.account)]

    def time_cell(self, moment: datetime) -> Span:
        return blotter_cells.time(self.state.local(moment), self.now, self.widths.time), "dim"

    def in_full(self, moment: datetime, text: str, width: int) -> list[Row]:
        """A row in words, after its time, and its date unless that is today."""
        local = self.state.local(moment)
        form = "%H:%M:%S" if local.date() == self.now.date() else "%Y-%m-%d %H:%M:%S"
        return rows.wrapped(f"{local:{form}} {text}", width, "accent")[:_DETAIL_LINES]

    def show_history(self) -> None:
        raise NotImplementedError

    def clicked(self, x: int, y: int) -> None:
        """Select the row. A click on the selected row opens its history."""
        item = self.item_at(y)
        if item is not None and self.is_selected(item):
            self.show_history()
        else:
            self.select_row(y)

    def filter_buttons(self) -> dict[str, Callable[[], object]]:
        buttons: dict[str, Callable[[], object]] = {"sort": self.sort_by_next}
        if self.state.query != Query():
            buttons["reset"] = self._reset
        return buttons

    def _reset(self) -> None:
        self.state.query = Query()

    def edit_filter(self) -> None:
        self.state.open_line(grammar.write("filter", **self.state.query.filters) + " ")

    def sort_by_next(self) -> None:
        following = (SORTS.index(self.state.query.sort) + 1) % len(SORTS)
        self.runner.run(f"sort {SORTS[following]}")
