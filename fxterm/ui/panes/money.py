"""Positions and P&L as spans. A figure in doubt is marked with ~ or ?, which needs no colour."""

from decimal import Decimal

from fxterm.domain.numbers import brief, grouped
from fxterm.domain.valuation import Figure, Trust
from fxterm.ui.drawing.rows import Span, signed

_MARKS = {Trust.LIVE: "", Trust.ESTIMATE: "~", Trust.NOT_LIVE: "?", Trust.UNKNOWN: "?"}


def pnl(figure: Figure, *, compact: bool = False) -> Span:
    if figure.known is None:
        return "?", "warning"
    whole = round(figure.value, 0)
    text = signed(whole)[0]
    if compact and abs(whole) >= 10_000:
        text = _with_sign(whole)
    look = ""
    if figure.trust is Trust.NOT_LIVE:
        look = "warning"
    elif whole:
        look = "good" if whole > 0 else "alarm"
    return _MARKS[figure.trust] + text, look


def worth(figure: Figure) -> Span:
    """An amount that is neither a gain nor a loss."""
    if figure.known is None:
        return "?", "warning"
    text, look = signed(figure.value)
    return _MARKS[figure.trust] + text, look


def position(base: Decimal, *, compact: bool = False) -> Span:
    size = brief(abs(base)) if compact else grouped(round(abs(base), 2))
    if base > 0:
        return f"long {size}", "buy"
    if base < 0:
        return f"short {size}", "sell"
    return "flat", "dim"


def _with_sign(amount: Decimal) -> str:
    return ("+" if amount > 0 else "-") + brief(abs(amount))
