"""The LP scorecard."""

from collections.abc import Hashable, Sequence

from fxterm.desk.views import MARK_OUTS, Score
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import ScreenState


def _figure(value: float | None, form: str) -> Span:
    return ("-", "dim") if value is None else (format(value, form), "")


class Scorecard(Table[Score]):
    scope = "scorecard"
    about = (
        "Spread and time at the top come from the watched spot books, sampled each second since the start. The rest "
        "comes from recent immediate orders and fills. Slippage is against the quote dealt on, and a mark-out against "
        "the mid some seconds later; both are in basis points, and positive in our favour."
    )
    empty = "Nothing has been seen yet."

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._scores: Sequence[Score] = ()

    def columns(self) -> Sequence[Column]:
        return (
            Column("LP", 12), Column("Spread bp", 9, True), Column("At top", 6, True), Column("Orders", 6, True),
            Column("Filled", 6, True), Column("Reject", 6, True), Column("Resp ms", 7, True), Column("Slip", 5, True),
            *(Column(f"+{seconds}s", 5, True) for seconds in MARK_OUTS),
        )  # fmt: skip

    def draw(self, width: int, height: int) -> list[Row]:
        self._scores = self.door.portfolio.scorecard()
        return self.table(width, height)

    def items(self) -> Sequence[Score]:
        return self._scores

    def identity(self, item: Score) -> Hashable:
        return item.venue, item.lp

    def cells(self, item: Score) -> Sequence[Span | Row]:
        return (
            (f"{item.venue} {item.lp}", "strong"), _figure(item.spread_bp, ".2f"), _figure(item.at_top, ".0%"),
            _figure(item.orders or None, "d"), _figure(item.filled, ".0%"), _figure(item.rejected, ".0%"),
            _figure(item.answer_ms, ".0f"), _figure(item.slippage_bp, "+.2f"),
            *(_figure(value, "+.2f") for value in item.mark_outs_bp),
        )  # fmt: skip
