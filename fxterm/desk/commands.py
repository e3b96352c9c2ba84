"""Everything that a front end can ask the desk to do. `DeskApi.send` takes any of these commands.

Each is a frozen value, and its `execute` method says which component of the desk carries it out.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from fxterm.desk.dispatch import Handlers
from fxterm.desk.views import ManualDeal, Plan, Reloaded, Rfs
from fxterm.domain.errors import Refusal, not_stored
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, RfsRequest
from fxterm.domain.pairs import Pair

Result = TypeVar("Result", covariant=True)


class Command(ABC, Generic[Result]):
    """The base of every command. `Result` is the type of its result, which `DeskApi.send` hands to the caller."""

    is_urgent: ClassVar[bool] = False  # it passes the commands that are waiting
    is_blanket: ClassVar[bool] = False  # it also concerns whatever the commands that it has passed go on to do
    reads_config: ClassVar[bool] = False  # sessions.toml is read again before it is queued

    @abstractmethod
    def execute(self, handlers: Handlers) -> Result:
        """Carry the command out, as a job of the desk's worker. Raises Refusal if it cannot be done."""

    def if_not_stored(self, handlers: Handlers, result: Any, problem: str) -> Result:
        """The outcome of the command when its changes could not be stored."""
        raise not_stored(problem)


@dataclass(frozen=True)
class Submit(Command[Order]):
    """Place or amend the orders that a plan describes, and accept the plan's warnings.

    If a new warning has arisen since the plan was made, it raises NeedsConfirmation.
    """

    plan: Plan

    def execute(self, handlers: Handlers) -> Order:
        return handlers.submission.submit(self.plan)

    def if_not_stored(self, handlers: Handlers, result: Order, problem: str) -> Order:
        return handlers.submission.not_stored(self.plan, result, problem)


@dataclass(frozen=True)
class CancelOrder(Command[None]):
    """Cancel one order, or all the children of a parent order."""

    is_urgent = True

    order_id: int

    def execute(self, handlers: Handlers) -> None:
        handlers.canceller.cancel(self.order_id)


@dataclass(frozen=True)
class CancelOrders(Command[None]):
    """Cancel every order that matches. A field that is left out matches anything."""

    is_urgent = True
    is_blanket = True

    pair: Pair | None = None
    venue: str = ""
    side: Side | None = None

    def execute(self, handlers: Handlers) -> None:
        handlers.canceller.cancel_matching(pair=self.pair, venue=self.venue, side=self.side)


@dataclass(frozen=True)
class CancelOnHangup(CancelOrders):
    """Cancel every order, and raise an alarm for each position that loses its stop."""

    def execute(self, handlers: Handlers) -> None:
        handlers.canceller.cancel_on_hangup()


@dataclass(frozen=True)
class PauseOrder(Command[Order]):
    """Pause a TWAP."""

    order_id: int

    def execute(self, handlers: Handlers) -> Order:
        return handlers.synthetic_orders.pause(self.order_id)


@dataclass(frozen=True)
class ResumeOrder(Command[Order]):
    """Resume one synthetic order that is paused, or whose algo was suspended."""

    order_id: int

    def execute(self, handlers: Handlers) -> Order:
        return handlers.synthetic_orders.resume(self.order_id)


@dataclass(frozen=True)
class ResumePaused(Command[None]):
    """Resume the synthetic orders that a start paused, because fxterm's records were behind."""

    order_ids: tuple[int, ...]

    def execute(self, handlers: Handlers) -> None:
        handlers.synthetic_orders.resume_paused(self.order_ids)


@dataclass(frozen=True)
class ResolveOrder(Command[Order]):
    """Close by hand an order whose outcome is unknown. A price or an amount records what it filled."""

    order_id: int
    reason: str
    price: Decimal | None = None
    amount: Decimal | None = None

    def execute(self, handlers: Handlers) -> Order:
        return handlers.resolver.resolve(
            order_id=self.order_id, reason=self.reason, price=self.price, amount=self.amount
        )


@dataclass(frozen=True)
class RequestOrderStatus(Command[None]):
    """Ask the venues for the status of one order; or of all orders, and also say how the config file differs."""

    order_id: int | None = None

    def execute(self, handlers: Handlers) -> None:
        if self.order_id:
            handlers.recovery.request_status(self.order_id)
            return
        try:
            handlers.recovery.request_status(None)
        except Refusal as refusal:
            raise Refusal(" ".join((str(refusal), *handlers.config_watch.difference().sentences))) from None
        handlers.reloader.tell_of_difference()


@dataclass(frozen=True)
class RecordRefusal(Command[None]):
    """Record in the audit trail an order that was refused before it reached the desk."""

    what: str
    reason: str

    def execute(self, handlers: Handlers) -> None:
        handlers.submission.record_refusal(self.what, self.reason)


@dataclass(frozen=True)
class OpenRfs(Command[Rfs]):
    """Open a request for stream."""

    request: RfsRequest

    def execute(self, handlers: Handlers) -> Rfs:
        return handlers.rfs_requests.open(self.request)


@dataclass(frozen=True)
class OpenRfsBatch(Command[Rfs]):
    """Open several requests for stream, all or none. The result is the first of them."""

    requests: tuple[RfsRequest, ...]

    def execute(self, handlers: Handlers) -> Rfs:
        return handlers.rfs_requests.open_all(self.requests)


