"""Planning the orders that go straight to a venue, from a request and the prices on the screen."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NoReturn

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.config.models import ANY_VENUE
from fxterm.desk.market.books import Market
from fxterm.desk.market.pricing import Candidates, Offers, Pricer, sweep_of
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.planning import prices
from fxterm.desk.planning.plan import AmendmentPlan, OrderPlan, WorstAllowed
from fxterm.desk.planning.venue_positions import require_named_position
from fxterm.desk.planning.wording import date_notes, describe, describe_amendment
from fxterm.desk.planning.worst_price import in_words, with_worst_price
from fxterm.desk.risk.breach import DUPLICATE, Breach
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.order_checks import check_amount, check_basics
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain import liquidity, words
from fxterm.domain.book import Book, Dates, Level, best_level, no_worse
from fxterm.domain.book_dates import named_dates, same_dates, stated_dates
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState
from fxterm.domain.tenors import SPOT

ON_PRICES = (OrderType.QUOTE, OrderType.SWEEP)
Widener = Callable[[OrderRequest], OrderRequest]  # lets an order on a price deal beyond that price


class VenueOrderPlanner:
    """Works out an order's venue, price and value dates, and has the risk gate review it."""

    def __init__(
        self,
        *,
        venues: Venues,
        market: Market,
        pricer: Pricer,
        dates: ValueDates,
        gate: RiskGate,
        switch: TradingSwitch,
        clock: Clock,
    ) -> None:
        self._venues = venues
        self._market = market
        self._pricer = pricer
        self._dates = dates
        self._gate = gate
        self._switch = switch
        self._clock = clock

    def plan(
        self,
        request: OrderRequest,
        shown: Sequence[Book],
        usual_venue: str = "",
        *,
        part_of: Collection[int] = (),
        widen: Widener | None = None,
    ) -> OrderPlan:
        """Plan an order on the books in `shown`.

        If several venues could take it, `usual_venue` does. For a child order, `part_of` names the parents whose amount
        it is taken from.
        """
        check_basics(request, self._clock.now())
        if request.type in ON_PRICES:
            plan = self._plan_on_shown_prices(request, shown, widen)
            return self.risk_reviewed(plan, part_of=part_of)
        ready = self._at_one_venue(request, shown, usual_venue)
        text = describe(self._venues, ready, (ready,))
        notes = date_notes(self._dates, ready)
        return self.risk_reviewed(OrderPlan(asked=request, whole=ready, parts=(ready,), words=text, notes=notes))

    def _plan_on_shown_prices(self, request: OrderRequest, shown: Sequence[Book], widen: Widener | None) -> OrderPlan:
        """Plan a quote or a sweep: choose the best prices for its amount, and work out its worst price."""
        candidates = self._connected(request)
        offers = self._pricer.offers(request, candidates, shown)
        slices = self._pricer.choose(request, candidates, offers, sweep=request.type is OrderType.SWEEP)
        if not slices:
            self._explain_no_price(request, offers, shown)
        plan = self._plan_on_slices(request, candidates, slices)
        if widen:
            plan = replace(plan, parts=tuple(map(widen, plan.parts)))
        if request.within is not None or request.retry:
            slippage = max(self.slippage(part, part.venues) for part in plan.parts)
            plan = with_worst_price(plan, self._spot_of(request, slices), slippage)
            plan = replace(plan, terms=(*plan.terms, *self._ways_elsewhere(plan, candidates)))
        return plan

    def _ways_elsewhere(self, plan: OrderPlan, candidates: Candidates) -> Iterator[str]:
        """The confirmation's lines on how the order would differ if it moved to another venue for a better price."""
        for name, request in candidates.items():
            dialect = self._venues[name].dialect
            if name not in plan.whole.venues and dialect.needs_ioc_emulation(request):
                yield f"On {name} it would go {dialect.lifetime_in_words(request)}."
            if name not in plan.whole.venues and request.account != plan.whole.account:
                yield f"If it moves to {name}, it deals in {words.account(request.account)}. venue= prevents that."

    def top(self, request: OrderRequest) -> Decimal | None:
        """The best live price that the order could deal on at its own venues."""
        return prices.top_for(request, self._market.books(request.instrument), request.venues)

    def venues_for(self, request: OrderRequest) -> list[str]:
        """The venues at which the order could deal on a price, whether or not they are connected now."""
        return list(self._capable(replace(request, type=OrderType.QUOTE)))

    def venues_now(self, request: OrderRequest, names: Collection[str]) -> Collection[str]:
        """Those of the named venues that could take the order now. If none could, the refusal says why."""
        return self._connected(replace(request, venue="+".join(names))).keys()

    def slippage(self, request: OrderRequest, names: Collection[str]) -> Decimal:
        """How far beyond the order's price its options let any of those venues fill it."""
        worst_prices = (self._venues[name].dialect.worst_price(request) for name in names)
        return max(
            (abs(allowed.price - request.price) for allowed in worst_prices if allowed and request.price), default=ZERO
        )

    def _spot_of(self, request: OrderRequest, slices: Sequence[Slice]) -> Decimal:
        """The spot rate that turns a max slippage in basis points into a price."""
        level = slices[0].level
        if not request.instrument.is_swap:
            return level.price
        if level.spot:
            return Decimal(level.spot)
        return self._market.reference(Instrument(request.pair)).mid or request.pair.nominal_rate

    def most_dealable(self, request: OrderRequest, shown: Sequence[Book]) -> Decimal:
        """How much of the request one sweep could deal on those prices."""
        offers = self._pricer.offers(request, self._connected(request), shown)
        need = Need.of(request)
        swept = liquidity.total(sweep_of(offers, need)[: limits.SWEEP_ORDERS])
        rooms = ((level, min(need.amount, need.room(level))) for levels in offers.values() for level in levels)
        in_one = (room for level, room in rooms if need.fits(level, room))
        return min(request.amount, max((swept, *in_one)))

    def amendment(self, order: Order, wanted: OrderRequest) -> AmendmentPlan:
        """Plan an amendment of a resting order.

        The amount in `wanted` is the new total, which includes what was filled on the orders that this one has
        replaced.
        """
        request = order.request
        if order.state not in (OrderState.WORKING, OrderState.PARTIAL) or request.is_immediate or order.is_parent:
            raise Refusal(f"#{order.id} is {words.status(order)}. Only a resting order can be amended.")
        if order.cancelling or order.is_amendment_awaited:
            raise Refusal(f"#{order.id} is already {words.status(order)}. Wait for the venue's answer.")
        if wanted == order.whole_request and not order.excess:
            raise Refusal(f"That changes nothing in #{order.id}. Give a new price= or amount=.")
        done = order.earlier + order.filled + order.missing
        if wanted.amount <= done:
            raise Refusal(f"amount= is the new total, and {short(done)} is filled already. Use cancel instead.")
        check_basics(wanted, self._clock.now())
        venue = self._venues.named(request.venue)
        changed = {name for name, value in wanted.options.items() if request.options.get(name) != value}
        if fixed := changed & {option.name for option in venue.capabilities.options if not option.amendable}:
            raise Refusal(f"{min(fixed)}= cannot be amended. Cancel the order and place another.")
        # A stop that has triggered keeps options that its new type could not be given.
        unsuited = {option.name for option in venue.capabilities.options if not option.suits(wanted.type)} - changed
        kept = {name: value for name, value in wanted.options.items() if name in unsuited}
        others = {name: value for name, value in wanted.options.items() if name not in unsuited}
        total = venue.dialect.with_defaults(replace(wanted, options=others))
        total = replace(total, options={**total.options, **kept})
        ready = replace(total, amount=total.amount - order.earlier)
        if venue.dialect.amends_in_place(order):
            venue.dialect.amend_request("", order, ready)  # refuses a change that the venue's message cannot carry
        text = describe_amendment(venue, order, total)
        warnings = self._review(ready, (ready,), replacing=order)
        return AmendmentPlan(asked=wanted, whole=ready, parts=(ready,), words=text, warnings=warnings, amends=order.id)

    def replacement(self, request: OrderRequest, accepted: Collection[str]) -> OrderPlan:
        """Plan the new order of an amendment that is made by cancelling the old order."""
        plan = self.plan(request, self._market.books(request.instrument))
        plan.require_accepted({DUPLICATE, *accepted})
        return plan

    def risk_reviewed(self, plan: OrderPlan, *, part_of: Collection[int] = ()) -> OrderPlan:
        """The plan with the soft limits that it breaks.

        Refuses it if a venue is not ready, or it breaks a hard limit.
        """
        return replace(plan, warnings=self._review(plan.whole, plan.parts, part_of=part_of))

    def _review(
        self,
        whole: OrderRequest,
        parts: Sequence[OrderRequest],
        *,
        replacing: Order | None = None,
        part_of: Collection[int] = (),
    ) -> tuple[Breach, ...]:
        """Require each part's venue to be ready for it, and then put the order through the risk gate."""
        for part in parts:
            venue = self._venues.named(part.venue)
            self._switch.require_open(venue)
            venue.require_ready(Role.TRADING)
            require_named_position(venue, part)
            if venue.dialect.required_stream(part) and (reason := venue.obstacle(Role.MARKET_DATA)):
                raise Refusal(f"A limit order here needs the price feed too, but {reason}.")
        return self._gate.review(whole, parts, replacing, part_of=part_of)

    def repriced(self, plan: OrderPlan) -> OrderPlan:
        """The plan on current prices: the same quotes if they stand, others no worse, or a refusal."""
        request = plan.asked
        if not plan.slices:
            check_basics(request, self._clock.now())
            return plan
        if plan.worst and request.within is not None:
            return self._best_within(plan, plan.worst)
        need = Need.of(request)
        worst = max((part.level.price for part in plan.slices), key=need.rank)
        dates = (plan.whole.value_date, plan.whole.far_date)

        def as_good(level: Level) -> bool:
            return no_worse(need.base_side, level.price, worst) and same_dates(level.dates, dates)

        venues = {part.level.venue for part in plan.slices}
        candidates = {name: ready for name, ready in self._connected(request).items() if name in venues}
        offers = self._pricer.offers(request, candidates, self._market.books(request.instrument), as_good)
        if all(_stands(part, offers, need) for part in plan.slices):
            return replace(plan, mids=self._mids(request.instrument, plan.slices))
        slices = self._pricer.choose(request, candidates, offers, sweep=request.type is OrderType.SWEEP)
        if slices and no_worse(need.base_side, liquidity.average(slices, need), liquidity.average(plan.slices, need)):
            return self._moved(plan, candidates, slices)
        self._refuse_second_band(request, offers)
        raise Refusal(f"The price {words.price_of(plan.whole)} has gone, and nothing as good is there now.")

    def _best_within(self, plan: OrderPlan, allowed: WorstAllowed) -> OrderPlan:
        """The plan on the best prices now within its worst price, at any venue unless the trader named one."""
        request = plan.asked
        need = Need.of(request)
        dates = (plan.whole.value_date, plan.whole.far_date)

        def is_within(level: Level) -> bool:
            return no_worse(need.base_side, level.price, allowed.price) and same_dates(level.dates, dates)

        candidates = self._connected(request)
        offers = self._pricer.offers(request, candidates, self._market.books(request.instrument), is_within)
        slices = self._pricer.choose(request, candidates, offers, sweep=request.type is OrderType.SWEEP)
        if slices and no_worse(need.base_side, liquidity.average(slices, need), allowed.average):
            return self._moved(plan, candidates, slices)
        self._refuse_second_band(request, offers)
        worst = in_words(request, allowed.price)
        raise Refusal(f"The price has gone: there is nothing now within the worst price, {worst}.")

    def _moved(self, plan: OrderPlan, candidates: Candidates, slices: list[Slice]) -> OrderPlan:
        """The same plan on other prices."""
        now = self._plan_on_slices(plan.asked, candidates, slices)
        return replace(
            plan, whole=now.whole, parts=now.parts, words=now.words, slices=now.slices, notes=now.notes, mids=now.mids
        )

    def _capable(self, request: OrderRequest) -> Candidates:
        """The venues that could take this order, connected or not, each with the request as that venue would get it."""
        found = {}
        refusals = []
        venues = self._venues.among(request.venues)
        margin_venue = self._venues.margin_venue_of(request.account)
        if len(venues) > 1 and request.lps:
            venues = [venue for venue in venues if any(map(venue.lp_named, request.lps))] or venues
        for venue in venues:
            try:
                if Role.TRADING not in venue.sessions:
                    venue.require_ready(Role.TRADING)
                if venue.config.read_only:
                    self._switch.require_open(venue)
                if margin_venue and venue is not margin_venue:
                    raise Refusal(
                        f"The account {request.account} is at {margin_venue.name}, and can be dealt only there."
                    )
                if len(venues) > 1:
                    venue.require_listed(request.instrument)
                lps = tuple(venue.lp_named(lp) or lp for lp in request.lps)
                found[venue.name] = venue.dialect.with_defaults(replace(request, lps=lps))
            except Refusal as refusal:
                refusals.append(str(refusal))
        if not found:
            raise Refusal(" ".join(dict.fromkeys(refusals)))
        return found

    def _connected(self, request: OrderRequest) -> Candidates:
        """The venues at which this order could deal on a price now."""
        able = self._capable(replace(request, type=OrderType.QUOTE))
        connected = {name: ready for name, ready in able.items() if self._pricer.can_trade(name, request)}
        if not connected:
            first = self._venues[next(iter(able))]
            self._switch.require_open(first)
            first.require_ready(Role.TRADING)
            first.require_unsuspended(request)
        return connected

    def _at_one_venue(self, request: OrderRequest, shown: Sequence[Book], usual_venue: str) -> OrderRequest:
        """An order that names no quote, with its one venue and its value dates chosen."""
        able = self._capable(request)
        if len(able) > 1 and request.type is OrderType.MARKET and (best := self._best_venue(request, able, shown)):
            able = {best: able[best]}
        if len(able) > 1 and (usual := self._usual_among(able, request, usual_venue)):
            able = {usual: able[usual]}
        if len(able) > 1:
            raise Refusal(f"Say where: add {' or '.join(f'venue={name}' for name in able)}.")
        (ready,) = able.values()
        near, far = self._venue_dates(self._venues.named(ready.venue), request.instrument, shown)
        return replace(ready, value_date=near, far_date=far)

    def _usual_among(self, able: Candidates, request: OrderRequest, usual_venue: str) -> str:
        """The usual venue, if it can take the order. For "any", and for a position's stop, another will do."""
        if not usual_venue or usual_venue in able:
            return usual_venue
        is_any = usual_venue == ANY_VENUE and usual_venue not in self._venues
        if is_any or (request.reduce and request.stop is not None):
            return next((name for name in able if self._pricer.can_trade(name, request)), next(iter(able)))
        return ""

    def _best_venue(self, request: OrderRequest, able: Candidates, shown: Sequence[Book]) -> str:
        """The venue where a market order's whole amount is cheapest, or else the one with the best top price."""
        connected = {name: ready for name, ready in able.items() if self._pricer.can_trade(name, request)}
        offers = self._pricer.offers(request, connected, shown)
        if slices := self._pricer.choose(request, connected, offers, sweep=False):
            return slices[0].level.venue
        top = best_level((book for book in shown if book.venue in connected), request.base_side)
        return top.venue if top else ""

    def _venue_dates(self, venue: Venue, instrument: Instrument, shown: Sequence[Book]) -> Dates:
        """The value dates on the venue's own prices, else dates counted from its spot date, else our calendar's."""
        spot_books = self._market.books(Instrument(instrument.pair), venue.name)
        spot = _dates_at(venue, spot_books)[0] or venue.listed_spot_date(instrument.pair)
        counted: Dates = self._dates.of(instrument, spot)
        if instrument.is_swap and instrument.tenor == SPOT and spot is None:
            counted = (None, counted[1])  # a swap's dates go on the wire, and a guess must not stand in for spot
        near, far = _dates_at(venue, shown)
        if not same_dates((near, far), named_dates(instrument)):
            return counted
        return near or counted[0], far or counted[1]

    def _explain_no_price(self, request: OrderRequest, offers: Offers, shown: Sequence[Book]) -> NoReturn:
        instrument = request.instrument
        books = [book for book in shown if book.venue in request.venues or not request.venue]
        if not books:
            raise Refusal(f"There is no {instrument} price on the screen. Watch it first, and deal on what you see.")
        if all(book.stale for book in books):
            raise Refusal(f"{instrument} prices are not live ({books[0].stale}), so they cannot be dealt.")
        self._refuse_second_band(request, offers)
        if len(offers) == 1:
            venue = self._venues.named(next(iter(offers)))
            if security := venue.security(instrument):
                check_amount(venue, request, replace(security, step=security.cutting_step))
        wanted = f"{short(request.amount)} {request.ccy}"
        there = liquidity.total(sweep_of(offers, Need.of(request)))
        if there == request.amount:
            raise Refusal(f"No single price covers {wanted}. Use sweep in place of quote.")
        most = f"only {short(there)}" if there else "nothing"
        narrowed = " with those LPs and options" if request.lps or request.options else ""
        text = f"There is no dealable {instrument} price for {wanted}{narrowed}: the book has {most}."
        raise Refusal(" ".join((text, *dict.fromkeys(filter(None, self._why_short(request, offers, books))))))

    def _why_short(self, request: OrderRequest, offers: Offers, books: Sequence[Book]) -> Iterator[str]:
        """Sentences on prices that are shown but cannot be dealt, and on settings that keep prices off the screen."""
        named = {lp.upper() for lp in request.lps}
        for book in books:
            if book.venue not in offers or book.stale:
                continue
            venue = self._venues[book.venue]
            levels = (level for level in book.against(request.base_side) if not named or level.lp.upper() in named)
            indicative = {level.lp for level in levels if level.indicative}
            if down := sorted(indicative & venue.feed.suspected):
                yield f"{venue.name} has {', '.join(down)} as down."
            elif indicative:
                yield f"{venue.name} marks prices as indicative, and those cannot be dealt."
            yield venue.dialect.why_book_is_short()

    def _refuse_second_band(self, request: OrderRequest, offers: Offers) -> None:
        for name in offers:
            if pending := self._pricer.pending_band(name, request.instrument):
                raise Refusal(f"{name} deals one band at a time, and #{pending.id} has not been answered yet.")

    def _plan_on_slices(self, request: OrderRequest, candidates: Candidates, slices: list[Slice]) -> OrderPlan:
        """The plan that deals on those slices of the book, with the orders that each dialect makes of them."""
        need = Need.of(request)
        near, far = self._slice_dates(request.instrument, slices)
        parts = []
        for name in dict.fromkeys(part.level.venue for part in slices):
            ready = replace(candidates[name], value_date=near, far_date=far)
            parts += self._venues.named(name).dialect.orders_taking(
                ready, [part for part in slices if part.level.venue == name]
            )
        parts.sort(key=lambda part: need.rank(part.price or ZERO))
        if len(parts) > limits.SWEEP_ORDERS:
            raise Refusal(f"That sweep would take {len(parts)} orders; the limit is {limits.SWEEP_ORDERS}.")
        average = liquidity.average(slices, need)
        whole = parts[0]
        if len(parts) > 1:
            venues = "+".join(dict.fromkeys(part.venue for part in parts))
            whole = replace(whole, type=OrderType.SWEEP, venue=venues, amount=request.amount, price=average, quote=None)
            whole = replace(whole, rolls=all(part.rolls for part in parts))
        notes = date_notes(self._dates, whole) + tuple(
            f"{part.quote.lp} does not fill in part, so its order goes as fill or kill."
            for part in parts
            if request.tif is Tif.IOC and part.tif is Tif.FOK and part.quote
        )
        text = describe(self._venues, whole, tuple(parts), average)
        mids = self._mids(request.instrument, slices)
        return OrderPlan(
            asked=request, whole=whole, parts=tuple(parts), words=text, slices=tuple(slices), notes=notes, mids=mids
        )

    def _slice_dates(self, instrument: Instrument, slices: Sequence[Slice]) -> tuple[date, date | None]:
        near, far = next((part.level.dates for part in slices if part.level.value_date), (None, None))
        if near and (far or not instrument.is_swap):
            return near, far
        ours = self._dates.of(instrument)
        return near or ours[0], ours[1]

    def _mids(self, instrument: Instrument, slices: Sequence[Slice]) -> tuple[str, ...]:
        """The current mid of each LP that is dealt with, where it sends one."""
        dealing = {(part.level.venue, part.level.lp) for part in slices}
        return tuple(
            f"{lp}'s mid is {words.rate(instrument.pair, mid)}"
            for book in self._market.books(instrument)
            for lp, mid in book.mids.items()
            if (book.venue, lp) in dealing and not book.stale
        )


def _dates_at(venue: Venue, books: Sequence[Book]) -> Dates:
    live = [book for book in books if book.venue == venue.name and not book.stale]
    levels = [level for book in live for level in (*book.bids, *book.offers)]
    usual = stated_dates(levels)
    return usual if any(usual) or not levels else levels[0].dates


def _stands(part: Slice, offers: Offers, need: Need) -> bool:
    """Whether the slice's quote is still on offer, for the slice's amount."""

    def identity(level: Level) -> tuple[object, ...]:
        return level.quote_id, level.lp, level.price, level.spot, level.dates

    levels = offers.get(part.level.venue, ())
    return any(identity(level) == identity(part.level) and need.fits(level, part.amount) for level in levels)
