"""Stopping a desk: the last answers, the logout, and the list of what is left at the venues."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NamedTuple, TypeVar

from fxterm.desk.risk.switch import SHUTTING_DOWN
from fxterm.desk.wiring import Wiring
from fxterm.domain.clock import Clock

T = TypeVar("T")
_ANSWER_WAIT = 3.0  # seconds, for the venues to answer what is in flight
_WORKER_WAIT = 3.0  # seconds; a worker that is stuck must not prevent the logout
_POLL = 0.02


class Ending(NamedTuple):
    """What a desk has to say once it has stopped."""

    left_behind: tuple[str, ...]  # the open orders, and the last alarms
    is_stored: bool  # all its changes are on the disk


class Shutdown:
    """Takes a desk from running to logged out. Its methods are called once each, in the order in which they stand."""

    def __init__(self, wiring: Wiring) -> None:
        wiring.lock.assert_not_held()  # it waits for the worker, which needs the lock
        self._wiring = wiring
        self._earlier_alarms = wiring.alarms.unacknowledged

    def wind_down(self, *, cancel_orders: bool) -> None:
        """Refuse new orders, and give the venues a few seconds of real time to answer what is in flight."""
        self._on_worker(partial(self._close_trading, cancel_orders), is_urgent=True)
        self._wait_for_answers()
        self._on_worker(self._raise_last_alarms)  # while the positions that a venue holds are still known

    def log_out(self) -> str | None:
        """Log out of every venue, and close the journal. Returns the cause if the last changes are not on the disk."""
        wiring = self._wiring
        wiring.connections.stop()
        wiring.worker.stop()
        with wiring.lock:
            self._raise_last_alarms()
            wiring.connection_log.close()
            if wiring.committer.checked:
                wiring.continuity.close()
            wiring.committer.commit()
        has_finished = wiring.committer.stop()
        problem = wiring.journal.failure if has_finished else "the disk has not finished storing the journal"
        wiring.worker.finish()
        with wiring.lock:
            wiring.journal_reader.close()
            if has_finished:
                wiring.journal.close()
        wiring.connections.close()
        wiring.price_history.close()
        return problem

    def ending(self, problem: str | None) -> Ending:
        """What becomes of each open order, and the alarms about orders that have sounded during the shutdown."""
        new_alarms = (alarm for alarm in self._wiring.alarms.unacknowledged if alarm not in self._earlier_alarms)
        about_orders = (f"ALARM: {alarm.text}" for alarm in new_alarms if alarm.order_id)
        lines = [*self._wiring.api.orders.left_behind(), *about_orders]
        if problem:
            lines.append(f"ALARM: the desk's last changes are NOT stored: {problem}.")
        return Ending(tuple(lines), is_stored=not problem)

    def _close_trading(self, cancel_orders: bool) -> None:
        """Refuse new orders, store the marks, and end whatever cannot outlast the process."""
        wiring = self._wiring
        wiring.switch.closed = SHUTTING_DOWN
        wiring.mark_feed.sample()
        wiring.mark_store.store()
        wiring.stop_monitor.tick(math.inf)
        wiring.rfs_requests.cancel(None)
        wiring.sender.release_queued()
        if cancel_orders:
            wiring.canceller.cancel_on_hangup()

    def _wait_for_answers(self) -> None:
        real = Clock()
        deadline = real.monotonic() + _ANSWER_WAIT
        while self._on_worker(self._expects_answers) and real.monotonic() < deadline:
            _pause()

    def _expects_answers(self) -> bool:
        """React to the answers so far, and say whether more are due. A fill can call for an exit to be cancelled."""
        wiring = self._wiring
        with self._going_on_after_an_error():
            wiring.engine.step_all()
            if wiring.venue_exits.has_more_to_try():
                return True
        return wiring.recovery.expects_answers() or bool(wiring.amender.waiting)

    def _raise_last_alarms(self) -> None:
        """Say now if a position has lost its stop, or if an exit is too large. No timer will run again."""
        wiring = self._wiring
        if wiring.committer.checked:
            with self._going_on_after_an_error():
                wiring.stop_monitor.tick(math.inf)
                wiring.venue_exits.tell_of_oversized()

    def _on_worker(self, job: Callable[[], T], *, is_urgent: bool = False) -> T | None:
        with suppress(TimeoutError):
            return self._wiring.worker.call(job, is_urgent=is_urgent).result(_WORKER_WAIT)
        return None

    @contextmanager
    def _going_on_after_an_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._wiring.alarms.fault(error)


def _pause() -> None:
    threading.Event().wait(_POLL)
