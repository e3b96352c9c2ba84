"""Worst-case exposure in dollars, from the positions and the working orders. docs/limits.md has the formulas."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.risk.usd import UsdConverter
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.errors import Refusal
from fxterm.domain.flows import by_currency, settlements
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import broken_date


class Measure(StrEnum):
    """A kind of exposure that has a limit. The limit's key in the config is `max_` and the value."""

    POSITION = "position"
    CURRENCY = "currency"
    NET_OPEN = "net_open"
    SETTLEMENT = "settlement"


# What a figure is of: a pair, a currency, or a currency on a value date.
Subject = Pair | str | tuple[date, str]
Amounts = dict[Subject, Decimal]  # in dollars, positive for what we receive


class Exposure(NamedTuple):
    """How long and how short each subject could get, if the orders in that direction all fill and no others do."""

    longest: Mapping[Subject, Decimal]
    shortest: Mapping[Subject, Decimal]
    unvalued: tuple[str, ...]  # currencies that we have a position in, and no rate for

    def after(self, change: Amounts) -> "Exposure":
        longest = dict(self.longest)
        shortest = dict(self.shortest)
        for subject, amount in change.items():
            longest[subject] = longest.get(subject, ZERO) + amount
            shortest[subject] = shortest.get(subject, ZERO) + amount
        return Exposure(longest, shortest, self.unvalued)

    def figures(self, measure: Measure) -> dict[tuple[Hashable, str], Decimal]:
        """The figures that the measure's limit applies to, by subject and direction."""
        if measure is Measure.NET_OPEN:
            shorts = (-min(ZERO, net) for subject, net in self.shortest.items() if isinstance(subject, str))
            return {("", ""): sum(shorts, ZERO)}
        found: dict[tuple[Hashable, str], Decimal] = defaultdict(Decimal)
        for subject, lowest in self.shortest.items():
            if measure is Measure.SETTLEMENT and isinstance(subject, tuple):
                found[subject[0], ""] -= min(ZERO, lowest)
            elif isinstance(subject, _KINDS.get(measure, ())):
                found[subject, "short"] = max(ZERO, -lowest)
                found[subject, "long"] = max(ZERO, self.longest[subject])
        return dict(found)


_KINDS: dict[Measure, type] = {Measure.POSITION: Pair, Measure.CURRENCY: str}


