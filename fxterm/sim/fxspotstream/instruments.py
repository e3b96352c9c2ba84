"""What can be streamed (section 6), and the venue's spelling of tenors (section 5)."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.sim.fxspotstream.protocol import RejectedError
from fxterm.sim.market import Market

SPOT = "SP"
_TENORS = {
    **{"ONI": "ON", "TOD": "TOD", "TOM": "TOM", "TNX": "TN", SPOT: "SP", "SNX": "SN"},
    **{f"W{count}": f"{count}W" for count in (1, 2, 3)},
    **{f"M{count}": f"{count}M" for count in range(1, 24) if count != 12},
    **{f"Y{count}": f"{count}Y" for count in (*range(1, 11), 15, 20, 25, 30)},
    **{f"IM{count}": f"IMM{count}" for count in (1, 2, 3, 4)},
}
_LONGEST_CLOSURE_DAYS = 20
_FORWARD_PAIRS = ("EUR/USD", "GBP/USD", "USD/JPY")
_FORWARD_TENORS = ("W1", "M1", "M3", "M6")


@dataclass(frozen=True)
class Instrument:
    symbol: str
    pair: Pair
    tenor: str = SPOT

    @property
    def is_forward(self) -> bool:
        return self.tenor != SPOT


def listed(market: Market) -> dict[str, Instrument]:
    instruments = [Instrument(name, pair) for name, pair in market.pairs.items()]
    instruments += [
        Instrument(f"{name}.FWD.{tenor}", market.pairs[name], tenor)
        for name in _FORWARD_PAIRS
        for tenor in _FORWARD_TENORS
    ]
    return {each.symbol: each for each in sorted(instruments, key=lambda each: each.symbol)}


def day_after(market: Market, pair: Pair, day: date) -> date:
    """The next good value date, which an LP quotes if its calendar has a holiday that the others lack."""
    for count in range(1, _LONGEST_CLOSURE_DAYS):
        with suppress(Refusal):
            return market.value_date(pair, (day + timedelta(days=count)).isoformat())
    return day


def value_date(market: Market, pair: Pair, tenor: str) -> date:
    """The value date of a tenor code, or of a broken date written YYYYMMDD."""
    try:
        if re.fullmatch(r"[0-9]{8}", tenor):
            return market.value_date(pair, date.fromisoformat(tenor).isoformat())
        return market.value_date(pair, _TENORS[tenor])
    except Refusal:
        raise RejectedError(f"{tenor} is not a good value date") from None
    except (KeyError, ValueError):
        raise RejectedError(f"Unknown tenor {tenor}") from None
