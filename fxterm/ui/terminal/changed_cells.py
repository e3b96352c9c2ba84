"""Sends the terminal only the cells that change. Textual repaints a dirty line from its left edge, in full."""

import re

from fxterm.ui.drawing.rows import is_narrow

_MOVE = re.compile(r"\x1b\[(\d+);(\d+)H")
_RUN = re.compile(r"\x1b\[([0-9;]+)m([^\x1b]*)\x1b\[0m|([^\x1b\n]+)|(\x1b)")
_SAME_MARK = re.compile(r"(.)\1*", re.DOTALL)
_RESET = "\x1b[0m"
_UNKNOWN = "\0"
_SHOWS_ON_A_SPACE = {"4", "7", "9"}


class Pen:
    """One combination of attributes and colours."""

    def __init__(self, codes: str, mark: str) -> None:
        self.mark = mark  # a character that stands for this pen in a row of cells
        self.attributes: list[str] = []
        self.front, self.back = "39", "49"
        parts = codes.split(";") if codes else []
        while parts:
            length = 1 if parts[0] not in ("38", "48") else 3 if parts[1:2] == ["5"] else 5
            code, first, parts = ";".join(parts[:length]), int(parts[0] or 0), parts[length:]
            if first < 30:
                self.attributes.append(code)
            elif first < 40 or 90 <= first < 100:
                self.front = code
            else:
                self.back = code
        self.blank = None if _SHOWS_ON_A_SPACE.intersection(self.attributes) else self.back
        self._from: dict[Pen | None, str] = {}

    def after(self, other: "Pen | None") -> str:
        """The shortest sequence that changes from that pen to this."""
        if (sequence := self._from.get(other)) is None:
            off = {"1": "22", "2": "22", "4": "24", "7": "27", "9": "29"}
            if other is None or not set(other.attributes) <= off.keys():
                codes = ["0", *self.attributes, self.front, self.back]
            else:
                codes = list(dict.fromkeys(off[code] for code in other.attributes if code not in self.attributes))
                codes += [code for code in self.attributes if code not in other.attributes or off.get(code) in codes]
                codes += [mine for mine, old in ((self.front, other.front), (self.back, other.back)) if mine != old]
            sequence = self._from[other] = f"\x1b[{';'.join(codes)}m" if codes else ""
        return sequence


class ChangedCells:
    """Keeps a copy of the screen: for each row, its characters, and a mark for each cell's pen."""

    def __init__(self) -> None:
        self._rows: dict[int, tuple[str, str]] = {}
        self._pens: dict[str, Pen] = {}
        self._repeated: dict[int, tuple[tuple[str, str], str]] = {}  # by row: its copy, and what draws it
        self._pen: Pen | None = None
        self._at = (0, 0)

    def forget(self) -> None:
        """The terminal's contents are no longer known, as after a resize."""
        self._rows = {}

    def repeat(self, y: int, width: int) -> str | None:
        """What draws that whole row again, whatever the terminal holds. None if some of it is not known."""
        chars, marks = self._rows.get(y, ("", ""))
        if len(marks) < width or _UNKNOWN in marks[:width]:
            return None
        row = (chars[:width], marks[:width])  # a frame for the old size can follow a resize
        if y not in self._repeated or self._repeated[y][0] != row:
            self._repeated[y] = (row, self._whole_row(y, *row))
        return self._repeated[y][1]

    def _whole_row(self, y: int, chars: str, marks: str) -> str:
        pens = {pen.mark: pen for pen in self._pens.values()}
        out: list[str] = []
        self._pen = None
        self._at = (0, 0)
        for run in _SAME_MARK.finditer(marks):
            self._put(y, run.start(), chars[run.start() : run.end()], pens[run[1]], out)
        return "".join(out) + _RESET

    def shrink(self, data: str) -> str:
        lead, *rest = _MOVE.split(data)
        if lead:
            return data
        out: list[str] = []
        self._pen, self._at = None, (0, 0)
        for index in range(0, len(rest), 3):
            if line := rest[index + 2].rstrip("\n"):
                self._line(int(rest[index]), int(rest[index + 1]) - 1, line, out)
        return "".join(out) + _RESET if out else ""

    def _line(self, y: int, x: int, line: str, out: list[str]) -> None:
        runs = _RUN.findall(line)
        text = "".join([run[1] or run[2] or run[3] for run in runs])
        if "\x1b" in text or not is_narrow(text):
            self._rows.pop(y, None)
            self._pen, self._at = None, (0, 0)
            out.append(f"{_RESET}\x1b[{y};{x + 1}H{line}")
            return
        start, end = x, x + len(text)
        chars, marks = self._rows.get(y, ("", ""))
        chars, marks = chars.ljust(end, _UNKNOWN), marks.ljust(end, _UNKNOWN)
        new_marks = []
        for codes, styled, bare, _ in runs:
            run = styled or bare
            pen = self._pens.get(codes) or self._pens.setdefault(codes, Pen(codes, chr(33 + len(self._pens))))
            stop = x + len(run)
            mark = pen.mark * len(run)
            new_marks.append(mark)
            if marks[x:stop] != mark:
                self._put(y, x, run, pen, out)
            elif (old := chars[x:stop]) != run:
                first, last = 0, len(run)
                while run[first] == old[first]:
                    first += 1
                while run[last - 1] == old[last - 1]:
                    last -= 1
                self._put(y, x + first, run[first:last], pen, out)
            x = stop
        self._rows[y] = (chars[:start] + text + chars[end:], marks[:start] + "".join(new_marks) + marks[end:])

    def _put(self, y: int, x: int, text: str, pen: Pen, out: list[str]) -> None:
        row, column = self._at
        if row != y or column > x:
            out.append(f"\x1b[{y};{x + 1}H")
        elif column < x:
            out.append(f"\x1b[{x - column}C")
        current = self._pen
        if pen is not current and not (current and pen.blank and pen.blank == current.blank and text.isspace()):
            out.append(pen.after(current))
            self._pen = pen
        out.append(text)
        self._at = (y, x + len(text))
