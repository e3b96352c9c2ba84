"""From a request and the prices on the screen to a plan. Nothing here changes or sends anything."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.core import Core
from fxterm.desk.market import Market
from fxterm.desk.plan import Plan, date_notes, describe, describe_amendment
from fxterm.desk.risk import RiskGate
from fxterm.desk.venue import Venue
from fxterm.domain import liquidity, words
from fxterm.domain.book import Book, Level, best_level, no_worse, usual_date
from fxterm.domain.errors import Refusal
from fxterm.domain.liquidity import Need, Slice
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import round_cash
from fxterm.domain.states import State
from fxterm.venues.base import expiry

Offers = dict[str, tuple[OrderRequest, list[Level]]]  # by venue: the request as it would go there, and its levels
ON_PRICES = (OrderType.QUOTE, OrderType.SWEEP)


class Planner:
    def __init__(self, core: Core, market: Market, risk: RiskGate) -> None:
        self._core, self._market, self._risk = core, market, risk

    def plan(self, request: OrderRequest, shown: Sequence[Book]) -> Plan:
        _check_basics(request)
        if request.type in ON_PRICES:
            offers = self._offers(request, shown)
            return self.reviewed(self._on_prices(request, offers, self._choose(request, offers, explain=shown)))
        ready = self._placed(request, shown)
        plan = Plan(request, ready, (ready,), describe(ready, (ready,)), notes=date_notes(self._core, ready))
        return self.reviewed(plan)

    def amendment(self, order: Order, wanted: OrderRequest) -> Plan:
        request = order.request
        if order.state not in (State.WORKING, State.PARTIAL) or request.is_immediate or order.children:
            raise Refusal(f"#{order.id} is {order.state}. Only a resting order can be amended.")
        if order.cancelling or (order.amendment and not order.amendment.unanswered):
            raise Refusal(f"#{order.id} is already {order.status}. Wait for the venue's answer.")
        if wanted == request:
            raise Refusal(f"That changes nothing in #{order.id}. Give a new price= or amount=.")
        if wanted.amount <= order.filled:
            raise Refusal(f"amount= is the new total, and {short(order.filled)} is filled already. Use cancel instead.")
        _check_basics(wanted)
        venue = self._core.venue(request.venue)
        changed = {name for name, value in wanted.options.items() if request.options.get(name) != value}
        if fixed := changed & {option.name for option in venue.can.options if not option.amendable}:
            raise Refusal(f"{min(fixed)}= cannot be amended. Cancel the order and place another.")
        ready = venue.dialect.complete(wanted)
        if venue.can.amends:
            venue.dialect.amend("", order, ready)  # refuses a change that the venue's message cannot carry
        text = describe_amendment(order, ready, by_cancelling=not venue.can.amends)
        return self.reviewed(Plan(wanted, ready, (ready,), text, amends=order.id), order)

    def reviewed(self, plan: Plan, replacing: Order | None = None) -> Plan:
        for part in plan.parts:
            venue = self._core.venue(part.venue)
            self._risk.require_open(venue.name)
            venue.link(Role.TRADING)
            if venue.dialect.permission(part) and (reason := venue.why_not(Role.MARKET_DATA)):
                raise Refusal(f"A limit order here needs the market data connection too, but {reason}.")
            venue.dialect.check(part, venue.security(part.instrument))
        return replace(plan, warnings=tuple(self._risk.review(plan.whole, plan.parts, replacing)))

    def refreshed(self, plan: Plan) -> Plan:
        """The plan on current prices: the same quotes if they stand, others no worse, or a refusal."""
        if plan.flattens is not None and plan.flattens != self._risk.net(plan.asked.pair):
            raise Refusal(f"The {plan.asked.pair} position has changed since, so this would not flatten it.")
        if not plan.slices:
            _check_basics(plan.asked)
            return plan
        request, need = plan.asked, _need(plan.asked)
        venues = {part.level.venue for part in plan.slices}
        offers = self._offers(
            request, [book for book in self._market.books(request.instrument) if book.venue in venues]
        )
        if all(_stands(part, offers.get(part.level.venue), need) for part in plan.slices):
            return plan
        worst = max((part.level for part in plan.slices), key=lambda level: need.rank(level.price))
        dates = (plan.whole.value_date, plan.whole.far_date)
        for _, levels in offers.values():
            levels[:] = [
                level
                for level in levels
                if no_worse(need.base_side, level.price, worst.price)
                and (level.value_date or dates[0], level.far_date or dates[1]) == dates
            ]
        slices, seen = self._choose(request, offers), liquidity.average(plan.slices, need)
        if slices and no_worse(need.base_side, liquidity.average(slices, need), seen):
            return replace(self._on_prices(request, offers, slices), warnings=plan.warnings, flattens=plan.flattens)
        raise Refusal(f"The price {words.price_of(plan.whole)} has gone, and nothing as good is there now.")

    def _completed(self, request: OrderRequest) -> list[tuple[Venue, OrderRequest]]:
        """The venues that could take this order, whether or not they are connected."""
        found, refusals = [], []
        venues = self._core.chosen(request.venue)
        if len(venues) > 1 and request.lps:
            venues = [venue for venue in venues if any(map(venue.lp_named, request.lps))] or venues
        for venue in venues:
            try:
                if Role.TRADING not in venue.links:
                    venue.link(Role.TRADING)
                if venue.config.read_only:
                    self._risk.require_open(venue.name)
                if len(venues) > 1 and not venue.lists(request.instrument):
                    raise Refusal(f"{venue.name} does not list {request.pair}.")
                lps = tuple(venue.lp_named(lp) or lp for lp in request.lps)
                found.append((venue, venue.dialect.complete(replace(request, lps=lps))))
            except Refusal as refusal:
                refusals.append(str(refusal))
        if not found:
            raise Refusal(" ".join(dict.fromkeys(refusals)))
        return found

    def _placed(self, request: OrderRequest, shown: Sequence[Book]) -> OrderRequest:
        found = self._completed(request)
        if len(found) > 1 and request.type is OrderType.MARKET:
            names = {venue.name for venue, _ in found if not venue.why_not(Role.TRADING)}
            if best := best_level((book for book in shown if book.venue in names), request.base_side):
                found = [(venue, ready) for venue, ready in found if venue.name == best.venue]
        if len(found) > 1:
            raise Refusal(f"Say where: add {' or '.join(f'venue={venue.name}' for venue, _ in found)}.")
        venue, ready = found[0]
        near, far = self._core.dates(request.instrument)
        levels = _levels(book for book in shown if book.venue == venue.name and not book.stale)
        listed = venue.securities.get(request.instrument)
        near = usual_date(levels) or (listed.value_date if listed else None) or near
        return replace(ready, value_date=near, far_date=next((x.far_date for x in levels if x.far_date), far))

    def _offers(self, request: OrderRequest, books: Sequence[Book]) -> Offers:
        found = self._completed(replace(request, type=OrderType.QUOTE))
        connected = [(venue, ready) for venue, ready in found if not venue.why_not(Role.TRADING)]
        if not connected:
            self._risk.require_open(found[0][0].name)
            found[0][0].link(Role.TRADING)
        offers: Offers = {}
        for venue, ready in connected:
            live = (book for book in books if book.venue == venue.name and not book.stale)
            firm = (level for book in live for level in book.against(request.base_side) if level.open_to_us)
            offers[venue.name] = (ready, venue.dialect.eligible(ready, firm))
        day = usual_date(level for _, levels in offers.values() for level in levels)
        for _, levels in offers.values():
            levels[:] = [level for level in levels if level.value_date in (None, day)]
        return offers

    def _choose(self, request: OrderRequest, offers: Offers, explain: Sequence[Book] | None = None) -> list[Slice]:
        need = _need(request)
        everything = [level for _, levels in offers.values() for level in levels]
        ways = [
            way
            for name, (ready, levels) in offers.items()
            for way in self._core.venue(name).dialect.ways(ready, levels, need)
        ]
        sweep = liquidity.walk(everything, need)
        chosen = liquidity.cheapest([*ways, sweep] if request.type is OrderType.SWEEP else ways, need)
        if chosen or explain is None:
            return chosen
        instrument = request.instrument
        books = [book for book in explain if request.venue in ("", book.venue)]
        if not books:
            raise Refusal(f"There is no {instrument} price on the screen. Watch it first, and deal on what you see.")
        if all(book.stale for book in books):
            raise Refusal(f"{instrument} prices are not live ({books[0].stale}), so they cannot be dealt.")
        wanted = f"{short(request.amount)} {request.ccy}"
        if liquidity.total(sweep) == need.amount:
            raise Refusal(f"No single price covers {wanted}. Use sweep in place of quote.")
        most = f"only {short(liquidity.total(sweep))}" if sweep else "nothing"
        narrowed = " with those LPs and options" if request.lps or request.options else ""
        raise Refusal(f"There is no dealable {instrument} price for {wanted}{narrowed}: the book has {most}.")

    def _on_prices(self, request: OrderRequest, offers: Offers, slices: list[Slice]) -> Plan:
        need, parts = _need(request), []
        day = usual_date(part.level for part in slices)
        near, far = (day, None) if day and not request.instrument.is_swap else self._core.dates(request.instrument)
        for name in dict.fromkeys(part.level.venue for part in slices):
            ready = replace(offers[name][0], value_date=near, far_date=far)
            parts += self._core.venue(name).dialect.hit(ready, [part for part in slices if part.level.venue == name])
        parts.sort(key=lambda part: need.rank(part.price or ZERO))
        if len(parts) > limits.SWEEP_ORDERS:
            raise Refusal(f"That sweep would take {len(parts)} orders; the limit is {limits.SWEEP_ORDERS}.")
        average, whole = liquidity.average(slices, need), parts[0]
        if len(parts) > 1:
            venues = "+".join(dict.fromkeys(part.venue for part in parts))
            whole = replace(whole, type=OrderType.SWEEP, venue=venues, amount=request.amount, price=average, quote=None)
        notes = date_notes(self._core, whole) + tuple(
            f"{part.quote.lp} does not fill in part, so its order goes as fill or kill."
            for part in parts
            if request.tif is Tif.IOC and part.tif is Tif.FOK and part.quote
        )
        return Plan(request, whole, tuple(parts), describe(whole, tuple(parts), average), tuple(slices), notes)


def _need(request: OrderRequest) -> Need:
    return Need(request.base_side, request.amount, request.in_term)


def _levels(books: Iterable[Book]) -> list[Level]:
    return [level for book in books for level in (*book.bids, *book.offers)]


def _stands(part: Slice, offer: tuple[OrderRequest, list[Level]] | None, need: Need) -> bool:
    def identity(level: Level) -> tuple[object, ...]:
        return level.quote_id, level.lp, level.price, level.spot, level.value_date, level.far_date

    levels = offer[1] if offer else ()
    return any(identity(level) == identity(part.level) and need.fits(level, part.amount) for level in levels)


def _check_basics(request: OrderRequest) -> None:
    request.pair.require_currency(request.ccy)
    if request.amount != round_cash(request.amount, request.ccy):
        raise Refusal(f"{request.amount} has more decimal places than {request.ccy}.")
    until = expiry(request)
    if until and until <= datetime.now(UTC):
        raise Refusal(f"The expiry, {until:%Y-%m-%d %H:%M:%S} UTC, is in the past.")
