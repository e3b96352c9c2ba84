"""The order ticket."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import parse_amount, short
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area, LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane, PaneGroup
from fxterm.ui.panes.preview import preview
from fxterm.ui.panes.ticket_form import Field, TicketForm
from fxterm.ui.state.editor import Editor
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_LABEL = 12
_PREVIEW = 8  # rows kept for the order in words
_SPELLING_PAUSE = 1.5
_FIELD_STEPS = {"up": -1, "down": 1}
_CHOICE_STEPS = {"left": -1, "right": 1, "space": 1}


class _Spelling(NamedTuple):
    """The start of a choice's name, as typed so far."""

    field: str
    letters: str
    time: float


class Ticket(Pane):
    """The order ticket. It writes a command line, so it can send nothing that could not be typed."""

    name = "ticket"
    title = "Ticket"
    layout_hint = LayoutHint(Region.RIGHT, width=40)
    group = PaneGroup("ticket", "f4", "ticket")
    summary = "Ticket"
    about = (
        "Up and down choose a field. Type to replace its text; left, right or Space change a choice. The ticket offers "
        "only what the venue, order type and LP support, and always asks for confirmation."
    )
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self.form = TicketForm(self.api)
        self._field = "side"  # the name of the one that has the cursor
        self._editor: Editor | None = None  # while that field is being typed in
        self._instrument: Instrument | None = None
        self._amount_version = -1
        self._is_amount_typed = False
        self._spelling: _Spelling | None = None

    def _sync_with_screen(self) -> list[Field]:
        """Take up the active ladder's instrument, a preset amount, and whatever a ladder has sent over."""
        state = self.state
        if state.instrument and state.instrument != self._instrument:
            is_another_pair = self._instrument is None or self._instrument.pair != state.instrument.pair
            self._take_instrument(state.instrument)
            if is_another_pair:
                self._take_amount()
        if state.amount_version != self._amount_version or "amount" not in self.form.values:
            self._amount_version = state.amount_version
            self._take_amount()
        if state.prefill and state.instrument:
            self._take_instrument(state.instrument)
            self._take_amount()
            self.form.values |= state.prefill
            state.prefill = {}
        fields = self.form.fields()
        if all(field.name != self._field for field in fields):
            self._move_to(fields[0])
        return fields

    def _take_instrument(self, instrument: Instrument) -> None:
        self._instrument = instrument
        self._editor = None
        self.form.set("pair", str(instrument.pair))
        self.form.set("tenor", instrument.legs)

    def _take_amount(self) -> None:
        """The screen's amount is always of the base currency."""
        self.form.values |= {"amount": short(self.state.amount), "ccy": ""}
        self._is_amount_typed = False
        if self._field != "pair":
            self._editor = None

    def _move_to(self, field: Field) -> None:
        self._field = field.name
        self._editor = None

    def _position(self, fields: Sequence[Field]) -> int:
        return [field.name for field in fields].index(self._field)

    def draw(self, width: int, height: int) -> list[Row]:
        fields = self._sync_with_screen()
        try:
            said = preview(self.state, self.runner.verbs, self.form.command())
        except Refusal as refusal:
            said = [(str(refusal), "warning")]
        room = max(3, min(len(fields), height - _PREVIEW))
        top = max(0, self._position(fields) - room + 1)
        lines = [self._row(field, y, width) for y, field in enumerate(fields[top : top + room])]
        lines.append(_rule(width, hidden=len(fields) - top - room))
        lines += [row for text, look in said for row in rows.wrapped(text, width, look)]
        return [*rows.filled(lines[: height - 1], height - 1), self._buttons(fields, width, height - 1)]

    def _row(self, field: Field, y: int, width: int) -> Row:
        self.on_click(y, 0, width, partial(self._pick, field))
        label = rows.cell(field.name, _LABEL)
        value = _value(field, self.form.value(field))
        if field.name != self._field or not self.in_focus:
            return [(" ", "accent"), (label, "dim"), value]
        line = [("▸", "accent"), (label, "")]
        if self._editor:
            line += self._editor.spans(width - _LABEL - 2)
        elif field.choices:
            line += [("‹ ", "dim"), value, (" ›", "dim")]
        else:
            line.append(value)
        return rows.on(line, "cursor", width)

    def _buttons(self, fields: Sequence[Field], width: int, y: int) -> Row:
        ccy = next((self.form.value(field) for field in fields if field.name == "ccy"), self.form.base_currency)
        half = width // 2
        sell = [(f"SELL {ccy}".center(half), "sell bold")]
        buy = [(f"BUY {ccy}".center(width - half), "buy bold")]
        return self.side_buttons(
            y, width, (sell, partial(self._review_side, Side.SELL)), (buy, partial(self._review_side, Side.BUY))
        )

    def _pick(self, field: Field) -> None:
        if field.name == self._field and field.choices:
            self._cycle(field, 1)
        self._move_to(field)

    def _cycle(self, field: Field, step: int) -> None:
        self._spelling = None
        index = field.choices.index(self.form.value(field)) + step
        self.form.set(field.name, field.choices[index % len(field.choices)])

    def press(self, key: str, char: str) -> bool:
        fields = self._sync_with_screen()
        at = self._position(fields)
        if key in _FIELD_STEPS:
            self._move_to(fields[(at + _FIELD_STEPS[key]) % len(fields)])
            return True
        if fields[at].choices:
            return self._press_on_choice(fields[at], key, char)
        return self._press_on_text(fields[at], key, char)

    def _press_on_choice(self, field: Field, key: str, char: str) -> bool:
        if key in _CHOICE_STEPS:
            self._cycle(field, _CHOICE_STEPS[key])
        elif char.isalpha() or (char and char != ":" and self._letters(field)):
            self._spell(field, char)
        else:
            return False
        return True

    def _press_on_text(self, field: Field, key: str, char: str) -> bool:
        """Edit a text field. A colon is left to open the command line, unless it is part of a time of day."""
        in_a_time = field.name == "expire" and self._editor and self._editor.text[-1:].isdigit()
        if char == ":" and not in_a_time:
            return False
        editor = self._editor
        if editor is None:  # a character replaces the text, and any other key edits it
            editor = Editor() if char else Editor(self.form.value(field))
        if not editor.press(key, char):
            return False
        self._typed(editor)
        return True

    def _letters(self, field: Field) -> str:
        spelling = self._spelling
        if spelling and spelling.field == field.name and self.state.keystroke.time - spelling.time < _SPELLING_PAUSE:
            return spelling.letters
        return ""

    def _spell(self, field: Field, char: str) -> None:
        """Choose the option that the letters typed together spell. A lone s or b always sets the side."""
        letters = self._letters(field) + char.lower()
        if field.name == "side" and char.lower() in "bs":
            letters = char.lower()
        self._spelling = _Spelling(field.name, letters, self.state.keystroke.time)
        for choice in field.choices:
            if choice.lower().startswith(letters):
                self.form.set(field.name, choice)
                return
        raise Refusal(f"{field.name} is one of: {', '.join(filter(None, field.choices))}.")

    def paste(self, text: str) -> None:
        fields = self._sync_with_screen()
        if not fields[self._position(fields)].choices:
            editor = self._editor or Editor()
            editor.insert(text.strip())
            self._typed(editor)

    def _typed(self, editor: Editor) -> None:
        self._editor = editor
        self.form.set(self._field, editor.text)
        if self._field == "amount":
            self._is_amount_typed = True
            self.state.arming.amount_typed()

    def place(self, area: Area | None) -> None:
        super().place(area)
        if not self.in_focus:
            self._remember_amount()

    def _remember_amount(self) -> None:
        """Make a typed amount its pair's own, now that the pair and the currency under it are settled."""
        values = self.form.values
        is_newest = self._amount_version == self.state.amount_version  # the click that left may have chosen another
        if self._is_amount_typed and self._is_in_base and is_newest:
            with suppress(Refusal):
                pair = Pair.parse(values.get("pair", ""))
                self.state.saved.amounts[str(pair)] = parse_amount(values.get("amount", ""))
        self._is_amount_typed = False

    @property
    def _is_in_base(self) -> bool:
        return self.form.values.get("ccy", "") in ("", self.form.base_currency)

    def _review_side(self, side: Side) -> None:
        self.form.set("side", side)
        self.review()

    def review(self) -> None:
        self._sync_with_screen()
        self._editor = None
        self._is_amount_typed &= self._is_in_base
        self.runner.run(self.form.command())

    keys = (Key("review", "enter", "review", "Review the order", review),)


def _value(field: Field, value: str) -> Span:
    if field.name == "side" and value in tuple(Side):
        return value.upper(), f"{value} bold"
    if field.name in ("side", "tif"):
        return value.upper(), "strong"
    if field.choices:
        return value or "-", "strong"
    if value:
        return value, "strong"
    return field.hint, "dim"


def _rule(width: int, hidden: int) -> Row:
    if hidden > 0:
        return [(" " + f"─ {hidden} more below ".ljust(width - 2, "─"), "dim")]
    return [(" " + "─" * (width - 2), "rule")]
