"""How a ladder's rows look."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from fxterm.domain import words
from fxterm.domain.book import Book, Level, best_level
from fxterm.domain.book_dates import stated_dates
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO, padded
from fxterm.domain.orders import Order
from fxterm.ui.drawing import ladder_rungs, rows
from fxterm.ui.drawing.ladder_rungs import Rung
from fxterm.ui.drawing.rows import Row, Span, size_text

_SIZE = 6
_BAR_MOST = 24


class Cursor(NamedTuple):
    price: Decimal
    against: Side  # the side that deals on this half of the ladder: BUY among the offers


Drawing = tuple[list[Row], dict[int, Cursor]]  # the rows, and where a click on each puts the cursor


@lru_cache(maxsize=2048)
def _bar(halves: int, width: int) -> str:
    return " " + ("━" * (halves // 2) + "╸" * (halves % 2 or not halves)).ljust(width)[:width]


@lru_cache(maxsize=1024)
def _scale(largest: Decimal) -> float:
    """The bars' full length, in round steps, so that they do not all move when one size does."""
    scale = 1000.0
    while scale < largest:
        scale *= 2.5 if f"{scale:.0f}"[0] == "2" else 2
    return scale


def _mark(level: Level) -> str:
    if level.own or level.indicative:
        return "own" if level.own else "ind"
    if level.other_date:
        return "date"
    return "aon" if level.all_or_none else "min" if level.restricted else "band" if level.band else ""


def _order_text(order: Order) -> str:
    request = order.request
    state = "" if order.status in ("working", "partial") else f" {order.status}"
    amount = size_text(order.leaves) + (f" {request.ccy}" if request.in_term else "")
    return f"#{order.id} {request.side.upper()} {amount}{' stop' if request.stop is not None else ''}{state}"


def _column_title(side: Side, ours: Sequence[Decimal], shown: Sequence[Decimal]) -> str:
    """An arrow points to any order of ours that lies beyond the axis."""
    above, below = (any(all((row - price) * sign > 0 for price in shown) for row in ours) for sign in (1, -1))
    return f"◆ {side}s {'↑' * above}{'↓' * below}" if above or below else f"Our {side}s"


