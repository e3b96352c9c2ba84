"""The path of a command from its text to the desk, through the dealing guards and the confirmation."""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from fxterm.commands import grammar
from fxterm.commands.verb import Action, Confirm, DeskVerb, Verb
from fxterm.commands.verbs.reload import loosening
from fxterm.desk.commands import Command, RecordRefusal, Submit, Unwatch, Watch
from fxterm.desk.events import Severity
from fxterm.desk.views import NeedsConfirmation, Reloaded, Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.ui.actions.confirmation import build_confirmation
from fxterm.ui.actions.verbs.catalogue import VERBS
from fxterm.ui.actions.verbs.verb import ScreenVerb
from fxterm.ui.safety.stall_detector import StallDetector
from fxterm.ui.state.market_views import KeystrokeView
from fxterm.ui.state.runner import Leaving
from fxterm.ui.state.screen import ScreenState


class CommandRunner:
    """The runner of every command from the screen, whether it was typed or written by a key or a click.

    `run` parses and prepares the command. `_open_confirmation` and `_on_confirmed` ask the trader, where that is
    needed. `_send_to_desk` sends it, and `_show_outcome` reports the result.
    """

    def __init__(
        self,
        state: ScreenState,
        stall_detector: StallDetector,
        draw_soon: Callable[[], None],
        leave: Callable[[Leaving], None],
    ) -> None:
        self._state = state
        self._api = state.api
        self._stall_detector = stall_detector
        self._draw_soon = draw_soon
        self._leave = leave
        self._screen_thread = threading.current_thread()
        self._finished: deque[Callable[[], None]] = deque()
        self._last_submit: Future[object] | None = None

    @property
    def verbs(self) -> Mapping[str, Verb]:
        return VERBS

    def run(
        self,
        text: str,
        *,
        one_key: bool = False,
        books: Sequence[Book] | None = None,
        typed: bool = False,
        caution: str = "",
    ) -> None:
        """Parse a command line, prepare its action, and confirm or send that.

        A typed command is confirmed if ui.confirm says so. A command from a key or a click is confirmed unless it is
        `one_key` and the screen is armed. An order that breaks a soft limit is always confirmed. `books` are the prices
        behind the button that was pressed, and `caution` is what its pane has to add to the plan's notes.
        """
        state = self._state
        armed = one_key and state.arming.armed
        if armed and self._is_too_soon():
            state.say_not_sent("the key is being held down, or was pressed again too soon.")
            return
        skips_confirmation = armed or (typed and not self._api.config.ui.confirm)
        verb = grammar.verb_of(text, VERBS)
        try:
            if isinstance(verb, DeskVerb) and verb.deals:
                self._require_fresh_screen()
            line = grammar.parse(text, VERBS)
            if isinstance(verb, ScreenVerb):
                verb.run(state, self, line)
                return
            assert isinstance(verb, DeskVerb)
            action = verb.prepare(line, self._api, KeystrokeView(state, books, will_confirm=not skips_confirmation))
        except Refusal as refusal:
            if isinstance(verb, DeskVerb) and verb.audited:
                self._refuse_order(text, refusal)
            else:
                state.say(str(refusal))
                if isinstance(verb, DeskVerb):
                    self._api.send(RecordRefusal(text[:200], str(refusal)))
            return
        if caution and action.plan:
            action = Action.submitting(replace(action.plan, notes=(caution, *action.plan.notes)))
        if action.confirm is Confirm.ALWAYS or (action.confirm is Confirm.AS_CONFIGURED and not skips_confirmation):
            self._open_confirmation(action, text)
            return
        self._send_to_desk(action, text)
        if armed and action.plan and action.plan.notes:  # neither a preview nor a confirmation has shown them
            state.say(" ".join(action.plan.notes))

    def enter_line(self) -> None:
        state = self._state
        text = state.line.text if state.line else ""
        state.close_line()
        if text.strip():
            state.saved.remember_command(text.strip())
            self.run(text, typed=True)

    def send(self, command: Command[object]) -> None:
        self._when_done(self._api.send(command), self._show_refusal)

    def leave(self, leaving: Leaving = Leaving.STOP) -> None:
        self._leave(leaving)

    def apply_results(self) -> None:
        """Show the results of the commands that the desk has finished."""
        assert threading.current_thread() is self._screen_thread
        while self._finished:
            finish = self._finished.popleft()
            finish()

    def _is_too_soon(self) -> bool:
        """Whether an armed key is repeating, or the desk has yet to take the last order."""
        if self._state.keystroke.repeated:
            return True
        return self._last_submit is not None and not self._last_submit.done()

    def _require_fresh_screen(self) -> None:
        if not self._stall_detector.trusts(self._state.keystroke.time):
            self._state.arming.screen_stalled()
            raise Refusal("The screen had stalled, so you may have seen old prices. Look again, then repeat it.")

    def _refuse_order(self, text: str, refusal: Refusal) -> None:
        self._state.say_not_sent(str(refusal))
        self._api.send(RecordRefusal(text[:200], str(refusal)))

    def _open_confirmation(self, action: Action, text: str) -> None:
        accept = partial(self._on_confirmed, action, text)
        self._state.dialog = build_confirmation(self._api, action, accept=accept, reprice=partial(self.run, text))

    def _on_confirmed(self, action: Action, text: str) -> None:
        """Send the action that the trader has accepted, unless it is an order and the screen has stalled."""
        try:
            if action.plan:
                self._require_fresh_screen()
        except Refusal as refusal:
            self._refuse_order(text, refusal)
        else:
            self._send_to_desk(action, text)

    def _send_to_desk(self, action: Action, text: str) -> None:
        state = self._state
        command = action.command
        if command is None:
            state.say(" ".join(action.words), Severity.INFO)
            return
        if isinstance(command, Watch | Unwatch):
            state.arming.watch_list_changing()
        if isinstance(command, Watch) and self._is_streaming(command):
            state.show(command.instrument)  # at once, so that the next key finds it
        future = self._api.send(command, text)
        self._when_done(future, partial(self._show_outcome, command, text))
        if isinstance(command, Submit):
            self._last_submit = future

    def _is_streaming(self, watch: Watch) -> bool:
        return not watch.options and bool(self._api.market.books(watch.instrument, watch.venue))

    def _when_done(self, future: Future[object], finish: Callable[[Future[object]], None]) -> None:
        """Queue `finish` for `apply_results`, which runs before the next key or frame, once the future resolves."""

        def done(_: object) -> None:
            self._finished.append(partial(finish, future))
            self._draw_soon()

        future.add_done_callback(done)

    def _show_refusal(self, future: Future[object]) -> None:
        """Show the desk's refusal, if there is one. For any other error, the desk has raised an alarm."""
        error = future.exception()
        if isinstance(error, Refusal):
            self._state.say(str(error))

    def _show_outcome(self, command: Command[object], text: str, future: Future[object]) -> None:
        error = future.exception()
        if error is None:
            self._show_result(command, future.result())
        elif isinstance(error, NeedsConfirmation):
            self._open_confirmation(Action.submitting(error.plan), text)
        elif isinstance(error, Refusal) and isinstance(command, Submit):
            self._state.say_not_sent(str(error))
        else:
            self._show_refusal(future)

    def _show_result(self, command: Command[object], result: object) -> None:
        if isinstance(command, Watch):
            self._state.show(command.instrument)
        elif isinstance(result, Reloaded) and result.looser:
            self._open_confirmation(loosening(result), "reload")
        elif isinstance(result, Rfs):
            self._state.show_request(result.number)
            self._state.go("rfs")
