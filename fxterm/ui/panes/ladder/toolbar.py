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
    right_start = width - sum(len(tool.label) + 1 for tool in right)
    line: list[Span] = []
    for tool in left:
        if rows.width_of(line) + len(tool.label) + 1 > right_start:
            break
        _add(pane, y, line, tool)
    line.append((" " * (right_start - rows.width_of(line) - 1), ""))
    for tool in right:
        _add(pane, y, line, tool)
    return rows.on(line, "surface", width)


def _add(pane: Pane, y: int, line: list[Span], tool: Tool) -> None:
    line.append((" ", ""))
    start = rows.width_of(line)
    line.append((tool.label, tool.look))
    pane.on_click(y, start, rows.width_of(line), tool.action)