class Sketch:
    def __init__(
        self, instrument: Instrument, pip: Decimal, books: Sequence[Book], orders: Sequence[Order], width: int
    ) -> None:
        self._instrument, self._pip, self._books, self._orders, self._width = instrument, pip, books, orders, width
        self._stale = all(book.stale for book in books)

    def stops(self, cursor: Cursor | None) -> list[Cursor]:
        """Where the cursor can be, from the lowest bid to the highest offer."""
        bids, offers = (self._rungs(side, cursor) for side in (Side.SELL, Side.BUY))
        stops = [Cursor(rung.price, Side.SELL) for rung in reversed(bids)]
        return list(dict.fromkeys(stops + [Cursor(rung.price, Side.BUY) for rung in offers]))

    def _rungs(self, side: Side, cursor: Cursor | None) -> list[Rung]:
        """A buy limit rests among the bids, and a buy stop among the offers."""
        mine = [
            order for order in self._orders if (order.request.base_side is side) == (order.request.stop is not None)
        ]
        return ladder_rungs.depth(self._books, side, mine, cursor.price if cursor and cursor.against is side else None)

    def depth(self, height: int, cursor: Cursor | None) -> Drawing:
        room = max(1, (height - 2) // 2)
        offers = _window(self._rungs(Side.BUY, cursor), room, cursor, Side.BUY)
        bids = _window(self._rungs(Side.SELL, cursor), max(1, height - 2 - room), cursor, Side.SELL)
        levels = [rung.level for rung in offers + bids if rung.level]
        price_width, tail = self._price_room([rung.price for rung in offers + bids])
        day, many = stated_dates(levels)[0], len({book.venue for book in self._books}) > 1
        free = self._width - price_width - 2 * _SIZE - 3
        source_width = min(free, 13 if many else 9)
        bar_width = max(0, min(_BAR_MOST, free - source_width))
        halves = 2 * bar_width / _scale(max((level.size for level in levels), default=ZERO))
        title, source = "Points" if self._instrument.is_swap else "Price", "Venue, LP" if many else "LP"
        head = f" {title:>{price_width}} {'':{bar_width}}{'Size':>{_SIZE}}{'Total':>{_SIZE}} {source}"
        lines: list[Row] = [[(head, "dim")], *[()] * (room - len(offers))]
        targets = {}
        for side, rungs in ((Side.BUY, offers[::-1]), (Side.SELL, bids)):
            for price, level, cumulative, order in rungs:
                firm = level is not None and not (level.indicative or level.own or level.other_date)
                look = "dim strike" if self._stale else side if firm else "dim"
                here = targets[len(lines)] = Cursor(price, side)
                row = [("▸" if here == cursor else " ", "accent")]
                row += rows.price_spans(
                    self._instrument, price, self._pip, "accent" if order else look, price_width, tail
                )
                if level:
                    # Each change of colour costs a dozen bytes on the link, so a row has just two.
                    source = f"{level.venue} {level.lp}".rstrip() if many else level.lp
                    if mark := _mark(level):
                        source = f"{source[: source_width - len(mark) - 1]} {mark}".lstrip()
                    total = size_text(cumulative) if firm else ""
                    row += (
                        (_bar(int(float(level.size) * halves), bar_width), look if look is side else "dim"),
                        (f"{size_text(level.size):>{_SIZE}}{total:>{_SIZE}} {source}", "" if look is side else "dim"),
                    )
                elif order:
                    row.append((f" ◆ {_order_text(order)} {order.request.venue}", "accent bold"))
                lines.append(rows.on(row, "cursor", self._width) if here == cursor else row)
            if side is Side.BUY:
                lines.append(self._middle(day))
        return lines, targets

    def _price_room(self, prices: Sequence[Decimal]) -> tuple[int, int]:
        """The width that shows every price in full, and how much of it follows the pips."""
        parts = [rows.split_price(price, self._pip, self._instrument.is_swap) for price in prices]
        tail = max([1, *[len(part[2]) for part in parts]])
        return max([7, *[len(part[0]) + len(part[1]) + tail for part in parts]]), tail

    def _middle(self, day: date | None) -> Row:
        bid, offer = best_level(self._books, Side.SELL), best_level(self._books, Side.BUY)
        line: list[Span] = [(" offers↑ bids↓", "dim")]
        if bid and offer:
            gap = padded(round((offer.price - bid.price) / self._pip, 2), 1)
            line += [("  spread ", "dim"), (gap, "strong bold" if offer.price >= bid.price else "warning bold")]
        mids = [(lp, mid) for book in self._books if not book.stale for lp, mid in book.mids.items()]
        extras = [f"  value {day}"] if day else []
        at_top = {level.lp for level in (bid, offer) if level}
        mids.sort(key=lambda mid: mid[0] not in at_top)
        extras += [f"  {lp} mid {words.rate(self._instrument.pair, mid)}" for lp, mid in mids]
        for extra in extras:
            if rows.width_of(line) + len(extra) < self._width:
                line.append((extra, "dim"))
        return [*line, (" " + "─" * (self._width - rows.width_of(line) - 2), "rule")]

    def axis(self, height: int, centre: Decimal | None, step: Decimal, cursor: Cursor | None) -> Drawing:
        if centre is None:
            return [], {}
        bids, offers = (ladder_rungs.sizes_by_price(self._books, side, step) for side in (Side.SELL, Side.BUY))
        mine: dict[tuple[Side, Decimal], list[Order]] = {}
        for order in self._orders:
            side = order.request.base_side
            row = ladder_rungs.bucket(ladder_rungs.resting_price(order), step, up=side is Side.SELL)
            mine.setdefault((side, row), []).append(order)
        prices = [centre + step * ((height - 1) // 2 - n) for n in range(height - 1)]
        price_width, tail = self._price_room(prices)
        wing = max(1, (self._width - price_width - 2 * _SIZE - 5) // 2)
        scale = _scale(max([ZERO, *bids.values(), *offers.values()]))
        buys, sells = (_column_title(side, [row for own, row in mine if own is side], prices) for side in Side)
        head = f" {buys:>{wing}}{'Bids':>{_SIZE}} {'Price':>{price_width}} {'Offers':<{_SIZE}} {sells}"
        lines: list[Row] = [[(head, "dim")]]
        targets = {}

        def outer(side: Side, price: Decimal, size: Decimal | None) -> Span:
            if orders := mine.get((side, price)):
                sizes = (order.leaves / (price if order.request.in_term and price else 1) for order in orders)
                text = "◆" + size_text(sum(sizes, ZERO))  # in the base currency, like the sizes beside it
                text += " stop" if any(order.request.stop is not None for order in orders) else ""
                return rows.cell(text, wing, right=side is Side.BUY), "accent bold"
            cells = max(1, int(float(size) / scale * min(wing - 1, _BAR_MOST))) if size else 0
            return rows.cell("━" * cells, wing, right=side is Side.BUY), "dim" if self._stale else side.opposite

        for price in prices:
            bid, offer = bids.get(price), offers.get(price)
            look = "dim strike" if self._stale else Side.BUY if offer else Side.SELL if bid else "dim"
            held = cursor is not None and cursor.price == price
            line = [
                ("▸" if held else " ", "accent"),
                outer(Side.BUY, price, bid),
                ((size_text(bid) if bid else "").rjust(_SIZE) + " ", "dim" if self._stale else ""),
                *rows.price_spans(self._instrument, price, self._pip, look, price_width, tail),
                (" " + (size_text(offer) if offer else "").ljust(_SIZE + 1), "dim" if self._stale else ""),
                outer(Side.SELL, price, offer),
            ]
            targets[len(lines)] = Cursor(price, Side.BUY if offer else Side.SELL)
            lines.append(rows.on(line, "cursor", self._width) if held else line)
        return lines, targets


def _window(rungs: list[Rung], room: int, cursor: Cursor | None, side: Side) -> list[Rung]:
    """The best rows. Our orders and the cursor stay in view however deep they lie, in place of the deepest."""
    if len(rungs) <= room:
        return rungs
    held = cursor.price if cursor and cursor.against is side else None
    at_cursor = [n for n, rung in enumerate(rungs) if rung.price == held][:1]
    ours = [n for n, rung in enumerate(rungs) if rung.order][: room // 2]
    return [rungs[n] for n in sorted(list(dict.fromkeys((*at_cursor, *ours, *range(room))))[:room])]
