"""The ticket. It spells a command, so it can send nothing that the command line would not."""

from contextlib import suppress
from functools import partial

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import parse_amount, short
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.input.editor import Editor
from fxterm.ui.input.preview import preview
from fxterm.ui.panes.pane import Pane
from fxterm.ui.panes.ticket_form import Field, TicketForm
from fxterm.ui.state import ScreenState

_LABEL = 12
_PREVIEW = 8
_SPELLING_PAUSE = 1.5


class Ticket(Pane):
    scope = "ticket"
    about = (
        "Up and down choose a field. Type to replace its text; left, right or Space change a choice. The ticket offers "
        "only what the venue, order type and LP support, and always asks before it sends."
    )
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self.form = TicketForm(self.door)
        self.field = "side"
        self._editor: Editor | None = None
        self._instrument: Instrument | None = None
        self._presets = -1
        self._spelt = ("", "", 0.0)  # the choice being typed: its field, the letters so far, and when

    def _follow(self) -> list[Field]:
        """Take up the active ladder's instrument, a preset amount, and whatever a ladder has sent over."""
        ctx, form = self.ctx, self.form
        if ctx.instrument and ctx.instrument != self._instrument:
            self._instrument, self._editor = ctx.instrument, None
            form.set("pair", str(ctx.instrument.pair))
            form.set("tenor", ctx.instrument.legs)
        if ctx.presets != self._presets or "amount" not in form.values:
            self._presets, self._editor = ctx.presets, self._editor if self.field == "pair" else None
            form.values |= {"amount": short(ctx.amount), "ccy": ""}
        if ctx.prefill and ctx.instrument:
            form.set("pair", str(ctx.instrument.pair))
            form.set("tenor", ctx.instrument.legs)
            form.values |= {"amount": short(ctx.amount), "ccy": ""}  # a ladder deals in the base currency
            form.values |= ctx.prefill
            ctx.prefill, self._editor = {}, None
        fields = form.fields()
        if all(field.name != self.field for field in fields):
            self.field, self._editor = fields[0].name, None
        return fields

    def draw(self, width: int, height: int) -> list[Row]:
        fields = self._follow()
        try:
            said = preview(self.ctx, self.form.command())
        except Refusal as refusal:
            said = [(str(refusal), "warning")]
        room = max(3, min(len(fields), height - _PREVIEW))
        at = next(n for n, field in enumerate(fields) if field.name == self.field)
        top = max(0, at - room + 1)
        lines = [self._row(field, y, width) for y, field in enumerate(fields[top : top + room])]
        hidden = len(fields) - top - room
        rule = f"─ {hidden} more below " if hidden > 0 else ""
        lines.append([(" " + rule.ljust(width - 2, "─"), "dim" if rule else "rule")])
        lines += [row for text, look in said for row in rows.wrapped(text, width, look)]
        return [*lines[: height - 1], *[()] * (height - 1 - len(lines)), self._buttons(fields, width, height - 1)]

    def _row(self, field: Field, y: int, width: int) -> Row:
        value, here = self.form.value(field), field.name == self.field and self.in_focus
        look = f"{value} bold" if field.name == "side" and value in tuple(Side) else "strong"
        line: list[Span] = [("▸" if here else " ", "accent"), (rows.cell(field.name, _LABEL), "" if here else "dim")]
        if here and self._editor:
            line += self._editor.spans(width - _LABEL - 2)
        elif field.choices:
            text = value.upper() if field.name in ("side", "tif") else value or "-"
            line += [("‹ " if here else "", "dim"), (text, look), (" ›" if here else "", "dim")]
        else:
            line.append((value, look) if value else (field.hint, "dim"))
        self.spot(y, 0, width, partial(self._pick, field))
        return rows.on(line, "cursor", width) if here else line

    def _buttons(self, fields: list[Field], width: int, y: int) -> Row:
        ccy = next(
            (self.form.value(f) for f in fields if f.name == "ccy"), self.form.values.get("pair", "")[:3].upper()
        )
        line: list[Span] = []
        for n, side in enumerate((Side.SELL, Side.BUY)):
            size = width - width // 2 if n else width // 2
            line += rows.on([(f"{side.upper()} {ccy}".center(size), f"{side} bold")], "surface", size)
            self.spot(y, n * (width // 2), (n + 1) * (width // 2), partial(self._review_side, side))
        return line

    def _pick(self, field: Field) -> None:
        if field.name == self.field and field.choices:
            self._cycle(field, 1)
        self.field, self._editor = field.name, None

    def _cycle(self, field: Field, step: int) -> None:
        choices, self._spelt = field.choices, ("", "", 0.0)
        self.form.set(field.name, choices[(choices.index(self.form.value(field)) + step) % len(choices)])

    def _current(self) -> tuple[list[Field], int]:
        fields = self._follow()
        return fields, next(n for n, field in enumerate(fields) if field.name == self.field)

    def press(self, key: str, char: str) -> bool:
        fields, at = self._current()
        field = fields[at]
        if key in ("up", "down"):
            self.field, self._editor = fields[(at + (1 if key == "down" else -1)) % len(fields)].name, None
        elif field.choices:
            if key in ("left", "right", "space"):
                self._cycle(field, -1 if key == "left" else 1)
            elif char.isalpha() or (char and char != ":" and self._letters(field)):
                self._spell(field, char)
            else:
                return False
        elif char == ":" and not (field.name == "expire" and self._editor and self._editor.text[-1:].isdigit()):
            return False
        else:
            editor = self._editor or Editor("" if char else self.form.value(field))
            if not editor.press(key, char):
                return False
            self._typed(editor)
        return True

    def _letters(self, field: Field) -> str:
        name, letters, when = self._spelt
        return letters if name == field.name and self.ctx.key_time - when < _SPELLING_PAUSE else ""

    def _spell(self, field: Field, char: str) -> None:
        """Letters typed together spell one choice. A lone s or b always sets the side."""
        letters = self._letters(field) + char.lower()
        if field.name == "side" and char.lower() in "bs":
            letters = char.lower()
        self._spelt = (field.name, letters, self.ctx.key_time)
        if (choice := next((each for each in field.choices if each.lower().startswith(letters)), None)) is None:
            raise Refusal(f"{field.name} is one of: {', '.join(filter(None, field.choices))}.")
        self.form.set(field.name, choice)

    def paste(self, text: str) -> None:
        fields, at = self._current()
        if not fields[at].choices:
            editor = self._editor or Editor()
            editor.insert(text.strip())
            self._typed(editor)

    def _typed(self, editor: Editor) -> None:
        self._editor = editor
        self.form.set(self.field, editor.text)
        values = self.form.values
        if self.field == "amount" and values.get("ccy", "") in ("", values.get("pair", "")[:3].upper()):
            with suppress(Refusal):
                self.ctx.memory.amount = parse_amount(editor.text)
                self.ctx.armed = False

    def _review_side(self, side: Side) -> None:
        self.form.set("side", side)
        self.do_review()

    def do_review(self) -> None:
        self._follow()
        self._editor = None
        self.ctx.run(self.form.command())