class ExposureCalculator:
    """Works out the worst-case exposure, and what one order would add to it. Any thread may call it."""

    def __init__(
        self,
        *,
        position_book: PositionBook,
        cache: OrderCache,
        allocation: ExitAllocation,
        usd: UsdConverter,
        dates: ValueDates,
        venues: Venues,
    ) -> None:
        self._position_book = position_book
        self._cache = cache
        self._allocation = allocation
        self._usd = usd
        self._dates = dates
        self._venues = venues

    def now(
        self,
        *,
        about: OrderRequest | None = None,
        without: Collection[int] = (),
        not_offsetting: Amounts | None = None,
        going: OrderRequest | None = None,
    ) -> Exposure:
        """The exposure from the positions and all working orders but those in `without`.

        The order in `about` may lend its price to a currency that has no other rate. Working orders that go against
        `not_offsetting`, in any currency, are left out. So is as much of the synthetic exits as the order in `going`
        would end.
        """
        unvalued: set[str] = set()
        dealt = self._of_positions(self._rates(about), unvalued)
        orders = [order for order in self._cache.outstanding.values() if order.at_risk]
        shares = self._allocation.shares_of_the_rest([order for order in orders if order.id not in without], going)
        changes = []
        for order in orders:
            try:
                if order.id not in without:
                    changes.append((order, self.of_order(order.request, shares.get(order.id, order.at_risk))))
            except Refusal:
                unvalued.add(order.request.ccy)
        if not_offsetting:
            changes = [(order, change) for order, change in changes if not _offsets(change, not_offsetting)]
        gains = _at_most(changes, 1)
        losses = _at_most(changes, -1)
        for request in self._unbooked():
            with suppress(Refusal):  # no rate is known
                for subject, amount in self.of_order(request, request.amount).items():
                    (gains if amount > 0 else losses)[subject] += abs(amount)
        subjects = {*dealt, *gains, *losses}
        longest = {each: dealt.get(each, ZERO) + gains.get(each, ZERO) for each in subjects}
        shortest = {each: dealt.get(each, ZERO) - losses.get(each, ZERO) for each in subjects}
        return Exposure(longest, shortest, tuple(sorted(unvalued)))

    def dealt(self) -> Exposure:
        """The exposure from the positions alone."""
        return self.now(without=self._cache.outstanding)

    def of_order(self, request: OrderRequest, amount: Decimal) -> Amounts:
        """The change in exposure from filling that amount of the order."""
        pair = request.pair
        other = pair.other(request.ccy)
        rate = self._usd.rate_of(request)
        change: Amounts = defaultdict(Decimal)
        for day, dealt in self._legs(request, amount):
            values = {request.ccy: self._usd.in_order(request, dealt, request.ccy)}
            values[other] = -values[request.ccy]
            if rate:
                counter = -dealt / rate if request.in_term else -dealt * rate
                values[other] = self._usd.of(counter, other) or values[other]
            change[pair] += values[pair.base]
            for ccy, value in values.items():
                change[ccy] += value
                if not request.rolls:
                    change[day, ccy] += value
        return change

    def _unbooked(self) -> Iterator[OrderRequest]:
        """The deals that would make the journal agree with the venues' own positions. They count as unknown orders."""
        for venue in self._venues.values():
            for pair in venue.positions.differing:
                excess = venue.positions.net(pair) - self._position_book.net(pair, venue.config.account)
                side = Side.BUY if excess > 0 else Side.SELL
                yield OrderRequest(Instrument(pair), side, abs(excess), pair.base, OrderType.MARKET, rolls=True)

    def _legs(self, request: OrderRequest, amount: Decimal) -> Iterator[tuple[date, Decimal]]:
        """Each leg's value date, and the dealt currency that we would receive."""
        signed = amount * request.side.sign
        near, far = self._value_dates(request)
        if request.instrument.is_swap:
            yield near, -signed
            yield far, signed * (request.far_amount or request.amount) / (request.amount or 1)
        else:
            yield near, signed

    def _value_dates(self, request: OrderRequest) -> tuple[date, date]:
        """The near and far value dates if the order filled today.

        A resting order's tenor counts from the day that it fills.
        """
        instrument = request.instrument
        near = request.value_date or broken_date(instrument.tenor) or date.min
        far = request.far_date or broken_date(instrument.far_tenor or "") or date.min
        if request.quote and near > date.min:
            return near, max(near, far)
        try:
            ours = self._dates.of(instrument)
        except Refusal:
            return near, max(near, far)
        return max(near, ours[0]), max(far, ours[1] or far)

    def _rates(self, about: OrderRequest | None) -> Callable[[str], Decimal | None]:
        known: dict[str, Decimal | None] = {}

        def rate(ccy: str) -> Decimal | None:
            if ccy not in known and about and ccy in (about.pair.base, about.pair.term):
                try:
                    known[ccy] = self._usd.in_order(about, Decimal(1), ccy)
                except Refusal:
                    known[ccy] = None
            elif ccy not in known:
                known[ccy] = self._usd.of(Decimal(1), ccy)
            return known[ccy]

        return rate

    def _of_positions(self, rate_of: Callable[[str], Decimal | None], unvalued: set[str]) -> Amounts:
        """The dollar amounts of the open positions. Currencies with no rate are added to `unvalued`."""
        flows = self._position_book.flows
        amounts: list[tuple[Subject, str, Decimal]] = []
        amounts += [(key.pair, key.pair.base, flow.base) for key, flow in flows.items()]
        amounts += [(ccy, ccy, net) for ccy, net in by_currency(flows).items()]
        amounts += [(when, when[1], net) for when, net in settlements(flows, self._position_book.day).items()]
        dealt: Amounts = defaultdict(Decimal)
        for subject, ccy, amount in amounts:
            rate = rate_of(ccy)
            if rate is not None:
                dealt[subject] += amount * rate
            elif not isinstance(subject, Pair):
                unvalued.add(ccy)
        return dealt


def _offsets(one: Amounts, other: Amounts) -> bool:
    return any(amount * other.get(subject, ZERO) < 0 for subject, amount in one.items())


def _at_most(changes: Iterable[tuple[Order, Amounts]], sign: int) -> Amounts:
    """The most that the orders could add in one direction.

    An order's take-profit and stop-loss exclude each other, as do the legs of an OCO pair, so only the larger counts.
    """
    by_kind: dict[tuple[Hashable, Subject, str], Decimal] = defaultdict(Decimal)
    for order, change in changes:
        for subject, amount in change.items():
            kind = str(order.id) if order.is_synthetic else order.origin
            by_kind[order.contingency_key, subject, kind] += max(ZERO, amount * sign)
    by_group: dict[tuple[Hashable, Subject], Decimal] = defaultdict(Decimal)
    for (group, subject, _), amount in by_kind.items():
        by_group[group, subject] = max(by_group[group, subject], amount)
    totals: Amounts = defaultdict(Decimal)
    for (_, subject), amount in by_group.items():
        totals[subject] += amount
    return totals
