"""Sends the terminal only the cells that change. Textual repaints a dirty line from its left edge, in full."""

import re

from fxterm.ui.drawing.rows import is_narrow

_MOVE = re.compile(r"\x1b\[(\d+);(\d+)H")
_RUN = re.compile(r"\x1b\[([0-9;]+)m([^\x1b]*)\x1b\[0m|([^\x1b\n]+)|(\x1b)")
_SAME_MARK = re.compile(r"(.)\1*", re.DOTALL)
_RESET = "\x1b[0m"
_UNKNOWN = "\0"
_SHOWS_ON_A_SPACE = {"4", "7", "9"}  # underline, reverse, strike
_OFF = {"1": "22", "2": "22", "4": "24", "7": "27", "9": "29"}  # the code that ends each attribute


class Pen:
    """One combination of attributes and colours."""

    def __init__(self, codes: str, mark: str) -> None:
        self.mark = mark  # a character that stands for this pen in a row of cells
        self.attributes: list[str] = []
        self.front = "39"
        self.back = "49"
        for code in _split_codes(codes):
            first = int(code.partition(";")[0] or 0)
            if first < 30:
                self.attributes.append(code)
            elif first < 40 or 90 <= first < 100:
                self.front = code
            else:
                self.back = code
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
        if other is None or not set(other.attributes) <= _OFF.keys():
            return ["0", *self.attributes, self.front, self.back]
        codes = list(dict.fromkeys(_OFF[code] for code in other.attributes if code not in self.attributes))
        codes += [code for code in self.attributes if code not in other.attributes or _OFF.get(code) in codes]
        if self.front != other.front:
            codes.append(self.front)
        if self.back != other.back:
            codes.append(self.back)
        return codes


def _split_codes(codes: str) -> list[str]:
    """A palette colour is one code of three numbers, and a 24-bit colour one of five."""
    if not codes:
        return []
    numbers = codes.split(";")
    found = []
    while numbers:
        if numbers[0] not in ("38", "48"):
            length = 1
        elif numbers[1:2] == ["5"]:
            length = 3
        else:
            length = 5
        found.append(";".join(numbers[:length]))
        del numbers[:length]
    return found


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
        self._lose_track()
        for run in _SAME_MARK.finditer(marks):
            self._put(y, run.start(), chars[run.start() : run.end()], pens[run[1]], out)
        return "".join(out) + _RESET

    def _lose_track(self) -> None:
        """The terminal's pen and cursor are not known."""
        self._pen = None
        self._at = (0, 0)

    def shrink(self, data: str) -> str:
        """A frame of Textual's, less what the terminal already shows. Anything else passes unchanged."""
        lead, *rest = _MOVE.split(data)
        if lead:
            return data
        out: list[str] = []
        self._lose_track()
        for index in range(0, len(rest), 3):
            line = rest[index + 2].rstrip("\n")
            if line:
                self._line(int(rest[index]), int(rest[index + 1]) - 1, line, out)
        if out:
            out.append(_RESET)
        return "".join(out)

    def _line(self, y: int, x: int, line: str, out: list[str]) -> None:
        runs = _RUN.findall(line)
        text = "".join([run[1] or run[2] or run[3] for run in runs])
        if "\x1b" in text or not is_narrow(text):
            self._rows.pop(y, None)
            self._lose_track()
            out.append(f"{_RESET}\x1b[{y};{x + 1}H{line}")
            return
        start = x
        end = x + len(text)
        chars, marks = self._rows.get(y, ("", ""))
        chars = chars.ljust(end, _UNKNOWN)
        marks = marks.ljust(end, _UNKNOWN)
        new_marks = []
        for codes, styled, bare, _ in runs:
            run = styled or bare
            pen = self._pens.get(codes) or self._new_pen(codes)
            stop = x + len(run)
            mark = pen.mark * len(run)
            new_marks.append(mark)
            if marks[x:stop] != mark:
                self._put(y, x, run, pen, out)
            elif chars[x:stop] != run:
                old = chars[x:stop]
                first = 0
                last = len(run)
                while run[first] == old[first]:
                    first += 1
                while run[last - 1] == old[last - 1]:
                    last -= 1
                self._put(y, x + first, run[first:last], pen, out)
            x = stop
        self._rows[y] = (chars[:start] + text + chars[end:], marks[:start] + "".join(new_marks) + marks[end:])

    def _new_pen(self, codes: str) -> Pen:
        pen = Pen(codes, mark=chr(33 + len(self._pens)))
        self._pens[codes] = pen
        return pen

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
