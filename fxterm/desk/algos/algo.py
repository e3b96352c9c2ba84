"""The base class of the algos, and the services that they are given."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.away_from_market import AwayFromMarket
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.venue_exits import VenueExits
from fxterm.desk.bus import Bus
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.books import Market
from fxterm.desk.oms.continuity import Continuity
from fxterm.desk.oms.resent_fills import ResentFills
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order


@dataclass(frozen=True, kw_only=True)
class AlgoServices:
    """The components of the desk that an algo may use."""

    store: OrderStore
    cache: OrderCache
    sender: Sender
    slicer: Slicer
    gate: RiskGate
    switch: TradingSwitch
    continuity: Continuity
    resent_fills: ResentFills
    accounts: Accounts
    closing: ClosingCalculator
    allocation: ExitAllocation
    venue_exits: VenueExits
    away_from_market: AwayFromMarket
    market: Market
    venues: Venues
    alarms: Alarms
    bus: Bus
    clock: Clock


class Algo(ABC):
    """The base class of the algos. An algo works one parent order, and the engine steps it until it is done."""

    def __init__(self, order_id: int, services: AlgoServices) -> None:
        self.order_id = order_id
        self.is_done = False
        self._desk = services

    @abstractmethod
    def step(self, market: MarketCache | None) -> str | None:
        """Do whatever the order needs now, and return the reason if it is blocked from dealing.

        `market` is None when no price has come that could matter to this order.
        """

    @property
    def _order(self) -> Order:
        return self._desk.cache.current(self.order_id)
