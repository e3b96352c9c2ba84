"""A row as the terminal holds it: what is in each cell, and how each looks."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len

from fxterm.domain.text import harmless
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row

SAME_MARK = re.compile(r"(.)\1*+", re.DOTALL)


class _Marks(dict[str, str]):
    """Gives each look a character, so that a row's looks are a string too, and as quick to slice and compare."""

    def __init__(self) -> None:
        self.looks: dict[str, str] = {}

    def __missing__(self, look: str) -> str:
        mark = chr(len(self))
        self.looks[mark] = look
        self[look] = mark
        return mark


_MARKS = _Marks()


def look_of(mark: str) -> str:
    return _MARKS.looks[mark]


class Cells(NamedTuple):
    """`chars` is a string if each character takes one cell. Otherwise it is a tuple, with "" after each wide one."""

    chars: Sequence[str]
    marks: str

    def runs(self) -> Iterator[tuple[str, str]]:
        """Each stretch with one look: its text and its mark."""
        for run in SAME_MARK.finditer(self.marks):
            yield "".join(self.chars[run.start() : run.end()]), run[1]


def blank(width: int) -> Cells:
    return Cells(" " * width, _MARKS[""] * width)


def of_row(row: Row, width: int) -> Cells:
    """Exactly that wide, and with nothing that a terminal would act on."""
    chars = "".join([text for text, _ in row])
    if len(chars) <= width and chars.isprintable() and rows.is_narrow(chars):
        marks = "".join([_MARKS[look] * len(text) for text, look in row])
        return Cells(chars.ljust(width), marks.ljust(width, _MARKS[""]))
    return _of_odd_row(rows.fit([(harmless(text, 2000), look) for text, look in row], width), width)


def _of_odd_row(row: Row, width: int) -> Cells:
    chars: list[str] = []
    marks = ""
    for text, look in row:
        for char in text:
            size = cell_len(char)
            if size:
                chars += [char, ""][:size]
                marks += _MARKS[look] * size
            elif chars:  # an accent, say
                chars[-1 if chars[-1] else -2] += char
    if all(len(char) == 1 for char in chars):
        return laid_over(blank(width), Cells("".join(chars), marks), 0)
    return laid_over(blank(width), Cells(tuple(chars), marks), 0)


def laid_over(under: Cells, over: Cells, x: int) -> Cells:
    """What reaches past the right edge is cut off."""
    width = len(under.marks)
    end = x + len(over.marks)
    marks = (under.marks[:x] + over.marks + under.marks[end:])[:width]
    if isinstance(under.chars, str) and isinstance(over.chars, str):
        return Cells((under.chars[:x] + over.chars + under.chars[end:])[:width], marks)
    chars = [*_part(under.chars, 0, x), *over.chars, *_part(under.chars, end, width)]
    return Cells(tuple(_part(chars, 0, width)), marks)


def _part(chars: Sequence[str], start: int, end: int) -> list[str]:
    """Half of a wide character becomes a space."""
    part = list(chars[start:end])
    if part and not part[0]:
        part[0] = " "
    if part and end < len(chars) and not chars[end]:
        part[-1] = " "
    return part
