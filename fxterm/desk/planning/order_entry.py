"""Order entry, where the planning of every typed order and amendment starts."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.planning import exits, prices
from fxterm.desk.planning.account_choice import AccountChoice
from fxterm.desk.planning.brackets import BracketPlanner
from fxterm.desk.planning.plan import (
    AmendmentPlan,
    EntryPlan,
    OrderPlan,
    Plan,
    SyntheticAmendmentPlan,
    SyntheticPlan,
    without_options,
)
from fxterm.desk.planning.position_impact import PositionImpact
from fxterm.desk.planning.reducing import ExitSizer
from fxterm.desk.planning.synthetic import LINKED, STOPS, SyntheticPlanner
from fxterm.desk.planning.synthetic_amendments import SyntheticAmendmentPlanner
from fxterm.desk.planning.venue_orders import ON_PRICES, VenueOrderPlanner
from fxterm.desk.planning.venue_positions import opening_another, venues_own_exits
from fxterm.desk.planning.worst_price import in_words
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.risk.reduction import ReductionCheck
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import Book, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import parse_price, plain, short
from fxterm.domain.orders import Order, OrderRequest, OrderType


class OrderEntry:
    """Plans a typed order: chooses its account, has the right planner plan it, and adds its effect on the position.

    An order goes to a venue as it is if the venue has that order type, unless hold=yes. Otherwise it is synthetic.
    """

    def __init__(
        self,
        *,
        planner: VenueOrderPlanner,
        synthetic: SyntheticPlanner,
        synthetic_amendments: SyntheticAmendmentPlanner,
        brackets: BracketPlanner,
        sizer: ExitSizer,
        choice: AccountChoice,
        impact: PositionImpact,
        closing: ClosingCalculator,
        reductions: ReductionCheck,
        venues: Venues,
    ) -> None:
        self._planner = planner
        self._synthetic = synthetic
        self._synthetic_amendments = synthetic_amendments
        self._brackets = brackets
        self._sizer = sizer
        self._choice = choice
        self._impact = impact
        self._closing = closing
        self._reductions = reductions
        self._venues = venues

    def plan(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str = "") -> EntryPlan:
        """Plan an order on the books that the trader is `shown`.

        If several venues could take it, `usual_venue` does.
        """
        request = self._in_its_positions_account(request)
        lines: list[str] = []
        if request.reduce:
            request, lines = self._sizer.sized(request)
        plan = self._plan_at_venue_or_synthetic(request, shown, usual_venue)
        protective = self._with_closing_flags(request, plan)
        if protective != request:
            plan = self._plan_at_venue_or_synthetic(protective, shown, usual_venue)
        has_exits = not request.options.keys().isdisjoint(exits.NAMES)
        shares = _by_account(plan)
        for share in shares:
            if len(shares) > 1:
                lines.append(f"{short(share.amount)} {share.ccy} of it deals in {words.account(share.account)}.")
            lines += self._impact.lines(share, has_exits=has_exits)
        lines += opening_another(self._venues, plan.whole)
        lines += venues_own_exits(self._venues, plan.whole, has_exits=has_exits)
        return replace(plan, terms=(*plan.terms, *lines), notes=(*plan.notes, *self._cautions(plan.whole)))

    def newly_closing(self, plan: Plan) -> list[Order]:
        """The plain orders that count as closing a position, now that this plan has given it a stop or an exit."""
        request = _stop_leg(plan)
        if request.stop is None and not request.reduce:
            return []
        others = (order for order in self._impact.others(request) if not order.request.closes)
        return [order for order in others if self._impact.is_meant_to_close(_unfilled(order))]

    def amendment(
        self, order: Order, wanted: OrderRequest, seen: OrderRequest | None = None, stop_shown: Decimal | None = None
    ) -> AmendmentPlan | SyntheticAmendmentPlan:
        """Plan an amendment.

        When a confirmed amendment of a synthetic order is planned again, `seen` is the order and `stop_shown` is its
        new stop, as the trader saw them.
        """
        plan: AmendmentPlan | SyntheticAmendmentPlan
        if order.is_synthetic:
            plan = self._synthetic_amendments.plan(order, wanted, seen or order.request, stop_shown)
        else:
            plan = self._planner.amendment(order, wanted)
        self._brackets.check_amendment(order, plan.whole)
        warnings = (*plan.warnings, *self._reductions.doubt_amending(plan.whole, order))
        if order.is_waiting:
            return replace(plan, warnings=warnings)
        return replace(plan, warnings=warnings, notes=(*plan.notes, *self._cautions(plan.whole)))

    def _cautions(self, request: OrderRequest) -> list[str]:
        """A sentence if the order's prices would not do what they seem to."""
        if request.stop and request.price and not no_worse(request.base_side, request.stop, request.price):
            return ["The limit is better than the stop, so the order may NOT deal when it fires."]
        if not request.is_resting_limit:
            return []
        top = self._planner.top(request)
        if top is None or not request.is_reached_by(top):
            return []
        market = f"With the {prices.side_name(request)} at {in_words(request, top)}"
        return [f"{market}, this limit is through the market, so it deals at once."]

    def _in_its_positions_account(self, request: OrderRequest) -> OrderRequest:
        """The request in the account that has a position for it to close, if it is a stop or an exit."""
        is_stop = request.type in STOPS or "oco" in request.options
        if not (request.reduce or (is_stop and not request.account)):
            return request
        dealers = (venue for venue in self._venues.among(request.venues) if Role.TRADING in venue.sessions)
        choices = self._choice.choices(request, [venue.name for venue in dealers if not venue.config.read_only])
        if not choices or (len(choices) == 1 and not request.reduce):
            return request
        if chosen := self._choice.with_position(choices):
            return chosen
        return choices[0] if request.reduce else request

    def _with_closing_flags(self, request: OrderRequest, plan: Plan) -> OrderRequest:
        """The request, marked as closing or as a protective stop if its planned account has a position for it."""
        whole = plan.whole
        if not self._closing.closable(whole):
            return request
        is_pair = "oco" in request.options
        if self._impact.is_meant_to_close(_stop_leg(plan)):
            request = replace(request, closes=True)
        if isinstance(plan, OrderPlan) and (is_pair or whole.stop is not None):
            added = self._venues[whole.venue].dialect.as_protective_stop(whole).options.items() - whole.options.items()
            request = replace(request, options={**request.options, **dict(added)})
        return request

    def _plan_at_venue_or_synthetic(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str) -> EntryPlan:
        """Plan the order at a venue if one can take all of it.

        Otherwise make its exits synthetic, and the order itself too if need be.
        """
        if request.within is not None and "oco_limit" in request.options:
            raise Refusal("Give within= or oco_limit=, and not both: each is the stop's worst price.")
        venue_order = self._as_venue_order(request, shown)
        if venue_order:
            return _saying_where_it_rests(self._planner.plan(venue_order, shown, usual_venue))
        typed_exits = {name: request.options[name] for name in exits.NAMES if name in request.options}
        entry = replace(without_options(request, exits.NAMES), sl_within=None)
        # With tp= or sl=, hold=yes makes the exits synthetic. An entry that is not a stop still goes to its venue.
        is_plain = entry.type not in STOPS and "oco" not in entry.options and bool(typed_exits)
        venue_order = self._as_venue_order(replace(entry, hold=entry.hold and not is_plain), shown)
        plan: EntryPlan
        if venue_order:
            plan = _saying_where_it_rests(self._planner.plan(venue_order, shown, usual_venue))
        else:
            plan = self._synthetic.plan(entry, usual_venue)
        return self._brackets.with_exits(plan, request, shown) if typed_exits else plan

    def _as_venue_order(self, request: OrderRequest, shown: Sequence[Book]) -> OrderRequest | None:
        """The request as a venue would take it, with any exits, or None if some of it must be synthetic."""
        linked = {name for name in (*exits.NAMES, *LINKED) if name in request.options}
        if request.type is OrderType.TWAP or request.trail or request.sl_within or (request.retry and linked):
            return None
        if request.hold and (linked or request.type in (*STOPS, OrderType.LIMIT)):
            return None
        if request.hold:
            raise Refusal("hold= goes with a stop, a limit, tp=, sl= or oco=.")
        if request.type is OrderType.STOP and request.within is not None:
            request = replace(request, type=OrderType.STOP_LIMIT, price=prices.worst_of(request), within=None)
        if "oco" in linked and request.within is not None:
            stop = replace(request, price=None, stop=parse_price(request.options["oco"]))
            options = {**request.options, "oco_limit": plain(prices.worst_of(stop))}
            request = replace(request, options=options, within=None)
            linked.add("oco_limit")
        if not linked and request.type not in STOPS:
            return request
        return request if self._has_capable_venue(request, linked, shown) else None

    def _has_capable_venue(self, request: OrderRequest, linked: set[str], shown: Sequence[Book]) -> bool:
        """Whether a venue that the order could go to has its order type and all the `linked` options."""
        kind = OrderType.QUOTE if request.type in ON_PRICES else request.type
        chosen = self._venues.among(request.venues)
        venues = [venue for venue in chosen if venue.lists(request.instrument)] or chosen
        priced = {book.venue for book in shown if not book.stale and book.against(request.base_side)}
        if request.type in ON_PRICES:
            venues = [venue for venue in venues if venue.name in priced] or venues
        for venue in venues:
            can = venue.capabilities
            if kind in can.tifs and linked <= {option.name for option in can.options} and not venue.config.read_only:
                return True
        return False


