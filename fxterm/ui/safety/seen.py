"""What the trader could see at a given moment. Deals are planned on that, not on what has arrived since."""

import time
from collections import deque
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")
_OFF_SCREEN = 1.5  # whatever is on the screen is drawn at least once a second


class Seen(Generic[T]):
    def __init__(self) -> None:
        self._drawn: dict[Hashable, T] = {}
        self._frames: dict[Hashable, deque[tuple[float, T]]] = {}

    def draw(self, key: Hashable, value: T) -> T:
        self._drawn[key] = value
        return value

    def displayed(self) -> None:
        """What has been drawn has now gone to the terminal."""
        now = time.monotonic()
        for key, value in self._drawn.items():
            frames = self._frames.setdefault(key, deque())
            frames.append((now, value))
            while len(frames) > 1 and frames[1][0] < now - _OFF_SCREEN:
                frames.popleft()
        self._drawn.clear()

    def forget_old(self) -> None:
        limit = time.monotonic() - 2 * _OFF_SCREEN
        self._frames = {key: frames for key, frames in self._frames.items() if frames[-1][0] > limit}

    def at(self, key: Hashable, moment: float) -> T | None:
        """None if it was not on the screen then."""
        for shown, value in reversed(self._frames.get(key, ())):
            if shown <= moment:
                return value if moment - shown < _OFF_SCREEN else None
        return None
