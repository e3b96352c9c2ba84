"""The day's high, low and change in words, and how much of the day they cover."""

from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache

from fxterm.desk.views import DayPrices
from fxterm.domain.numbers import padded
from fxterm.ui.state.screen import ScreenState


def local_time(state: ScreenState, second: int) -> datetime:
    return state.local(datetime.fromtimestamp(second, UTC))


def coverage(state: ScreenState, today: DayPrices) -> tuple[str, ...]:
    """Ways to say what part of the day fxterm has seen, longest first. The whole day needs no words."""
    if today.began_late:
        since = f"{local_time(state, today.first_at):%H:%M}"
        if today.has_gaps:
            return f"since {since}, with gaps", f"{since}, gaps", "gaps"
        return f"since {since}", f"{since}→"
    if today.has_gaps:
        return "with gaps", "gaps"
    return ("",)


def price_text(price: Decimal, pip: Decimal, is_points: bool = False) -> str:
    """A mid, to a tenth of a pip; or a swap's points."""
    if is_points:
        return padded(round(price / pip, 2), 2)
    return f"{price:.{max(0, -pip.adjusted()) + 1}f}"


@lru_cache(maxsize=256)
def change_in_pips(change: Decimal, pip: Decimal) -> str:
    pips = round(change / pip, 1)
    if not pips:
        return "0.0"
    return f"{pips:+f}"


@lru_cache(maxsize=256)
def range_text(high: Decimal, low: Decimal, pip: Decimal, notes: tuple[str, ...], width: int) -> str:
    """The high and the low, with the longest of the `notes` that fits. Without its note, a range is not shown."""
    for note in notes:
        for gap in (" ", ""):
            text = f" H{gap}{price_text(high, pip)} L{gap}{price_text(low, pip)} {note}".rstrip()
            if len(text) <= width:
                return text
    return ""
