"""Work that a venue has taken on and put off. It is owed to the client, so it survives kill -9."""

from collections.abc import Callable
from functools import partial

from fxterm.sim.store import Row, Table
from fxterm.sim.wire import Message

Later = Callable[[float, Callable[[], None]], None]


class Backlog:
    """Requests of one kind, by key. Each goes to `finish` once: when its time comes, or on demand."""

    def __init__(self, table: Table, later: Later, finish: Callable[[Message, Row], None]) -> None:
        self.rows = table
        self._later = later
        self._finish = finish

    def __contains__(self, key: str) -> bool:
        return key in self.rows

    def hold(self, key: str, message: Message, seconds: float, **notes: object) -> None:
        row = {"message": message.fields, **notes}
        self.rows.put(key, row)
        self._later(seconds, partial(self._release_if_still, key, row))

    def release(self, key: str) -> None:
        row = self.rows.get(key)
        if row is not None:
            self.rows.delete(key)
            self._finish(Message([(tag, value) for tag, value in row["message"]]), row)

    def release_all(self) -> None:
        for key in list(self.rows):
            self.release(key)

    def _release_if_still(self, key: str, row: Row) -> None:
        if self.rows.get(key) is row:
            self.release(key)
