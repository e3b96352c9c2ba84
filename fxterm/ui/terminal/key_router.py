"""The routing of keys and clicks.

Textual moves its focus later than it delivers the next key. So keys are routed here, one at a time and in order, and
none can overtake another.
"""

import time
from collections.abc import Callable
from functools import partial

from fxterm.commands.grammar import spellings
from fxterm.domain.errors import Refusal
from fxterm.ui.safety.display_history import Keystroke
from fxterm.ui.safety.stall_detector import StallDetector
from fxterm.ui.state.command_line import CommandLine
from fxterm.ui.state.dialogs import Confirmation
from fxterm.ui.state.keys import GLOBAL
from fxterm.ui.state.runner import Runner
from fxterm.ui.terminal.interfaces import PaneInterface, WorkspaceInterface

# Terminals do not flag a repeated key, and wait up to two thirds of a second before the first repeat.
_REPEAT_SECONDS = 0.8
_SAME_WORD = 2.0  # seconds within which two letters may be the start of a command
_PANE_STEPS = {"tab": 1, "shift+tab": -1}
_TAB_STEPS = {"right": 1, "left": -1}
_HISTORY_STEPS = {"up": 1, "down": -1}


class KeyRouter:
    """The router that offers a key to the dialog, the command line, the focused pane and the global keys, in turn."""

    def __init__(self, workspace: WorkspaceInterface, runner: Runner, stall_detector: StallDetector) -> None:
        self._workspace = workspace
        self._state = workspace.state
        self._runner = runner
        self._stall_detector = stall_detector
        self._previous = Keystroke()
        self._last_stray: Keystroke | None = None
        self._pressed: PaneInterface | None = None  # the pane in which the mouse button went down, until it comes up
        self._has_dragged = False

    def key(self, key: str, char: str, when: float) -> None:
        """Handle a key. `char` is what it types, if anything. `when` is its arrival on the monotonic clock."""
        self._handle(key, when, partial(self._route, key, char))

    def click(self, x: int, y: int, when: float) -> None:
        self._handle("click", when, partial(self._click, x, y))

    def drag(self, x: int, y: int) -> None:
        """Handle the pointer moving with its button down."""
        if self._pressed and self._pressed.area and not self._state.dialog:
            self._has_dragged = True
            self._pressed.drag_to(x, y)

    def drop(self, x: int, y: int, when: float) -> None:
        """Handle the button coming up. The end of a plain click is no keystroke, so it dismisses no message."""
        pane = self._pressed
        self._pressed = None
        if pane and pane.area and self._has_dragged and not self._state.dialog:
            self._handle("drop", when, partial(pane.drop_at, x, y))

    def scroll(self, x: int, y: int, key: str, when: float) -> None:
        pane = self._workspace.pane_at(x, y)
        if pane:
            self._handle(key, when, partial(pane.press, key, ""))

    def paste(self, text: str) -> None:
        """Insert pasted text. It is never read as keys, so its newlines press nothing."""
        state = self._state
        if state.dialog:
            self._workspace.dialog.paste(text)
        elif state.line:
            state.line.insert(text.strip())
        else:
            self._workspace.focused.paste(text)

    def input_dropped(self) -> None:
        self._state.arming.input_dropped()
        self._state.say("Input was cut short and ignored. Press Escape to go on.")

    def apply_results(self) -> None:
        """Show the results of earlier commands."""
        self._runner.apply_results()

    def supervise(self) -> None:
        """Disarm one-key dealing if a reason for that has arisen."""
        state = self._state
        state.arming.supervise(state.ladder, idle_seconds=time.monotonic() - state.keystroke.time)

    def _handle(self, name: str, when: float, action: Callable[[], object]) -> None:
        """Bring the screen's state up to date, record the keystroke, and run its action."""
        state = self._state
        self.apply_results()
        state.notices.dismiss()
        self._workspace.catch_up()
        self.supervise()
        self._previous = state.keystroke
        repeated = name == self._previous.name and when - self._previous.time < _REPEAT_SECONDS
        state.keystroke = Keystroke(name, when, repeated, self._stall_detector.round_trip)
        try:
            action()
        except Refusal as refusal:
            state.say(str(refusal))

    def _route(self, key: str, char: str) -> None:
        state = self._state
        if key == "escape":
            state.arming.escape_pressed()
        if key in ("ctrl+c", "ctrl+q"):
            state.line = None
            state.dialog = None
            self._runner.run("quit")
        elif state.dialog:
            self._key_in_dialog(key, char)
        elif state.line:
            self._key_in_line(state.line, key, char)
        else:
            self._key_in_pane(key, char)

    def _key_in_dialog(self, key: str, char: str) -> None:
        state = self._state
        answers = state.dialog.keys if isinstance(state.dialog, Confirmation) else ()
        is_no_answer = bool(char) and char.lower() not in answers and not state.keystroke.repeated
        if char == ":":
            state.dialog = None
            state.open_line()
        elif isinstance(state.dialog, Confirmation) and is_no_answer:
            # If "buy" is typed without a colon, b opens a confirmation and y would accept it. So the u closes it.
            state.dialog = None
            self._stray(char)
        else:
            self._workspace.dialog.press(key, char)

    def _key_in_line(self, line: CommandLine, key: str, char: str) -> None:
        state = self._state
        if key == "enter":
            self._runner.enter_line()
        elif key == "escape":
            state.close_line()
        elif key in _HISTORY_STEPS:
            line.recall(state.saved.history, _HISTORY_STEPS[key])
        elif key == "tab":
            line.complete(self._workspace.completions)
        else:
            line.press(key, char)

    def _key_in_pane(self, key: str, char: str) -> None:
        state = self._state
        binding = state.keymap.find(state.focus, key)
        if self._previous is self._last_stray and self._spelt(char):
            self._stray(char)
        elif binding:
            self._workspace.perform(binding)
        elif not self._workspace.focused.press(key, char):
            self._global_key(key, char)

    def _global_key(self, key: str, char: str) -> None:
        state = self._state
        binding = state.keymap.find(GLOBAL, key)
        presets = dict(zip("123456789", state.api.config.ui.amounts, strict=False))
        if binding:
            self._workspace.perform(binding)
        elif char == ":":
            state.open_line()
        elif key in _PANE_STEPS:
            self._workspace.next_pane(_PANE_STEPS[key])
        elif key in _TAB_STEPS and state.focus in state.tabs:
            self._workspace.next_tab(_TAB_STEPS[key])
        elif char in presets:
            state.set_amount(presets[char])
        elif char:
            self._stray(char)

    def _stray(self, char: str) -> None:
        """Treat a key that means nothing here as typing. If it goes on spelling a verb, open the command line."""
        state = self._state
        state.arming.stray_key(char)
        self._last_stray = state.keystroke
        typed = self._spelt(char)
        if typed:
            state.open_line(typed)

    def _spelt(self, char: str) -> str:
        """The last key and this one, if they have just spelt the start of a verb."""
        previous = self._previous
        if not char or len(previous.name) != 1 or self._state.keystroke.time - previous.time >= _SAME_WORD:
            return ""
        typed = previous.name + char
        if any(verb.startswith(typed) for verb in spellings(self._runner.verbs)):
            return typed
        return ""

    def _click(self, x: int, y: int) -> None:
        pane = self._workspace.pane_at(x, y)
        self._pressed = pane
        self._has_dragged = False
        if pane is None:
            return
        if pane.framed:
            self._state.line = None
            pane.take_focus()
        pane.click_at(x, y)
