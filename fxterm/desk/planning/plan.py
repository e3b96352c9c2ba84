"""Plans, which say in data and in words exactly what would be sent, for the trader to confirm."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.risk.breach import Breach
from fxterm.domain.algo_state import AlgoState
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import Slice
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.venues.events import OpenPosition


@dataclass(frozen=True)
class FlattenRequest:
    """What the trader asks `flatten` to close."""

    pair: Pair
    venue: str = ""
    account: str | None = None  # None for every account
    keep_exits: bool = False


@dataclass(frozen=True)
class ExecutionConstraints:
    """What a parent order allows its children: what they ask for, at which venues, and at what worst price."""

    request: OrderRequest
    venues: tuple[str, ...]
    worst: Decimal | None = None
    dates: tuple[date | None, date | None] = (None, None)  # the value dates that the trader was shown
    position_id: str = ""  # the position that they close, in hedging mode


Portion = tuple[ExecutionConstraints, Decimal]  # and how much to deal under it


class WorstAllowed(NamedTuple):
    """The worst prices that an order on a shown price may get: for any one fill, and on average."""

    price: Decimal
    average: Decimal


class SyntheticLeg(NamedTuple):
    """One synthetic order of a plan, with the algo state that it starts in."""

    request: OrderRequest
    algo_state: AlgoState


@dataclass(frozen=True)
class FlattenSteps:
    """The deals that close a pair's positions, and what becomes of the orders that would close them too."""

    request: FlattenRequest
    nets: tuple[tuple[str, Decimal], ...]  # by account; the plan is void once they have changed
    closings: tuple[ExecutionConstraints, ...]
    exits: tuple[int, ...]  # the orders that would close it too: it cancels those at venues, and the rest end with it
    cancels: tuple[int, ...] = ()  # those at venues, and the entries that would bring more of them
    hedged: tuple[tuple[str, OpenPosition], ...] = ()  # in hedging mode, with their venues; checked as `nets` are


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The base class of the plans, with what a confirmation shows. Submitting a plan checks everything again."""

    asked: OrderRequest  # as the trader gave it
    whole: OrderRequest  # as the blotter will show it
    words: tuple[str, ...]  # the description at the planned price
    terms: tuple[str, ...] = ()  # further lines, which stay true when the price has moved
    notes: tuple[str, ...] = ()  # cautions that need no override
    mids: tuple[str, ...] = ()  # some LPs require their own mid to be shown before a deal
    warnings: tuple[Breach, ...] = ()  # the soft limits that it breaks

    @property
    def audit_text(self) -> str:
        """All that the trader was told, for the audit trail."""
        return "; ".join(line.strip() for line in (*self.words, *self.terms, *self.mids, *self.notes))

    def require_accepted(self, rules: Collection[str]) -> None:
        """Raise NeedsConfirmation if the plan breaks a soft limit other than those rules."""
        if any(breach.rule not in rules for breach in self.warnings):
            raise NeedsConfirmation(self)


@dataclass(frozen=True, kw_only=True)
class OrderPlan(Plan):
    """A plan to send a new order to a venue, or several orders for a sweep."""

    parts: tuple[OrderRequest, ...]  # the orders for the wire
    slices: tuple[Slice, ...] = ()  # the prices on the screen that it deals on
    worst: WorstAllowed | None = None  # set if it has a max slippage or retries
    exits: tuple[SyntheticLeg, ...] = ()  # its synthetic take-profit and stop-loss


@dataclass(frozen=True, kw_only=True)
class RfsPlan(OrderPlan):
    """A plan to deal on a quote from a request for stream."""

    rfs: int  # the request's number


@dataclass(frozen=True, kw_only=True)
class FlattenPlan(OrderPlan):
    """A plan to close a pair's positions. Its `parts` and `slices` only preview the first slice that would go."""

    flatten: FlattenSteps


@dataclass(frozen=True, kw_only=True)
class FlattenAllPlan(Plan):
    """A plan to close the positions in every pair. Each pair is closed on its own, so none can hold up the others."""

    pairs: tuple[FlattenPlan, ...]
    left_open: tuple[str, ...]  # a sentence for each pair that cannot be closed now


@dataclass(frozen=True, kw_only=True)
class SyntheticPlan(Plan):
    """A plan to place a synthetic order, or an OCO pair of them."""

    legs: tuple[SyntheticLeg, ...]
    exits: tuple[SyntheticLeg, ...] = ()  # its synthetic take-profit and stop-loss


@dataclass(frozen=True, kw_only=True)
class AmendmentPlan(Plan):
    """A plan to amend an order that rests at a venue."""

    amends: int  # the order's id
    parts: tuple[OrderRequest, ...]  # the one amended order, for the wire


@dataclass(frozen=True, kw_only=True)
class SyntheticAmendmentPlan(Plan):
    """A plan to amend a synthetic order."""

    amends: int  # the order's id
    leg: SyntheticLeg  # the order as amended
    seen: OrderRequest  # the order as the trader saw it


EntryPlan = OrderPlan | SyntheticPlan  # what a typed buy or sell comes to


class NeedsConfirmation(Refusal):
    """The refusal of a plan that breaks a soft limit which the trader has not accepted."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(" ".join(breach.text for breach in plan.warnings))
        self.plan = plan


def child_request_of(request: OrderRequest) -> OrderRequest:
    """The request from which a parent order's children are planned: a sweep for the same thing."""
    names = request.venues
    return OrderRequest(
        request.instrument,
        request.side,
        request.amount,
        request.ccy,
        OrderType.SWEEP,
        request.venue if len(names) == 1 else "",
        lps=request.lps,
        account=request.account,
        options=request.options,
        reduce=request.reduce,
        closes=request.closes,
    )


def without_options(request: OrderRequest, names: Collection[str]) -> OrderRequest:
    return replace(request, options={name: text for name, text in request.options.items() if name not in names})


def flattens_of(plan: Plan) -> tuple[FlattenPlan, ...]:
    """The plan's flatten of each pair. Any other kind of plan has none."""
    if isinstance(plan, FlattenAllPlan):
        return plan.pairs
    if isinstance(plan, FlattenPlan):
        return (plan,)
    return ()
