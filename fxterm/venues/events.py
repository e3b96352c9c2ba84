"""What a venue's messages mean, in terms that are the same for every venue."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Security
from fxterm.domain.orders import OrderRequest, Quote
from fxterm.domain.pairs import Pair
from fxterm.domain.states import RfsState, StateEvent


class ExecKind(StrEnum):
    """Why an execution report or a cancel reject was sent: ExecType (150), in terms common to all venues."""

    ACCEPTED = "accepted"
    PENDING = "pending"  # a cancel or an amendment has been received, but not yet carried out
    FILL = "fill"
    BUST = "bust"
    CORRECTION = "correction"  # a trade on new terms, in place of an earlier one
    RESTATED = "restated"  # the venue has changed the order's terms
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REJECTED = "rejected"
    REPLACED = "replaced"
    STATUS = "status"
    CHANGE_REFUSED = "change refused"
    NOT_FOUND = "not found"  # the venue does not know the order, perhaps because it has forgotten it

    @property
    def has_trade(self) -> bool:
        return self in (ExecKind.FILL, ExecKind.CORRECTION)

    @property
    def is_refusal(self) -> bool:
        return self in (ExecKind.CHANGE_REFUSED, ExecKind.NOT_FOUND, ExecKind.REJECTED)


@dataclass(frozen=True, slots=True)
class RunningTotal:
    """The trade details from a venue whose ExecIDs, if it gives any, do not identify its trades.

    The fill is whatever the order's CumQty adds to what has been booked.
    """

    time: datetime  # of the fill
    average: Decimal | None = None
    last_amount: Decimal | None = None
    last_price: Decimal | None = None
    position_id: str = ""
    exec_id: str = ""  # of the last trade, if the venue gives one. It need not be that trade's alone.
    value_date: date | None = None
    trade_date: date | None = None


@dataclass(frozen=True, slots=True)
class ExecutionReport:
    """An ExecutionReport (35=8) or an OrderCancelReject (35=9), in terms common to all venues."""

    kind: ExecKind
    cl_ord_id: str = ""
    orig_cl_ord_id: str = ""
    venue_order_id: str = ""
    exec_id: str = ""
    status: StateEvent | None = None  # from OrdStatus (39)
    amending: bool = False  # the venue says that an amendment has yet to be carried out
    is_repeat: bool = False  # it is marked PossResend, so what it says may be old
    triggered: bool = False  # a stop has become a market or a limit order
    text: str = ""
    lp: str = ""
    fill: Fill | None = None
    busted_exec_id: str = ""  # of the trade that a bust or a correction takes back
    busted_amount: Decimal | None = None  # of the base currency, if a bust says
    cum_base: Decimal | None = None
    cum_term: Decimal | None = None
    terms: OrderRequest | None = None  # the order as the venue describes it here
    states_amount: bool = True  # otherwise the amount in `terms` is only that of its trade
    as_of: datetime | None = None  # by the venue's clock; it puts those from different sessions in order
    parent_order_id: str = ""
    origin: str = ""
    caution: str = ""  # what the trader must be told about its order or its trade
    has_stable_order_id: bool = False  # the OrderID never changes, and the ClOrdID may be any that it has had
    running: RunningTotal | None = None  # in place of `fill`, with `cum_base`

    def total_in(self, request: OrderRequest) -> Decimal | None:
        """The venue's CumQty, if it is counted in that order's dealt currency."""
        return self.cum_term if request.in_term else self.cum_base

    def is_after(self, moment: datetime | None) -> bool:
        return self.as_of is not None and moment is not None and self.as_of > moment

    def is_before(self, moment: datetime | None) -> bool:
        return self.as_of is not None and moment is not None and self.as_of < moment


@dataclass(frozen=True, slots=True)
class Ready:
    """The venue's word on whether it now takes requests on this session."""

    is_open: bool = True


@dataclass(frozen=True, slots=True)
class Securities:
    """A fragment of the venue's security list."""

    items: tuple[Security, ...]
    complete: bool = True  # false while more fragments are to come
    passed_over: tuple[str, ...] = ()  # the names of the securities that are not currency pairs


@dataclass(frozen=True, slots=True)
class LpStatus:
    """The venue's word on which of its LPs are up."""

    up: Mapping[str, bool]
    complete: bool = False  # an LP that is not listed is down


@dataclass(frozen=True, slots=True)
class StreamEnded:
    """The venue's refusal or termination of a price stream."""

    stream_id: str
    reason: str
    passing: bool = False  # the cause is transient


@dataclass(frozen=True, slots=True)
class Quotes:
    """All the current quotes for a request for stream. They replace the earlier ones."""

    request_id: str
    quotes: tuple[Quote, ...]
    mids: Mapping[str, tuple[Decimal | None, Decimal | None]]  # by LP: the near and the far leg


@dataclass(frozen=True, slots=True)
class RequestEnded:
    """The venue's closing of a request for stream."""

    request_id: str
    state: RfsState
    reason: str


@dataclass(frozen=True, slots=True)
class VenueRemark:
    """A text from the venue for the trader to read. It changes nothing."""

    text: str
    is_problem: bool = True


@dataclass(frozen=True, slots=True)
class VenueAlarm:
    """A finding about the venue that the trader must act on. It raises an alarm."""

    text: str


@dataclass(frozen=True, slots=True)
class MassCancelRefused:
    """The venue's refusal of a mass cancel, after which the orders must be cancelled one by one."""

    reason: str


@dataclass(frozen=True, slots=True)
class Unsupported:
    """A message of a type that the dialect does not read."""


@dataclass(frozen=True, slots=True)
class AwaitingSecurityList:
    """A message that cannot be decoded until the security list has come."""


@dataclass(frozen=True, slots=True)
class OrdersListed:
    """The end of the venue's answer to a mass status request."""

    request_id: str


@dataclass(frozen=True, slots=True)
class OpenPosition:
    """One open position, as the venue reports it."""

    id: str
    pair: Pair
    amount: Decimal  # of the base currency; negative if short
    stop_loss: Decimal | None = None  # these two are the venue's own, set on its screen
    take_profit: Decimal | None = None


@dataclass(frozen=True, slots=True)
class PositionsListed:
    """The venue's complete list of the account's open positions."""

    request_id: str
    positions: tuple[OpenPosition, ...]
    others: tuple[str, ...] = ()  # the products with an open position that are not currency pairs


VenueEvent = (
    ExecutionReport
    | AwaitingSecurityList
    | OrdersListed
    | PositionsListed
    | Ready
    | Securities
    | LpStatus
    | StreamEnded
    | Quotes
    | RequestEnded
    | VenueRemark
    | VenueAlarm
    | MassCancelRefused
    | Unsupported
)
