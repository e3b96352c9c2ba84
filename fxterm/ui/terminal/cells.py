"""A row as terminal cells: the character in each cell, and the id of its look."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row

SAME_LOOK = re.compile(r"(.)\1*+", re.DOTALL)


class _LookIds(dict[str, str]):
    """A one-character id for each look, so that a row's looks are a string, which is quick to slice and compare."""

    def __init__(self) -> None:
        self.looks: dict[str, str] = {}

    def __missing__(self, look: str) -> str:
        look_id = chr(len(self))
        self.looks[look_id] = look
        self[look] = look_id
        return look_id


_LOOK_IDS = _LookIds()


def look_of(look_id: str) -> str:
    return _LOOK_IDS.looks[look_id]


class Cells(NamedTuple):
    """One row of the screen, cell by cell.

    `chars` is a string if each character takes one cell. Otherwise it is a tuple, with "" after each wide character.
    """

    chars: Sequence[str]
    look_ids: str

    def runs(self) -> Iterator[tuple[str, str]]:
        """Each stretch of cells with one look, as its text and its look id."""
        for run in SAME_LOOK.finditer(self.look_ids):
            yield "".join(self.chars[run.start() : run.end()]), run[1]


def blank(width: int) -> Cells:
    return Cells(" " * width, _LOOK_IDS[""] * width)


def of_row(row: Row, width: int) -> Cells:
    """The row as exactly `width` cells, with no control character that a terminal would act on."""
    chars = ""
    look_ids = ""
    for text, look in row:
        chars += text
        look_ids += _LOOK_IDS[look] * len(text)
    if len(chars) <= width and chars.isprintable() and rows.is_narrow(chars):
        return Cells(chars.ljust(width), look_ids.ljust(width, _LOOK_IDS[""]))
    return _of_odd_row(rows.fit([(harmless(text, 2000), look) for text, look in row], width), width)


def _of_odd_row(row: Row, width: int) -> Cells:
    """The slow path, for a row that is too long or has wide, combining or control characters."""
    chars: list[str] = []
    look_ids = ""
    for text, look in row:
        for char in text:
            size = cell_len(char)
            if size:
                chars += [char, ""][:size]
                look_ids += _LOOK_IDS[look] * size
            elif chars:  # an accent, say
                last = -1 if chars[-1] else -2  # a wide character is followed by an empty cell
                chars[last] += char
    if all(len(char) == 1 for char in chars):
        return laid_over(blank(width), Cells("".join(chars), look_ids), 0)
    return laid_over(blank(width), Cells(tuple(chars), look_ids), 0)


def laid_over(under: Cells, over: Cells, x: int) -> Cells:
    """`under`, with `over` laid on it from column `x`. What reaches past the right edge is cut off."""
    width = len(under.look_ids)
    end = x + len(over.look_ids)
    look_ids = (under.look_ids[:x] + over.look_ids + under.look_ids[end:])[:width]
    if isinstance(under.chars, str) and isinstance(over.chars, str):
        return Cells((under.chars[:x] + over.chars + under.chars[end:])[:width], look_ids)
    chars = [*_part(under.chars, 0, x), *over.chars, *_part(under.chars, end, width)]
    return Cells(tuple(_part(chars, 0, width)), look_ids)


def _part(chars: Sequence[str], start: int, end: int) -> list[str]:
    """A slice of the cells, in which half of a wide character becomes a space."""
    part = list(chars[start:end])
    if part and not part[0]:
        part[0] = " "
    if part and end < len(chars) and not chars[end]:
        part[-1] = " "
    return part
