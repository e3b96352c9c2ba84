"""Planning the spot deals that close a pair's position, in each account that holds it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.journal.records import Records
from fxterm.desk.planning.apart import Apart, down_to_the_net, held_apart, is_closed_by_name
from fxterm.desk.planning.plan import Flatten, FlattenRequest, Mandate, Plan
from fxterm.desk.planning.slicing import Slicer
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.portfolio.nets import Nets
from fxterm.desk.risk.breach import Breach
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.errors import Refusal
from fxterm.domain.flows import summed
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.liquidity import Need, round_against
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import State
from fxterm.venues.events import OpenPosition

_ALLOWANCE = Decimal("0.0002")  # how much worse than its first price a flatten that takes time may deal


class FlattenPlanner:
    """It asks when the position is uncertain, and its plan is void once the position has changed."""

    def __init__(self, *, slicer: Slicer, holdings: Holdings, records: Records, venues: Venues) -> None:
        self._slicer = slicer
        self._holdings = holdings
        self._records = records
        self._venues = venues
        self._nets = Nets(holdings=holdings, records=records, venues=venues)

    def plan(self, request: FlattenRequest, shown: Sequence[Book]) -> Plan:
        pair = request.pair
        nets = self._nets.to_close(pair, request.account)
        apart = held_apart(self._venues, request)
        if not (nets or apart):
            self._require_flat_at_venues(request)
            where = "" if request.account is None else f" in {words.account(request.account)}"
            raise Refusal(f"{pair} is flat{where}.")
        self.require_nothing_in_flight(pair)
        flatten = Flatten(request, nets, (), self._exits(request, nets, apart), apart)
        try:
            return self._plan(flatten, apart, shown)
        except Refusal:
            # A limit may forbid closing the smaller side, since for a moment that adds to the net.
            net_only = down_to_the_net(apart)
            if net_only == apart or not (net_only or nets):
                raise
        plan = self._plan(flatten, net_only, shown)
        return replace(plan, notes=(*plan.notes, "This closes only the net: longs and shorts that offset stay open."))

    def _require_flat_at_venues(self, request: FlattenRequest) -> None:
        for venue in self._venues.chosen(request.venue):
            net = venue.positions.net(request.pair)
            if net and request.account in (None, venue.config.account):
                raise Refusal(
                    f"{venue.name} has you {words.holding(net, request.pair)}, which the journal lacks. "
                    f"Enter it with book and account={venue.config.account}, then flatten."
                )

    def _plan(self, flatten: Flatten, apart: Apart, shown: Sequence[Book]) -> Plan:
        request = flatten.request
        exits = flatten.exits
        by_name = {venue.config.account for venue in self._venues.chosen(request.venue) if is_closed_by_name(venue)}
        closings = [self._closing(request, account, net) for account, net in flatten.nets if account not in by_name]
        closings += [self._closing_by_name(request, name, position) for name, position in apart]
        if not closings:
            why = "where its longs and shorts offset each other" if flatten.apart else "though not in the journal"
            raise Refusal(f"{request.pair} is flat at the venue, {why}.")
        firsts = [self._slicer.next_slice(each, each.request.amount, shown, {}) for each in closings]
        if exits or apart or len(closings) > 1 or firsts[0].whole.amount < closings[0].request.amount:
            closings = [_bounded(closing, first) for closing, first in zip(closings, firsts, strict=True)]
            flatten = replace(flatten, closings=tuple(closings))
        lines: list[str] = []
        for closing, first in zip(closings, firsts, strict=True):
            lines += _describe(closing, first)
        if exits:
            lines.append(f"First it cancels {_numbers(exits)}. To leave them working, add exits=keep.")
        warnings = {breach.rule: breach for first in firsts for breach in first.warnings}
        warnings |= {breach.rule: breach for breach in self.doubts(flatten)}
        notes = firsts[0].notes + self._left_working(flatten)
        return replace(firsts[0], words=tuple(lines), notes=notes, warnings=tuple(warnings.values()), flatten=flatten)

    def require_unchanged(self, plan: Plan) -> None:
        if plan.flatten is None:
            return
        request = plan.flatten.request
        now = (self._nets.to_close(request.pair, request.account), held_apart(self._venues, request))
        if (plan.flatten.nets, plan.flatten.apart) != now:
            raise Refusal(f"The {request.pair} position has changed since, so this would not flatten it.")
        self.require_nothing_in_flight(request.pair)
        new = [order_id for order_id in self._exits(request, *now) if order_id not in plan.flatten.exits]
        if new:
            raise Refusal(f"The {request.pair} position has gained exits since: {_numbers(new)}. Type flatten again.")

    def require_nothing_in_flight(self, pair: Pair) -> None:
        """Its answer is a moment away, and a second flatten would turn the position round."""
        for order in self._records.live.values():
            awaited = order.request.is_immediate and order.at_risk and not order.missing
            is_dealing = order.expects_children and order.custody is None
            if order.request.pair == pair and order.state is not State.UNKNOWN and (awaited or is_dealing):
                raise Refusal(f"The {pair} position is not certain while #{order.id} is {order.status}.")

    def doubts(self, flatten: Flatten) -> Iterator[Breach]:
        pair = flatten.request.pair
        for order in self._pending(pair):
            venue = self._venues.get(order.request.venue)
            if order.missing:
                reason = "has a fill that has not been reported"
            elif order.custody:  # it is its children that could be in doubt
                continue
            elif venue is None or not venue.is_ready(Role.TRADING):
                reason = f"may have filled at {order.request.venue}, which is down"
            elif order.state is State.UNKNOWN:
                reason = "is unknown"
            else:
                continue
            text = f"The {pair} position is not certain: #{order.id}, {words.headline(order.request)}, {reason}."
            yield Breach(f"uncertain #{order.id}", text)
        for account, _ in flatten.nets:
            keeper = self._venues.keeper_of(account)
            if keeper and keeper.positions.is_known and keeper.positions.net(pair) != self._holdings.net(pair, account):
                theirs = words.holding(keeper.positions.net(pair), pair)
                yield Breach(
                    f"differs {account}", f"The {pair} position is not certain: {keeper.name} has you {theirs}."
                )
        if len({net > 0 for _, net in flatten.nets}) > 1:
            yield Breach("offsetting", "The accounts partly offset each other. For only one of them, give account=.")

    def _exits(self, request: FlattenRequest, nets: Sequence[tuple[str, Decimal]], apart: Apart) -> tuple[int, ...]:
        """The resting orders that would close the position, and would turn it round once it is flat."""
        if request.keep_exits:
            return ()
        nets = [*nets, *((self._venues[name].config.account or "", each.amount) for name, each in apart)]
        resting = (order for order in self._pending(request.pair) if not order.request.is_immediate)
        return tuple(
            order.id
            for order in resting
            if order.state.is_open and any(self._nets.closes(order, account, net) for account, net in nets)
        )

    def _pending(self, pair: Pair) -> list[Order]:
        return [order for order in self._records.live.values() if order.request.pair == pair and order.at_risk]

    def _closing(self, request: FlattenRequest, account: str, net: Decimal) -> Mandate:
        pair = request.pair
        side = Side.SELL if net > 0 else Side.BUY
        order = OrderRequest(
            Instrument(pair), side, abs(net), pair.base, OrderType.SWEEP, request.venue, account=account
        )
        return Mandate(order, self._venues_for(request, account))

    def _closing_by_name(self, request: FlattenRequest, name: str, position: OpenPosition) -> Mandate:
        venue = self._venues[name]
        closing = self._closing(replace(request, venue=name), venue.config.account or "", position.amount)
        return replace(closing, request=venue.dialect.closing(closing.request, position.id), position_id=position.id)

    def _venues_for(self, request: FlattenRequest, account: str) -> tuple[str, ...]:
        """An account's name means something only at the venues that are set up with it, or have dealt in it."""
        if keeper := self._venues.keeper_of(account):
            if request.venue not in ("", keeper.name):
                raise Refusal(f"The position in {words.account(account)} can be closed only at {keeper.name}.")
            return (keeper.name,)
        dealt = summed(self._holdings.flows.items(), lambda key: (key.account, key.venue))
        chosen = self._venues.chosen(request.venue)
        known = [venue.name for venue in chosen if (venue.config.account or "") == account]
        if account:
            known += [venue.name for venue in chosen if (account, venue.name) in dealt]
        else:
            known = [name for name in known if not self._nets.unasked_account(self._venues[name])]
        if known:
            return tuple(dict.fromkeys(known))
        others = [venue.name for venue in chosen if not venue.config.account or (account and request.account)]
        if not others:
            held = f"The {request.pair} position is in {words.account(account)}"
            theirs = " and ".join(f"{venue.name} deals in {venue.config.account}" for venue in chosen)
            way_out = f"add account={account}" if account else "type the order yourself"
            raise Refusal(f"{held}, but {theirs}. To deal there all the same, {way_out}.")
        return tuple(others)

    def _left_working(self, flatten: Flatten) -> tuple[str, ...]:
        resting = [order.id for order in self._pending(flatten.request.pair) if not order.request.is_immediate]
        left = [order_id for order_id in resting if order_id not in flatten.exits]
        return (f"{_numbers(left)} will go on working, and could open a new position.",) if left else ()


def _bounded(closing: Mandate, first: Plan) -> Mandate:
    request = closing.request
    side = request.base_side
    seen = max((part.level.price for part in first.slices), key=Need.of(request).rank)
    worst = round_against(seen * (1 + _ALLOWANCE * side.sign), request.pair.pip / 10, side)
    return replace(closing, worst=worst)


def _describe(closing: Mandate, first: Plan) -> list[str]:
    request = closing.request
    pair = request.pair
    where = f" in {request.account}" if request.account else ""
    if closing.position_id:
        where += f", position {closing.position_id}"
    lines = [f"Flatten {pair}{where}, now {words.holding(-request.amount * request.base_side.sign, pair)}"]
    if closing.worst is None:
        return [*lines, *first.words]
    worst = words.rate(pair, closing.worst)
    if first.whole.amount < request.amount:
        lines.append(f"In slices, one after another, at {worst} or better. The first is {short(first.whole.amount)}:")
    else:
        lines.append(f"At {worst} or better. As the market is now:")
    return [*lines, *first.words]


def _numbers(order_ids: Sequence[int]) -> str:
    return ", ".join(f"#{order_id}" for order_id in order_ids)
