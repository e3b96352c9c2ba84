"""The blotter's orders."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace

from fxterm.commands.arguments import typed_price
from fxterm.desk.views import Family, Query
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order
from fxterm.domain.states import OrderState
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import blotter_cells
from fxterm.ui.panes.blotter import PRICE_WIDTH, Blotter
from fxterm.ui.panes.cancelling import cancel_each, cancel_or_ask
from fxterm.ui.panes.order_history import history_page
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState

_STATE_LOOKS = {
    OrderState.FILLED: "good",
    OrderState.UNKNOWN: "warning bold",
    OrderState.REJECTED: "alarm",
    OrderState.DENIED: "warning",
    OrderState.CANCELLED: "dim",
    OrderState.EXPIRED: "dim",
    OrderState.RESOLVED: "dim",
}
_FILLED_WIDTH = 6
_OTHER_LINES = 2  # the titles and the buttons
_SEARCH_PAGE = 50


class Orders(Blotter[Order]):
    """The pane that lists every order, with the keys that cancel and amend one."""

    name = "orders"
    title = "Orders"
    summary = "Orders"
    about = (
        "Newest first; scroll down for earlier days. +3 marks a parent with three children, which are folded unless "
        "they are open. A synthetic order that is working, and would be out of sight, is repeated at the top with ◇. "
        "Click a number to unfold it, and the selected row for its history."
    )
    empty = "No orders. Press : and type, for instance, buy 1m eurusd quote"

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._pinned: list[Order] = []
        self._unfolded: frozenset[int] = frozenset()
        self._families: Mapping[int, Family] = {}  # those of the page that was last read

    def query(self) -> Query:
        return replace(self.state.query, unfolded=self._unfolded)

    def cautions(self, height: int) -> list[str]:
        """Pin the working synthetic orders that newer orders have pushed out of sight, in up to half the rows."""
        cautions = super().cautions(height)
        synthetic = [order for order in self.api.orders.outstanding() if order.is_synthetic]
        self._pinned = []
        if cautions or not synthetic:
            return cautions
        room = height - _OTHER_LINES
        most = min(len(synthetic), max(0, (room - 1) // 2))
        listed = [order.id for order in super().fetch(0, max(1, room))]
        for count in range(most + 1):  # each pinned order pushes one more row out of sight
            buried = [order for order in reversed(synthetic) if order.id not in listed[: room - count]]
            if len(buried) <= count:
                self._pinned = buried
                return []
        buried = [order for order in reversed(synthetic) if order.id not in listed[: room - most - 1]]
        self._pinned = buried[:most]
        key = self.state.keymap.key("orders_working")
        return [f"{len(buried) - most} more synthetic order(s) are working. {key} lists the open orders."]

    def detail(self, width: int) -> list[Row]:
        order = self.selected
        if order is None:
            return []
        return self.in_full(order.created, words.outcome(order), width)

    def fetch(self, offset: int, limit: int) -> Sequence[Order]:
        pinned = self._pinned[offset : offset + limit]
        return [*pinned, *super().fetch(max(0, offset - len(self._pinned)), limit - len(pinned))]

    def total(self) -> int:
        return len(self._pinned) + super().total()

    def total_up_to(self, most: int) -> int:
        return min(most, len(self._pinned) + super().total_up_to(most))

    def identity(self, item: Order) -> Hashable:
        if self._is_pinned(item):
            return "pinned", item.id
        return item.id

    def _is_pinned(self, order: Order) -> bool:
        return any(order is pinned for pinned in self._pinned)

    def columns(self) -> Sequence[Column]:
        widths = self.widths
        return (
            Column("#", widths.number, spare=2, fixed=True),
            Column("Time", widths.time, spare=7, fixed=True),
            Column("Side", 4, fixed=True),
            Column("Amount", widths.amount, right=True, fixed=True),
            Column("Pair", widths.instrument, spare=1, fixed=True),
            Column("Order", widths.terms, spare=4, fixed=True),
            Column("Filled", _FILLED_WIDTH, right=True, spare=5, fixed=True),
            Column("State", 10, fixed=True),
            Column("Average", PRICE_WIDTH, fixed=True),
            *self.account_column(spare=3),
            Column("Venue", widths.venue, spare=6, fixed=True),
            Column("", 4, spare=8, rest=True),
        )

    def read(self, offset: int, limit: int) -> Sequence[Order]:
        page = self.api.orders.stored(self.query(), offset, limit)
        self._families = self.api.orders.families(order.id for order in page)
        return page

    def in_memory(self) -> Sequence[Order]:
        self._families = {}
        return self.api.orders.recent()

    def count(self, most: int = -1) -> int:
        return self.api.orders.count(self.query(), most)

    def cells(self, item: Order) -> Sequence[Cell]:
        request = item.request
        widths = self.widths
        amount = blotter_cells.legs_amounts(
            request.amount, request.far_amount, request.ccy, widths.amount, needs_ccy=request.in_term
        )
        return (
            self._number(item),
            self.time_cell(item.created),
            (words.direction(request.side, is_swap=request.instrument.is_swap), request.side),
            (amount, ""),
            (blotter_cells.instrument(request.as_dealt, widths.instrument), "strong"),
            (blotter_cells.terms(item, widths.terms), ""),
            (blotter_cells.amount(item.filled, "", _FILLED_WIDTH) if item.filled else "", ""),
            (words.status(item), _STATE_LOOKS.get(item.state, "accent")),
            blotter_cells.dealt_at(item, PRICE_WIDTH),
            *self.account_cell(item.accounts),
            (blotter_cells.venue(request.venues, item.lp, widths.venue), ""),
            blotter_cells.notes(item, self._families.get(item.id)),
        )

    def _number(self, order: Order) -> Span:
        if self._is_pinned(order):
            return f"◇{order.id}", "accent"
        if order.parent:
            return f"└{order.id}", "dim"
        family = self._families.get(order.id)
        if family is None:
            return str(order.id), "dim"
        sign = "-" if order.id in self._unfolded else "+"
        forms = (f"{order.id} {sign}{family.children}", f"{order.id}{sign}{family.children}", f"{order.id} {sign}…")
        return rows.first_to_fit(self.widths.number, forms), "accent"

    def buttons(self) -> Mapping[str, Callable[[], object]]:
        """Each button keeps its place, so that no change to an order puts another under the pointer."""
        buttons: dict[str, Callable[[], object]] = {
            "history": self.show_history,
            "fold": self.toggle_fold,
            "cancel": self.cancel,
            "amend": self.amend,
            "working": self.toggle_open_only,
        }
        return buttons | self.filter_buttons()

    def clicked(self, x: int, y: int) -> None:
        order = self.item_at(y)
        if order and order.id in self._families and self.is_in_first_column(x) and not self._is_pinned(order):
            self.select_row(y)
            self._unfolded ^= {order.id}
        else:
            super().clicked(x, y)

    def toggle_fold(self) -> None:
        """Unfold or fold the selected parent. On a child, fold its parent and go there."""
        order = self.chosen()
        root = order
        while root.parent:
            root = self.api.orders.get(root.parent)
        if not self.api.orders.families([root.id]):
            raise Refusal(f"#{order.id} has no child orders.")
        self._unfolded ^= {root.id}
        if order.parent or self._is_pinned(order):
            self._go_to(lambda each: each.id == root.id and not self._is_pinned(each), start=0)

    def _go_to(self, is_wanted: Callable[[Order], bool], start: int) -> None:
        """Select the first such order from that index on."""
        while page := self.fetch(start, _SEARCH_PAGE):
            for index, order in enumerate(page, start):
                if is_wanted(order):
                    self.select(index)
                    return
            start += len(page)

    def skip_children(self) -> None:
        self._go_to(lambda order: order.parent is None, start=self.position + 1)

    def pause_or_resume(self) -> None:
        order = self.api.orders.get(self.chosen().id)
        schedule = order.algo_state.schedule if order.algo_state else None
        verb = "resume" if order.is_paused or (schedule and schedule.paused_at) else "pause"
        self.runner.run(f"{verb} {order.id}")

    def show_history(self) -> None:
        self.state.dialog = history_page(self.state, self.chosen().id)

    def cancel(self) -> None:
        """A stop's own row says what will go, so only an order that would take a stop with it is asked about."""
        order = self.chosen()
        if order.request.stop is None:
            cancel_or_ask(self.state, self.runner, [order])
        else:
            cancel_each(self.runner, [order])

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
        Key("story", "enter", "history", "The order's full history", show_history),
        Key("cancel", "x", "cancel", "Cancel the order", cancel),
        Key("amend", "m", "amend", "Amend the order", amend),
        Key("fold", "space", "fold", "Unfold or fold the order's children", toggle_fold, gives_way=True),
        Key("pause", "p", "pause", "Pause the TWAP, or resume it", pause_or_resume, gives_way=True),
        Key("next", "n", None, "Go to the next order that is not a child", skip_children, gives_way=True),
        Key("working", "w", "working", "Show only open orders, or all", toggle_open_only),
        Key("filter", "f", "filter", "Filter", Blotter.edit_filter),
        Key("sort", "o", "sort", "Sort by the next column", Blotter.sort_by_next),
        Key("log", "l", "FIX", "The order's FIX messages", show_log),
        Key("settle", "u", None, "Resolve an unknown order (settle)", settle),
    )
