"""What every algo is, and what it works with."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.out_of_reach import OutOfReach
from fxterm.desk.algos.tape import Tape
from fxterm.desk.algos.venue_exits import VenueExits
from fxterm.desk.bus import Bus
from fxterm.desk.journal.records import Records
from fxterm.desk.market.books import Market
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.claims import Claims
from fxterm.desk.portfolio.closing import Closing
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order


@dataclass(frozen=True, kw_only=True)
class Services:
    """The parts of the desk that algos use."""

    store: OrderStore
    records: Records
    sender: Sender
    slicer: Slicer
    gate: RiskGate
    switch: TradingSwitch
    accounts: Accounts
    closing: Closing
    claims: Claims
    venue_exits: VenueExits
    out_of_reach: OutOfReach
    market: Market
    venues: Venues
    alarms: Alarms
    bus: Bus
    clock: Clock


class Algo(ABC):
    """Works one parent order. The engine calls it under the desk's lock, until it is done."""

    def __init__(self, order_id: int, services: Services) -> None:
        self.order_id = order_id
        self.is_done = False
        self._desk = services

    @abstractmethod
    def step(self, tape: Tape | None) -> str | None:
        """There is no tape if no price has come that could matter to it. Returns why it could not deal, if so."""

    @property
    def _order(self) -> Order:
        return self._desk.records.current(self.order_id)
