"""Valuing the positions at the current marks."""

from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from frozendict import frozendict

from fxterm.config.models import RiskConfig
from fxterm.config.running import RunningConfig
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.dates import Calendar
from fxterm.domain.flows import FlowKey, Flows, summed
from fxterm.domain.instruments import Side
from fxterm.domain.marks import Mark, Marks, MarkSource
from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import USD, DayPnl, Figure, MarkedPosition, Valuation, day_pnl

_LONG_BEFORE_THE_CLOSE = timedelta(hours=1)


class Subtotal(NamedTuple):
    """One account's or one venue's position in a pair, over all value dates."""

    name: str
    pair: Pair
    base: Decimal
    term: Decimal
    pnl: Figure  # since the first deal


class Valuer:
    """Values the positions, and works out today's P&L.

    It works a figure out again only when the flows, the marks or the limits have changed. Any thread may call it.
    """

    def __init__(
        self,
        *,
        position_book: PositionBook,
        mark_store: MarkStore,
        calendar: Calendar,
        running: RunningConfig,
    ) -> None:
        self._position_book = position_book
        self._mark_store = mark_store
        self._calendar = calendar
        self._running = running
        self._valuation: tuple[Marks, RiskConfig, Valuation] | None = None
        self._today: tuple[Flows, Marks, Valuation, DayPnl] | None = None

    @property
    def day(self) -> date:
        return self._mark_store.day

    def now(self) -> Valuation:
        marks = self._mark_store.now
        risk = self._running.risk
        cached = self._valuation
        if cached is None or cached[0] is not marks or cached[1] is not risk:
            cached = (marks, risk, Valuation(marks, self._calendar, risk.usd_rates))
            self._valuation = cached
        return cached[2]

    def today(self) -> DayPnl:
        flows = self._position_book.flows
        day, opening = self._mark_store.opening
        now = self.now()
        cached = self._today
        if cached and cached[0] is flows and cached[1] is opening and cached[2] is now:
            return cached[3]
        pnl = day_pnl(day, flows, Valuation(opening, self._calendar, self._running.risk.usd_rates), now)
        pnl = DayPnl(day, frozendict(pnl.by_pair), pnl.total)
        self._today = (flows, opening, now, pnl)
        return pnl

    def without_a_close(self) -> list[Pair]:
        """The pairs with an overnight position and no stored close, as after an upgrade.

        Their day starts from an old deal's price.
        """
        day, opening = self._mark_store.opening
        earlier = ((key, flow) for key, flow in self._position_book.flows.items() if key.day < day)
        pairs = []
        for pair, flow in summed(earlier, lambda key: key.pair).items():
            spot = opening.of(pair).spot
            is_dealt = spot is not None and spot.source is MarkSource.DEALT and not spot.is_late
            if flow.base and spot and is_dealt and opening.moment - spot.time > _LONG_BEFORE_THE_CLOSE:
                pairs.append(pair)
        return sorted(pairs)

    def unusual_spread_cost(self, usual: Callable[[Pair, Mark], Decimal]) -> Decimal:
        """How much more the positions would be worth, in dollars, if spot's spread were the `usual` one."""
        marks = self._mark_store.now
        cost = Decimal(0)
        for (_, pair), flow in summed(self._position_book.flows.items(), lambda key: (key.account, key.pair)).items():
            if flow.base and (spot := marks.of(pair).spot):
                in_term = abs(flow.base) * (spot.offer - spot.bid - usual(pair, spot)) / 2
                cost += self.now().converted(Figure(max(ZERO, in_term)), pair.term, USD).value
        return cost

    def gain_at(self, other: Callable[[Pair], TopOfBook]) -> Decimal:
        """How much more the positions would be worth, in dollars, with each pair at the `other` price if better."""
        marks = self._mark_store.now
        gain = ZERO
        for pair, flow in summed(self._position_book.flows.items(), lambda key: key.pair).items():
            price = other(pair).against(Side.SELL if flow.base > 0 else Side.BUY)
            if price is not None and (spot := marks.of(pair).spot):
                in_term = flow.base * (price - spot.closing(flow.base))
                gain += self.now().converted(Figure(max(ZERO, in_term)), pair.term, USD).value
        return gain

    def positions(self, ccy: str) -> list[MarkedPosition]:
        return self.now().marked(self._position_book.positions, ccy)

    def subtotals(self, owner: Callable[[FlowKey], str], ccy: str) -> list[Subtotal]:
        flows = self._position_book.flows
        valuation = self.now()
        totals = summed(flows.items(), lambda key: (owner(key), key.pair))
        worth = {}
        for name in {name for name, _ in totals}:
            worth[name] = valuation.worth(((key, flow) for key, flow in flows.items() if owner(key) == name), ccy)
        return [
            Subtotal(name, pair, flow.base, flow.term, worth[name].get(pair, Figure()))
            for (name, pair), flow in sorted(totals.items())
        ]
