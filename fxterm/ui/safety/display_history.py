"""The record of what was on the screen at each moment. A key acts on that, and not on what has arrived since."""

import time
from collections import deque
from collections.abc import Hashable
from typing import Generic, NamedTuple, TypeVar

from fxterm.desk.api import DeskApi
from fxterm.desk.events import Alarm
from fxterm.desk.views import Rfs
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument

T = TypeVar("T")
_OFF_SCREEN = 1.5  # whatever is on the screen is drawn at least once a second


class Keystroke(NamedTuple):
    """A key or a click, timed on the real monotonic clock."""

    name: str = ""
    time: float = 0.0  # when it arrived
    repeated: bool = False  # it may be the keyboard's auto-repeat of the last key
    round_trip: float = 0.0  # to the terminal and back

    @property
    def frame_time(self) -> float:
        """When the frame that the trader was looking at was sent."""
        return self.time - self.round_trip


class _Recent(Generic[T]):
    """The values that the last few frames showed, by key."""

    def __init__(self) -> None:
        self._drawn: dict[Hashable, T] = {}
        self._frames: dict[Hashable, deque[tuple[float, T]]] = {}

    def draw(self, key: Hashable, value: T) -> None:
        self._drawn[key] = value

    def displayed(self, now: float) -> None:
        for key, value in self._drawn.items():
            frames = self._frames.setdefault(key, deque())
            frames.append((now, value))
            while len(frames) > 1 and frames[1][0] < now - _OFF_SCREEN:
                frames.popleft()
        self._drawn.clear()

    def forget_before(self, limit: float) -> None:
        self._frames = {key: frames for key, frames in self._frames.items() if frames[-1][0] > limit}

    def at(self, key: Hashable, moment: float) -> T | None:
        """The value that was on the screen at that moment, or None."""
        for shown_at, value in reversed(self._frames.get(key, ())):
            if shown_at > moment:
                continue
            if moment - shown_at < _OFF_SCREEN:
                return value
            break
        return None


class DisplayHistory:
    """The record of the books, RFS quotes and alarms that recent frames showed.

    Panes fetch what they draw through the `draw_` methods. A key's action asks what was shown through the `_at`
    methods.
    """

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self._books: _Recent[tuple[Book, ...]] = _Recent()
        self._requests: _Recent[Rfs] = _Recent()
        self._frames: _Recent[object] = _Recent()
        self._alarm_drawn = 0  # the newest alarm's number
        self._alarms_shown = deque([(0.0, 0)], maxlen=100)  # when each became the newest on the screen

    def draw_books(self, instrument: Instrument, pane: str | None = None) -> tuple[Book, ...]:
        """The current books, recorded as drawn. A pane that deals gives its id, since another may draw newer books."""
        books = self._api.market.books(instrument)
        self._books.draw(instrument, books)
        if pane:
            self._books.draw((pane, instrument), books)
        return books

    def books_at(self, key: Keystroke, instrument: Instrument, pane: str | None = None) -> tuple[Book, ...]:
        """The books as that pane showed them at the key, or else as any pane did, or else the current books."""
        return (
            self._books.at((pane, instrument), key.frame_time)
            or self._books.at(instrument, key.frame_time)
            or self._api.market.books(instrument)
        )

    def draw_request(self, rfs: Rfs) -> None:
        self._requests.draw(rfs.number, rfs)

    def request_at(self, key: Keystroke, current: Rfs) -> Rfs:
        return self._requests.at(current.number, key.frame_time) or current

    def draw_frame(self, pane: str, frame: object) -> None:
        """Record where a pane whose contents move has drawn them. None says that it has left the screen."""
        self._frames.draw(pane, frame)

    def frame_at(self, key: Keystroke, pane: str, kind: type[T]) -> T | None:
        """What the pane recorded of the frame that the trader was looking at, or None if it was not in that."""
        frame = self._frames.at(pane, key.frame_time)
        return frame if isinstance(frame, kind) else None

    def draw_alarms(self) -> tuple[Alarm, ...]:
        """The unacknowledged alarms, oldest first, recorded as drawn."""
        alarms = self._api.health.alarms()
        if alarms:
            self._alarm_drawn = alarms[-1].number
        return alarms

    def last_alarm_at(self, key: Keystroke) -> int | None:
        """The number of the newest alarm that had reached the screen."""
        for shown_at, number in reversed(self._alarms_shown):
            if shown_at <= key.frame_time:
                return number or None
        return None

    def displayed(self) -> None:
        """Record that everything drawn so far has gone to the terminal."""
        now = time.monotonic()
        self._books.displayed(now)
        self._requests.displayed(now)
        self._frames.displayed(now)
        _, newest_shown = self._alarms_shown[-1]
        if self._alarm_drawn != newest_shown:
            self._alarms_shown.append((now, self._alarm_drawn))

    def forget_old(self) -> None:
        limit = time.monotonic() - 2 * _OFF_SCREEN
        self._books.forget_before(limit)
        self._requests.forget_before(limit)
