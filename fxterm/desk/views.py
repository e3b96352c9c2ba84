"""The views that a front end reads through the desk API. All are frozen, so they may be kept and compared."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from fxterm.config.connection import Role
from fxterm.desk.journal.reader import FILTERS, SORTS, AuditEvent, Family, Query
from fxterm.desk.market.alerts import Alert
from fxterm.desk.market.day_fills import DayFills, FillPoint
from fxterm.desk.market.day_prices import MINUTE, NO_RANGE, DayPrices
from fxterm.desk.market.price_history import HISTORY_SECONDS, PriceTrace
from fxterm.desk.market.pricing import DealablePrice
from fxterm.desk.oms.manual import ManualDeal
from fxterm.desk.planning.flatten import AlreadyFlat
from fxterm.desk.planning.plan import (
    AmendmentPlan,
    ExecutionConstraints,
    FlattenAllPlan,
    FlattenPlan,
    FlattenRequest,
    NeedsConfirmation,
    OrderPlan,
    Plan,
    RfsPlan,
    SyntheticAmendmentPlan,
    SyntheticPlan,
    flattens_of,
)
from fxterm.desk.portfolio.holdings import AccountHolding, Holding
from fxterm.desk.portfolio.mark_outs import MARK_OUTS
from fxterm.desk.portfolio.scorecard import LpScore
from fxterm.desk.portfolio.valuer import Subtotal
from fxterm.desk.reloading import Reloaded
from fxterm.desk.rfs.quotes import Obstacle, Rfs, RfsDeal
from fxterm.desk.risk.breach import Breach
from fxterm.desk.risk.exposure_limits import LimitUse
from fxterm.desk.sessions.message_log import LoggedMessage
from fxterm.domain.pairs import Pair
from fxterm.venues.capabilities import Capabilities, Option

__all__ = [
    "FILTERS",
    "HISTORY_SECONDS",
    "MARK_OUTS",
    "MINUTE",
    "NO_RANGE",
    "SORTS",
    "AccountHolding",
    "Alert",
    "AlreadyFlat",
    "AmendmentPlan",
    "AuditEvent",
    "Breach",
    "Capabilities",
    "ConnectionView",
    "DayFills",
    "DayPrices",
    "DealablePrice",
    "ExecutionConstraints",
    "Family",
    "FillPoint",
    "FlattenAllPlan",
    "FlattenPlan",
    "FlattenRequest",
    "Holding",
    "LimitUse",
    "LoggedMessage",
    "LpScore",
    "ManualDeal",
    "NeedsConfirmation",
    "Obstacle",
    "Option",
    "OrderPlan",
    "Plan",
    "PriceTrace",
    "Query",
    "Reloaded",
    "Rfs",
    "RfsDeal",
    "RfsPlan",
    "Subtotal",
    "SyntheticAmendmentPlan",
    "SyntheticPlan",
    "TradingStatus",
    "VenueView",
    "flattens_of",
]


class TradingStatus(NamedTuple):
    """The desk-wide conditions that bear on every order."""

    killed: bool
    reducing: bool  # only orders that reduce a position go: after resume reduce, or past max_loss
    unprotected: int  # synthetic orders that could not fire at present
    not_cancelled: int  # orders still open although their cancel has raised an alarm
    journal_problem: str | None
    journal_commits: int  # it grows whenever the blotter may have changed
    is_journal_damaged: bool  # so orders and positions may be missing from what the desk shows
    switched_off: bool  # by kill or resume reduce, until resume
    alarms: int  # unacknowledged, though only the newest of very many can be listed


class ConnectionView(NamedTuple):
    """The state of one FIX session."""

    role: Role
    up: bool  # logged on
    obstacle: str | None  # why it takes no requests
    reason: str  # why it is not up
    outside_schedule: bool
    failures: int  # attempts in a row to log on
    address: str
    skew: float  # seconds by which the venue's clock is ahead of ours
    lag: float  # seconds by which we are behind its prices
    since: datetime  # when it last became ready or stopped being so, or else when the desk started

    @property
    def ready(self) -> bool:
        return self.obstacle is None


class VenueView(NamedTuple):
    """The state of one venue and its sessions."""

    name: str
    capabilities: Capabilities
    read_only: bool
    simulated: bool
    connections: tuple[ConnectionView, ...]
    price_fault: str | None  # why none of its streamed prices is live
    lps: Mapping[str, bool]  # whether each is up
    differing: tuple[Pair, ...] = ()  # where its own position is not the journal's
    suspensions: tuple[str, ...] = ()  # the reasons why its profile looks wrong, so that it takes no new orders
