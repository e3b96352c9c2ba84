"""The ways in which one standard FIX venue can differ from another. Each default is textbook FIX 4.4."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto

from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.codes import OrdType, TimeInForce
from fxterm.sim.venue import Connection
from fxterm.sim.wire import Value

Facts = dict[int, Value]  # fields by tag, where None leaves a tag out


class Feed(Enum):
    """How prices are sent."""

    SNAPSHOTS = auto()  # W only
    INCREMENTS = auto()  # W, and then X with entry ids if the request asks for it
    TOP = auto()  # the best bid and offer without sizes, in W or in X without ids
    MASS_QUOTES = auto()


class ExecIds(Enum):
    """What ExecID holds."""

    UNIQUE = auto()
    ORDER_ID = auto()
    FILLS_ONLY = auto()  # 0 on any other report
    REUSED = auto()  # after the acknowledgement, a count of the order's reports


@dataclass(frozen=True)
class SessionHabits:
    comp_id: str
    connections: tuple[Connection, ...]
    required: Mapping[str, tuple[int, ...]]  # each message type that the venue takes, with the tags that it needs
    forbidden: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    resets: Mapping[str, bool] = field(default_factory=dict)  # by role, whether a Logon must or must not have 141=Y
    needs_username: bool = True
    needs_sub_id: bool = False
    prices_on_trading: bool = False
    messages_per_second: int | None = None


@dataclass(frozen=True)
class SymbolHabits:
    separator: str = "/"
    security_ids: Mapping[str, str] = field(default_factory=dict)  # by pair; they take the place of Symbol
    contract: Decimal = Decimal(1)  # in the base currency
    metal_contract: Decimal = Decimal(1)
    step: Decimal = Decimal(1)  # in contracts
    largest: Decimal = Decimal(1_000_000_000)  # in the base currency
    settles: bool = False


@dataclass(frozen=True)
class PriceHabits:
    feed: Feed
    entry_tags: tuple[int, ...] = ()  # beyond an entry's type, price and size
    least_depth: int = 0
    needs_update_type: bool = False


@dataclass(frozen=True)
class OrderHabits:
    lifetimes: Mapping[OrdType, tuple[TimeInForce, ...]]
    usual_lifetime: TimeInForce = TimeInForce.DAY
    id_pattern: str = r".{1,64}"
    has_time_to_live: bool = False
    has_market_range: bool = False  # 40=4 is a market order with a worst price in StopPx
    checks_crossing: bool = False  # a resting limit must not cross the market, and an immediate one must
    cancels_on_disconnect: bool = False  # unless the order has 18=H
    can_hedge: bool = False
    cancellable: tuple[OrdType, ...] = tuple(OrdType)
    replaceable: tuple[OrdType, ...] = tuple(OrdType)
    can_change_lifetime: bool = True
    cancel_has_own_id: bool = True
    finds_by_order_id: bool = False


@dataclass(frozen=True)
class ReportHabits:
    tags: tuple[int, ...]  # the optional tags that an execution report has
    constants: Facts = field(default_factory=dict)
    on_rejection: Facts = field(default_factory=dict)  # placeholders, written over the true values
    on_unknown_order: Facts = field(default_factory=dict)
    exec_ids: ExecIds = ExecIds.UNIQUE
    average_digits: int = 5  # beyond those of the pair's prices
    pads_numbers: bool = False
    old_fill_types: bool = False  # 150=1 and 2, as in FIX 4.2
    tells_fills_twice: bool = False
    prices_before_fills: bool = False  # AvgPx, LastPx and Price are set although nothing has filled
    status_replaced: bool = False
    pending_when_slow: bool = False
    pending_before_cancel: bool = False
    bare_cancel_rejects: bool = False  # they name no order, and a finished order counts as unknown


@dataclass(frozen=True)
class Profile:
    name: str
    lps: tuple[str, ...]
    session: SessionHabits
    symbols: SymbolHabits
    prices: PriceHabits
    orders: OrderHabits
    reports: ReportHabits
    quirks: tuple[Quirk, ...]
