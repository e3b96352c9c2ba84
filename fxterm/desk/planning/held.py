"""Deciding who holds an order, the venue or the desk, and planning those that the desk does."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from typing import NoReturn

from fxterm.config.models import RiskConfig
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.planning import exits, prices, schedules
from fxterm.desk.planning.held_wording import HELD_HERE, describe_held
from fxterm.desk.planning.plan import HeldLeg, Plan
from fxterm.desk.planning.planner import ON_PRICES, Planner
from fxterm.desk.planning.venue_positions import opening_another, require_named_position
from fxterm.desk.risk.breach import Breach
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.order_checks import check_basics
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import Book, best_level, mid_price, no_worse
from fxterm.domain.clock import Clock
from fxterm.domain.custody import Custody, Duty
from fxterm.domain.dates import end_of_trading_day, trading_day
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import grouped, parse_price, plain
from fxterm.domain.orders import OrderRequest, OrderType, Tif

_STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
_LINKED = ("oco", "oco_limit")
_WITHOUT_A_COLLAR = Decimal("0.01")


class HeldPlanner:
    """Every typed order comes here first. A venue's own order type is used where there is one, unless hold=yes."""

    def __init__(
        self,
        *,
        planner: Planner,
        pricer: Pricer,
        market: Market,
        venues: Venues,
        gate: RiskGate,
        switch: TradingSwitch,
        limits: RiskConfig,
        clock: Clock,
    ) -> None:
        self._planner = planner
        self._pricer = pricer
        self._market = market
        self._venues = venues
        self._gate = gate
        self._switch = switch
        self._collar = limits.collar or _WITHOUT_A_COLLAR
        self._clock = clock

    def plan(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str = "") -> Plan:
        plan = self._by_its_holder(request, shown, usual_venue)
        return replace(plan, terms=(*plan.terms, *opening_another(self._venues, plan.whole)))

    def _by_its_holder(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str) -> Plan:
        if request.within is not None and "oco_limit" in request.options:
            raise Refusal("Give within= or oco_limit=, and not both: each is the stop's worst price.")
        native = self._as_native(request, shown)
        if native:
            return _naming_its_holder(self._planner.plan(native, shown, usual_venue))
        typed_exits = {name: request.options[name] for name in exits.NAMES if name in request.options}
        entry = _without(request, tuple(exits.NAMES))
        # hold= is about the exits and the stops. A plain entry for them still goes to its venue.
        is_plain = entry.type not in _STOPS and "oco" not in entry.options and bool(typed_exits)
        native = self._as_native(replace(entry, hold=entry.hold and not is_plain), shown)
        if native:
            plan = _naming_its_holder(self._planner.plan(native, shown, usual_venue))
        else:
            plan = self._held(entry, shown)
        return self._with_exits(plan, typed_exits, shown) if typed_exits else plan

    def refreshed(self, plan: Plan) -> Plan:
        """A held order is checked again on the prices of this moment, and a trailing stop may tighten on them."""
        again = self._held(plan.asked, self._market.books(plan.asked.instrument), stop_shown=plan.whole.stop)
        return replace(again, exits=plan.exits, terms=plan.terms)

    def top(self, request: OrderRequest, books: Sequence[Book]) -> Decimal:
        names = [name for name in request.venues if name in self._venues and self._pricer.can_trade(name)]
        top = prices.top_for(request, books, names)
        if top is None:
            where = " or ".join(request.venues)
            why = _why_no_price([book for book in books if book.venue in request.venues])
            raise Refusal(f"fxterm needs a live {request.instrument} price at {where} to hold this. {why}")
        return top

    def checked(self, request: OrderRequest, top: Decimal, *, may_be_reached: bool = False) -> OrderRequest:
        """With its defaults, if its prices make sense beside the market's."""
        for name, price in (("The stop", request.stop), ("The price", request.price)):
            if price is not None:
                exits.require_believable(name, price, top)
        if request.type is OrderType.STOP and request.within is None:
            request = replace(request, within=self._stop_allowance)
        if request.type in _STOPS and not may_be_reached and prices.is_reached(request, top):
            where = "above" if request.base_side.sign > 0 else "below"
            market = f"the {prices.side_name(request)}, {words.rate(request.pair, top)}"
            raise Refusal(f"That stop is on the wrong side, and would fire at once. It must be {where} {market}.")
        if request.stop and request.price and not no_worse(request.base_side, request.stop, request.price):
            raise Refusal("The limit is better than the stop, so the order could not deal when it fires.")
        exits.require_believable("The worst price", prices.worst_of(request), top)
        return request

    def doubts(self, request: OrderRequest, top: Decimal) -> tuple[Breach, ...]:
        """A limit that is far through the market protects nothing."""
        worst = prices.worst_of(request)
        reference = request.stop or top
        if (worst / reference - 1) * request.base_side.sign <= self._collar:
            return ()
        far = f"{words.rate(request.pair, worst)}, is more than the collar from {words.rate(request.pair, reference)}"
        return (Breach("collar", f"The worst price, {far}."),)

    @property
    def _stop_allowance(self) -> Distance:
        """A stop is there to get out, so without within= only the collar bounds it."""
        return Distance(self._collar * 10_000, in_basis_points=True)

    def _as_native(self, request: OrderRequest, shown: Sequence[Book]) -> OrderRequest | None:
        """The request as a venue would take it whole, or None if the desk must hold some of it."""
        linked = {name for name in (*exits.NAMES, *_LINKED) if name in request.options}
        if request.type is OrderType.TWAP or request.trail or (request.retry and linked):
            return None
        if request.hold and (linked or request.type in (*_STOPS, OrderType.LIMIT)):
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
        if not linked and request.type not in _STOPS:
            return request
        kind = OrderType.QUOTE if request.type in ON_PRICES else request.type
        for venue in self._venues.chosen(request.venue):
            can = venue.capabilities
            if kind in can.tifs and linked <= {option.name for option in can.options} and not venue.config.read_only:
                return request
        return None

    def _held(self, asked: OrderRequest, shown: Sequence[Book], stop_shown: Decimal | None = None) -> Plan:
        check_basics(asked, self._clock.now())
        if asked.instrument.is_swap:
            raise Refusal("fxterm holds no orders for swaps.")
        if "oco" in asked.options and asked.type is not OrderType.LIMIT:
            raise Refusal("oco= goes with a limit price.")
        request = self._lasting(_without(asked, _LINKED))
        names = self._planner.venues_for(mandate_of(request))
        self._switch.require_open(self._venues[names[0]])
        rolls = all(self._venues[name].config.rolls for name in names)
        request = replace(request, venue="+".join(names), hold=False, rolls=rolls)
        self._require_size(request)
        require_named_position(self._venues[names[0]], request)
        top = self.top(request, shown)
        if self._planner.slippage(replace(mandate_of(request), price=top), names):
            raise Refusal("slippage= would take this order past its worst price. Widen that instead.")
        if request.trail:
            request = replace(request, stop=prices.trailing_level(request, top, stop_shown))
        legs = self._legs(request, asked, top, shown)
        warnings = self._gate.review(legs[0].request, ())
        for leg in legs:
            warnings += self.doubts(leg.request, top)
        return Plan(asked, legs[0].request, (), describe_held(legs), warnings=warnings, held=legs)

    def _legs(
        self, request: OrderRequest, asked: OrderRequest, top: Decimal, shown: Sequence[Book]
    ) -> tuple[HeldLeg, ...]:
        request = self.checked(request, top)
        if request.type is OrderType.TWAP:
            securities = [self._venues[name].security(request.instrument) for name in request.venues]
            schedule = schedules.schedule_for(request, securities, self._clock.now())
            schedule = replace(schedule, arrival=mid_price(shown))
            return (HeldLeg(replace(request, slices=schedule.slices_left), Custody(schedule=schedule)),)
        if "oco" not in asked.options:
            return (HeldLeg(request, Custody()),)
        if prices.is_reached(request, top):
            raise Refusal(f"The limit is at or through the {prices.side_name(request)}, so it would deal at once.")
        stop = replace(request, type=OrderType.STOP, price=None, stop=parse_price(asked.options["oco"]))
        if "oco_limit" in asked.options:
            stop = replace(stop, type=OrderType.STOP_LIMIT, price=parse_price(asked.options["oco_limit"]))
        limit = replace(request, within=None)
        return HeldLeg(limit, Custody(Duty.OCO)), HeldLeg(self.checked(stop, top), Custody(Duty.OCO))

    def _lasting(self, request: OrderRequest) -> OrderRequest:
        """Every lifetime becomes none, or a moment."""
        if request.tif and request.type is OrderType.TWAP:
            _refuse_lifetime(request.tif)
        return with_moment(request, self._clock)

    def _require_size(self, request: OrderRequest) -> None:
        securities = [self._venues[name].security(request.instrument) for name in request.venues]
        least = min((security.min_amount or 0) if security else 0 for security in securities)
        if request.amount < least and not request.in_term:
            raise Refusal(f"The venue's minimum for {request.pair} is {grouped(Decimal(least))}.")

    def _with_exits(self, plan: Plan, typed: dict[str, str], shown: Sequence[Book]) -> Plan:
        entry = plan.whole
        if self._gate.is_restricted:
            raise Refusal("Only orders that reduce a position may go now, and tp= or sl= would open it again.")
        level = best_level(shown, entry.base_side)
        entry_price = entry.stop or entry.price
        if level and (entry_price is None or entry.type is OrderType.TWAP):
            entry_price = level.price
        if entry_price is None:
            raise Refusal(f"fxterm needs a live {entry.instrument} price to hold exits. {_why_no_price(shown)}")
        self._require_one_account(plan)
        names = self._exit_venues(plan)
        known = (option for name in names for option in self._venues[name].capabilities.options)
        for_exits = {option.name for option in known if option.goes_to_exits}
        entry = _without(entry, [name for name in entry.options if name not in for_exits])
        legs = exits.exit_legs(typed, entry, entry_price, "+".join(names), self._stop_allowance)
        for leg in legs:
            top = self.top(leg.request, shown)
            is_at_once = entry.is_immediate or entry.type is OrderType.SWEEP
            self.checked(leg.request, top, may_be_reached=not is_at_once)
        lines = (*map(exits.describe_exit, legs), f"The exits grow with the fills. {HELD_HERE}")
        return replace(plan, exits=legs, terms=(*plan.terms, *lines))

    def _require_one_account(self, plan: Plan) -> None:
        """The exits deal in one account, so the entry's fills must all be in it."""
        asked = plan.asked
        if asked.account or not (plan.held or asked.retry or asked.type is OrderType.SWEEP):
            return
        names = self._planner.venues_for(mandate_of(asked))
        if len({self._venues[name].config.account or "" for name in names}) > 1:
            raise Refusal(
                "This could deal in more than one account, and its exits in only one. Give venue= or account=."
            )

    def _exit_venues(self, plan: Plan) -> list[str]:
        """Wherever the entry's account can deal, unless the trader named a venue."""
        entry = plan.whole
        if plan.asked.venue or plan.asked.account:
            return list(entry.venues)
        able = self._planner.venues_for(mandate_of(replace(entry, venue="", options={}, lps=(), account="")))
        if not entry.account and plan.held:
            return able
        same_account = [name for name in able if (self._venues[name].config.account or "") == entry.account]
        return same_account or list(entry.venues)


