"""The desk's life cycle: its start, its timers and its shutdown."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Self

from fxterm.config.models import Config
from fxterm.config.running import ConfigSource
from fxterm.desk.journal.file_system import network_warning
from fxterm.desk.portfolio.stranded import stranded_positions
from fxterm.desk.prices.child import Launch, spawn
from fxterm.desk.shutdown import Ending, Shutdown
from fxterm.desk.state_lock import StateLock
from fxterm.desk.wiring import Wiring
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair
from fxterm.error_log import ErrorLog


class Desk:
    """A running desk. The owner of the process creates, starts and stops it, and gives front ends its `api`."""

    def __init__(
        self,
        config: Config,
        state_dir: Path,
        clock: Clock | None = None,
        launch: Launch = spawn,
        *,
        source: ConfigSource | None = None,
    ) -> None:
        """`launch` starts the price process. `source` is the file that `config` came from, for `reload`."""
        self._state_lock = StateLock(state_dir)
        self._error_log = ErrorLog(state_dir)
        try:
            self.wiring = Wiring(config, state_dir, clock or Clock(), launch, source)
        except (Refusal, OSError):
            self._error_log.close()
            self._state_lock.release()
            raise
        self.api = self.wiring.api
        self._config = config
        self._starter = threading.Thread(target=self._start, name="desk-start", daemon=True)
        self._stopping = threading.Lock()
        self._stopped = False
        self.ending: Future[Ending] = Future()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        wiring = self.wiring
        wiring.worker.start(self._timers, self._react)
        self._starter.start()
        wiring.config_watch.start()

    def wait_until_started(self) -> None:
        """Wait until the journal has been checked, and every session is dialling."""
        self._starter.join()

    def stop(self, *, cancel_orders: bool = False) -> None:
        """Log out of every venue, and close the journal. A second call does nothing."""
        with self._stopping:
            if self._stopped:
                return
            self._stopped = True
            self.wiring.config_watch.stop()
            shutdown = Shutdown(self.wiring)
            if self._starter.ident:
                self._starter.join()
                shutdown.wind_down(cancel_orders=cancel_orders)
            problem = shutdown.log_out()
            self._error_log.close()
            self._state_lock.release()
            self.ending.set_result(shutdown.ending(problem))

    def _start(self) -> None:
        """Start the price sessions, check the journal, recover the orders, and then start the order sessions.

        Prices need no journal, so they come first. Nothing is written until the journal has been checked.
        """
        wiring = self.wiring
        wiring.connections.start(carrying_prices=True)
        damage = wiring.journal.find_damage()
        with wiring.lock:
            if damage:
                wiring.journal.mark_damaged(damage)
            try:
                self._recover()
            except Exception as error:  # the sessions still start, so that orders can be cancelled
                wiring.alarms.fault(error)
                wiring.switch.closed = "an internal error kept fxterm from recovering its orders"
            else:
                wiring.switch.closed = None
            wiring.committer.commit()
            wiring.committer.start()
        try:
            wiring.value_dates.of(Instrument(Pair("EUR", "USD")))  # loads the calendars ahead of the first order
        finally:
            wiring.connections.start(carrying_prices=False)

    def _recover(self) -> None:
        wiring = self.wiring
        wiring.continuity.check_files()
        wiring.recovery.restarted()
        wiring.order_upgrade.run()
        wiring.synthetic_orders.restarted()
        for warning in stranded_positions(wiring.venues, wiring.position_book):
            wiring.alarms.sound_once(warning)
        if self._config.left_out:
            wiring.alarms.sound_once(self._config.why_left_out)
        if on_the_network := network_warning(wiring.state_dir):
            wiring.alarms.sound_once(on_the_network)

    @property
    def _timers(self) -> tuple[Callable[[], None], ...]:
        """The periodic work, in three jobs. Each may read many books, so a synthetic order can fire between them."""
        return self._tick_prices, self._tick_marks, self._tick_orders

    def _tick_prices(self) -> None:
        wiring = self.wiring
        self._tick(wiring.subscriptions.tick, wiring.market.tick, wiring.sampler.tick, wiring.rfs_requests.tick)
        self._tick(wiring.book_check.tick, wiring.connection_log.tick)

    def _tick_marks(self) -> None:
        wiring = self.wiring
        self._tick(wiring.mark_feed.tick)
        if wiring.committer.checked:
            self._tick(self._advance_trading_day, wiring.daily_loss.tick)

    def _advance_trading_day(self, now: float) -> None:
        self.wiring.position_book.advance_to(self.wiring.mark_store.day)

    def _tick_orders(self) -> None:
        wiring = self.wiring
        if wiring.committer.checked:
            self._tick(wiring.committer.tick, wiring.continuity.tick)
            self._tick(
                wiring.engine.tick, wiring.stop_monitor.tick, wiring.ioc_emulator.tick, wiring.cancel_pursuit.tick
            )
            self._tick(wiring.canceller.tick, wiring.recovery.tick, wiring.reconciler.tick, wiring.sent_messages.tick)
            self._tick(wiring.mark_outs.tick, wiring.alerts.tick, wiring.position_limit_monitor.tick)

    def _tick(self, *timers: Callable[[float], None]) -> None:
        """Run each timer. One that raises does not stop the others."""
        for timer in timers:
            try:
                timer(self.wiring.clock.monotonic())
            except Exception as error:
                self.wiring.alarms.fault(error)

    def _react(self) -> None:
        """What the worker runs soon after a price or an execution report arrives."""
        if self.wiring.committer.checked:
            self.wiring.engine.react()
