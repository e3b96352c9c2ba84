"""The bottom of the screen: the command line, alarms and messages, the last order's outcome, and the keys."""

from collections.abc import Callable
from functools import partial

from fxterm.commands.completion import complete
from fxterm.domain.errors import Refusal
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import Area
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.input.editor import Editor
from fxterm.ui.input.keys import GLOBAL, Binding
from fxterm.ui.input.preview import preview
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import LOOKS, ScreenState

_PREVIEW_LEAST = 4


class Footer(Pane):
    """It grows upwards, over the panes, as far as it needs to."""

    DEFAULT_CSS = "Footer { layer: footer; }"
    scope = "footer"
    framed = False
    priority = shows_prices = True

    def __init__(self, context: ScreenState, perform: Callable[[Binding], None]) -> None:
        super().__init__(context)
        self._perform = perform
        self._lines: list[Row] = []
        self._offered: tuple[str, list[str]] | None = None

    def candidates(self, text: str) -> list[str]:
        if self._offered is None or self._offered[0] != text:
            self._offered = (text, complete(text, self.ctx.verbs, self.door))
        return self._offered[1]

    def fit_to(self, width: int, height: int) -> None:
        ctx, lines = self.ctx, []
        if ctx.line:
            lines += self._command_panel(ctx.line, width, height)
        elif ctx.message and (ctx.message is not ctx.outcome or len(ctx.message.text) > width - 11):
            lines += rows.wrapped(ctx.message.text, width, LOOKS[ctx.message.severity])[:4]
        self._lines = [rows.on(line, "surface", width) for line in lines]
        alarms = ctx.alarms_seen = self.door.desk.alarms()
        if alarms:
            more = f" (+{len(alarms) - 1} more)" if len(alarms) > 1 else ""
            text = f"{alarms[0].text}{more}  :ack clears this"
            self._lines += [
                rows.fit(row, width, row[0][1]) for row in rows.wrapped(text, width, "alarm bold reverse")[:3]
            ]
        outcome = ctx.outcome
        said = (f" {outcome.time:%H:%M:%S} ", "dim") if outcome else (" No order has been sent yet.", "dim")
        self._lines += [[said, (outcome.text, f"{LOOKS[outcome.severity]} bold")] if outcome else [said], ()]
        self._lines = self._lines[-max(2, height - 1) :]
        self.place(Area(0, height - len(self._lines), width, len(self._lines)))

    def draw(self, width: int, height: int) -> list[Row]:
        return [*self._lines[:-1], rows.on(self._keys(width, height - 1), "surface", width)]

    def _command_panel(self, editor: Editor, width: int, height: int) -> list[Row]:
        text, candidates = editor.text, self.candidates(editor.text)
        verb = text.strip().partition(" ")[0].lower()
        try:
            said = preview(self.ctx, text) if text.strip() else []
        except Refusal as refusal:
            typing_verb = candidates and " " not in text.strip() and verb not in self.ctx.verbs
            said = [] if typing_verb else [(str(refusal), "dim" if candidates else "warning")]
        lines = [row for line, look in said for row in rows.wrapped(line, width, look)][: max(3, height // 2 - 4)]
        last = text.rpartition(" ")[2]
        ghost = (
            candidates[0][len(last) :] if last and candidates and candidates[0].lower().startswith(last.lower()) else ""
        )
        return [
            [("─" * width, "rule")],
            *lines,
            *[()] * (_PREVIEW_LEAST - len(lines)),
            [(" " + "  ".join(candidates), "dim")],
            [(" :", "accent bold"), *editor.spans(width - 3, ghost)],
        ]

    def _keys(self, width: int, y: int) -> Row:
        ctx = self.ctx
        if ctx.line:
            hints = (
                ("Enter", "review" if self.door.config.ui.confirm else "SEND"),
                ("Tab", "complete"),
                ("↑↓", "history"),
            )
            return [
                span
                for key, label in (*hints, ("Escape", "close"))
                for span in ((f" {key}", "accent"), (f" {label} ", "dim"))
            ]
        own = [binding for binding in ctx.keymap.scope(ctx.scope) if binding.label]
        panes = [binding for binding in ctx.keymap.scope(GLOBAL) if binding.label]

        def size(bindings: list[Binding]) -> int:
            return sum(len(binding.shown) + len(binding.label) + 2 for binding in bindings) + len(" : command")

        # The pane's own keys give way to the five main panes' on a narrow screen; F1 lists all of them.
        while size(panes + own) > width and (len(panes) > 6 or own):
            (panes if len(panes) > 6 else own).pop()
        line: list[Span] = [(" :", "accent"), (" command", "dim")]
        self.spot(y, 0, rows.width_of(line), lambda: setattr(ctx, "line", Editor()))
        for binding in panes + own:
            start = rows.width_of(line)
            line += [(f" {binding.shown}", "accent"), (f" {binding.label}", "dim" if binding in panes else "")]
            self.spot(y, start, rows.width_of(line), partial(self._perform, binding))
        return line
