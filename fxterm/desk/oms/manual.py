"""Deals that the trader enters by hand: an opening position, or one done elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from itertools import chain, combinations

from fxterm.config.running import RunningConfig
from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.rates import Rates
from fxterm.desk.oms.fill_booking import manual_exec_id
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.portfolio.mark_history import closing_moment
from fxterm.desk.portfolio.simulated import MANUAL, MANUAL_SIMULATED
from fxterm.desk.risk.order_checks import check_units
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date, trading_day
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.domain.tenors import SPOT, broken_date
from fxterm.domain.valuation import USD

BY_HAND = "booked by hand"
_NOTABLE = Decimal("0.02")  # from the market
_NOTABLE_LOSS = Decimal("0.1")  # of max_loss
_CLOCKS_DIFFER = timedelta(minutes=5)
_MOST_PARTS = 12  # booked deals among which the parts of one fill are looked for
_UNBELIEVABLE = 5  # times the market: a misplaced decimal point, and not merely an old price


@dataclass(frozen=True)
class ManualDeal:
    """A deal to book by hand, as the trader typed it. Side and amount are in the dealt currency."""

    pair: Pair
    side: Side
    amount: Decimal
    ccy: str
    price: Decimal
    reason: str
    value: str = SPOT  # a tenor or a date
    account: str | None = None
    day: date | None = None  # the trading day, if it is not today


class ManualDeals:
    """Books and unbooks deals by hand. Each is an order with one fill at a pseudo-venue, and nothing is sent."""

    def __init__(
        self,
        *,
        running: RunningConfig,
        store: OrderStore,
        cache: OrderCache,
        journal: Journal,
        switch: TradingSwitch,
        alarms: Alarms,
        rates: Rates,
        calendar: Calendar,
        clock: Clock,
    ) -> None:
        self._running = running
        self._store = store
        self._cache = cache
        self._journal = journal
        self._switch = switch
        self._alarms = alarms
        self._rates = rates
        self._calendar = calendar
        self._clock = clock

    def describe(self, deal: ManualDeal) -> tuple[str, ...]:
        """The deal in words, for its confirmation. It refuses what `book` would refuse."""
        fill = self._fill(deal)
        pair = deal.pair
        lines = [
            words.leg(pair, deal.side, deal.ccy, deal.amount, deal.price),
            f"{pair} at {words.rate(pair, deal.price)}, {words.settles(fill.near.value_date, rolls=fill.rolls)}",
            f"Booked by hand in {words.account(fill.account)}, as dealt on {trading_day(fill.time)}. Nothing is sent.",
            f"Reason: {deal.reason}",
        ]
        mid = self._rates.last_mid(pair)
        if mid and abs(deal.price / mid - 1) > _NOTABLE:
            lines.append(f"! That is {abs(deal.price / mid - 1):.1%} from spot, {words.average_rate(pair, mid)}.")
        loss = self._loss_today(fill)
        max_loss = self._running.risk.max_loss
        if max_loss and loss > max_loss * _NOTABLE_LOSS:
            lines.append(
                f"! It adds a loss of {grouped(round(loss, 0))} USD to today's P&L, which counts towards the loss "
                "limit. If it is older, give day=."
            )
        return tuple(lines)

    def book(self, deal: ManualDeal) -> Order:
        self._require_journal()
        fill = self._fill(deal)
        request = self.as_order(deal)
        order = Order(self._cache.next_id(), request, OrderState.FILLED, fill.time, origin=BY_HAND, note=deal.reason)
        order = self._store.add(order, "; ".join(self.describe(deal)))
        order, fill = self._store.add_fill(order, replace(fill, exec_id=manual_exec_id(order)))
        return self._store.update(order, "booked", words.dealt(fill))

    def as_order(self, deal: ManualDeal) -> OrderRequest:
        fill = self._fill(deal)
        tenor = SPOT if fill.is_spot else str(fill.near.value_date)
        return OrderRequest(
            Instrument(deal.pair, tenor),
            deal.side,
            deal.amount,
            deal.ccy,
            OrderType.LIMIT,
            fill.venue,
            deal.price,
            tif=Tif.FOK,
            account=fill.account,
            value_date=fill.near.value_date,
            rolls=fill.rolls,
        )

    def reversible(self, order_id: int) -> Order:
        """The order of a deal that can be unbooked. Any other order is refused."""
        order = self._cache.current(order_id)
        if order.origin != BY_HAND:
            raise Refusal(f"#{order.id} was not entered with book. Only such a deal can be taken out.")
        if not order.filled:
            raise Refusal(f"#{order.id} has been taken out already.")
        return order

    def unbook(self, order_id: int, reason: str) -> Order:
        self._require_journal()
        return self._take_out(self.reversible(order_id), reason)

    def give_way_to(self, reported: Fill) -> None:
        """Take out any booked deals that stood for this fill of an order which the journal had lost."""
        entries = _entries_for(reported, self._cache.standing_fills_at(self._venue))
        for entry in entries:
            self._take_out(self._cache.current(entry.order_id), f"{reported.venue} has now reported it")
        if entries:
            numbers = words.numbered(entry.order_id for entry in entries)
            taken_out = "that entry is taken out" if len(entries) == 1 else "those entries are taken out"
            self._alarms.sound(
                f"{reported.venue} has now reported the deal that you booked as {numbers}, so {taken_out} and "
                f"#{reported.order_id} counts instead. If they were different deals, book yours again.",
                reported.order_id,
            )

    @property
    def _venue(self) -> str:
        return MANUAL_SIMULATED if self._running.config.simulated else MANUAL

    def _take_out(self, order: Order, reason: str) -> Order:
        for fill in self._cache.fills_with_exec_id(order.request.venue, manual_exec_id(order)):
            order = self._store.remove_fill(order, fill)
        note = f"taken out: {reason}" if reason else "taken out"
        return self._store.update(replace(order, state=OrderState.CANCELLED, note=note), "unbooked")

    def _loss_today(self, fill: Fill) -> Decimal:
        """What the deal takes off today's P&L, in dollars, as far as spot shows it."""
        mid = self._rates.last_mid(fill.pair)
        if mid is None or not fill.is_spot or trading_day(fill.time) < trading_day(self._clock.now()):
            return ZERO
        in_term = (fill.price - mid) * fill.near.base_amount * fill.side.sign
        return self._rates.convert(in_term, fill.pair.term, USD) or ZERO

    def _require_journal(self) -> None:
        if obstacle := self._journal.problem or self._switch.closed:
            raise Refusal(f"Nothing can be booked: {obstacle}.")

    def _fill(self, deal: ManualDeal) -> Fill:
        pair = deal.pair
        pair.require_currency(deal.ccy)
        check_units(deal.amount, deal.ccy)
        mid = self._rates.last_mid(pair)
        if mid and not mid / _UNBELIEVABLE < deal.price < mid * _UNBELIEVABLE:
            raise Refusal(f"{deal.price} cannot be a price for {pair}, which is at {words.average_rate(pair, mid)}.")
        time = self._time(deal.day)
        traded = deal.day or trade_date(pair, time)
        spot_date = self._calendar.spot_date(pair, traded)
        named = broken_date(deal.value)
        if named and named < traded:
            value_date = named
        else:
            value_date = self._calendar.value_date(pair, deal.value, traded)
        leg = Leg(*exchange(pair, deal.ccy, deal.amount, deal.price), deal.price, value_date)
        side = deal.side.in_base(pair, deal.ccy)
        fill = Fill(self._venue, "", pair, side, leg, time, trade_date=traded, manual=True)
        account = self._account(deal)
        rolls = account in self._running.config.rolling_accounts
        if rolls and value_date != spot_date:
            raise Refusal(f"Positions in {words.account(account)} roll, so a deal there has no value=.")
        return replace(fill, is_spot=value_date == spot_date, account=account, rolls=rolls)

    def _time(self, day: date | None) -> datetime:
        now = self._clock.now()
        today = trading_day(now)
        if day is None or day == today:
            return now
        if day > today:
            raise Refusal(f"day={day} has not come: the trading day is {today}.")
        if day.weekday() > 4:
            raise Refusal(f"day={day} is a {day:%A}, and no trading day.")
        return closing_moment(day)

    def _account(self, deal: ManualDeal) -> str:
        """The deal's account: by default, one that an order without account= would go to."""
        if deal.account is not None:
            return deal.account
        accounts = [venue.account or "" for venue in self._running.config.venues.values()]
        return accounts[0] if all(accounts) and accounts else ""


