"""Where each pane goes, given the panes' layout hints, the terminal's size and the focus."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

LADDER = "ladder"  # the name that the ladders share
MAX_LADDERS = 4
FOOTER = 2  # the rows that the footer always has
_ROWS_FOR_BOTH_HALVES = 32
_COLUMNS_FOR_BESIDE_TABS = 140
_COLUMNS_FOR_DOCK = 200
_ROWS_FOR_DOCK = 50
_DOCK_SHARE = 0.4  # of the width
_DOCKED_TAB_SHARE = 0.6  # of the dock's height
_LOWER_SHARE = 0.35
_TALL_LOWER_SHARE = 0.45


class Region(Enum):
    """A part of the screen. Under the banners, the upper half has the ladders and the lower half the tabs."""

    BANNER = auto()
    LEFT = auto()
    LADDERS = auto()
    RIGHT = auto()
    TABS = auto()
    BESIDE_TABS = auto()


class LayoutHint(NamedTuple):
    """A pane's declaration of where it goes and how much room it needs."""

    region: Region
    width: int = 0  # of a pane at a side; for a ladder, the least
    height: int = 0  # of a banner
    least_rows: int = 0  # a banner is left out of a terminal with fewer
    tall: bool = False  # a tab that gets more of the screen while it has the focus
    docks: bool = False  # a tab that a large terminal always shows, beside the others


class Area(NamedTuple):
    """A rectangle of cells."""

    x: int
    y: int
    width: int
    height: int

    def contains(self, x: int, y: int) -> bool:
        return 0 <= x - self.x < self.width and 0 <= y - self.y < self.height


def ladder_id(index: int) -> str:
    return f"{LADDER}{index}"


class Layout:
    """The rules that share the screen among the panes. A pane that does not fit appears when it gets the focus."""

    def __init__(self, hints: Mapping[str, LayoutHint]) -> None:
        """`hints` are keyed by the pane's name."""
        self._hints = hints
        self._banners = {name: hint for name, hint in hints.items() if hint.region is Region.BANNER}
        self._left = self._widths_in(Region.LEFT)
        self._right = self._widths_in(Region.RIGHT)
        self._beside_tabs = self._widths_in(Region.BESIDE_TABS)
        self._ladder_width = hints[LADDER].width
        self._first_tab = next(iter(self._widths_in(Region.TABS)))
        self._docked = next(name for name, hint in hints.items() if hint.docks)

    def width_for(self, *, ladders: int) -> int:
        """The columns that show that many ladders with every pane at their sides."""
        return sum(self._left.values()) + ladders * self._ladder_width + sum(self._right.values())

    def arrange(self, width: int, height: int, focus: str, tab: str, ladders: int, active: int) -> dict[str, Area]:
        """The area of each pane that is shown, by its id."""
        areas = {}
        top = 0
        for name, hint in self._banners.items():
            if height >= hint.least_rows:
                areas[name] = Area(0, top, width, hint.height)
                top += hint.height
        bottom = height - FOOTER
        has_dock = width >= _COLUMNS_FOR_DOCK and height >= _ROWS_FOR_DOCK
        split = self._split(top, bottom, self._hints[focus], has_dock)
        if split > top:
            areas |= _side_by_side(self._upper(width, focus, ladders, active), top, split - top)
        if has_dock:
            areas |= self._lower_with_dock(Area(0, split, width, bottom - split), tab)
        elif split < bottom:
            areas |= _side_by_side(self._lower(width, focus, tab), split, bottom - split)
        return areas

    def _widths_in(self, region: Region) -> dict[str, int]:
        return {name: hint.width for name, hint in self._hints.items() if hint.region is region}

    def _split(self, top: int, bottom: int, focused: LayoutHint, has_dock: bool) -> int:
        """The row at which the lower half starts. A short terminal shows only the half that has the focus."""
        if bottom + FOOTER >= _ROWS_FOR_BOTH_HALVES:
            share = _TALL_LOWER_SHARE if focused.tall or has_dock else _LOWER_SHARE
            return bottom - int((bottom - top) * share)
        if focused.region in (Region.TABS, Region.BESIDE_TABS):
            return top
        return bottom

    def _upper(self, width: int, focus: str, ladders: int, active: int) -> dict[str, int]:
        """The widths in the upper half. Ladders get room first; a side pane comes back when it has the focus."""
        sides = self._left | self._right
        for name in list(sides):
            is_crowded = width - sum(sides.values()) < ladders * self._ladder_width
            is_last_beside_one_ladder = len(sides) == 1 and ladders == 1
            if is_crowded and name != focus and not is_last_beside_one_ladder:
                del sides[name]
        room = width - sum(sides.values())
        count = max(1, min(ladders, room // self._ladder_width))
        first = min(active, ladders - count)
        each, left_over = divmod(room, count)
        widths = {name: size for name, size in self._left.items() if name in sides}
        for n in range(count):
            widths[ladder_id(first + n)] = each + 1 if n < left_over else each
        return widths | {name: size for name, size in self._right.items() if name in sides}

    def _lower(self, width: int, focus: str, tab: str) -> dict[str, int]:
        if width >= _COLUMNS_FOR_BESIDE_TABS:
            return {tab: width - sum(self._beside_tabs.values())} | self._beside_tabs
        if focus in self._beside_tabs:
            return {focus: width}
        return {tab: width}

    def _lower_with_dock(self, lower: Area, tab: str) -> dict[str, Area]:
        """The tabs are on the left. On the right, the docked one lies over the panes that go beside them."""
        if tab == self._docked:
            tab = self._first_tab
        width = int(lower.width * _DOCK_SHARE)
        x = lower.width - width
        height = int(lower.height * _DOCKED_TAB_SHARE)
        areas = {tab: lower._replace(width=x), self._docked: Area(x, lower.y, width, height)}
        (beside,) = self._beside_tabs
        areas[beside] = Area(x, lower.y + height, width, lower.height - height)
        return areas


def _side_by_side(widths: dict[str, int], y: int, height: int) -> dict[str, Area]:
    areas = {}
    x = 0
    for name, width in widths.items():
        if width > 1:
            areas[name] = Area(x, y, width, height)
            x += width
    return areas
