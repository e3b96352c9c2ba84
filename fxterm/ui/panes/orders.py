"""The blotter's orders."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from fxterm.commands.arguments import typed_price
from fxterm.desk.views import Query
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped, short
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.states import OrderState
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.blotter import Blotter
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
_SYNTHETIC_NOTE_WIDTH = 22
_SEARCH_PAGE = 50


class Orders(Blotter[Order]):
    """The pane that lists every order, with the keys that cancel and amend one."""

    name = "orders"
    title = "Orders"
    summary = "Orders"
    about = (
        "Newest first, with children under their parent; scroll down for earlier days. A synthetic order that is "
        "working, and would be out of sight, is repeated at the top with ◇. Times are UTC."
    )
    empty = "No orders. Press : and type, for instance, buy 1m eurusd quote"

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._pinned: list[Order] = []

    def draw(self, width: int, height: int) -> list[Row]:
        """The list. If a synthetic order is selected, the last line describes it in full."""
        try:
            self._pinned = self._synthetic_out_of_sight(height - 2)
            order = self.selected
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "alarm")
        if order is None or order.algo_state is None:
            return super().draw(width, height)
        detail = "; ".join(filter(None, (words.algo_summary(order), order.note)))
        return [*rows.filled(super().draw(width, height - 1), height - 1), [(f" #{order.id}: {detail}", "accent")]]

    def _synthetic_out_of_sight(self, room: int) -> list[Order]:
        """The working synthetic orders to pin at the top, in up to half the rows.

        Without this, the child orders of a TWAP would push them out of sight.
        """
        synthetic = [order for order in self.api.orders.outstanding() if order.is_synthetic]
        if not synthetic or self.state.query != Query():
            return []
        most = min(len(synthetic), room // 2)
        in_sight = {order.id for order in super().fetch(0, max(1, room - most))}
        return [order for order in reversed(synthetic) if order.id not in in_sight][:most]

    def fetch(self, offset: int, limit: int) -> Sequence[Order]:
        pinned = self._pinned[offset : offset + limit]
        return [*pinned, *super().fetch(max(0, offset - len(self._pinned)), limit - len(pinned))]

    def total(self) -> int:
        return len(self._pinned) + super().total()

    def identity(self, item: Order) -> Hashable:
        if self._is_pinned(item):
            return "pinned", item.id
        return item.id

    def _is_pinned(self, order: Order) -> bool:
        return any(order is pinned for pinned in self._pinned)

    def columns(self) -> Sequence[Column]:
        """The columns. While a synthetic order is in view, its type and note are the last to be dropped."""
        has_synthetic = any(order.is_synthetic for order in self.in_view)
        return (
            Column("#", 4),
            Column("Time", 8, spare=6 if has_synthetic else 4),
            Column("Side", 4),
            Column("Amount", 8, right=True),
            Column("Pair", 7),
            Column("Type", 9, spare=0 if has_synthetic else 3),
            Column("Price", 9, right=True),
            Column("Filled", 6, right=True, spare=2),
            Column("Average", 9, right=True, spare=5),
            Column("Venue", 9, spare=1),
            Column("State", 9),
            Column("", _SYNTHETIC_NOTE_WIDTH if has_synthetic else 8, rest=True),
        )

    def read(self, offset: int, limit: int) -> Sequence[Order]:
        return self.api.orders.stored(self.state.query, offset, limit)

    def in_memory(self) -> Sequence[Order]:
        return self.api.orders.recent()

    def count(self) -> int:
        return self.api.orders.count(self.state.query)

    def cells(self, item: Order) -> Sequence[Cell]:
        request = item.request
        return (
            self._number(item),
            self.time_cell(item.created),
            (words.direction(request.side, is_swap=request.instrument.is_swap), request.side),
            (f"{short(request.amount)} {request.ccy}", ""),
            (str(request.as_dealt), "strong"),
            (_type(item), "dim"),
            (_price(item), ""),
            (short(item.filled) if item.filled else "", ""),
            (_average(item), ""),
            (_where(item), ""),
            (words.status(item), _STATE_LOOKS.get(item.state, "accent")),
            _notes(item),
        )

    def _number(self, order: Order) -> Span:
        if self._is_pinned(order):
            return f"◇{order.id}", "accent"
        if order.parent:
            return f"└{order.id}", "dim"
        return str(order.id), "dim"

    def skip_children(self) -> None:
        index = self.position + 1
        while page := self.fetch(index, _SEARCH_PAGE):
            for order in page:
                if order.parent is None or order.is_synthetic:
                    self.select(index)
                    return
                index += 1

    def pause_or_resume(self) -> None:
        order = self.api.orders.get(self.chosen().id)
        schedule = order.algo_state.schedule if order.algo_state else None
        verb = "resume" if order.is_paused or (schedule and schedule.paused_at) else "pause"
        self.runner.run(f"{verb} {order.id}")

    def show_history(self) -> None:
        self.open_history(self.chosen().id)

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
        Key("story", "enter", "history", "The order's full history", show_history),
        Key("cancel", "x", "cancel", "Cancel the order", cancel),
        Key("amend", "m", "amend", "Amend the order", amend),
        Key("pause", "p", "pause", "Pause the TWAP, or resume it", pause_or_resume, gives_way=True),
        Key("next", "n", None, "Go to the next order that is not a child", skip_children, gives_way=True),
        Key("working", "w", "working", "Show only open orders, or all", toggle_open_only),
        Key("filter", "f", "filter", "Filter", Blotter.edit_filter),
        Key("sort", "o", "sort", "Sort by the next column", Blotter.sort_by_next),
        Key("log", "l", "FIX", "The order's FIX messages", show_log),
        Key("settle", "u", None, "Resolve an unknown order (settle)", settle),
    )


def _type(order: Order) -> str:
    request = order.request
    if request.type is OrderType.TWAP:
        return "TWAP"
    if request.trail:
        return "trailing"
    if order.is_synthetic:
        return words.SYNTHETIC
    if order.is_parent or not request.tif:
        return f"{request.type} "
    return f"{request.type} {request.tif.upper()}"


def _price(order: Order) -> str:
    """It reads on from the type, as in 'synthetic stop 1.08000' and 'synthetic limit 1.09000'."""
    price = words.price_of(order.request)
    return f"limit {price}" if order.is_synthetic and order.request.type is OrderType.LIMIT else price


def _where(order: Order) -> str:
    venues = order.request.venues
    if order.is_synthetic and len(venues) > 1:
        return f"{len(venues)} venues"
    return f"{order.request.venue} {order.lp}"[:16]


def _synthetic_note(order: Order) -> str:
    """A synthetic order's progress, without the words that the Type column has already."""
    algo_state = order.algo_state
    if algo_state is None:
        return ""
    if algo_state.schedule is None:
        return words.algo_summary(order).removesuffix(words.SYNTHETIC).removesuffix(", ")
    request = order.request
    text = f"{order.filled / request.amount:.0%}"
    if order.average is None or algo_state.schedule.arrival is None:
        return f"{text} done"
    gain = (algo_state.schedule.arrival - order.average) * request.base_side.sign
    comparison = "better" if gain >= 0 else "worse"
    return f"{text}, {words.pips(request.pair, abs(gain))}p {comparison} vs arrival"


def _average(order: Order) -> str:
    average = order.average
    if average is None:
        return ""
    if order.request.instrument.is_swap:
        return words.pips(order.request.pair, average)
    return words.average_rate(order.request.pair, average)


def _notes(order: Order) -> Span:
    notes = [_synthetic_note(order) or order.origin]
    if order.earlier:
        notes.append(f"the rest of {short(order.whole_request.amount)}")
    if order.missing:
        notes.append(f"{grouped(round(order.missing, 2))} filled but not yet reported")
        look = "warning"
    else:
        notes.append(order.note)
        look = "dim"
    return "; ".join(filter(None, notes)), look
