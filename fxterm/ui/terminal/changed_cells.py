"""The escape sequences that update only the changed cells. Textual would repaint a changed line in full."""

from collections.abc import Callable, Sequence

from rich.style import Style

from fxterm.ui.terminal.cells import SAME_LOOK, Cells, look_of

_RESET = "\x1b[0m"
_SHOWS_ON_A_SPACE = {"4", "7", "9"}  # underline, reverse, strike
_OFF = {"1": "22", "2": "22", "4": "24", "7": "27", "9": "29"}  # the code that ends each attribute
_WORTH_A_JUMP = bytes(5)  # a gap of this many unchanged cells is skipped with a cursor move
_ONE_IF_SET = bytes([0] + [1] * 255)


class Pen:
    """One combination of text attributes and colours, with the sequences that switch to it."""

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
    """A copy of what the terminal shows, from which the smallest update is worked out. Rows count from 0."""

    def __init__(self, style_of: Callable[[str], Style]) -> None:
        self._style_of = style_of
        self._shown: Sequence[Cells] = ()
        self._pens: dict[str, Pen] = {}  # by look id
        self._repeated: dict[int, tuple[Cells, str]] = {}  # by row: its copy, and what draws it
        self._out: list[str] = []
        self._pen: Pen | None = None
        self._at: tuple[int, int] | None = None

    def update(self, lines: Sequence[Cells]) -> str:
        """The output that makes the terminal show these lines."""
        for y, line in enumerate(lines):
            old = self._shown[y] if y < len(self._shown) else None
            if line == old:
                continue
            is_comparable = old and len(old.look_ids) == len(line.look_ids) and isinstance(old.chars, str)
            if old and is_comparable and isinstance(line.chars, str):
                self._put_changes(y, line.chars, line.look_ids, old)
            else:  # terminals disagree about wide characters, so no column of such a row is certain
                self._put_row(y, line)
        self._shown = lines
        return self._finish()

    def repeat(self, y: int) -> str:
        """The output that draws row `y` again in full, whatever the terminal shows."""
        if y >= len(self._shown):
            return ""
        line = self._shown[y]
        if y not in self._repeated or self._repeated[y][0] != line:
            self._put_row(y, line)
            self._repeated[y] = (line, self._finish())
        return self._repeated[y][1]

    def _finish(self) -> str:
        """Take the output so far. The pen and the cursor are forgotten, since another program may move them."""
        text = "".join(self._out)
        self._out = []
        self._pen = None
        self._at = None
        return text + _RESET if text else ""

    def _put_row(self, y: int, line: Cells) -> None:
        self._move(y, 0)
        for text, look_id in line.runs():
            self._write(text, look_id)
        self._at = None

    def _put_changes(self, y: int, chars: str, look_ids: str, old: Cells) -> None:
        changed = _changed(chars, look_ids, old)
        x = changed.find(1)
        while x >= 0:
            run = SAME_LOOK.match(look_ids, x)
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

    def _write(self, text: str, look_id: str) -> None:
        pen = self._pens.get(look_id)
        if pen is None:
            pen = Pen(self._style_of(look_of(look_id)))
            self._pens[look_id] = pen
        current = self._pen
        # Spaces on the same background look the same in either pen.
        if pen is not current and not (current and pen.blank and pen.blank == current.blank and text.isspace()):
            self._out.append(pen.after(current))
            self._pen = pen
        self._out.append(text)


def _changed(chars: str, look_ids: str, old: Cells) -> bytes:
    """A byte for each cell: 1 if it has changed. Rows are compared as large numbers, which needs no loop over cells."""
    assert isinstance(old.chars, str)
    difference = (_as_number(chars) ^ _as_number(old.chars)) | (_as_number(look_ids) ^ _as_number(old.look_ids))
    difference |= difference >> 8 | difference >> 16  # a character has three bytes, and now the first speaks for all
    return difference.to_bytes(4 * len(chars), "little")[::4].translate(_ONE_IF_SET)


def _as_number(text: str) -> int:
    return int.from_bytes(text.encode("utf-32-le", "surrogatepass"), "little")
