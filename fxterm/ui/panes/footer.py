"""The bottom of the screen: the command line, alarms and messages, the last order's outcome, and the keys."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate

from fxterm.commands.completion import complete
from fxterm.commands.grammar import verb_of
from fxterm.domain.errors import Refusal
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Overlay
from fxterm.ui.panes.preview import preview
from fxterm.ui.state.command_line import CommandLine
from fxterm.ui.state.editor import Editor
from fxterm.ui.state.keys import GLOBAL, Binding, Keymap
from fxterm.ui.state.notices import LOOKS
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_PREVIEW_LEAST = 4
_MORE = "  and more"
_OUTCOME_MARGIN = 11  # the time before an outcome
_MAIN_KEYS = 6  # help, and the five main panes
_ALWAYS_SHOWN = ("app_palette", "app_kill")  # the palette has every other key, for the mouse


class Footer(Overlay):
    """The bottom of the screen, with the command line, messages and keys. It grows upwards over the panes."""

    name = "footer"
    redraw = Redraw.EVERY_FRAME

    def __init__(self, state: ScreenState, runner: Runner, perform: Callable[[Binding], None]) -> None:
        super().__init__(state, runner)
        self._perform = perform
        self._above_keys: list[Row] = []
        self._alarm_rows = 0
        self._completed: str | None = None  # the text that the candidates are for
        self._candidates: list[str] = []

    def candidates(self, text: str) -> list[str]:
        """The ways to complete the last word."""
        if text != self._completed:
            self._candidates = complete(text, self.runner.verbs, self.api)
            self._completed = text
        return self._candidates

    def fit_to(self, width: int, height: int) -> None:
        editor = self.state.line
        panel = self._command_panel(editor, width, height) if editor else self._message(width)
        lines: list[Row] = [rows.on(line, "surface", width) for line in panel]
        alarms = self._alarms(width)
        self._alarm_rows = len(alarms)
        lines += alarms
        lines.append(self._outcome())
        self._above_keys = lines[-max(1, height - 2) :]
        tall = len(self._above_keys) + 1
        self.place(Area(0, height - tall, width, tall))

    def draw(self, width: int, height: int) -> list[Row]:
        line = self.state.line
        if line:
            self._make_candidates_clickable(line, width, height - self._alarm_rows - 4)
            return [*self._above_keys, rows.on(self._line_keys(height - 1), "surface", width)]
        for y in range(height - 2 - self._alarm_rows, height - 2):
            self.on_click(y, 0, width, partial(self.state.open_line, "ack"))
        return [*self._above_keys, *self.kept(self._key_bar, self.state.keymap, self.state.focus, width, height - 1)]

    def _make_candidates_clickable(self, line: CommandLine, width: int, y: int) -> None:
        start = 1
        for word in _that_fit(self.candidates(line.text), width):
            self.on_click(y, start, start + len(word), partial(line.choose, word))
            start += len(word) + 2

    def _message(self, width: int) -> list[Row]:
        notices = self.state.notices
        message = notices.message
        if message is None:
            return []
        if message is notices.outcome and len(message.text) <= width - _OUTCOME_MARGIN:
            return []  # the outcome's line shows all of it
        return rows.wrapped(message.text, width, LOOKS[message.severity])[:4]

    def _alarms(self, width: int) -> list[Row]:
        alarms = self.state.display_history.draw_alarms()
        if not alarms:
            return []
        text = alarms[0].text
        if len(alarms) > 1:
            text += f" (+{max(len(alarms), self.api.health.status().alarms) - 1} more)"
        look = "alarm bold reverse"
        return [rows.fit(row, width, look) for row in rows.wrapped(f"{text}  :ack clears this", width, look)[:3]]

    def _outcome(self) -> Row:
        outcome = self.state.notices.outcome
        if outcome is None:
            return [(" No order has been sent yet.", "dim")]
        return [
            (f" {self.state.local(outcome.time):%H:%M:%S} ", "dim"),
            (outcome.text, f"{LOOKS[outcome.severity]} bold"),
        ]

    def _command_panel(self, editor: Editor, width: int, height: int) -> list[Row]:
        candidates = self.candidates(editor.text)
        said = self._preview(editor.text, candidates)
        lines = [row for text, look in said for row in rows.wrapped(text, width, look)]
        return [
            [("─" * width, "rule")],
            *rows.filled(lines[: max(3, height // 2 - 4)], _PREVIEW_LEAST),
            _listed(candidates, width),
            [(" :", "accent bold"), *editor.spans(width - 3, _rest_of_word(editor.text, candidates))],
        ]

    def _preview(self, text: str, candidates: Sequence[str]) -> list[Span]:
        """What the typed line would do. The error in a line that may only be unfinished is dimmed or left out."""
        typed = text.strip()
        if not typed:
            return []
        try:
            return preview(self.state, self.runner.verbs, text, will_confirm=self.api.config.ui.confirm)
        except Refusal as refusal:
            if not candidates:
                return [(str(refusal), "warning")]
            if " " not in typed and not verb_of(typed, self.runner.verbs):
                return []
            return [(str(refusal), "dim")]

    def _line_keys(self, y: int) -> Row:
        hints = {
            "Enter": "review" if self.api.config.ui.confirm else "SEND",
            "Tab": "complete",
            "↑↓": "history",
            "Escape": "close",
        }
        line: list[Span] = []
        actions = {"Enter": self.runner.enter_line, "Escape": self.state.close_line}
        for key, label in hints.items():
            start = rows.width_of(line)
            line += [(f" {key}", "accent"), (f" {label} ", "dim")]
            if key in actions:
                self.on_click(y, start, rows.width_of(line), actions[key])
        return line

    def _key_bar(self, keymap: Keymap, focus: str, width: int, y: int) -> list[Row]:
        line: list[Span] = [(" :", "accent"), (" command", "dim")]
        self.on_click(y, 0, rows.width_of(line), self.state.open_line)
        for binding in _keys_that_fit(keymap, focus, width - rows.width_of(line)):
            start = rows.width_of(line)
            look = "dim" if binding.scope == GLOBAL else ""
            line += [(f" {binding.shown}", "accent"), (f" {binding.label}", look)]
            self.on_click(y, start, rows.width_of(line), partial(self._perform, binding))
        return [rows.on(line, "surface", width)]


def _keys_that_fit(keymap: Keymap, focus: str, room: int) -> list[Binding]:
    """The keys for the key bar. The lesser global keys are dropped first, then the pane's own. F1 lists all."""
    labelled = [binding for binding in keymap.scope(GLOBAL) if binding.label]
    always = [binding for binding in labelled if binding.id in _ALWAYS_SHOWN]
    everywhere = [binding for binding in labelled if binding.id not in _ALWAYS_SHOWN]
    own = [binding for binding in keymap.scope(focus) if binding.label]
    while _width(everywhere + always + own) > room:
        if len(everywhere) > _MAIN_KEYS:
            everywhere.pop()
        elif own:
            own.pop()
        elif everywhere:
            everywhere.pop()
        else:
            break
    return everywhere + always + own


def _that_fit(candidates: Sequence[str], width: int) -> Sequence[str]:
    ends = accumulate(len(word) + 2 for word in candidates)
    return candidates[: sum(end <= width - len(_MORE) for end in ends)]


def _listed(candidates: Sequence[str], width: int) -> Row:
    shown = _that_fit(candidates, width)
    more = _MORE if len(shown) < len(candidates) else ""
    return [(" " + "  ".join(shown) + more, "dim")]


def _width(bindings: Sequence[Binding]) -> int:
    return sum(len(f" {binding.shown} {binding.label}") for binding in bindings)


def _rest_of_word(text: str, candidates: Sequence[str]) -> str:
    """What the first candidate would add."""
    word = text.rpartition(" ")[2]
    if word and candidates and candidates[0].lower().startswith(word.lower()):
        return candidates[0][len(word) :]
    return ""
