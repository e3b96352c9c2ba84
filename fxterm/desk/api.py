"""The desk's one door: commands go in, and events and frozen views come out.

Reading is quick, and safe from any thread. Commands run in order on the desk's own thread, so a caller that stalls
holds nothing up.
"""

from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

from fxterm.config.models import Config
from fxterm.desk.bus import Bus, Inbox
from fxterm.desk.commands import Command
from fxterm.desk.dispatch import Handlers
from fxterm.desk.readers.health import HealthReader
from fxterm.desk.readers.market import MarketReader
from fxterm.desk.readers.orders import OrderReader
from fxterm.desk.readers.plans import PlanReader
from fxterm.desk.readers.portfolio import PortfolioReader
from fxterm.desk.sessions.message_log import MessageLogReader
from fxterm.desk.worker import Worker
from fxterm.domain.clock import Clock
from fxterm.fix.gil_priority import GIL_PRIORITY

__all__ = ["DeskApi", "Inbox"]

Result = TypeVar("Result")


class DeskApi:
    """All that a screen or a shell command holds of the desk."""

    def __init__(
        self,
        *,
        config: Config,
        state_dir: Path,
        clock: Clock,
        bus: Bus,
        worker: Worker,
        handlers: Handlers,
        health: HealthReader,
        market: MarketReader,
        orders: OrderReader,
        plans: PlanReader,
        portfolio: PortfolioReader,
        fix_log: MessageLogReader,
    ) -> None:
        self.config = config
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

    def send(self, command: Command[Result]) -> Future[Result]:
        """The future resolves once the command is in the journal and its messages are with QuickFIX."""
        return self._worker.call(partial(command.execute, self._handlers))

    def subscribe(self, wake: Callable[[], None] = lambda: None) -> Inbox:
        """`wake` says that there are events or that a view has changed. It is called on the desk's threads."""
        return self._bus.subscribe(wake)

    @property
    def is_sending(self) -> bool:
        """An order may be on its way, so other work had better wait a moment."""
        return GIL_PRIORITY.order_has_priority

    def give_way(self) -> None:
        """Call it between pieces of long work. It waits a few milliseconds if an order is on its way."""
        GIL_PRIORITY.give_way()

    def now(self) -> datetime:
        return self._clock.now()
