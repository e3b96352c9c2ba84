"""What a ladder lists: the merged depth of several books, or sizes on a fixed price axis."""

from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from fxterm.domain.book import Book, Level
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order

_price = attrgetter("price")


class Cursor(NamedTuple):
    """The cursor's place in a ladder. It stays at its price while the book moves."""

    price: Decimal
    against: Side  # the side that deals on this half of the ladder: BUY among the offers


class Rung(NamedTuple):
    """One row of depth: a level, a working order of ours, or only the cursor's price."""

    price: Decimal
    level: Level | None = None
    cumulative: Decimal = ZERO
    order: Order | None = None


def visible_books(books: Sequence[Book]) -> Sequence[Book]:
    """The live books. Stale prices never mix with live ones, and are shown only when there is nothing else."""
    return [book for book in books if not book.stale] or books


def resting_price(order: Order) -> Decimal:
    request = order.request
    if request.stop is not None:
        return request.stop
    return request.price or ZERO


def axis_row(order: Order, step: Decimal) -> Decimal:
    """The row of the axis in which an order of ours is shown."""
    return bucket(resting_price(order), step, up=order.request.base_side is Side.SELL)


def depth(
    books: Iterable[Book], side: Side, orders: Iterable[Order], cursor: Decimal | None, *, by_price: bool = False
) -> list[Rung]:
    """The rows that `side` deals against, best first. Of a venue's bands, only the largest counts to the total."""
    levels = [level for book in books for level in book.against(side)]
    levels.sort(key=_price, reverse=side is Side.SELL)
    rungs = []
    total = ZERO
    bands: dict[str, Decimal] = {}
    for level in levels:
        if level.is_firm:
            if not level.band:
                total += level.size
            elif level.size > bands.get(level.venue, ZERO):
                total += level.size - bands.get(level.venue, ZERO)
                bands[level.venue] = level.size
        rungs.append(Rung(level.price, level, total))
    if by_price:
        rungs = _merged(rungs)
    extras = [Rung(resting_price(order), order=order) for order in orders]
    if cursor is not None and all(rung.price != cursor for rung in (*rungs, *extras)):
        extras.append(Rung(cursor))
    if extras:
        return sorted(extras + rungs, key=_price, reverse=side is Side.SELL)
    return rungs


def _merged(rungs: Sequence[Rung]) -> list[Rung]:
    """One row for the firm quotes at each price, with what they add to the total. The others keep their own."""
    merged = []
    total = ZERO
    for price, group in groupby(rungs, _price):
        firm = []
        others = []
        before = total
        for rung in group:
            level = rung.level
            assert level is not None
            total = rung.cumulative
            if level.left_out or not level.is_firm:
                others.append(rung)
            else:
                firm.append(level)
        if len(firm) == 1:
            merged.append(Rung(price, firm[0], total))
        elif firm:
            merged.append(Rung(price, _as_one(firm, total - before), total))
        merged += others
    return merged


def _as_one(levels: Sequence[Level], added: Decimal) -> Level:
    """Several levels at one price as one, for drawing only. It is marked only if they all are."""
    marked = min(levels, key=lambda level: (level.all_or_none, level.restricted, level.band))
    venue = marked.venue
    if any(level.venue != venue for level in levels):
        venue = ""
    size = max(added, *(level.size for level in levels))
    return marked._replace(size=size, venue=venue, lp=f"×{len(levels)}")


def bucket(price: Decimal, step: Decimal, *, up: bool) -> Decimal:
    """The price, rounded to a whole number of steps."""
    rounding = ROUND_CEILING if up else ROUND_FLOOR
    return (price / step).to_integral_value(rounding) * step


def sizes_by_price(books: Iterable[Book], side: Side, step: Decimal) -> dict[Decimal, Decimal]:
    """What each row of the axis adds. Offers round up and bids down, so a row never looks better than it is."""
    sizes: dict[Decimal, Decimal] = {}
    before = ZERO
    for rung in depth(books, side, (), None):
        if rung.cumulative > before:
            row = bucket(rung.price, step, up=side is Side.BUY)
            sizes[row] = sizes.get(row, ZERO) + rung.cumulative - before
            before = rung.cumulative
    return sizes
