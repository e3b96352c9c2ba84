"""The desk's start, its timers and its end. A front end gets only its `door`."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Self

from fxterm.config.models import Config
from fxterm.desk.parts import Parts
from fxterm.desk.prices.child import Launch, spawn
from fxterm.desk.state_lock import StateLock
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair

_ANSWER_WAIT = 3.0  # for cancels and immediate orders, when stopping
_POLL = 0.02


class Desk:
    """The owner of the process makes one, starts it and stops it."""

    def __init__(self, config: Config, state_dir: Path, clock: Clock | None = None, launch: Launch = spawn) -> None:
        """`launch` starts the price process."""
        self._state_lock = StateLock(state_dir)
        try:
            self.parts = Parts(config, state_dir, clock or Clock(), launch)
        except (Refusal, OSError):
            self._state_lock.release()
            raise
        self.door = self.parts.door
        self._config = config
        self._starter = threading.Thread(target=self._start, name="desk-start", daemon=True)
        self._stopping = threading.Lock()
        self._stopped = False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        parts = self.parts
        parts.worker.start(self._chores, self._react)
        self._starter.start()

    def wait_until_started(self) -> None:
        """The journal has been checked, and every connection is dialling."""
        self._starter.join()

    def stop(self, *, cancel_orders: bool = False) -> None:
        """Log out and close. It may be called twice, and from any thread but the desk's own."""
        parts = self.parts
        with self._stopping:
            if self._stopped:
                return
            self._stopped = True
            if self._starter.ident:
                self._starter.join()
                with suppress(TimeoutError):
                    parts.worker.call(partial(self._wind_down, cancel_orders)).result(_ANSWER_WAIT)
                self._wait_for_answers()
            parts.connections.stop()
            parts.worker.stop()
            with parts.lock:
                parts.committer.commit()
                parts.history.close()
                parts.journal.close()
            parts.connections.close()
            self._state_lock.release()

    def _start(self) -> None:
        """Prices need no journal, so they start first. Nothing is written until the journal has been checked."""
        parts = self.parts
        parts.connections.start(carrying_prices=True)
        damage = parts.journal.find_damage()
        with parts.lock:
            if damage:
                parts.journal.give_up(damage)
            parts.committer.checked = True
            parts.recovery.restarted()
            parts.old_orders.take_up()
            parts.held_orders.restarted()
            if self._config.left_out:
                parts.alarms.sound_once(self._config.why_left_out)
            parts.committer.commit()
            parts.switch.closed = None
        parts.dates.of(Instrument(Pair("EUR", "USD")))  # loads the calendars now, and not under the first order
        parts.connections.start(carrying_prices=False)

    @property
    def _chores(self) -> tuple[Callable[[], None], ...]:
        """Each may read many books, so a held order need not wait for them all."""
        return self._tend_prices, self._tend_marks, self._tend_orders

    def _tend_prices(self) -> None:
        parts = self.parts
        self._each(parts.subscriptions.tick, parts.market.tick, parts.sampler.tick, parts.requests.tick)

    def _tend_marks(self) -> None:
        parts = self.parts
        self._each(parts.mark_feed.tick)
        if parts.committer.checked:
            self._each(lambda _: parts.holdings.keep_up(parts.marker.day), parts.daily_loss.tick)

    def _tend_orders(self) -> None:
        parts = self.parts
        if parts.committer.checked:
            self._each(parts.engine.tick, parts.cover.tick, parts.remainders.tick, parts.pursuit.tick)
            self._each(parts.canceller.tick, parts.recovery.tick, parts.reconciler.tick)
            self._each(parts.mark_outs.tick, parts.alerts.tick, parts.position_watch.tick)

    def _each(self, *timers: Callable[[float], None]) -> None:
        """One that fails does not stop the others."""
        for timer in timers:
            try:
                timer(self.parts.clock.monotonic())
            except Exception as error:
                self.parts.alarms.fault(error)

    def _react(self) -> None:
        if self.parts.committer.checked:
            self.parts.engine.react()

    def _wind_down(self, cancel_orders: bool) -> None:
        parts = self.parts
        parts.switch.closed = "fxterm is shutting down"
        parts.mark_feed.sample()
        parts.marker.store()
        parts.cover.tick(math.inf)
        parts.requests.cancel(None)
        parts.sender.release_held()
        if cancel_orders:
            parts.canceller.cancel_all()

    def _wait_for_answers(self) -> None:
        parts = self.parts
        real = Clock()
        deadline = real.monotonic() + _ANSWER_WAIT
        while parts.recovery.expects_answers() and real.monotonic() < deadline:
            threading.Event().wait(_POLL)
