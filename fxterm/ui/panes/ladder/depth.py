"""A ladder as depth: a row for each price that is quoted, with offers above and bids below."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache

from fxterm.domain import words
from fxterm.domain.book import Level, best_level
from fxterm.domain.book_dates import stated_dates
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO, padded
from fxterm.domain.orders import Order, OrderType
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span, size_text
from fxterm.ui.panes.ladder import own_orders
from fxterm.ui.panes.ladder.rungs import Cursor, Rung, depth
from fxterm.ui.panes.ladder.snapshot import BAR_MOST, SIZE_WIDTH, LadderRows, LadderSnapshot, bar_scale


def cursor_stops(snapshot: LadderSnapshot) -> list[Cursor]:
    """Where the cursor can be, from the lowest bid to the highest offer."""
    stops = [Cursor(rung.price, Side.SELL) for rung in reversed(_rungs(snapshot, Side.SELL))]
    stops += [Cursor(rung.price, Side.BUY) for rung in _rungs(snapshot, Side.BUY)]
    return list(dict.fromkeys(stops))


def draw_depth(snapshot: LadderSnapshot, width: int, height: int) -> LadderRows:
    offers_room = max(1, (height - 2) // 2)
    offers = _rungs_in_view(snapshot, Side.BUY, offers_room)
    bids = _rungs_in_view(snapshot, Side.SELL, max(1, height - 2 - offers_room))
    levels = [rung.level for rung in offers + bids if rung.level]
    painter = _RungPainter(snapshot, [rung.price for rung in offers + bids], levels, width)
    lines = rows.filled([painter.titles()], 1 + offers_room - len(offers))
    targets = {}
    orders = {}
    for side, rungs in ((Side.BUY, offers[::-1]), (Side.SELL, bids)):
        for rung in rungs:
            here = Cursor(rung.price, side)
            targets[len(lines)] = here
            if rung.order:
                orders[len(lines)] = [rung.order]
            lines.append(painter.row(rung, side, here == snapshot.cursor))
        if side is Side.BUY:
            value_date, _ = stated_dates(levels)
            lines.append(_middle(snapshot, value_date, width))
    return LadderRows(lines, targets, orders)


class _RungPainter:
    """The painter of a ladder's rungs, with column widths that suit all those in view."""

    def __init__(
        self, snapshot: LadderSnapshot, prices: Sequence[Decimal], levels: Sequence[Level], width: int
    ) -> None:
        self._instrument = snapshot.instrument
        self._pip = snapshot.pip
        self._is_stale = snapshot.is_stale
        self._width = width
        self._many_venues = len({book.venue for book in snapshot.books}) > 1
        self._price_width, self._tail = snapshot.price_room(prices)
        free = width - self._price_width - 2 * SIZE_WIDTH - 3
        self._source_width = min(free, 13 if self._many_venues else 9)
        self._bar_width = max(0, min(BAR_MOST, free - self._source_width))
        largest = max((level.size for level in levels), default=ZERO)
        self._half_cells_per_unit = 2 * self._bar_width / bar_scale(largest)

    def titles(self) -> Row:
        price = "Points" if self._instrument.is_swap else "Price"
        source = "Venue, LP" if self._many_venues else "LP"
        sizes = f"{'Size':>{SIZE_WIDTH}}{'Total':>{SIZE_WIDTH}}"
        return [(f" {price:>{self._price_width}} {' ' * self._bar_width}{sizes} {source}", "dim")]

    def row(self, rung: Rung, side: Side, has_cursor: bool) -> Row:
        """One rung's row. Each change of colour costs a dozen bytes of output, so a row has just two."""
        price, level, cumulative, order = rung
        is_firm = level is not None and level.is_firm
        if order:
            look = "dim" if order.is_waiting else "accent"
        elif self._is_stale:
            look = "dim strike"
        elif is_firm:
            look = side
        else:
            look = "dim"
        row = [(rows.marker(has_cursor), "accent")]
        row += rows.price_spans(self._instrument, price, self._pip, look, self._price_width, self._tail)
        if level:
            bar = _bar(int(float(level.size) * self._half_cells_per_unit), self._bar_width)
            total = size_text(cumulative) if is_firm else ""
            text = f"{size_text(level.size):>{SIZE_WIDTH}}{total:>{SIZE_WIDTH}} {self._source(level)}"
            if is_firm and not self._is_stale:
                row += ((bar, side), (text, ""))
            else:
                row += ((bar, "dim"), (text, "dim"))
        elif order:
            row.append(own_orders.label(order))
        if has_cursor:
            return rows.on(row, "cursor", self._width)
        return row

    def _source(self, level: Level) -> str:
        source = level.lp
        if self._many_venues:
            source = f"{level.venue} {level.lp}".strip()
        mark = _mark(level)
        if mark:
            return f"{source[: self._source_width - len(mark) - 1]} {mark}".lstrip()
        return source


