"""Planning the spot deals that close a pair's position in each account."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.books import Market
from fxterm.desk.planning.hedging import (
    HedgedPositions,
    hedged_positions_to_close,
    is_closed_by_name,
    largest_net_on_the_way,
)
from fxterm.desk.planning.plan import ExecutionConstraints, FlattenPlan, FlattenRequest, FlattenSteps, OrderPlan
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.risk.breach import UNCERTAIN, Breach
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.liquidity import Need, round_against
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.venues.events import OpenPosition

_MAX_SLIPPAGE = Decimal("0.0002")  # how much worse than its first price a flatten may deal
Nets = tuple[tuple[str, Decimal], ...]  # by account


class AlreadyFlat(Refusal):
    """The refusal to flatten a pair in which there is nothing to close."""


class FlattenPlanner:
    """Plans a flatten. The plan warns if the position is uncertain, and is void once the position has changed."""

    def __init__(
        self,
        *,
        slicer: Slicer,
        accounts: Accounts,
        closing: ClosingCalculator,
        cache: OrderCache,
        market: Market,
        venues: Venues,
    ) -> None:
        self._slicer = slicer
        self._accounts = accounts
        self._closing = closing
        self._cache = cache
        self._market = market
        self._venues = venues

    def plan(self, request: FlattenRequest, shown: Sequence[Book]) -> FlattenPlan:
        nets = self._nets(request)
        hedged = hedged_positions_to_close(self._venues, request)
        if not (nets or hedged):
            self._cache.require_readable()
            self._require_flat_at_venues(request)
            where = "" if request.account is None else f" in {words.account(request.account)}"
            raise AlreadyFlat(f"{request.pair} is flat{where}.")
        self._require_nothing_in_flight(request)
        closings = self._closings(request, nets, hedged)
        if any(level.is_discredited for book in shown for level in (*book.bids, *book.offers)):
            shown = self._market.snapshot(Instrument(request.pair)).books  # the trader may be watching only a frozen LP
        firsts = self._first_slices(closings, shown)
        closings = [self._with_worst_price(closing, first) for closing, first in zip(closings, firsts, strict=True)]
        exits = self._exits(request, closings)
        flatten = FlattenSteps(
            request, nets, tuple(closings), tuple(exits), self._cancels(request, exits.values()), hedged
        )
        lines: list[str] = []
        if len({position.amount > 0 for _, position in hedged}) > 1:
            most = f"{short(largest_net_on_the_way(hedged))} {request.pair.base}"
            lines.append("Longs and shorts are closed in turn.")
            lines.append(f"If one misses its price, your net position could be as much as {most}.")
        lines += _describe_exits(flatten, exits.values())
        first = firsts[0]
        return FlattenPlan(
            asked=first.asked,
            whole=first.whole,
            parts=first.parts,
            slices=first.slices,
            mids=first.mids,
            words=_describe(closings, firsts),
            terms=tuple(lines),
            notes=first.notes + self._left_working(flatten),
            warnings=self._warnings(flatten, firsts),
            flatten=flatten,
        )

    def pairs(self) -> list[Pair]:
        """The pairs that may have something to close: by the journal, by a venue, or once an order is answered."""
        self._cache.require_readable()
        pairs = set(self._accounts.pairs())
        pairs.update(order.request.pair for order in self._cache.outstanding.values())
        pairs.update(position.pair for venue in self._venues.values() for position in venue.positions.open)
        return sorted(pairs)

    def could_open(self, request: FlattenRequest) -> list[int]:
        """The ids of the pair's orders that could open a position, if it is flat."""
        orders = (order for order in self._bearing_on(request) if order.at_risk and not order.request.reduce)
        return [order.id for order in orders]

    def next_slice(self, closing: ExecutionConstraints) -> OrderPlan:
        """The first orders that would go for one position, on current prices."""
        books = self._market.snapshot(closing.request.instrument).books
        return self._slicer.next_slice(closing, closing.request.amount, books, {})

    def risk_reviewed(self, plan: FlattenPlan) -> FlattenPlan:
        """The plan, checked again on current prices. No exit is cancelled unless there is a price to get out on."""
        flatten = plan.flatten
        self.require_unchanged(flatten)
        books = self._market.snapshot(plan.whole.instrument).books
        return replace(plan, warnings=self._warnings(flatten, self._first_slices(flatten.closings, books)))

    def require_unchanged(self, flatten: FlattenSteps) -> None:
        request = flatten.request
        if (flatten.nets, flatten.hedged) != (self._nets(request), hedged_positions_to_close(self._venues, request)):
            raise Refusal(f"The {request.pair} position has changed since, so this would not flatten it.")
        self._require_nothing_in_flight(request)
        new = self._exits(request, flatten.closings).keys() - flatten.exits
        if new:
            gained = f"has gained exits since: {words.numbered(new)}"
            raise Refusal(f"The {request.pair} position {gained}. Type flatten again.")

    def _first_slices(self, closings: Sequence[ExecutionConstraints], books: Sequence[Book]) -> list[OrderPlan]:
        firsts = []
        for closing in closings:
            try:
                firsts.append(self._slicer.next_slice(closing, closing.request.amount, books, {}))
            except Refusal as refusal:
                if all(other.request.account == closing.request.account for other in closings):
                    raise
                where = words.account(closing.request.account)
                raise Refusal(f"For {where}: {refusal} To close another account now, give account=.") from None
        return firsts

    def _nets(self, request: FlattenRequest) -> Nets:
        """Each account's net position, less what a venue reports as closed by fills that have yet to arrive."""
        nets = []
        for account, net in self._accounts.nets(request.pair):
            closers = self._closing.competing(_closing_order(request, account, net))
            missing = sum((self._closing.in_base(order.request, order.missing) for order in closers), ZERO)
            if request.account in (None, account) and abs(net) > missing:
                nets.append((account, (abs(net) - missing).copy_sign(net)))
        return tuple(nets)

    def _warnings(self, flatten: FlattenSteps, firsts: Sequence[OrderPlan]) -> tuple[Breach, ...]:
        warnings = {breach.rule: breach for first in firsts for breach in first.warnings}
        doubts = {breach.rule: breach for breach in self._doubts(flatten)}
        if any(breach.order_id is not None for breach in doubts.values()):
            warnings.pop(UNCERTAIN, None)  # the gate's warning says the same, without the order's number
        return tuple((warnings | doubts).values())

    def _require_flat_at_venues(self, request: FlattenRequest) -> None:
        for venue in self._venues.chosen(request.venue):
            net = venue.positions.net(request.pair)
            if net and request.account in (None, venue.config.account):
                raise Refusal(
                    f"{venue.name} has you {words.position(net, request.pair)}, which the journal lacks. "
                    f"Enter it with book and account={venue.config.account}, then flatten."
                )
            if (why := venue.dialect.why_uncounted(request.pair)) and request.account in (None, venue.config.account):
                raise Refusal(f"{venue.name} {why}")

    def _closings(self, request: FlattenRequest, nets: Nets, hedged: HedgedPositions) -> list[ExecutionConstraints]:
        by_name = {venue.config.account for venue in self._venues.chosen(request.venue) if is_closed_by_name(venue)}
        closings = [self._in_account(request, account, net) for account, net in nets if account not in by_name]
        closings += [self._by_name(request, name, position) for name, position in hedged]
        closings = [each for each in closings if each.request.amount > 0]
        if not closings:
            self._require_flat_at_venues(request)
            raise Refusal(f"{request.pair} is flat at the venue, though not in the journal.")
        return closings

    def _with_worst_price(self, closing: ExecutionConstraints, first: OrderPlan) -> ExecutionConstraints:
        """The constraints with their worst price.

        It allows for the reference price too, since the best price may be frozen.
        """
        request = closing.request
        side = request.base_side
        prices = (
            *(part.level.price for part in first.slices),
            self._market.reference(request.instrument).against(side),
        )
        seen = max(filter(None, prices), key=Need.of(request).rank)
        worst = round_against(seen * (1 + _MAX_SLIPPAGE * side.sign), request.pair.pip / 10, side)
        return replace(closing, worst=worst)

    def _require_nothing_in_flight(self, request: FlattenRequest) -> None:
        """Refuse while an order in the pair awaits its answer, which will change the position in a moment."""
        for order in self._bearing_on(request):
            if order.is_awaited:
                raise Refusal(f"The {request.pair} position is not certain while #{order.id} is {words.status(order)}.")

    def _bearing_on(self, request: FlattenRequest) -> list[Order]:
        orders = (order for order in self._cache.outstanding.values() if order.request.pair == request.pair)
        return [order for order in orders if request.account in (None, *self._accounts.of(order.request))]

    def _doubts(self, flatten: FlattenSteps) -> Iterator[Breach]:
        """A soft breach for each reason why the position is not certain."""
        pair = flatten.request.pair
        for order in self._pending(pair):
            venue = self._venues.get(order.request.venue)
            if order.missing:
                reason = "has a fill that has not been reported"
            elif order.is_synthetic:  # it is its children that could be in doubt
                continue
            elif venue is None or not venue.is_ready(Role.TRADING):
                reason = f"may have filled at {order.request.venue}, which is down"
            elif order.state is OrderState.UNKNOWN:
                reason = "is unknown"
            else:
                continue
            text = f"The {pair} position is not certain: #{order.id}, {words.headline(order.request)}, {reason}."
            if not order.missing and any(order in self._closing.competing(each.request) for each in flatten.closings):
                text += " If it has filled, this opens the opposite position."
            yield Breach(f"{UNCERTAIN} #{order.id}", text, order_id=order.id)
        for account, _ in flatten.nets:
            margin_venue = self._venues.margin_venue_of(account)
            if (
                margin_venue
                and margin_venue.positions.is_known
                and margin_venue.positions.net(pair) != self._accounts.net(pair, account)
            ):
                theirs = words.position(margin_venue.positions.net(pair), pair)
                yield Breach(
                    f"differs {account}", f"The {pair} position is not certain: {margin_venue.name} has you {theirs}."
                )
        if len({net > 0 for _, net in flatten.nets}) > 1:
            yield Breach("offsetting", "The accounts partly offset each other. For only one of them, give account=.")

    def _exits(self, request: FlattenRequest, closings: Sequence[ExecutionConstraints]) -> dict[int, Order]:
        """The resting and synthetic orders that would also close the position."""
        found: dict[int, Order] = {}
        if request.keep_exits:
            return found
        for closing in closings:
            anywhere = replace(closing.request, venue="", options={}, reduce=False)
            found |= {order.id: order for order in self._closing.competing(anywhere) if order.is_resting}
            found |= {order.id: order for order in self._closing.competing(anywhere, synthetic=True) if order.at_risk}
        return dict(sorted(found.items()))

    def _cancels(self, request: FlattenRequest, exits: Collection[Order]) -> tuple[int, ...]:
        """The ids of the orders to cancel first: resting exits, and retries.

        An entry whose exits were made by its venue is cancelled too, since nothing says that the venue would make them
        again.
        """
        resting = [order for order in exits if order.is_resting]
        entries = (self._cache.outstanding.get(order.parent or 0) for order in resting if order.origin)
        cancels = {order.id for order in (*resting, *entries) if order and order.is_resting}
        parents = (order for order in self._bearing_on(request) if order.expects_children and not request.keep_exits)
        retries = {order.id for order in parents if not (order.is_synthetic or order.request.reduce)}
        return tuple(sorted(cancels | retries))

    def _pending(self, pair: Pair) -> list[Order]:
        return [order for order in self._cache.outstanding.values() if order.request.pair == pair and order.at_risk]

    def _in_account(self, request: FlattenRequest, account: str, net: Decimal) -> ExecutionConstraints:
        """The constraints for closing one account's net.

        A venue that lists its positions may have less than the journal.
        """
        order = _closing_order(request, account, net)
        order = replace(order, amount=min(order.amount, self._closing.position(replace(order, venue=""))))
        return ExecutionConstraints(order, self._venues_for(request, account))

    def _by_name(self, request: FlattenRequest, name: str, position: OpenPosition) -> ExecutionConstraints:
        """The constraints for closing one position by its id, in hedging mode."""
        venue = self._venues[name]
        order = _closing_order(replace(request, venue=name), venue.config.account or "", position.amount)
        return ExecutionConstraints(
            venue.dialect.tied_to_position(order, position.id), (name,), position_id=position.id
        )

    def _venues_for(self, request: FlattenRequest, account: str) -> tuple[str, ...]:
        """The venues at which the account's position can be closed.

        An account's name means something only at the venues that are configured with it, or have dealt in it.
        """
        if margin_venue := self._venues.margin_venue_of(account):
            if request.venue not in ("", margin_venue.name):
                raise Refusal(f"The position in {words.account(account)} can be closed only at {margin_venue.name}.")
            return (margin_venue.name,)
        chosen = self._venues.chosen(request.venue)
        known = self._accounts.venues_of(account, (venue.name for venue in chosen))
        if not account:
            known = [name for name in known if not self._accounts.chosen_by(name)]
        if known:
            return tuple(known)
        others = [venue.name for venue in chosen if not venue.config.account or (account and request.account)]
        if not others:
            where = f"The {request.pair} position is in {words.account(account)}"
            theirs = " and ".join(f"{venue.name} deals in {venue.config.account}" for venue in chosen)
            way_out = f"add account={account}" if account else "type the order yourself"
            raise Refusal(f"{where}, but {theirs}. To deal there anyway, {way_out}.")
        return tuple(others)

    def _left_working(self, flatten: FlattenSteps) -> tuple[str, ...]:
        pending = (order for order in self._pending(flatten.request.pair) if not order.request.reduce)
        resting = {order.id for order in pending if order.is_resting or order.is_synthetic}
        left = resting - {*flatten.exits, *flatten.cancels}
        return (f"{words.numbered(left)} will go on working, and could open a new position.",) if left else ()


