"""Where each pane goes, for a terminal's size and the pane in focus."""

from typing import NamedTuple

TABS = ("orders", "fills", "positions", "rfs", "chart", "curve", "scorecard", "fix", "messages")
MAX_LADDERS = 4
FOOTER = 2
_SECURITIES, _TICKET, _LADDER, _LPS, _TILES = 36, 40, 36, 42, 5
ROOM_FOR_TWO_LADDERS = _SECURITIES + _TICKET + 2 * _LADDER


class Area(NamedTuple):
    x: int
    y: int
    width: int
    height: int


def ladder_name(index: int) -> str:
    return f"ladder{index}"


def arrange(width: int, height: int, focus: str, tab: str, ladders: int, active: int) -> dict[str, Area]:
    """The status bar and the footer are always there. What does not fit is one key away."""
    areas = {"status": Area(0, 0, width, 1)}
    top, bottom = 1, height - FOOTER
    if height >= 40:
        areas["tiles"] = Area(0, top, width, _TILES)
        top += _TILES
    below = focus in (*TABS, "lps")
    if height >= 32:
        # A request's rows and a chart need more room than the blotter.
        share = 0.45 if below and focus in ("rfs", "chart", "scorecard", "fix") else 0.35
        split = bottom - int((bottom - top) * share)
    else:
        split = top if below else bottom
    if split > top:
        areas |= _side_by_side(_upper(width, focus, ladders, active), top, split - top)
    if split < bottom:
        lower = {tab: width - _LPS, "lps": _LPS} if width >= 140 else {"lps" if focus == "lps" else tab: width}
        areas |= _side_by_side(lower, split, bottom - split)
    return areas


def _upper(width: int, focus: str, ladders: int, active: int) -> dict[str, int]:
    """Ladders get the room first; the side panes come back when they have the focus."""
    sides = {"securities": _SECURITIES, "ticket": _TICKET}
    for name in sides.copy():
        if name != focus and width - sum(sides.values()) < ladders * _LADDER and (len(sides) > 1 or ladders > 1):
            del sides[name]
    room = width - sum(sides.values())
    count = max(1, min(ladders, room // _LADDER))
    first = min(active, ladders - count)
    widths = {"securities": _SECURITIES} if "securities" in sides else {}
    widths |= {ladder_name(first + n): room // count + (n < room % count) for n in range(count)}
    return widths | ({"ticket": _TICKET} if "ticket" in sides else {})


def _side_by_side(widths: dict[str, int], y: int, height: int) -> dict[str, Area]:
    areas, x = {}, 0
    for name, width in widths.items():
        if width > 1:
            areas[name] = Area(x, y, width, height)
            x += width
    return areas
