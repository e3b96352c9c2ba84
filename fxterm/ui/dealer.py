"""Running commands: confirming them, guarding the keys that deal, and reporting what came of them."""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from fxterm.commands import actions, grammar
from fxterm.commands.actions import DEALING, Action
from fxterm.desk.orders.plan import NeedsConfirmation
from fxterm.desk.orders.rfs import Rfs
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.ui.context import AtKey, Context, Question
from fxterm.ui.freshness import Freshness
from fxterm.ui.preview import spoken
from fxterm.ui.view_commands import ViewCommands


class Dealer:
    def __init__(
        self, context: Context, freshness: Freshness, wake: Callable[[], None], leave: Callable[[], None]
    ) -> None:
        self._ctx, self._desk, self._freshness, self._wake = context, context.desk, freshness, wake
        self.views = ViewCommands(context, self.job, leave)
        self._finished: deque[Callable[[], None]] = deque()
        self._in_flight: Future[Any] | None = None
        context.run = self.run

    def run(
        self, text: str, *, one_key: bool = False, books: Sequence[Book] | None = None, typed: bool = False
    ) -> None:
        """A typed command obeys ui.confirm. One from a key or a click is confirmed, unless that key is armed."""
        ctx, verb = self._ctx, text.strip().partition(" ")[0].lower()
        armed = one_key and ctx.armed
        if armed and (ctx.repeated or (self._in_flight and not self._in_flight.done())):
            ctx.say("Not sent: the key is being held, or was pressed again too soon.")
            return
        try:
            if verb in DEALING:
                self._require_fresh_screen()
            action = actions.prepare(grammar.parse(text), self._desk, AtKey(ctx, books))
            if action.plan is None and action.job is None:
                self.views.run(action.command)
                return
        except Refusal as refusal:
            self._refused(text, verb in (*DEALING, "rfs"), refusal)
            return
        unasked = armed or (typed and not self._desk.config.ui.confirm and not action.always_asks)
        if (action.plan and action.plan.warnings) or ((action.plan or action.weighty) and not unasked):
            self._ask(action, text)
        else:
            self._execute(action, text)

    def job(self, job: Callable[[], Any], then: Callable[[Any], None] | None = None) -> None:
        self._follow(self._desk.call(job), then, "")

    def collect(self) -> None:
        """Take up, on the screen's thread, what the desk has finished."""
        while self._finished:
            self._finished.popleft()()

    def _require_fresh_screen(self) -> None:
        if not self._freshness.trusts(self._ctx.key_time):
            self._ctx.armed = False
            raise Refusal("The screen had stalled, so you may have seen old prices. Look again, then repeat it.")

    def _refused(self, text: str, is_order: bool, refusal: Refusal) -> None:
        self._ctx.say(f"Not sent: {refusal}" if is_order else str(refusal))
        if is_order:
            self._desk.call(lambda: self._desk.trading.record_refusal(text[:200], refusal))

    def _ask(self, action: Action, text: str) -> None:
        plan = action.plan

        def accept() -> None:
            try:
                if plan:
                    self._require_fresh_screen()
            except Refusal as refusal:
                self._refused(text, True, refusal)
            else:
                self._execute(action, text)

        def current() -> list[tuple[str, str]]:
            """The LPs' mids as they are now, and why accepting would fail. The dialog keeps its height."""
            if plan is None or not on_price:
                return []
            problem = ""
            try:
                mids = (self._desk.rfs if plan.rfs else self._desk.trading.planner).refreshed(plan).mids
            except Refusal as refusal:
                mids = ("",) * len(plan.mids)
                problem = str(refusal)
            return [*([("; ".join(filter(None, mids)), "")] if mids else []), (problem, "warning bold")]

        on_price = plan is not None and bool(plan.slices or plan.rfs)
        again = partial(self.run, text) if on_price else None
        mode = "SIMULATED" if self._desk.config.simulated else "LIVE"
        yes = "yes" if plan is None else "override and send" if plan.warnings else "send"
        self._ctx.dialog = Question(f"Confirm: {mode}", spoken(action, with_mids=False), yes, accept, current, again)

    def _execute(self, action: Action, text: str) -> None:
        if action.plan:
            self._in_flight = self._desk.submit(action.plan)
            self._follow(
                self._in_flight,
                None,
                "Not sent: ",
                lambda plan: self._ask(replace(action, plan=plan, words=plan.words), text),
            )
        elif action.job:
            self.job(action.job, self._show_request)

    def _show_request(self, result: object) -> None:
        if isinstance(result, Rfs):
            self._ctx.rfs_number = result.number
            self._ctx.go("rfs")

    def _follow(
        self,
        future: Future[Any],
        then: Callable[[Any], None] | None,
        prefix: str,
        ask: Callable[[Any], None] | None = None,
    ) -> None:
        def finish() -> None:
            error = future.exception()
            if isinstance(error, NeedsConfirmation) and ask:
                ask(error.plan)
            elif isinstance(error, Refusal):
                self._ctx.say(f"{prefix}{error}")
            elif error is None and then:  # the desk has raised the alarm for any other error
                then(future.result())

        def done(_: object) -> None:
            self._finished.append(finish)
            self._wake()

        future.add_done_callback(done)
