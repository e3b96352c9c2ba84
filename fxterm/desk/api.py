"""The desk API: commands go in, and events and frozen views come out.

Any thread may read, except that only one thread may page through the journal. Commands run in order on the desk's
worker thread, so a caller that stalls delays nobody else.
"""

import copy
from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Self, TypeVar

from fxterm.config.models import Config
from fxterm.config.running import RunningConfig
from fxterm.desk.bus import Bus, Inbox
from fxterm.desk.command_audit import AuditedCommand
from fxterm.desk.commands import Command
from fxterm.desk.dispatch import Handlers
from fxterm.desk.journal.signature import Signature
from fxterm.desk.journal.writer import Journal
from fxterm.desk.readers.health import HealthReader
from fxterm.desk.readers.market import MarketReader
from fxterm.desk.readers.orders import OrderReader
from fxterm.desk.readers.plans import PlanReader
from fxterm.desk.readers.portfolio import PortfolioReader
from fxterm.desk.sessions.message_log import MessageLogReader
from fxterm.desk.worker import Worker
from fxterm.domain.actor import Actor
from fxterm.domain.clock import Clock
from fxterm.fix.gil_priority import GIL_PRIORITY

__all__ = ["DeskApi", "Inbox"]

Result = TypeVar("Result")


class DeskApi:
    """The interface through which a screen or a shell command uses the desk.

    The desk's own API acts for nobody. Each front end is given one from `acting_for`.
    """

    def __init__(
        self,
        *,
        running: RunningConfig,
        state_dir: Path,
        clock: Clock,
        bus: Bus,
        worker: Worker,
        handlers: Handlers,
        journal: Journal,
        health: HealthReader,
        market: MarketReader,
        orders: OrderReader,
        plans: PlanReader,
        portfolio: PortfolioReader,
        fix_log: MessageLogReader,
    ) -> None:
        self._running = running
        self.state_dir = state_dir
        self.health = health
        self.market = market
        self.orders = orders
        self.plans = plans
        self.portfolio = portfolio
        self.fix_log = fix_log
        self._clock = clock
        self._bus = bus
        self._worker = worker
        self._handlers = handlers
        self._journal = journal
        self._actor: Actor | None = None

    def acting_for(self, actor: Actor) -> Self:
        """An API to the same desk, whose commands the audit trail puts down to that actor."""
        api = copy.copy(self)
        api._actor = actor
        return api

    @property
    def config(self) -> Config:
        """The running config. It is another object after each change that `reload` makes."""
        return self._running.config

    def send(self, command: Command[Result], typed: str = "") -> Future[Result]:
        """Queue a command for the worker thread, which calls its `execute` method.

        The future resolves once the command's changes are on the disk and its messages are with QuickFIX. A cancel or a
        kill passes the commands that are waiting, and runs again in its own turn if they could get round it.
        `typed` is the command in the actor's own words, for the audit trail.
        """
        runs_twice = command.is_blanket and self._worker.has_commands_waiting
        audited = AuditedCommand(self._journal, self._actor, command, typed, runs_twice=runs_twice)
        run = partial(audited.run, partial(command.execute, self._handlers))
        queue = partial(self._worker.call, run, if_not_stored=partial(command.if_not_stored, self._handlers))
        if command.reads_config:
            return self._handlers.config_watch.after_reading(queue)
        future: Future[Result] = queue(is_urgent=command.is_urgent)
        if runs_twice:
            future = queue()
        return future

    def record(self, kind: str, text: str) -> None:
        """Add to the audit trail something that is not a command to the desk, such as an attach. It does not wait."""

        def note() -> None:
            with self._journal.signed(self._actor and Signature(self._actor)):
                self._journal.note(kind, text)

        self._worker.call(note, is_urgent=True)  # so that it comes before any kill or shutdown that follows it

    def report_fault(self, error: BaseException) -> None:
        """Raise an alarm for an unexpected exception in a front end, and log its stack."""
        self._worker.call(partial(self._handlers.alarms.fault, error))

    def subscribe(self, wake: Callable[[], None] = lambda: None) -> Inbox:
        """Start receiving events. The desk's threads call `wake` when there are events, or a view has changed."""
        return self._bus.subscribe(wake)

    @property
    def is_sending(self) -> bool:
        """Whether an order may be on its way out, in which case other work should wait a moment."""
        return GIL_PRIORITY.order_has_priority

    def give_way(self) -> None:
        """Wait a few milliseconds if an order is on its way out. Call it between pieces of long work."""
        GIL_PRIORITY.give_way()

    def now(self) -> datetime:
        return self._clock.now()
