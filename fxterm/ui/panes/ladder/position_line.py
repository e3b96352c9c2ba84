"""A ladder's top row: the pair's position, its average, its open P&L, and how much of it has a stop."""

from fxterm.desk.views import Holding
from fxterm.domain import words
from fxterm.domain.numbers import ZERO, brief, short
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import money

_GAP: Span = (" ", "")


def position_line(holding: Holding, pair: Pair, ccy: str, width: int) -> Row:
    """The roomiest wording that fits."""
    if not holding.accounts:
        return [(" flat", "dim")]
    size = abs(holding.net)
    position = money.position(holding.net, compact=short(size) == brief(size))
    rough = money.position(holding.net, compact=True)
    average = ""
    if holding.average:
        average = words.rate(pair, round(holding.average, pair.decimals))
    accounts = ""
    if len(holding.accounts) > 1:
        accounts = f" in {len(holding.accounts)} accounts"
    pnl = money.pnl(holding.unrealised)
    brief_pnl = money.pnl(holding.unrealised, compact=True)
    unit = f" {ccy}"
    if holding.has_offsetting_dates:
        pnl = ("over several dates", "dim")
        brief_pnl = ("by date", "dim")
        unit = ""
    stop, brief_stop = _stop(holding)
    at = f" at {average} " if average else " "
    wordings: list[list[Span]] = [
        [position, (f"{accounts}{at} ", ""), pnl, (f"{unit}  ", "dim"), stop],
        [position, (f"{accounts}{at}", ""), pnl, _GAP, stop],
        [rough, (f"{'*' if accounts else ''} {average} ", ""), pnl, _GAP, stop],
        [rough, (f"{'*' if accounts else ''} {average} ", ""), brief_pnl, _GAP, brief_stop],
    ]
    for wording in wordings:
        if rows.width_of(wording) < width:
            return [_GAP, *wording]
    return wordings[-1]


def _stop(holding: Holding) -> tuple[Span, Span]:
    """How much has a stop, in full and in brief. Accounts that offset each other each need their own."""
    amount = sum((each.amount for each in holding.accounts), ZERO)
    stopped = sum((each.stopped for each in holding.accounts), ZERO)
    if not stopped:
        return ("no stop", "warning bold"), ("no stop", "warning bold")
    if stopped == amount:
        return ("stop on all", "good"), ("stop all", "good")
    share = min(99, int(100 * stopped / amount))
    return (f"stop on {brief(stopped)} of {brief(amount)}", "warning"), (f"stop {share}%", "warning")