def mandate_of(request: OrderRequest) -> OrderRequest:
    """What a child of the order asks for."""
    names = request.venues
    return OrderRequest(
        request.instrument,
        request.side,
        request.amount,
        request.ccy,
        OrderType.SWEEP,
        names[0] if len(names) == 1 else "",
        lps=request.lps,
        account=request.account,
        options=request.options,
    )


def _why_no_price(books: Sequence[Book]) -> str:
    if not books:
        return "Watch it first."
    if all(book.stale for book in books):
        reasons = ", ".join(f"{book.venue}: {book.stale}" for book in books)
        return f"None is live now ({reasons})."
    return "Nothing in the book can be dealt on for this order."


def _refuse_lifetime(tif: Tif) -> NoReturn:
    raise Refusal(f"tif={tif} and expire= do not go with this order, which fxterm would hold.")


def with_moment(request: OrderRequest, clock: Clock) -> OrderRequest:
    if request.tif and request.tif.is_immediate:
        _refuse_lifetime(request.tif)
    now = clock.now()
    until = request.expiry
    if request.expire_after:
        until = now + timedelta(seconds=request.expire_after)
    elif request.tif is Tif.DAY:
        until = end_of_trading_day(trading_day(now))
    return replace(request, tif=Tif.GTD if until else Tif.GTC, expire_at=until, expire_on=None, expire_after=None)


def _without(request: OrderRequest, names: Sequence[str]) -> OrderRequest:
    return replace(request, options={name: text for name, text in request.options.items() if name not in names})


def _naming_its_holder(plan: Plan) -> Plan:
    request = plan.whole
    if request.stop is None and request.options.keys().isdisjoint((*exits.NAMES, "oco")):
        return plan
    return replace(plan, terms=(*plan.terms, f"Held by the venue, {request.venue}."))