def _closing_order(request: FlattenRequest, account: str, net: Decimal) -> OrderRequest:
    pair = request.pair
    side = Side.SELL if net > 0 else Side.BUY
    order = OrderRequest(Instrument(pair), side, abs(net), pair.base, OrderType.SWEEP, request.venue)
    return replace(order, account=account, reduce=True)


def _describe(closings: Sequence[ExecutionConstraints], firsts: Sequence[OrderPlan]) -> tuple[str, ...]:
    """One deal in full, or a line for each of several."""
    if len(closings) > 1:
        return tuple(map(deal_line, closings))
    (closing,) = closings
    (first,) = firsts
    worst = _worst_in_words(closing)
    manner = f"At {worst} or better. As the market is now:"
    if first.whole.amount < closing.request.amount:
        manner = f"In slices, one after another, at {worst} or better. The first is {short(first.whole.amount)}:"
    return (_position_in_words(closing), manner, *first.words)


def deal_line(closing: ExecutionConstraints) -> str:
    return f"{_position_in_words(closing)}: {closing.request.side} at {_worst_in_words(closing)} or better"


def _position_in_words(closing: ExecutionConstraints) -> str:
    request = closing.request
    pair = request.pair
    where = f" in {request.account}" if request.account else ""
    if closing.position_id:
        where += f", position {closing.position_id}"
    return f"Flatten {pair}{where}, now {words.position(-request.amount * request.base_side.sign, pair)}"


def _worst_in_words(closing: ExecutionConstraints) -> str:
    assert closing.worst is not None
    return words.rate(closing.request.pair, closing.worst)


def _describe_exits(flatten: FlattenSteps, exits: Collection[Order]) -> Iterator[str]:
    if flatten.cancels:
        yield f"First it cancels {words.numbered(flatten.cancels)}. To leave them working, add exits=keep."
    if stops := [order.id for order in exits if order.is_resting and order.request.stop is not None]:
        yield f"Until the position is closed, a synthetic stop replaces {words.numbered(stops)}."
    if synthetic := [order.id for order in exits if order.is_synthetic]:
        yield f"{words.numbered(synthetic)} will go on, but only to close the position, and will end with it."
