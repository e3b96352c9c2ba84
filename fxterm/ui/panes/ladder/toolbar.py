"""A ladder's rows of small buttons, which give the mouse what the keys have."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane


class Tool(NamedTuple):
    """One small button."""

    label: str
    action: Callable[[], object]
    look: str = ""


def toolbar(pane: Pane, y: int, width: int, left: Sequence[Tool], right: Sequence[Tool]) -> Row:
    """A row with buttons against each edge. Those on the left that do not fit are left out."""
    gap = 2 if _width((*left, *right), 2) <= width else 1
    right_start = width - _width(right, gap) + gap - 1
    line: list[Span] = [(" ", "")]
    for tool in left:
        if rows.width_of(line) + _width([tool], gap) > right_start:
            break
        _add(pane, y, line, tool)
        line.append((" " * gap, ""))
    start = right_start
    for tool in right:
        line = rows.fit(line, start)
        _add(pane, y, line, tool)
        start += _width([tool], gap)
    return rows.on(line, "surface", width)


def _width(tools: Sequence[Tool], gap: int) -> int:
    return sum(len(tool.label) + gap for tool in tools)


def _add(pane: Pane, y: int, line: list[Span], tool: Tool) -> None:
    start = rows.width_of(line)
    line.append((tool.label, tool.look))
    pane.on_click(y, start, rows.width_of(line), tool.action)
