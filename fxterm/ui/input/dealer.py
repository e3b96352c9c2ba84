"""Running commands: confirming them, guarding the keys that deal, and reporting what came of them."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial

from fxterm.commands import grammar
from fxterm.commands.verb import Action, Confirm, DeskVerb
from fxterm.commands.verbs import DESK_VERBS
from fxterm.desk.commands import Command, RecordRefusal, Submit, Unwatch, Watch
from fxterm.desk.events import Severity
from fxterm.desk.views import NeedsConfirmation, Plan, Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.ui.input.preview import spoken
from fxterm.ui.input.screen_verbs import SCREEN_VERBS, ScreenVerb
from fxterm.ui.safety.freshness import Freshness
from fxterm.ui.state import AtKey, Question, ScreenState

VERBS = DESK_VERBS | SCREEN_VERBS


class Dealer:
    """Takes a line from its words to the desk, and its outcome back to the screen."""

    def __init__(
        self, context: ScreenState, freshness: Freshness, wake: Callable[[], None], leave: Callable[[], None]
    ) -> None:
        self._ctx = context
        self._door = context.door
        self._freshness = freshness
        self._wake = wake
        self._finished: deque[Callable[[], None]] = deque()
        self._in_flight: Future[object] | None = None
        context.verbs = VERBS
        context.run = self.run
        context.send = self.send
        context.leave = leave

    def run(
        self, text: str, *, one_key: bool = False, books: Sequence[Book] | None = None, typed: bool = False
    ) -> None:
        """A typed command obeys ui.confirm. One from a key or a click is confirmed, unless that key is armed."""
        ctx = self._ctx
        armed = one_key and ctx.armed
        if armed and (ctx.repeated or (self._in_flight and not self._in_flight.done())):
            ctx.say("Not sent: the key is being held, or was pressed again too soon.")
            return
        verb = grammar.verb_of(text, VERBS)
        try:
            if isinstance(verb, DeskVerb) and verb.deals:
                self._require_fresh_screen()
            line = grammar.parse(text, VERBS)
            if isinstance(verb, ScreenVerb):
                verb.run(ctx, line)
                return
            assert isinstance(verb, DeskVerb)
            action = verb.prepare(line, self._door, AtKey(ctx, books))
        except Refusal as refusal:
            self._refused(text, isinstance(verb, DeskVerb) and verb.audited, refusal)
            return
        unasked = armed or (typed and not self._door.config.ui.confirm)
        if action.confirm is Confirm.ALWAYS or (action.confirm is Confirm.AS_CONFIGURED and not unasked):
            self._ask(action, text)
        else:
            self._execute(action, text)

    def send(self, command: Command[object]) -> None:
        self._follow(command, "", lambda result: None)

    def collect(self) -> None:
        """Take up, on the screen's thread, what the desk has finished."""
        while self._finished:
            self._finished.popleft()()

    def _require_fresh_screen(self) -> None:
        if not self._freshness.trusts(self._ctx.key_time):
            self._ctx.armed = False
            raise Refusal("The screen had stalled, so you may have seen old prices. Look again, then repeat it.")

    def _refused(self, text: str, is_order: bool, refusal: Refusal) -> None:
        if is_order:
            self._ctx.say(f"Not sent: {refusal}")
            self._door.send(RecordRefusal(text[:200], str(refusal)))
        else:
            self._ctx.say(str(refusal))

    def _ask(self, action: Action, text: str) -> None:
        plan = action.plan
        mode = "SIMULATED" if self._door.config.simulated else "LIVE"
        accept = partial(self._accept, action, text)
        question = Question(f"Confirm: {mode}", spoken(action, with_mids=False), "yes", accept)
        if plan:
            question.yes = "override and send" if plan.warnings else "send"
        if plan and (plan.slices or plan.rfs):
            question.current = partial(self._as_it_stands, plan)
            question.again = partial(self.run, text)
        self._ctx.dialog = question

    def _as_it_stands(self, plan: Plan) -> list[tuple[str, str]]:
        """The LPs' mids as they are now, and why accepting would fail. The dialog keeps its height."""
        problem = ""
        try:
            mids = self._door.plans.refreshed(plan).mids
        except Refusal as refusal:
            mids = ("",) * len(plan.mids)
            problem = str(refusal)
        lines = [("; ".join(filter(None, mids)), "")] if mids else []
        return [*lines, (problem, "warning bold")]

    def _accept(self, action: Action, text: str) -> None:
        try:
            if action.plan:
                self._require_fresh_screen()
        except Refusal as refusal:
            self._refused(text, True, refusal)
        else:
            self._execute(action, text)

    def _execute(self, action: Action, text: str) -> None:
        ctx = self._ctx
        command = action.command
        if command is None:
            ctx.say(" ".join(action.words), Severity.INFO)
            return
        if isinstance(command, Watch | Unwatch):
            ctx.armed = False
        if isinstance(command, Watch) and self._is_streaming(command):
            ctx.show(command.instrument)  # at once, so that the next key finds it
        future = self._follow(command, text, partial(self._show_result, command))
        if isinstance(command, Submit):
            self._in_flight = future

    def _is_streaming(self, watch: Watch) -> bool:
        return not watch.options and bool(self._door.market.books(watch.instrument, watch.venue))

    def _show_result(self, command: Command[object], result: object) -> None:
        if isinstance(command, Watch):
            self._ctx.show(command.instrument)
        elif isinstance(result, Rfs):
            self._ctx.rfs_number = result.number
            self._ctx.go("rfs")

    def _follow(self, command: Command[object], text: str, then: Callable[[object], None]) -> Future[object]:
        future = self._door.send(command)

        def finish() -> None:
            error = future.exception()
            if isinstance(error, NeedsConfirmation):
                self._ask(Action.submitting(error.plan), text)
            elif isinstance(error, Refusal):
                self._ctx.say(f"Not sent: {error}" if isinstance(command, Submit) else str(error))
            elif error is None:  # the desk has raised the alarm for any other error
                then(future.result())

        def done(_: object) -> None:
            self._finished.append(finish)
            self._wake()

        future.add_done_callback(done)
        return future
