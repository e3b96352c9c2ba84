"""The stretch of time that the chart shows, and the prices at each of its dots."""

import math
from typing import NamedTuple

from fxterm.desk.views import HISTORY_SECONDS, MINUTE, NO_RANGE, DayPrices, PriceTrace

_HOUR = 3600


class Zoom(NamedTuple):
    """A choice of time span. With neither figure, it is the whole trading day."""

    step: int = 0  # seconds to a dot
    span: int = 0  # seconds in all

    def label(self, dots: int) -> str:
        if self.step:
            return f"{max(1, round(self.step * dots / MINUTE))}m"
        if self.span:
            return f"{self.span // _HOUR}h"
        return "Day"


WHOLE_DAY = Zoom()
ZOOMS = (Zoom(step=1), Zoom(step=2), Zoom(step=4), Zoom(span=_HOUR), Zoom(span=4 * _HOUR), WHOLE_DAY)


class Window(NamedTuple):
    """The seconds from `start` up to, but not including, `end`, shared out among the dots."""

    start: int
    end: int
    dots: int

    @staticmethod
    def of(zoom: Zoom, dots: int, now: int, earliest: int) -> "Window":
        """`earliest` is the day's first price or fill. A day that has only just begun is shown by the second."""
        if zoom == WHOLE_DAY:
            age = now - earliest
            short = (each for each in ZOOMS if age < min(each.step * (dots - 1), HISTORY_SECONDS))
            zoom = next(short, zoom)
        if zoom.step:
            end = (now // zoom.step + 1) * zoom.step
            return Window(end - dots * zoom.step, end, dots)
        end = (now // MINUTE + 1) * MINUTE
        span = zoom.span or end - min(now, earliest) // MINUTE * MINUTE
        return Window(end - span, end, dots)

    @property
    def is_by_the_second(self) -> bool:
        return any(self.end - self.start == zoom.step * self.dots for zoom in ZOOMS)

    def second_at(self, dot: int) -> int:
        return self.start + (self.end - self.start) * dot // self.dots

    def dot_at(self, second: int) -> int:
        """A venue's clock may be ahead of ours, so a later time is at the last dot."""
        return min(self.dots - 1, (second - self.start) * self.dots // (self.end - self.start))

    def quotes(self, trace: PriceTrace | None) -> list[tuple[float, float]]:
        """The bid and the offer at each dot, if the window is short enough to show them."""
        if trace is None or not self.is_by_the_second:
            return []
        return [trace.at(self.second_at(dot)) for dot in range(self.dots)]

    def ranges(self, today: DayPrices | None, trace: PriceTrace | None) -> list[tuple[float, float]]:
        """The low and the high at each dot. A short window has them only for the minutes before its quotes begin."""
        if today is None:
            return []
        limit = math.inf
        if trace and self.is_by_the_second:
            limit = trace.first // MINUTE
        ranges = []
        for dot in range(self.dots):
            start = self.second_at(dot) // MINUTE
            end = max(start + 1, self.second_at(dot + 1) // MINUTE)
            ranges.append(today.minutes.between(start, end) if start < limit else NO_RANGE)
        return ranges
