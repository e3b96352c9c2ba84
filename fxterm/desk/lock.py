"""The desk's one lock."""

import threading


class DeskLock:
    """A re-entrant lock that guards orders, positions, subscriptions and the journal.

    It knows which thread holds it, so that code can assert the rule that it depends on.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._owner: int | None = None
        self._depth = 0

    def __enter__(self) -> None:
        self._lock.acquire()
        self._owner = threading.get_ident()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth:
            self._owner = None
        self._lock.release()

    @property
    def is_held(self) -> bool:
        """Whether the calling thread holds it."""
        return self._owner == threading.get_ident()

    def assert_held(self) -> None:
        assert self.is_held, "this thread must hold the desk's lock"

    def assert_not_held(self) -> None:
        assert not self.is_held, "this thread must not hold the desk's lock"
