"""Reading positions and P&L."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from types import MappingProxyType

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.portfolio.holdings import Holding, Holdings
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.portfolio.scorecard import LpScore, scores
from fxterm.desk.portfolio.valuer import Subtotal, Valuer
from fxterm.desk.risk.daily_loss import DailyLoss
from fxterm.desk.risk.exposure_limits import ExposureLimits, LimitUse
from fxterm.domain.flows import by_currency, settlements
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import DayPnl, Figure, MarkedPosition


class PortfolioReader:
    """Reads positions, P&L, the use of limits and the LP scorecard. P&L is in the currency asked for."""

    def __init__(
        self,
        *,
        position_book: PositionBook,
        valuer: Valuer,
        holdings: Holdings,
        exposure_limits: ExposureLimits,
        daily_loss: DailyLoss,
        presence: LpPresence,
        cache: OrderCache,
    ) -> None:
        self._position_book = position_book
        self._valuer = valuer
        self._holdings = holdings
        self._exposure_limits = exposure_limits
        self._daily_loss = daily_loss
        self._presence = presence
        self._cache = cache

    def trading_day(self) -> date:
        return self._valuer.day

    def positions(self, ccy: str) -> tuple[MarkedPosition, ...]:
        """The marked positions, by pair, account and value date."""
        return tuple(self._valuer.positions(ccy))

    def net(self, pair: Pair) -> Decimal:
        """The net position in the base currency, over all accounts and value dates."""
        return self._position_book.net(pair)

    def holding(self, pair: Pair, ccy: str) -> Holding:
        return self._holdings.of(pair, ccy)

    def today(self) -> DayPnl:
        """Today's P&L, in dollars."""
        return self._valuer.today()

    def by_pair(self, ccy: str) -> tuple[Subtotal, ...]:
        return tuple(self._valuer.subtotals(lambda key: "", ccy))

    def by_account(self, ccy: str) -> tuple[Subtotal, ...]:
        return tuple(self._valuer.subtotals(lambda key: key.account, ccy))

    def by_venue(self, ccy: str) -> tuple[Subtotal, ...]:
        return tuple(self._valuer.subtotals(lambda key: key.venue, ccy))

    def currencies(self) -> Mapping[str, Decimal]:
        return MappingProxyType(by_currency(self._position_book.flows))

    def settlements(self) -> Mapping[tuple[date, str], Decimal]:
        """What we receive, net, by value date and currency, from today on."""
        return MappingProxyType(settlements(self._position_book.flows, self._valuer.day))

    def convert(self, amount: Figure, source: str, target: str) -> Figure:
        return self._valuer.now().converted(amount, source, target)

    def limits(self) -> tuple[LimitUse, ...]:
        return (*self._daily_loss.uses(), *self._exposure_limits.uses())

    def scorecard(self) -> tuple[LpScore, ...]:
        cache = self._cache
        return tuple(scores(self._presence.by_lp, cache.recent.copy().values(), cache.fills.copy().values()))
