"""Where each key and click goes. They are handled one at a time, in order, so none can overtake another."""

import time
from collections.abc import Callable
from functools import partial

from fxterm.domain.errors import Refusal
from fxterm.ui.drawing.layout import MAX_LADDERS, TABS, ladder_name
from fxterm.ui.input.dealer import Dealer
from fxterm.ui.input.editor import Editor
from fxterm.ui.input.help import help_page
from fxterm.ui.input.keys import GLOBAL, Binding
from fxterm.ui.input.screen_verbs import arming_obstacle, ask_to_quit
from fxterm.ui.memory import HISTORY
from fxterm.ui.panes.blotter import Fills, Orders
from fxterm.ui.panes.chart import Chart
from fxterm.ui.panes.curve import Curve
from fxterm.ui.panes.dialog import Dialog
from fxterm.ui.panes.footer import Footer
from fxterm.ui.panes.inspector import Inspector
from fxterm.ui.panes.ladder import Ladder
from fxterm.ui.panes.lps import LpStatus
from fxterm.ui.panes.messages import Messages
from fxterm.ui.panes.pane import Pane
from fxterm.ui.panes.positions import Positions
from fxterm.ui.panes.rfs import RfsPane
from fxterm.ui.panes.scorecard import Scorecard
from fxterm.ui.panes.securities import Securities
from fxterm.ui.panes.status import StatusBar
from fxterm.ui.panes.ticket import Ticket
from fxterm.ui.panes.tiles import Tiles
from fxterm.ui.state import Menu, Question, ScreenState

# Terminals do not flag a repeated key, and wait up to two thirds of a second before the first repeat.
HELD = 0.8
_PANES = (
    StatusBar,
    Tiles,
    Securities,
    Ticket,
    LpStatus,
    Orders,
    Fills,
    Positions,
    RfsPane,
    Chart,
    Curve,
    Scorecard,
    Inspector,
    Messages,
)
_CYCLES = {"blotter": TABS[:2], "more": TABS[4:]}


