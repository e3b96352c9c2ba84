"""Everything that a front end can ask the desk to do. Each is plain data, and `Door.send` takes any of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Generic, TypeVar

from fxterm.desk.views import ManualDeal, Plan, Rfs
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, RfsRequest
from fxterm.domain.pairs import Pair

Result = TypeVar("Result", covariant=True)


class Command(Generic[Result]):
    """The base of every command, with the type of its result. One that is not done raises Refusal."""


@dataclass(frozen=True)
class Submit(Command[Order]):
    """Send what a plan describes, accepting its warnings. One that has arisen since raises NeedsConfirmation."""

    plan: Plan


@dataclass(frozen=True)
class CancelOrder(Command[None]):
    """Cancel one order, or all the children of a parent."""

    order_id: int


@dataclass(frozen=True)
class CancelOrders(Command[None]):
    """Cancel every order that matches. What is left out matches anything."""

    pair: Pair | None = None
    venue: str = ""
    side: Side | None = None


@dataclass(frozen=True)
class PauseOrder(Command[Order]):
    """Stop a TWAP's clock."""

    order_id: int


@dataclass(frozen=True)
class ResumeOrder(Command[Order]):
    """Start it again."""

    order_id: int


@dataclass(frozen=True)
class ResolveOrder(Command[Order]):
    """Close an order that the venue has not accounted for. A price or an amount records what it filled."""

    order_id: int
    reason: str
    price: Decimal | None = None
    amount: Decimal | None = None


@dataclass(frozen=True)
class RequestOrderStatus(Command[None]):
    """Ask the venues where one order stands, or all of them."""

    order_id: int | None = None


@dataclass(frozen=True)
class RecordRefusal(Command[None]):
    """Put in the audit trail an order that was refused before it came to the desk."""

    what: str
    reason: str


@dataclass(frozen=True)
class OpenRfs(Command[Rfs]):
    """Ask for a stream of quotes."""

    request: RfsRequest


@dataclass(frozen=True)
class OpenRfsBatch(Command[Rfs]):
    """Ask for several streams, all or none. The result is the first."""

    requests: tuple[RfsRequest, ...]


@dataclass(frozen=True)
class CancelRfs(Command[None]):
    """End one request for stream, or all of them."""

    number: int | None = None


@dataclass(frozen=True)
class Kill(Command[None]):
    """Cancel everything, and block new orders."""


@dataclass(frozen=True)
class ResumeTrading(Command[None]):
    """Allow new orders after Kill: any, or only those that reduce a position."""

    reduce: bool = False


@dataclass(frozen=True)
class BookDeal(Command[Order]):
    """Record a deal that was not done through fxterm."""

    deal: ManualDeal


@dataclass(frozen=True)
class UnbookDeal(Command[Order]):
    """Take such a deal out again."""

    order_id: int
    reason: str = ""


@dataclass(frozen=True)
class Reconnect(Command[None]):
    """Start the connections that have stopped themselves, at one venue or all."""

    venue: str = ""


@dataclass(frozen=True)
class Watch(Command[None]):
    """Subscribe, at one venue or wherever it can be had. It lasts across restarts."""

    instrument: Instrument
    venue: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Unwatch(Command[None]):
    """Unsubscribe. It lasts across restarts, even for what the config watches."""

    instrument: Instrument
    venue: str = ""


@dataclass(frozen=True)
class SetAlert(Command[None]):
    """Raise an alarm when the mid gets to a price. Without `above`, the market now decides the direction."""

    instrument: Instrument
    price: Decimal
    above: bool | None = None


@dataclass(frozen=True)
class ClearAlerts(Command[None]):
    """Drop every alert."""


@dataclass(frozen=True)
class Acknowledge(Command[None]):
    """Clear the alarms up to the last one that the trader has seen."""

    up_to: int


@dataclass(frozen=True)
class Ping(Command[None]):
    """Do nothing, to show that the desk gets to its commands."""


@dataclass(frozen=True)
class ExportFills(Command[None]):
    """Write the fills that match to a new file. The end of the writing comes as an event."""

    path: Path
    format: str
    filters: Mapping[str, str] = field(default_factory=dict)
