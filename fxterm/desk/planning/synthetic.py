"""Planning synthetic orders: the stops, limits, OCO pairs and TWAPs that fxterm works itself."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import NoReturn

from fxterm.desk.market.books import Market
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.planning import exits, prices, schedules
from fxterm.desk.planning.account_choice import AccountChoice
from fxterm.desk.planning.plan import SyntheticLeg, SyntheticPlan, child_request_of, without_options
from fxterm.desk.planning.synthetic_wording import describe_synthetic
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.planning.venue_positions import require_named_position
from fxterm.desk.risk.breach import Breach
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.order_checks import check_basics
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState, Contingency
from fxterm.domain.book import Book, no_worse
from fxterm.domain.clock import Clock
from fxterm.domain.dates import end_of_trading_day, trading_day
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped, parse_price
from fxterm.domain.orders import OrderRequest, OrderType, Tif

STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
LINKED = ("oco", "oco_limit")
_WITHOUT_A_COLLAR = Decimal("0.01")


class SyntheticPlanner:
    """Plans a synthetic order: gives it its account, venues and defaults, and checks its prices against the market."""

    def __init__(
        self,
        *,
        planner: VenueOrderPlanner,
        choice: AccountChoice,
        pricer: Pricer,
        market: Market,
        venues: Venues,
        gate: RiskGate,
        switch: TradingSwitch,
        clock: Clock,
    ) -> None:
        self._planner = planner
        self._choice = choice
        self._pricer = pricer
        self._market = market
        self._venues = venues
        self._gate = gate
        self._switch = switch
        self._clock = clock

    def plan(self, request: OrderRequest, usual_venue: str = "", stop_shown: Decimal | None = None) -> SyntheticPlan:
        check_basics(request, self._clock.now())
        if request.instrument.is_swap:
            raise Refusal("A swap cannot be a synthetic order.")
        if "oco" in request.options and request.type is not OrderType.LIMIT:
            raise Refusal("oco= goes with a limit price.")
        asked = self._in_one_account(request, usual_venue)
        request = self._with_expiry(without_options(asked, LINKED))
        names = request.venues
        self._switch.require_open(self._venues[names[0]])
        request = replace(request, hold=False, rolls=all(self._venues[name].config.rolls for name in names))
        self._require_size(request)
        require_named_position(self._venues[names[0]], request)
        top = self.top(request)
        if self._planner.slippage(replace(child_request_of(request), price=top), names):
            raise Refusal("slippage= would take this order past its worst price. Widen the worst price instead.")
        if request.trail:
            request = replace(request, stop=prices.trailing_level(request, top, stop_shown))
        legs = self._legs(request, asked, top)
        warnings = self._gate.review(legs[0].request, ())
        for leg in legs:
            warnings += self.collar_breaches(leg.request, top)
        text = describe_synthetic(legs)
        return SyntheticPlan(asked=asked, whole=legs[0].request, words=text, warnings=warnings, legs=legs)

    def repriced(self, plan: SyntheticPlan) -> SyntheticPlan:
        """The plan, checked again on current prices. A trailing stop may tighten on them."""
        again = self.plan(plan.asked, stop_shown=plan.whole.stop)
        return replace(again, exits=plan.exits, terms=plan.terms)

    def replacement_for(self, resting: OrderRequest, amount: Decimal) -> OrderRequest:
        """The request for a synthetic exit in place of a resting order, for that amount of the base currency."""
        pair = resting.pair
        request = OrderRequest(resting.instrument, resting.base_side, amount, pair.base, resting.type, resting.venue)
        request = replace(request, price=resting.price, stop=resting.stop, tif=Tif.GTC, reduce=True)
        request = replace(request, account=resting.account, rolls=resting.rolls)
        if request.price is None:
            request = replace(request, within=self.default_stop_slippage)
        venue = self._venues.get(resting.venue)
        if venue and (named := venue.dialect.position_id_of(resting)):
            return venue.dialect.tied_to_position(request, named)
        with suppress(Refusal):
            names = self._planner.venues_for(replace(child_request_of(request), venue=""))
            choices = self._choice.choices(request, names)
            return next((each for each in choices if each.account == request.account), request)
        return request

    def top(self, request: OrderRequest) -> Decimal:
        """The market price that the order would watch. Refuses the order if there is no price that it could deal on."""
        snapshot = self._market.snapshot(request.instrument)
        own = self._dealable_top(request, snapshot.books)
        if own is None:
            where = " or ".join(request.venues)
            why = why_no_price([book for book in snapshot.books if book.venue in request.venues])
            raise Refusal(f"fxterm needs a live {request.instrument} price at {where} for a synthetic order. {why}")
        if request.lps or snapshot.is_pending:
            return own
        return snapshot.price.against(request.base_side) or own

    def checked(self, request: OrderRequest, top: Decimal, *, may_be_reached: bool = False) -> OrderRequest:
        """The request with its default max slippage. Refuses it if its prices make no sense beside the market's."""
        for name, price in (("The stop", request.stop), ("The price", request.price)):
            if price is not None:
                exits.require_believable(name, price, top)
        if request.type is OrderType.STOP and request.within is None:
            request = replace(request, within=self.default_stop_slippage)
        if request.type in STOPS and not may_be_reached and request.is_reached_by(top):
            where = "above" if request.base_side.sign > 0 else "below"
            market = f"the {prices.side_name(request)}, {words.rate(request.pair, top)}"
            raise Refusal(f"That stop is on the wrong side, and would fire at once. It must be {where} {market}.")
        if request.stop and request.price and not no_worse(request.base_side, request.stop, request.price):
            raise Refusal("The limit is better than the stop, so the order could not deal when it fires.")
        exits.require_believable("The worst price", prices.worst_of(request), top)
        return request

    def collar_breaches(self, request: OrderRequest, top: Decimal) -> tuple[Breach, ...]:
        """A soft breach if the worst price is beyond the collar, where it protects nothing."""
        worst = prices.worst_of(request)
        reference = request.stop or top
        if (worst / reference - 1) * request.base_side.sign <= self._collar:
            return ()
        far = f"{words.rate(request.pair, worst)}, is more than the collar from {words.rate(request.pair, reference)}"
        return (Breach("collar", f"The worst price, {far}."),)

    @property
    def _collar(self) -> Decimal:
        return self._gate.collar or _WITHOUT_A_COLLAR

    @property
    def default_stop_slippage(self) -> Distance:
        """A stop's default max slippage. A stop is there to get out, so only the collar limits it."""
        return Distance(self._collar * 10_000, in_basis_points=True)

    def _dealable_top(self, request: OrderRequest, books: Sequence[Book]) -> Decimal | None:
        names = [name for name in self._venues.usable_for(request) if self._pricer.can_trade(name, request)]
        return prices.top_for(request, books, names)

    def _in_one_account(self, request: OrderRequest, usual_venue: str) -> OrderRequest:
        """The request in one account: that of its position, else the usual venue's, else the first that has a price."""
        asking = replace(child_request_of(without_options(request, LINKED)), venue=request.venue)
        choices = self._choice.choices(request, self._planner.venues_for(asking))
        if len(choices) == 1:
            return choices[0]
        books = self._market.snapshot(request.instrument).books
        choices.sort(key=lambda each: (self._dealable_top(each, books) is None, usual_venue not in each.venues))
        return self._choice.with_position(choices) or choices[0]

    def _legs(self, request: OrderRequest, asked: OrderRequest, top: Decimal) -> tuple[SyntheticLeg, ...]:
        request = self.checked(request, top)
        if request.type is OrderType.TWAP:
            securities = [self._venues[name].security(request.instrument) for name in request.venues]
            schedule = schedules.schedule_for(request, securities, self._clock.now())
            schedule = replace(schedule, arrival=self._market.reference(request.instrument).mid)
            return (SyntheticLeg(replace(request, slices=schedule.slices_left), AlgoState(schedule=schedule)),)
        if "oco" not in asked.options:
            return (SyntheticLeg(request, AlgoState()),)
        if request.is_reached_by(top):
            raise Refusal(f"The limit is at or through the {prices.side_name(request)}, so it would deal at once.")
        stop = replace(request, type=OrderType.STOP, price=None, stop=parse_price(asked.options["oco"]))
        if "oco_limit" in asked.options:
            stop = replace(stop, type=OrderType.STOP_LIMIT, price=parse_price(asked.options["oco_limit"]))
        limit = replace(request, within=None)
        return SyntheticLeg(limit, AlgoState(Contingency.OCO)), SyntheticLeg(
            self.checked(stop, top), AlgoState(Contingency.OCO)
        )

    def _with_expiry(self, request: OrderRequest) -> OrderRequest:
        """The request with its expiry as a time. A TWAP has a duration instead, so it may have no time in force."""
        if request.tif and request.type is OrderType.TWAP:
            _refuse_lifetime(request.tif)
        return with_expiry_time(request, self._clock)

    def _require_size(self, request: OrderRequest) -> None:
        securities = [self._venues[name].security(request.instrument) for name in request.venues]
        least = min((security.min_amount or 0) if security else 0 for security in securities)
        if request.amount < request.dust:
            raise Refusal(f"That is too little to deal: the least is {request.dust} {request.ccy}.")
        if request.amount < least and not request.in_term:
            raise Refusal(f"The venue's minimum for {request.pair} is {grouped(Decimal(least))}.")


def why_no_price(books: Sequence[Book]) -> str:
    if not books:
        return "Watch it first."
    if all(book.stale for book in books):
        reasons = ", ".join(f"{book.venue}: {book.stale}" for book in books)
        return f"None is live now ({reasons})."
    return "Nothing in the book can be dealt on for this order."


def _refuse_lifetime(tif: Tif) -> NoReturn:
    raise Refusal(f"tif={tif} and expire= do not go with this synthetic order.")


def with_expiry_time(request: OrderRequest, clock: Clock) -> OrderRequest:
    """The request as good till cancelled, or as good till a fixed time, whichever its time in force comes to."""
    if request.tif and request.tif.is_immediate:
        _refuse_lifetime(request.tif)
    now = clock.now()
    until = request.expiry
    if request.expire_after:
        until = now + timedelta(seconds=request.expire_after)
    elif request.tif is Tif.DAY:
        until = end_of_trading_day(trading_day(now))
    return replace(request, tif=Tif.GTD if until else Tif.GTC, expire_at=until, expire_on=None, expire_after=None)