def _unfilled(order: Order) -> OrderRequest:
    return replace(order.request, amount=order.request.amount - order.filled)


def _stop_leg(plan: Plan) -> OrderRequest:
    """The stop of a synthetic OCO pair, or else the order itself."""
    return plan.legs[-1].request if isinstance(plan, SyntheticPlan) else plan.whole


def _by_account(plan: EntryPlan) -> list[OrderRequest]:
    """The order split by account, since a sweep's venues may deal in different accounts."""
    if isinstance(plan, SyntheticPlan):
        return [plan.whole]
    shares: dict[str, OrderRequest] = {}
    for part in plan.parts:
        earlier = shares[part.account].amount if part.account in shares else 0
        shares[part.account] = replace(part, amount=earlier + part.amount)
    return list(shares.values()) if len(shares) > 1 else [plan.whole]


def _saying_where_it_rests(plan: OrderPlan) -> OrderPlan:
    """The plan, saying that the venue works the order's stop or exits, if it has any."""
    request = plan.whole
    if request.stop is not None or "oco" in request.options:
        subject = "Rests"
    elif request.options.keys().isdisjoint(exits.NAMES):
        return plan
    else:
        subject = "Its exits rest"
    return replace(plan, terms=(*plan.terms, f"{subject} at the venue, {request.venue}."))
