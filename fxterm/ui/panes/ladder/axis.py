"""A ladder on a fixed price axis: bids and our buys to the left, offers and our sells to the right."""

from collections.abc import Sequence
from decimal import Decimal

from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span, size_text
from fxterm.ui.panes.ladder import own_orders, rungs
from fxterm.ui.panes.ladder.rungs import Cursor
from fxterm.ui.panes.ladder.snapshot import BAR_MOST, SIZE_WIDTH, LadderRows, LadderSnapshot, bar_scale


def draw_axis(snapshot: LadderSnapshot, width: int, height: int, centre: Decimal | None, step: Decimal) -> LadderRows:
    if centre is None:
        return LadderRows([])
    top = centre + step * ((height - 1) // 2)
    prices = [top - step * n for n in range(height - 1)]
    bids = rungs.sizes_by_price(snapshot.books, Side.SELL, step)
    offers = rungs.sizes_by_price(snapshot.books, Side.BUY, step)
    price_width, tail = snapshot.price_room(prices)
    outer_width = max(1, (width - price_width - 2 * SIZE_WIDTH - 5) // 2)
    scale = bar_scale(max([ZERO, *bids.values(), *offers.values()]))
    buys = _OuterColumn(snapshot, Side.BUY, step, outer_width, scale)
    sells = _OuterColumn(snapshot, Side.SELL, step, outer_width, scale)
    middle = f"{'Bids':>{SIZE_WIDTH}} {'Price':>{price_width}} {'Offers':<{SIZE_WIDTH}}"
    lines: list[Row] = [[(f" {buys.title(prices):>{outer_width}}{middle} {sells.title(prices)}", "dim")]]
    targets = {}
    orders = {}
    is_stale = snapshot.is_stale
    size_look = "dim" if is_stale else ""
    for price in prices:
        bid = bids.get(price)
        offer = offers.get(price)
        has_cursor = snapshot.cursor is not None and snapshot.cursor.price == price
        look = _price_look(bid, offer, is_stale)
        line = [
            (rows.marker(has_cursor), "accent"),
            buys.cell(price, bid),
            (f"{_size(bid):>{SIZE_WIDTH}} ", size_look),
            *rows.price_spans(snapshot.instrument, price, snapshot.pip, look, price_width, tail),
            (f" {_size(offer):<{SIZE_WIDTH + 1}}", size_look),
            sells.cell(price, offer),
        ]
        if has_cursor:
            line = rows.on(line, "cursor", width)
        targets[len(lines)] = Cursor(price, Side.BUY if offer else Side.SELL)
        orders[len(lines)] = [*buys.orders_at(price), *sells.orders_at(price)]
        lines.append(line)
    return LadderRows(lines, targets, orders)


class _OuterColumn:
    """A column at the edge of the axis, with our orders of one side, and elsewhere bars for the sizes beside it."""

    def __init__(self, snapshot: LadderSnapshot, side: Side, step: Decimal, width: int, scale: float) -> None:
        self._side = side
        self._width = width
        self._scale = scale
        self._bar_look = "dim" if snapshot.is_stale else side.opposite
        self._orders: dict[Decimal, list[Order]] = {}
        for order in snapshot.orders:
            if order.request.base_side is side:
                self._orders.setdefault(rungs.axis_row(order, step), []).append(order)

    def title(self, prices: Sequence[Decimal]) -> str:
        """The column's title, with an arrow towards any order of ours that lies beyond the axis."""
        arrows = ""
        if any(all(row > price for price in prices) for row in self._orders):
            arrows += "↑"
        if any(all(row < price for price in prices) for row in self._orders):
            arrows += "↓"
        titles = ["Depth"]
        if arrows:
            titles = [f"Depth, ◆ our {self._side}s {arrows}", f"Depth ◆{arrows}", f"Depth◆{arrows}", f"◆{arrows}"]
        elif self._orders:
            titles = [f"Depth, ◆ our {self._side}s", "Depth, ◆ ours", "Depth"]
        return next((title for title in titles if len(title) <= self._width), titles[-1])

    def orders_at(self, price: Decimal) -> Sequence[Order]:
        return self._orders.get(price, ())

    def cell(self, price: Decimal, size: Decimal | None) -> Span:
        right = self._side is Side.BUY
        orders = self._orders.get(price)
        if orders:
            look = "dim" if all(order.is_waiting for order in orders) else "accent bold"
            return rows.cell(_orders_text(orders, price, self._width), self._width, right=right), look
        length = 0
        if size:
            length = max(1, int(float(size) / self._scale * min(self._width - 1, BAR_MOST)))
        return rows.cell("━" * length, self._width, right=right), self._bar_look


def _orders_text(orders: Sequence[Order], price: Decimal, width: int) -> str:
    """The label for our orders in one row. Their total is in the base currency, like the sizes beside it."""
    total = ZERO
    for order in orders:
        if order.request.in_term and price:
            total += order.still_to_deal / price
        else:
            total += order.still_to_deal
    mark = own_orders.SYNTHETIC if any(order.is_synthetic for order in orders) else own_orders.AT_VENUE
    size = f"{mark}{size_text(total)}"
    if all(order.is_waiting for order in orders):
        return rows.first_to_fit(width, (f"{size} waiting", f"{size} wait", f"{mark}wait"))
    if any(order.request.stop is not None for order in orders):  # it must never pass for a limit
        return rows.first_to_fit(width, (f"{size} stop", f"{size} st", f"{mark}stop"))
    return size


def _price_look(bid: Decimal | None, offer: Decimal | None, is_stale: bool) -> str:
    if is_stale:
        return "dim strike"
    if offer:
        return Side.BUY
    if bid:
        return Side.SELL
    return "dim"


def _size(size: Decimal | None) -> str:
    return size_text(size) if size else ""
