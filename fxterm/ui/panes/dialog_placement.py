"""Where a confirmation goes, so that it hides as little as possible of the prices that it is about."""

from functools import lru_cache
from typing import NamedTuple

from fxterm.ui.drawing.layout import Area

VITAL = 1000  # the weight of a cell that is hidden only when the terminal leaves no choice


class KeepVisible(NamedTuple):
    """A part of the screen that a confirmation should not hide, and how much that matters."""

    area: Area
    weight: int  # of each of its cells


@lru_cache(maxsize=8)
def least_in_the_way(usual: Area, within: Area, keep_visible: tuple[KeepVisible, ...]) -> Area:
    """The area `usual`, moved inside `within` to where it hides least. Of equally good places, the nearest wins."""
    columns = (usual.x, within.x, within.x + within.width - usual.width)
    lowest = within.y + within.height - usual.height
    places = [usual._replace(x=x, y=y) for x in columns for y in range(within.y, lowest + 1)]

    def cost(place: Area) -> tuple[int, int]:
        hidden = sum(part.weight * _overlap(place, part.area) for part in keep_visible)
        return hidden, abs(place.x - usual.x) + abs(place.y - usual.y)

    return min(places, key=cost, default=usual)


def _overlap(one: Area, other: Area) -> int:
    width = min(one.x + one.width, other.x + other.width) - max(one.x, other.x)
    height = min(one.y + one.height, other.y + other.height) - max(one.y, other.y)
    return max(0, width) * max(0, height)
