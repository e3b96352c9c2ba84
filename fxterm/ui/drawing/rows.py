"""Screen rows as plain data, and the functions that fit and format them.

A row is a sequence of spans, and a span is text with a look. A look is a few words that the theme turns into a style,
such as "buy bold on:cursor". No markup is ever parsed.
"""

import re
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import brief, grouped, padded

Span = tuple[str, str]  # text and look
Row = Sequence[Span]

_NUMERALS = tuple("0123456789.,")
_NUMBER = re.compile(r"[-+~]?[0-9][0-9.,]*([kmb]\b)?")
_narrow = set(map(chr, range(32, 127)))  # the characters known to take one cell
size_text = lru_cache(maxsize=4096)(brief)


class PriceParts(NamedTuple):
    """A price split as a trader reads it, into big figure, pips and the rest: 1.08, 52, 5."""

    figure: str
    pips: str
    rest: str


def is_narrow(text: str) -> bool:
    """Whether every character takes exactly one cell."""
    if text.isascii() or _narrow.issuperset(text):
        return True
    _narrow.update(char for char in text if cell_len(char) == 1)
    return _narrow.issuperset(text)


def width_of(row: Row) -> int:
    width = 0
    for text, _ in row:
        width += len(text) if text.isascii() else cell_len(text)
    return width


def cell(text: str, width: int, *, right: bool = False) -> str:
    """The text, padded or cut to exactly that width. A cut is marked, and never leaves part of a number."""
    length = len(text) if text.isascii() else cell_len(text)
    if length > width:
        return _cut(text, width)
    padding = " " * (width - length)
    if right:
        return padding + text
    return text + padding


def _cut(text: str, width: int) -> str:
    if width <= 0:
        return ""
    kept = set_cell_size(text, width - 1)
    for number in _NUMBER.finditer(text, 0, len(kept) + 2):
        if number.start() < len(kept) < number.end():
            kept = kept[: number.start()]
    return set_cell_size(kept + "…", width)


def first_to_fit(width: int, forms: Iterable[str]) -> str:
    """The first of the forms that is no wider than that, or else the last."""
    text = ""
    for text in forms:
        if len(text) <= width:
            break
    return text


def fit(row: Row, width: int, fill: str = "") -> list[Span]:
    """The row, cut or padded to that width. `fill` is the padding's look."""
    fitted: list[Span] = []
    for text, look in row:
        length = len(text) if text.isascii() else cell_len(text)
        if length > width:
            while fitted and text.startswith(_NUMERALS) and fitted[-1][0].endswith(_NUMERALS):  # a price, in parts
                before, look = fitted.pop()
                text = before + text
                width += cell_len(before)
            return [*fitted, (cell(text, width), look)]
        fitted.append((text, look))
        width -= length
    if width:
        fitted.append((" " * width, fill))
    return fitted


def spread_out(left: Row, right: Row, width: int) -> list[Span]:
    """A row with `right` against the right edge. `right` is left out if both do not fit."""
    gap = width - width_of(left) - width_of(right)
    if gap < 0:
        return list(left)
    return [*left, (" " * gap, ""), *right]


def on(row: Row, background: str, width: int) -> list[Span]:
    """The row at exactly that width, on that background."""
    return [(text, f"{look} on:{background}") for text, look in fit(row, width)]


def filled(lines: Sequence[Row], height: int) -> list[Row]:
    """The lines, and blank ones after them up to that height."""
    return [*lines, *[()] * (height - len(lines))]


def marker(is_here: bool) -> str:
    """The first cell of a row, which shows the cursor or the focus without colour."""
    return "▸" if is_here else " "


def wrapped(text: str, width: int, look: str = "", indent: str = " ") -> list[Row]:
    """The text wrapped into rows. Two lines break at a comma if they can, so that an amount keeps its currency."""
    room = max(10, width - 1)
    more = indent + "  "
    cut = text.rfind(", ", 0, room - len(indent) + 1) + 1
    if len(indent + text) > room and cut and len(more) + len(text) - cut - 1 <= room:
        lines = [indent + text[:cut], more + text[cut + 1 :]]
    else:
        lines = textwrap.wrap(text, room, initial_indent=indent, subsequent_indent=more)
    return [[(line, look)] for line in lines]


def flowed(items: Iterable[Row], width: int, indent: str = " ") -> list[Row]:
    """Items side by side, wrapping between them."""
    rows: list[list[Span]] = []
    for item in items:
        if not rows or width_of(rows[-1]) + width_of(item) > width:
            rows.append([(indent, "")])
        rows[-1] += [*item, (" ", "")]
    return list(rows)


@lru_cache(maxsize=4096)
def split_price(price: Decimal, pip: Decimal, is_points: bool = False) -> PriceParts:
    """Split a price at its pips. Swap points have no big figure."""
    if is_points:
        whole, _, fraction = padded(price / pip, 2).partition(".")
        return PriceParts("", whole, f".{fraction}")
    places = max(0, -pip.adjusted())
    text = padded(price, places + 1)
    end = text.index(".")
    if places:
        end += places + 1
    length = 3 if places == 1 else 2  # there, the point lies between the two pips
    start = max(0, end - length)
    return PriceParts(text[:start], text[start:end], text[end:])


def price_spans(instrument: Instrument, price: Decimal, pip: Decimal, look: str, width: int, tail: int = 1) -> Row:
    """A price in full, aligned on its pips. `tail` is the room for the digits after them."""
    return _price_spans(price, pip, instrument.far_tenor is not None, look, width, tail)


@lru_cache(maxsize=4096)
def _price_spans(price: Decimal, pip: Decimal, is_points: bool, look: str, width: int, tail: int) -> Row:
    figure, pips, rest = split_price(price, pip, is_points)
    rest = rest.ljust(tail)
    figure = figure.rjust(width - len(pips) - len(rest))
    if look.startswith("dim"):
        return ((figure + pips + rest, look),)
    return (figure, look), (pips, f"{look} bold underline"), (rest, look)


def spread_in_pips(bid: Decimal, offer: Decimal, pip: Decimal) -> str:
    """The spread, to a tenth of a pip."""
    return padded(round((offer - bid) / pip, 1), 1)


def signed(value: Decimal | None, places: int = 0) -> Span:
    if value is None:
        return "n/a", "dim"
    value = round(value, places) + 0  # adding zero turns -0 into 0
    if value > 0:
        return f"+{grouped(value)}", ""
    return grouped(value), ""