def _cursor_price(snapshot: LadderSnapshot, side: Side) -> Decimal | None:
    if snapshot.cursor and snapshot.cursor.against is side:
        return snapshot.cursor.price
    return None


def _rungs(snapshot: LadderSnapshot, side: Side) -> list[Rung]:
    ours = [order for order in snapshot.orders if _rests_against(order) is side]
    return depth(snapshot.books, side, ours, _cursor_price(snapshot, side), by_price=snapshot.by_price)


def _rests_against(order: Order) -> Side:
    """A buy limit rests among the bids, which a seller deals on, and a buy stop or TWAP among the offers."""
    if order.request.stop is None and order.request.type is not OrderType.TWAP:
        return order.request.base_side.opposite
    return order.request.base_side


def _rungs_in_view(snapshot: LadderSnapshot, side: Side, room: int) -> list[Rung]:
    """The best rows. Our orders and the cursor stay in view however deep they lie, in place of the deepest."""
    rungs = _rungs(snapshot, side)
    if len(rungs) <= room:
        return rungs
    cursor_price = _cursor_price(snapshot, side)
    at_cursor = [n for n, rung in enumerate(rungs) if rung.price == cursor_price][:1]
    ours = [n for n, rung in enumerate(rungs) if rung.order][: room // 2]
    most_wanted_first = list(dict.fromkeys((*at_cursor, *ours, *range(room))))
    return [rungs[n] for n in sorted(most_wanted_first[:room])]


def _middle(snapshot: LadderSnapshot, value_date: date | None, width: int) -> Row:
    """The spread; and as many as fit of the value date and the LPs' mids."""
    bid = best_level(snapshot.books, Side.SELL)
    offer = best_level(snapshot.books, Side.BUY)
    line: list[Span] = [(" offers↑ bids↓", "dim")]
    if bid and offer:
        spread = padded(round((offer.price - bid.price) / snapshot.pip, 2), 1)
        look = "strong bold" if offer.price >= bid.price else "warning bold"
        line += [("  spread ", "dim"), (spread, look)]
    extras = []
    if value_date:
        extras.append(f"  value {value_date}")
    at_top = {level.lp for level in (bid, offer) if level}
    mids = [(lp, mid) for book in snapshot.books if not book.stale for lp, mid in book.mids.items()]
    mids.sort(key=lambda mid: mid[0] not in at_top)
    extras += [f"  {lp} mid {words.rate(snapshot.instrument.pair, mid)}" for lp, mid in mids]
    for extra in extras:
        if rows.width_of(line) + len(extra) < width:
            line.append((extra, "dim"))
    return [*line, (" " + "─" * (width - rows.width_of(line) - 2), "rule")]


@lru_cache(maxsize=2048)
def _bar(half_cells: int, width: int) -> str:
    """The smallest size still shows half a cell."""
    whole, half = divmod(max(1, half_cells), 2)
    return " " + ("━" * whole + "╸" * half).ljust(width)[:width]


def _mark(level: Level) -> str | None:
    """The mark for the most important way in which the level is not a plain price."""
    if level.own:
        return "own"
    if level.indicative:
        return "ind"
    if level.other_date:
        return "date"
    if level.left_out:
        return level.left_out
    if level.all_or_none:
        return "aon"
    if level.restricted:
        return "min"
    if level.band:
        return "band"
    return None
