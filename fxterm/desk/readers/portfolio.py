"""Reading positions and P&L."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from types import MappingProxyType

from fxterm.desk.journal.records import Records
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.scorecard import Score, scores
from fxterm.desk.portfolio.valuer import Share, Valuer
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.exposure_limits import ExposureLimits, LimitUse
from fxterm.domain.flows import by_currency, settlements
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import DayPnl, Figure, Marked


class PortfolioReader:
    """Where the trader stands, and how each LP has done. P&L is in the currency that is asked for."""

    def __init__(
        self,
        *,
        holdings: Holdings,
        valuer: Valuer,
        exposure_limits: ExposureLimits,
        daily_loss: DailyLoss,
        presence: LpPresence,
        records: Records,
    ) -> None:
        self._holdings = holdings
        self._valuer = valuer
        self._exposure_limits = exposure_limits
        self._daily_loss = daily_loss
        self._presence = presence
        self._records = records

    def trading_day(self) -> date:
        return self._valuer.day

    def positions(self, ccy: str) -> tuple[Marked, ...]:
        """By pair, account and value date."""
        return tuple(self._valuer.positions(ccy))

    def net(self, pair: Pair) -> Decimal:
        """Of the base currency, over all accounts and value dates."""
        return self._holdings.net(pair)

    def today(self) -> DayPnl:
        """In dollars."""
        return self._valuer.today()

    def by_pair(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: "", ccy))

    def by_account(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: key.account, ccy))

    def by_venue(self, ccy: str) -> tuple[Share, ...]:
        return tuple(self._valuer.shares(lambda key: key.venue, ccy))

    def currencies(self) -> Mapping[str, Decimal]:
        return MappingProxyType(by_currency(self._holdings.flows))

    def settlements(self) -> Mapping[tuple[date, str], Decimal]:
        """What we receive, net, by value date and currency, from today on."""
        return MappingProxyType(settlements(self._holdings.flows, self._valuer.day))

    def convert(self, amount: Figure, source: str, target: str) -> Figure:
        return self._valuer.now().converted(amount, source, target)

    def limits(self) -> tuple[LimitUse, ...]:
        return (*self._daily_loss.uses(), *self._exposure_limits.uses())

    def scorecard(self) -> tuple[Score, ...]:
        records = self._records
        return tuple(scores(self._presence.by_lp, records.recent.copy().values(), records.fills.copy().values()))