@dataclass(frozen=True)
class CancelRfs(Command[None]):
    """End one request for stream, or all of them."""

    number: int | None = None

    def execute(self, handlers: Handlers) -> None:
        handlers.rfs_requests.cancel(self.number)


@dataclass(frozen=True)
class Kill(Command[None]):
    """Cancel everything, and block new orders."""

    is_urgent = True
    is_blanket = True

    def execute(self, handlers: Handlers) -> None:
        handlers.canceller.kill()


@dataclass(frozen=True)
class ResumeTrading(Command[None]):
    """Allow new orders after Kill: any order, or only those that reduce a position."""

    reduce: bool = False

    def execute(self, handlers: Handlers) -> None:
        handlers.canceller.resume(self.reduce)


@dataclass(frozen=True)
class ResumeVenue(Command[None]):
    """Allow new orders at a venue that was suspended because its profile looked wrong."""

    venue: str

    def execute(self, handlers: Handlers) -> None:
        handlers.suspensions.lift(self.venue)


@dataclass(frozen=True)
class BookDeal(Command[Order]):
    """Record a deal that was not done through fxterm."""

    deal: ManualDeal

    def execute(self, handlers: Handlers) -> Order:
        return handlers.manual_deals.book(self.deal)


@dataclass(frozen=True)
class UnbookDeal(Command[Order]):
    """Remove a deal that was recorded with BookDeal."""

    order_id: int
    reason: str = ""

    def execute(self, handlers: Handlers) -> Order:
        return handlers.manual_deals.unbook(self.order_id, self.reason)


@dataclass(frozen=True)
class Reconnect(Command[None]):
    """Restart the halted sessions, at one venue or at all of them."""

    venue: str = ""

    def execute(self, handlers: Handlers) -> None:
        handlers.connections.reconnect(self.venue)

    def if_not_stored(self, handlers: Handlers, result: None, problem: str) -> None:
        """Only its entry in the audit trail is missing."""


@dataclass(frozen=True)
class Reload(Command[Reloaded]):
    """Take the changes in sessions.toml that need no restart. The looser ones are left, unless it accepts them."""

    reads_config = True

    accepts_looser: bool = False

    def execute(self, handlers: Handlers) -> Reloaded:
        return handlers.reloader.reload(accepts_looser=self.accepts_looser)

    def if_not_stored(self, handlers: Handlers, result: Reloaded, problem: str) -> Reloaded:
        handlers.reloader.tell_of_missing_audit(result, problem)
        return result


@dataclass(frozen=True)
class Loosen(Command[Reloaded]):
    """Take the first `count` of the looser changes that a Reload left, whatever the file says by now.

    The result has the rest of them.
    """

    reloaded: Reloaded
    count: int

    def execute(self, handlers: Handlers) -> Reloaded:
        return handlers.reloader.loosen(self.reloaded, self.count)

    def if_not_stored(self, handlers: Handlers, result: Reloaded, problem: str) -> Reloaded:
        """The desk has said that nothing was loosened, and there is no use in asking for the rest."""
        return replace(result, looser=())


@dataclass(frozen=True)
class Watch(Command[None]):
    """Subscribe to an instrument's prices, at one venue or at all that have it. This lasts across restarts."""

    instrument: Instrument
    venue: str = ""
    options: Mapping[str, str] = field(default_factory=dict)

    def execute(self, handlers: Handlers) -> None:
        handlers.watches.watch(instrument=self.instrument, venue=self.venue, options=self.options)


@dataclass(frozen=True)
class Unwatch(Command[None]):
    """Unsubscribe from an instrument's prices. This lasts across restarts, even for one that the config lists."""

    instrument: Instrument
    venue: str = ""

    def execute(self, handlers: Handlers) -> None:
        handlers.watches.unwatch(self.instrument, self.venue)


@dataclass(frozen=True)
class SetAlert(Command[None]):
    """Raise an alarm when the mid reaches a price. Without `above`, the current mid decides the direction."""

    instrument: Instrument
    price: Decimal
    above: bool | None = None

    def execute(self, handlers: Handlers) -> None:
        handlers.alerts.add(instrument=self.instrument, price=self.price, above=self.above)


@dataclass(frozen=True)
class ClearAlerts(Command[None]):
    """Remove every price alert."""

    def execute(self, handlers: Handlers) -> None:
        handlers.alerts.clear()


@dataclass(frozen=True)
class Acknowledge(Command[None]):
    """Clear the alarms up to the last one that the trader has seen."""

    up_to: int

    def execute(self, handlers: Handlers) -> None:
        handlers.alarms.acknowledge(self.up_to)


@dataclass(frozen=True)
class Ping(Command[None]):
    """Do nothing, to show that the worker is running commands."""

    is_urgent = True

    def execute(self, handlers: Handlers) -> None:
        pass


@dataclass(frozen=True)
class ExportFills(Command[None]):
    """Write the matching fills to a new file, in the background. An event says when that is done."""

    path: Path
    format: str
    filters: Mapping[str, str] = field(default_factory=dict)

    def execute(self, handlers: Handlers) -> None:
        handlers.exporter.start(path=self.path, format=self.format, filters=self.filters)