class Controller:
    def __init__(self, context: ScreenState, dealer: Dealer) -> None:
        self._ctx, self._dealer = context, dealer
        made = [*(kind(context) for kind in _PANES), *(Ladder(context, n) for n in range(MAX_LADDERS))]
        self.panes: dict[str, Pane] = {str(pane.id): pane for pane in made}
        self.footer, self.dialog = Footer(context, self.perform), Dialog(context)
        self._last_input = ("", 0.0)
        self._previous_key = ""
        self._recalled = 0
        self._tabbing: tuple[str, list[str], str] | None = None  # the stem, its completions, and the line last offered
        self._links_up = 0

    def key(self, key: str, char: str, when: float) -> None:
        self._handle(key, when, partial(self._route, key, char))

    def click(self, x: int, y: int, when: float) -> None:
        self._handle("click", when, partial(self._click, x, y))

    def scroll(self, x: int, y: int, key: str, when: float) -> None:
        if pane := self._pane_at(x, y):
            self._handle(key, when, partial(pane.press, key, ""))

    def paste(self, text: str) -> None:
        """Pasted text is only ever text: its newlines press nothing."""
        ctx = self._ctx
        if ctx.dialog:
            self.dialog.paste(text)
        elif ctx.line:
            ctx.line.insert(text.strip())
        else:
            self.panes[ctx.focus].paste(text)

    def supervise(self) -> None:
        """Disarm when the trader has gone quiet, or anything has gone down."""
        ctx, door = self._ctx, self._ctx.door
        up = door.desk.connections_up()
        dropped, self._links_up = up < self._links_up, up
        if ctx.armed:
            idle = time.monotonic() - self._last_input[1] > door.config.ui.disarm_after
            reason = "a connection dropped" if dropped else "no key was pressed for a while" if idle else ""
            reason = reason or arming_obstacle(ctx) or ""
            if reason:
                ctx.armed = False
                ctx.say(f"Disarmed: {reason}.")

    def _handle(self, name: str, when: float, action: Callable[[], object]) -> None:
        self._dealer.collect()
        self._ctx.message = None
        for pane in self.panes.values():
            if pane.area:
                pane.catch_up()
        self.supervise()
        last, then = self._last_input
        self._previous_key = last if when - then < 2 else ""
        self._ctx.repeated = name == last and when - then < HELD
        self._last_input, self._ctx.key_time = (name, when), when
        try:
            action()
        except Refusal as refusal:
            self._ctx.say(str(refusal))

    def _route(self, key: str, char: str) -> None:
        ctx, pane = self._ctx, self.panes[self._ctx.focus]
        if key == "escape":
            ctx.armed = False
        if key in ("ctrl+c", "ctrl+q"):
            ctx.line = ctx.dialog = None
            ctx.run("quit")
        elif char == ":" and ctx.dialog:
            ctx.dialog = None
            self._open_line("")
        elif isinstance(ctx.dialog, Question) and char and char.lower() not in "ynr" and not ctx.repeated:
            # Without its colon, the b of "buy" asks a question that the y would answer. So it is read as typing.
            ctx.dialog = None
            self._stray(char)
        elif ctx.dialog:
            self.dialog.press(key, char)
        elif ctx.line:
            self._edit(ctx.line, key, char)
        elif binding := ctx.keymap.find(pane.scope, key):
            self.perform(binding)
        elif pane.press(key, char):
            return
        elif binding := ctx.keymap.find(GLOBAL, key):
            self.perform(binding)
        elif char == ":":
            self._open_line("")
        elif key in ("tab", "shift+tab"):
            ladders = (ladder_name(n) for n in range(len(ctx.memory.ladders)))
            self._step(("securities", *ladders, "ticket", ctx.memory.tab, "lps"), 1 if key == "tab" else -1)
        elif key in ("left", "right") and ctx.focus in TABS:
            self._step(TABS, 1 if key == "right" else -1)
        elif char and char in "123456789"[: len(ctx.door.config.ui.amounts)]:
            ctx.set_amount(ctx.door.config.ui.amounts[int(char) - 1])
        elif char:
            self._stray(char)

    def _stray(self, char: str) -> None:
        """A key that means nothing here is probably typing, and the rest of it must not reach an armed ladder."""
        if self._ctx.armed:
            self._ctx.armed = False
            self._ctx.say(f"Disarmed: '{char}' is not a dealing key.")
        if len(self._previous_key) == 1 and any(verb.startswith(self._previous_key + char) for verb in self._ctx.verbs):
            self._open_line(self._previous_key + char)

    def perform(self, binding: Binding) -> None:
        ctx, action = self._ctx, binding.action
        if binding.scope != GLOBAL:
            pane = self.panes[ctx.focus]
            if pane.scope == binding.scope:  # a click can land on the key bar of the pane that had the focus before
                getattr(pane, f"do_{action}")()
        elif action == "help":
            ctx.dialog = help_page(ctx, self.panes[ctx.focus].about)
        elif action == "palette":
            ctx.dialog = self._palette()
        elif action == "quit":
            ask_to_quit(ctx)
        elif action == "ladder":
            again = ctx.focus.startswith("ladder")
            ctx.go(ladder_name((ctx.active + again) % len(ctx.memory.ladders)))
        elif action in _CYCLES:
            self._step(_CYCLES[action], 1)
        else:
            ctx.go(action)

    def _step(self, names: tuple[str, ...], step: int) -> None:
        focus = self._ctx.focus
        self._ctx.go(names[(names.index(focus) + step) % len(names)] if focus in names else names[0])

    def _palette(self) -> Menu:
        ctx = self._ctx
        bindings = ctx.keymap.scope(self.panes[ctx.focus].scope) + ctx.keymap.scope(GLOBAL)
        items: list[tuple[str, str, Callable[[], object]]] = [
            (name, verb.help, partial(self._open_line, f"{name} ")) for name, verb in ctx.verbs.items()
        ]
        items += [(tab, f"Show the {tab} pane", partial(ctx.go, tab)) for tab in TABS]
        return Menu(items + [(f"key {each.shown}", each.help, partial(self.perform, each)) for each in bindings])

    def _open_line(self, text: str) -> None:
        self._ctx.line, self._recalled = Editor(text), 0

    def _edit(self, line: Editor, key: str, char: str) -> None:
        history = self._ctx.memory.history
        if key in ("enter", "escape"):
            self._ctx.line, self._recalled = None, 0
            if key == "enter" and (text := line.text.strip()):
                history[:] = [*(old for old in history if old != text), text][-HISTORY:]
                self._dealer.run(line.text, typed=True)
        elif key in ("up", "down"):
            self._recalled = max(0, min(len(history), self._recalled + (1 if key == "up" else -1)))
            line.set(history[-self._recalled] if self._recalled else "")
        elif key == "tab":
            self._complete(line)
        else:
            line.press(key, char)

    def _complete(self, line: Editor) -> None:
        """One candidate is taken; several are offered in turn."""
        if self._tabbing and self._tabbing[2] == line.text:
            stem, words, _ = self._tabbing
        else:
            stem, words = line.text[: line.text.rfind(" ") + 1], self.footer.candidates(line.text)
        if words:
            line.set(stem + words[0] + (" " if len(words) == 1 and not words[0].endswith("=") else ""))
            self._tabbing = (stem, words[1:] + words[:1], line.text) if len(words) > 1 else None

    def _pane_at(self, x: int, y: int) -> Pane | None:
        """A dialog takes every click while it is open."""
        for pane in (self.dialog,) if self._ctx.dialog else (self.footer, *self.panes.values()):
            if (area := pane.area) and 0 <= x - area.x < area.width and 0 <= y - area.y < area.height:
                return pane
        return None

    def _click(self, x: int, y: int) -> None:
        if (pane := self._pane_at(x, y)) and pane.area:
            if pane.framed:
                self._ctx.line = None
                self._ctx.go(str(pane.id))
            pane.click_at(x - pane.area.x, y - pane.area.y)
