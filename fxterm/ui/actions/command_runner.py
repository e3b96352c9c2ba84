"""Running commands: guarding the keys that deal, asking where need be, and reporting what came of them."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from functools import partial

from fxterm.commands import grammar
from fxterm.commands.verb import Action, Confirm, DeskVerb, Verb
from fxterm.desk.commands import Command, RecordRefusal, Submit, Unwatch, Watch
from fxterm.desk.events import Severity
from fxterm.desk.views import NeedsConfirmation, Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.ui.actions.confirmation import confirmation
from fxterm.ui.actions.verbs.catalogue import VERBS
from fxterm.ui.actions.verbs.verb import ScreenVerb
from fxterm.ui.attachment import Leaving
from fxterm.ui.safety.stall_detector import Freshness
from fxterm.ui.state.market_views import AtKey
from fxterm.ui.state.screen import ScreenState


class CommandRunner:
    """Takes a line from its words to the desk, and its outcome back to the screen."""

    def __init__(
        self, state: ScreenState, freshness: Freshness, draw_soon: Callable[[], None], leave: Callable[[Leaving], None]
    ) -> None:
        self._state = state
        self._api = state.api
        self._freshness = freshness
        self._draw_soon = draw_soon
        self._leave = leave
        self._finished: deque[Callable[[], None]] = deque()
        self._in_flight: Future[object] | None = None

    @property
    def verbs(self) -> Mapping[str, Verb]:
        return VERBS

    def run(
        self, text: str, *, one_key: bool = False, books: Sequence[Book] | None = None, typed: bool = False
    ) -> None:
        """A typed command obeys ui.confirm. One from a key or a click is confirmed, unless that key is armed."""
        state = self._state
        armed = one_key and state.arming.armed
        if armed and self._is_too_soon():
            state.say("Not sent: the key is being held down, or was pressed again too soon.")
            return
        unasked = armed or (typed and not self._api.config.ui.confirm)
        verb = grammar.verb_of(text, VERBS)
        try:
            if isinstance(verb, DeskVerb) and verb.deals:
                self._require_fresh_screen()
            line = grammar.parse(text, VERBS)
            if isinstance(verb, ScreenVerb):
                verb.run(state, self, line)
                return
            assert isinstance(verb, DeskVerb)
            action = verb.prepare(line, self._api, AtKey(state, books, will_confirm=not unasked))
        except Refusal as refusal:
            if isinstance(verb, DeskVerb) and verb.audited:
                self._refuse_order(text, refusal)
            else:
                state.say(str(refusal))
            return
        if action.confirm is Confirm.ALWAYS or (action.confirm is Confirm.AS_CONFIGURED and not unasked):
            self._ask(action, text)
        else:
            self._execute(action, text)

    def send(self, command: Command[object]) -> None:
        self._follow(self._api.send(command), self._show_refusal)

    def leave(self, leaving: Leaving = Leaving.STOP) -> None:
        self._leave(leaving)

    def collect(self) -> None:
        """Take up, on the screen's thread, what the desk has finished."""
        while self._finished:
            finish = self._finished.popleft()
            finish()

    def _is_too_soon(self) -> bool:
        if self._state.keystroke.repeated:
            return True
        return self._in_flight is not None and not self._in_flight.done()

    def _require_fresh_screen(self) -> None:
        if not self._freshness.trusts(self._state.keystroke.time):
            self._state.arming.screen_stalled()
            raise Refusal("The screen had stalled, so you may have seen old prices. Look again, then repeat it.")

    def _refuse_order(self, text: str, refusal: Refusal) -> None:
        self._state.say(f"Not sent: {refusal}")
        self._api.send(RecordRefusal(text[:200], str(refusal)))

    def _ask(self, action: Action, text: str) -> None:
        accept = partial(self._accept, action, text)
        self._state.dialog = confirmation(self._api, action, accept=accept, again=partial(self.run, text))

    def _accept(self, action: Action, text: str) -> None:
        try:
            if action.plan:
                self._require_fresh_screen()
        except Refusal as refusal:
            self._refuse_order(text, refusal)
        else:
            self._execute(action, text)

    def _execute(self, action: Action, text: str) -> None:
        state = self._state
        command = action.command
        if command is None:
            state.say(" ".join(action.words), Severity.INFO)
            return
        if isinstance(command, Watch | Unwatch):
            state.arming.watch_list_changing()
        if isinstance(command, Watch) and self._is_streaming(command):
            state.show(command.instrument)  # at once, so that the next key finds it
        future = self._api.send(command)
        self._follow(future, partial(self._show_outcome, command, text))
        if isinstance(command, Submit):
            self._in_flight = future

    def _is_streaming(self, watch: Watch) -> bool:
        return not watch.options and bool(self._api.market.books(watch.instrument, watch.venue))

    def _follow(self, future: Future[object], finish: Callable[[Future[object]], None]) -> None:
        """The future resolves on the desk's thread. `finish` runs on the screen's, before its next key or frame."""

        def done(_: object) -> None:
            self._finished.append(partial(finish, future))
            self._draw_soon()

        future.add_done_callback(done)

    def _show_refusal(self, future: Future[object]) -> None:
        """For any other error, the desk has raised an alarm."""
        error = future.exception()
        if isinstance(error, Refusal):
            self._state.say(str(error))

    def _show_outcome(self, command: Command[object], text: str, future: Future[object]) -> None:
        error = future.exception()
        if error is None:
            self._show_result(command, future.result())
        elif isinstance(error, NeedsConfirmation):
            self._ask(Action.submitting(error.plan), text)
        elif isinstance(error, Refusal) and isinstance(command, Submit):
            self._state.say(f"Not sent: {error}")
        else:
            self._show_refusal(future)

    def _show_result(self, command: Command[object], result: object) -> None:
        if isinstance(command, Watch):
            self._state.show(command.instrument)
        elif isinstance(result, Rfs):
            self._state.show_request(result.number)
            self._state.go("rfs")
