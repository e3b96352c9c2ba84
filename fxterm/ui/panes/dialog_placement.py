"""Where a question goes, so that it hides least of what it is about."""

from functools import lru_cache
from typing import NamedTuple

from fxterm.ui.drawing.layout import Area

VITAL = 1000  # the worth of a cell that is hidden only when the terminal leaves no choice


class Sight(NamedTuple):
    """A part of the screen that the trader wants to go on seeing."""

    area: Area
    worth: int  # of each of its cells


@lru_cache(maxsize=8)
def least_in_the_way(usual: Area, within: Area, sights: tuple[Sight, ...]) -> Area:
    """`usual`, moved about `within`. Of equally good places, the nearest is taken."""
    columns = (usual.x, within.x, within.x + within.width - usual.width)
    lowest = within.y + within.height - usual.height
    places = [usual._replace(x=x, y=y) for x in columns for y in range(within.y, lowest + 1)]

    def cost(place: Area) -> tuple[int, int]:
        hidden = sum(sight.worth * _overlap(place, sight.area) for sight in sights)
        return hidden, abs(place.x - usual.x) + abs(place.y - usual.y)

    return min(places, key=cost, default=usual)


def _overlap(one: Area, other: Area) -> int:
    width = min(one.x + one.width, other.x + other.width) - max(one.x, other.x)
    height = min(one.y + one.height, other.y + other.height) - max(one.y, other.y)
    return max(0, width) * max(0, height)
