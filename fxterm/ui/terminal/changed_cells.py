"""Sends the terminal only the cells that change. Textual would repaint a dirty line from its left edge, in full."""

from collections.abc import Callable, Sequence
from operator import ne, or_

from rich.style import Style

from fxterm.ui.terminal.cells import SAME_MARK, Cells, look_of

_RESET = "\x1b[0m"
_SHOWS_ON_A_SPACE = {"4", "7", "9"}  # underline, reverse, strike
_OFF = {"1": "22", "2": "22", "4": "24", "7": "27", "9": "29"}  # the code that ends each attribute
_WORTH_A_JUMP = bytes(5)  # that many cells that have not changed


class Pen:
    """One combination of attributes and colours."""

    def __init__(self, style: Style) -> None:
        switches = {"1": style.bold, "2": style.dim, "4": style.underline, "7": style.reverse, "9": style.strike}
        self.attributes = [code for code, is_on in switches.items() if is_on]
        self.front = ";".join(style.color.get_ansi_codes()) if style.color else "39"
        self.back = ";".join(style.bgcolor.get_ansi_codes(foreground=False)) if style.bgcolor else "49"
        self.blank: str | None = self.back  # how a space looks, if only its background shows
        if _SHOWS_ON_A_SPACE.intersection(self.attributes):
            self.blank = None
        self._from: dict[Pen | None, str] = {}

    def after(self, other: "Pen | None") -> str:
        """The shortest sequence that changes from that pen to this."""
        sequence = self._from.get(other)
        if sequence is None:
            codes = self._codes_after(other)
            sequence = f"\x1b[{';'.join(codes)}m" if codes else ""
            self._from[other] = sequence
        return sequence

    def _codes_after(self, other: "Pen | None") -> list[str]:
        if other is None:
            return ["0", *self.attributes, self.front, self.back]
        codes = list(dict.fromkeys(_OFF[code] for code in other.attributes if code not in self.attributes))
        codes += [code for code in self.attributes if code not in other.attributes or _OFF[code] in codes]
        if self.front != other.front:
            codes.append(self.front)
        if self.back != other.back:
            codes.append(self.back)
        return codes


class ChangedCells:
    """Keeps a copy of what the terminal shows. Rows are counted from 0."""

    def __init__(self, style_of: Callable[[str], Style]) -> None:
        self._style_of = style_of
        self._shown: Sequence[Cells] = ()
        self._pens: dict[str, Pen] = {}  # by mark
        self._repeated: dict[int, tuple[Cells, str]] = {}  # by row: its copy, and what draws it
        self._out: list[str] = []
        self._pen: Pen | None = None
        self._at: tuple[int, int] | None = None

    def update(self, lines: Sequence[Cells]) -> str:
        """What makes the terminal show these."""
        for y, line in enumerate(lines):
            old = self._shown[y] if y < len(self._shown) else None
            if line == old:
                continue
            if old and len(old.marks) == len(line.marks) and isinstance(old.chars, str) and isinstance(line.chars, str):
                self._put_changes(y, line.chars, line.marks, old)
            else:  # terminals disagree about wide characters, so no column of such a row is certain
                self._put_row(y, line)
        self._shown = lines
        return self._finish()

    def repeat(self, y: int) -> str:
        """What draws that whole row again, whatever the terminal holds."""
        if y >= len(self._shown):
            return ""
        line = self._shown[y]
        if y not in self._repeated or self._repeated[y][0] != line:
            self._put_row(y, line)
            self._repeated[y] = (line, self._finish())
        return self._repeated[y][1]

    def _finish(self) -> str:
        """Until the next write, anyone may move the terminal's pen and cursor."""
        text = "".join(self._out)
        self._out = []
        self._pen = None
        self._at = None
        return text + _RESET if text else ""

    def _put_row(self, y: int, line: Cells) -> None:
        self._move(y, 0)
        for text, mark in line.runs():
            self._write(text, mark)
        self._at = None

    def _put_changes(self, y: int, chars: str, marks: str, old: Cells) -> None:
        changed = bytes(map(or_, map(ne, chars, old.chars), map(ne, marks, old.marks)))
        x = changed.find(1)
        while x >= 0:
            run = SAME_MARK.match(marks, x)
            assert run is not None
            end = changed.find(_WORTH_A_JUMP, x, run.end())
            if end < 0:
                end = changed.rfind(1, x, run.end()) + 1
            self._move(y, x)
            self._write(chars[x:end], run[1])
            self._at = (y, end)
            x = changed.find(1, end)

    def _move(self, y: int, x: int) -> None:
        if self._at is None or self._at[0] != y:
            self._out.append(f"\x1b[{y + 1};{x + 1}H")
        elif self._at[1] < x:
            self._out.append(f"\x1b[{x - self._at[1]}C")

    def _write(self, text: str, mark: str) -> None:
        pen = self._pens.get(mark)
        if pen is None:
            pen = Pen(self._style_of(look_of(mark)))
            self._pens[mark] = pen
        current = self._pen
        if pen is not current and not (current and pen.blank and pen.blank == current.blank and text.isspace()):
            self._out.append(pen.after(current))
            self._pen = pen
        self._out.append(text)
