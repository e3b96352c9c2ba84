"""The parts of the desk that send orders by themselves."""

from collections.abc import Callable

from fxterm.desk.algos.flatten import FlattenRunner
from fxterm.desk.algos.retry import Retrier
from fxterm.desk.algos.watcher import Watcher
from fxterm.desk.oms.sending import Sender
from fxterm.desk.worker import Worker


class Agents:
    """They act at every tick, and at once on a price or a report while any of them has work."""

    def __init__(
        self, *, sender: Sender, flatten_runner: FlattenRunner, retrier: Retrier, watcher: Watcher, worker: Worker
    ) -> None:
        self._sender = sender
        self._flatten_runner = flatten_runner
        self._retrier = retrier
        self._watcher = watcher
        self._worker = worker

    def nudge(self) -> None:
        """Safe from any thread, and cheap enough for every price."""
        if self._watcher.is_busy or self._sender.held or self._retrier.is_busy or self._flatten_runner.is_busy:
            self._worker.nudge()

    def tick(self) -> None:
        self._act(self._watcher.look)

    def react(self) -> None:
        self._act(self._watcher.glance)

    def _act(self, watch: Callable[[], None]) -> None:
        self._sender.release_held()
        watch()
        self._retrier.tick()
        self._flatten_runner.tick()