def _entries_for(reported: Fill, booked: Sequence[Fill]) -> Sequence[Fill]:
    """The fewest booked deals that add up to the fill. A venue that reports totals can give several fills as one."""
    alike = [entry for entry in booked if _could_be_part_of(entry, reported)]
    smaller = [entry for entry in alike if entry.near.base_amount < reported.near.base_amount][-_MOST_PARTS:]
    groups = (group for count in range(2, len(smaller) + 1) for group in combinations(smaller, count))
    choices = chain(combinations(alike, 1), groups)
    return next((entries for entries in choices if _add_up_to(entries, reported)), ())


def _could_be_part_of(booked: Fill, reported: Fill) -> bool:
    if (booked.pair, booked.side, booked.account) != (reported.pair, reported.side, reported.account):
        return False
    return not reported.far and booked.time >= reported.time - _CLOCKS_DIFFER  # nobody books a deal before it is done


def _add_up_to(entries: Sequence[Fill], reported: Fill) -> bool:
    """Whether they have the fill's amount and price. A price that comes from a venue's average may be a little off."""
    amount = sum((entry.near.base_amount for entry in entries), ZERO)
    if not amount or abs(amount - reported.near.base_amount) >= 1:
        return False
    average = sum((entry.near.base_amount * entry.price for entry in entries), ZERO) / amount
    return abs(average - reported.price) < reported.pair.pip / 20
