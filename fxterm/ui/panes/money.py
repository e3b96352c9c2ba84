"""Positions and P&L as spans. A figure in doubt is marked with ~ or ?, which needs no colour."""

from decimal import Decimal

from fxterm.domain.numbers import brief, grouped
from fxterm.domain.valuation import Figure, Trust
from fxterm.ui.drawing.rows import Span, signed

_MARKS = {Trust.LIVE: "", Trust.ESTIMATE: "~", Trust.NOT_LIVE: "?", Trust.UNKNOWN: "?"}
_CENTS_BELOW = 100


def pnl(figure: Figure, *, compact: bool = False) -> Span:
    if figure.known is None:
        return "?", "warning"
    shown = _rounded(figure.value)
    text = signed(shown, 2)[0]
    if compact and abs(shown) >= 10_000:
        text = _with_sign(shown)
    look = ""
    if figure.trust is Trust.NOT_LIVE:
        look = "warning"
    elif shown:
        look = "good" if shown > 0 else "alarm"
    return _MARKS[figure.trust] + text, look


def worth(figure: Figure) -> Span:
    """An amount that is neither a gain nor a loss."""
    if figure.known is None:
        return "?", "warning"
    text, look = signed(_rounded(figure.value), 2)
    return _MARKS[figure.trust] + text, look


def position(base: Decimal, *, compact: bool = False) -> Span:
    size = brief(abs(base)) if compact else grouped(round(abs(base), 2))
    if base > 0:
        return f"long {size}", "buy"
    if base < 0:
        return f"short {size}", "sell"
    return "flat", "dim"


def _rounded(amount: Decimal) -> Decimal:
    """A small amount keeps its cents, which a large one does not need."""
    return round(amount, 2 if abs(amount) < _CENTS_BELOW else 0)


def _with_sign(amount: Decimal) -> str:
    return ("+" if amount > 0 else "-") + brief(abs(amount))
