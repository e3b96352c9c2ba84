"""The holdings at the marks of this moment."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from frozendict import frozendict

from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.marker import Marker
from fxterm.domain.dates import Calendar
from fxterm.domain.flows import FlowKey, Flows, summed
from fxterm.domain.marks import Marks
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import DayPnl, Figure, Marked, Valuation, day_pnl


class Share(NamedTuple):
    """What one account or one venue holds of a pair, over all value dates."""

    name: str
    pair: Pair
    base: Decimal
    term: Decimal
    pnl: Figure  # since the first deal


class Valuer:
    """It takes no lock, and works a figure out again only when the flows or the marks have changed."""

    def __init__(
        self, *, holdings: Holdings, marker: Marker, calendar: Calendar, usd_rates: Mapping[str, Decimal]
    ) -> None:
        self._holdings = holdings
        self._marker = marker
        self._calendar = calendar
        self._usd_rates = usd_rates
        self._valuation: tuple[Marks, Valuation] | None = None
        self._today: tuple[Flows, Marks, Valuation, DayPnl] | None = None

    @property
    def day(self) -> date:
        return self._marker.day

    def now(self) -> Valuation:
        marks = self._marker.now
        cached = self._valuation
        if cached is None or cached[0] is not marks:
            cached = (marks, Valuation(marks, self._calendar, self._usd_rates))
            self._valuation = cached
        return cached[1]

    def today(self) -> DayPnl:
        flows = self._holdings.flows
        day, opening = self._marker.opening
        now = self.now()
        cached = self._today
        if cached and cached[0] is flows and cached[1] is opening and cached[2] is now:
            return cached[3]
        pnl = day_pnl(day, flows, Valuation(opening, self._calendar, self._usd_rates), now)
        pnl = DayPnl(day, frozendict(pnl.by_pair), pnl.total)
        self._today = (flows, opening, now, pnl)
        return pnl

    def positions(self, ccy: str) -> list[Marked]:
        return self.now().marked(self._holdings.positions, ccy)

    def shares(self, owner: Callable[[FlowKey], str], ccy: str) -> list[Share]:
        flows = self._holdings.flows
        valuation = self.now()
        totals = summed(flows.items(), lambda key: (owner(key), key.pair))
        worth = {}
        for name in {name for name, _ in totals}:
            worth[name] = valuation.worth(((key, flow) for key, flow in flows.items() if owner(key) == name), ccy)
        return [
            Share(name, pair, flow.base, flow.term, worth[name].get(pair, Figure()))
            for (name, pair), flow in sorted(totals.items())
        ]
