"""The LP scorecard."""

from collections.abc import Hashable, Sequence

from fxterm.desk.views import MARK_OUTS, LpScore
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import MORE
from fxterm.ui.panes.table import Table
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


class Scorecard(Table[LpScore]):
    """The pane that shows how each LP has priced, and how it has filled."""

    name = "scorecard"
    title = "Scorecard"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = MORE
    summary = "scorecard"
    about = (
        "Spread and time at the top come from the watched spot books, sampled each second since the start. The rest "
        "comes from recent immediate orders and fills. Slippage is against the quote dealt on, and a mark-out against "
        "the mid some seconds later; both are in basis points, and positive in our favour."
    )
    empty = "Nothing has been seen yet."

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._scores: Sequence[LpScore] = ()

    def columns(self) -> Sequence[Column]:
        return (
            Column("LP", 12),
            Column("Spread bp", 9, right=True),
            Column("At top", 6, right=True),
            Column("Orders", 6, right=True),
            Column("Filled", 6, right=True),
            Column("Reject", 6, right=True),
            Column("Resp ms", 7, right=True),
            Column("Slip bp", 7, right=True),
            *(Column(f"+{seconds}s", 5, right=True) for seconds in MARK_OUTS),
        )

    def draw(self, width: int, height: int) -> list[Row]:
        self._scores = self.api.portfolio.scorecard()
        return self.table(width, height)

    def items(self) -> Sequence[LpScore]:
        return self._scores

    def identity(self, item: LpScore) -> Hashable:
        return item.venue, item.lp

    def cells(self, item: LpScore) -> Sequence[Cell]:
        return (
            (f"{item.venue} {item.lp}", "strong"),
            _figure(item.spread_bp, ".2f"),
            _figure(item.at_top, ".0%"),
            _figure(item.orders or None, "d"),
            _figure(item.filled, ".0%"),
            _figure(item.rejected, ".0%"),
            _figure(item.answer_ms, ".0f"),
            _figure(item.slippage_bp, "+.2f"),
            *(_figure(value, "+.2f") for value in item.mark_outs_bp),
        )


def _figure(value: float | None, form: str) -> Span:
    if value is None:
        return "-", "dim"
    return format(value, form), ""
