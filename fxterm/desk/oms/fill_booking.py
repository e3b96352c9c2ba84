"""Booking a venue's fills: each exactly once, reversed when it is busted, and with an alarm when it is unexpected."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.books import Market
from fxterm.desk.oms import running_totals
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import best_level
from fxterm.domain.book_dates import named_dates, same_dates
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.states import OrderState
from fxterm.venues.events import ExecutionReport

_JUST_NOW = 5.0  # seconds within which the market now is the market of the fill
_ROLL_LAG = timedelta(minutes=5)  # for this long after the roll, a book may still state the old value date
_ROUNDING = Decimal("0.05")  # pips by which a venue's rounding may put a price beyond its limit
_ENDED_UNFILLED = (
    OrderState.CANCELLED,
    OrderState.EXPIRED,
    OrderState.REJECTED,
    OrderState.RESOLVED,
    OrderState.DENIED,
)


def manual_exec_id(order: Order) -> str:
    return f"manual-{order.id}"


def manual_fills(cache: OrderCache, order: Order) -> list[Fill]:
    """The fills that the trader has entered by hand for an order, and that have not been taken out."""
    if not order.filled:
        return []
    fills = cache.fills_with_exec_id(order.request.venue, manual_exec_id(order))
    return [fill for fill in fills if fill.manual and not fill.busted]


class FillBooker:
    """Books, busts and corrects fills. It returns the changed order, which the caller then stores."""

    def __init__(
        self,
        *,
        store: OrderStore,
        cache: OrderCache,
        journal: Journal,
        venues: Venues,
        market: Market,
        calendar: Calendar,
        alarms: Alarms,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._store = store
        self._cache = cache
        self._journal = journal
        self._venues = venues
        self._market = market
        self._calendar = calendar
        self._alarms = alarms
        self._bus = bus
        self._clock = clock

    def already_booked(self, fill: Fill, order: Order | None, raw: str) -> bool:
        """Whether the fill is a duplicate. A known ExecID is the same trade, unless it is of another order or day."""
        named = [old for old in self._cache.fills_with_exec_id(fill.venue, fill.exec_id) if old.same_day(fill)]
        of_order = [old for old in named if order and old.order_id == order.id]
        if order and of_order and not any(old.same_terms(fill) for old in of_order):
            text = f"{fill.venue} repeated fill {fill.exec_id} with other terms, which are NOT booked"
            self._alarms.sound(f"{text}: {words.dealt(fill)}. Check with the venue.", order.id, raw)
        return bool(of_order) or any(self._is_copy(old, fill, order) for old in named)

    def is_booked_to(self, order: Order, fill: Fill) -> bool:
        """Whether a fill that is already booked is on that order, and not on a copy of it under other ids."""
        return any(old.order_id == order.id for old in self._cache.fills_with_exec_id(fill.venue, fill.exec_id))

    def book(self, order: Order, report: ExecutionReport, raw: str) -> tuple[Order, Fill]:
        """Add the execution report's fill to the order and the position, and raise an alarm for any surprise."""
        assert report.fill is not None
        before = order
        order = self._without_manual_fills(order, report.fill, report)
        fill = self._with_market(order.request, self._with_dates(order, report.fill))
        if fill.position_id:
            order = replace(order, position_id=fill.position_id)
        order, fill = self._store.add_fill(order, fill)
        if fill.venue in self._venues and self._venues[fill.venue].capabilities.lists_positions:
            self._venues[fill.venue].positions.book(fill)
        if self._take_early_bust(fill):
            text = f"{fill.venue} had busted a fill of #{order.id}: we have NOT {words.dealt(fill)}."
            self._alarms.sound(text, order.id)
            return self._store.remove_fill(order, fill), fill
        for surprise in self._surprises(before, order, fill, report):
            self._alarms.sound(f"#{order.id} {surprise}.", order.id, raw)
        self._check_dates(order, fill)
        if order.replaced_by and (unforeseen := order.dealt - before.dealt) >= order.request.dust:
            self._count_in_successor(order.replaced_by, unforeseen)
        return order, fill

    def remove_manual_fills(self, order: Order) -> Order:
        for manual in manual_fills(self._cache, order):
            order = self._store.remove_fill(order, manual)
            self._alarms.sound(f"#{order.id}: the venue's own fill replaces the one entered by hand.", order.id)
        return order

    def fill_referred_to(self, venue: str, report: ExecutionReport, order: Order | None) -> Fill | None:
        """The fill that a bust or a correction refers to. Both sides of a deal with ourselves share one ExecID."""
        named = self._cache.fills_with_exec_id(venue, report.busted_exec_id)
        fitting = [fill for fill in named if order and fill.order_id == order.id]
        if order and not fitting and self._venues[venue].capabilities.has_profile:
            return running_totals.fill_taken_back(self._cache.fills_of(order), report)
        if not fitting:
            fitting = [fill for fill in named if self._could_be_meant(fill, report, order)]
        if not fitting:
            return None
        fill = fitting[-1]
        seen = {fill.id}
        while fill.corrected_by:
            later = [new for new in self._cache.fills_with_exec_id(venue, fill.corrected_by) if new.id not in seen]
            if not later:
                break
            fill = later[-1]
            seen.add(fill.id)
        return fill

    def bust(self, order: Order, fill: Fill) -> Order:
        self._alarms.sound(f"{fill.venue} busted a fill of #{order.id}: we have NOT {words.dealt(fill)}.", order.id)
        return replace(self._store.remove_fill(order, fill), note=f"fill {fill.exec_id} busted")

    def correct(self, order: Order, old: Fill, new: Fill) -> tuple[Order, Fill]:
        new = replace(new, bid=old.bid, offer=old.offer)
        order, new = self._store.replace_fill(order, old, new)
        text = f"{new.venue} corrected a fill of #{order.id}: we have {words.dealt(new)}, and NOT {words.dealt(old)}."
        self._alarms.sound(text, order.id)
        if self._take_early_bust(new):
            return self.bust(order, new), new
        return replace(order, note=f"fill {old.exec_id} corrected"), new

    def expect_bust(self, venue: str, report: ExecutionReport, raw: str) -> None:
        """Remember a bust of an unknown trade. It overtook the trade on another session, or the trade is too old."""
        side = report.terms.base_side if report.terms else None
        self._journal.audit("bust", "", None, raw, _early_bust(venue, report.busted_exec_id, side))
        what = "corrected" if report.fill else "busted"
        self._alarms.sound(f"{venue} {what} trade {report.busted_exec_id}, which is not in the blotter.")

    def _could_be_meant(self, fill: Fill, report: ExecutionReport, named: Order | None) -> bool:
        """Whether a bust could mean another order's fill, which another session reported under other ids."""
        terms = report.terms
        if terms and (terms.pair, terms.base_side) != (fill.pair, fill.side):
            return False
        return not _both_ours(named, self._cache.get(fill.order_id))

    def _with_dates(self, order: Order, fill: Fill) -> Fill:
        """Supply a missing value date. A tenor counts from the day of the fill, not from the day of the order."""
        request = order.request
        traded = fill.trade_date or trade_date(fill.pair, fill.time)
        keeps_its_dates = request.value_date and (fill.far or any(named_dates(request.instrument)))
        if fill.near.value_date or request.quote or keeps_its_dates:
            return fill
        if request.value_date and traded == trade_date(fill.pair, order.created - _ROLL_LAG):
            return fill
        try:
            day = self._calendar.value_date(fill.pair, request.instrument.tenor, traded)
        except Refusal:
            return fill
        return replace(fill, near=replace(fill.near, value_date=day))

    def _take_early_bust(self, fill: Fill) -> bool:
        """Whether a bust came ahead of this fill. It applies to one trade only, as an ExecID may be used again."""
        journal = self._journal
        for side in (fill.side, None):
            key = _early_bust(fill.venue, fill.venue_exec_id or fill.exec_id, side)
            if journal.has_audit_key(key) and not journal.has_audit_key(f"{key} taken"):
                journal.audit("bust", f"the busted trade {fill.exec_id} has come", fill.order_id, key=f"{key} taken")
                return True
        return False

    def _is_copy(self, old: Fill, fill: Fill, order: Order | None) -> bool:
        """Whether another session has already reported this trade, under other ids."""
        same_origin = old.time == fill.time or (old.venue_order_id or None) == fill.venue_order_id
        return old.same_terms(fill) and same_origin and not _both_ours(order, self._cache.get(old.order_id))

    def _without_manual_fills(self, order: Order, fill: Fill, report: ExecutionReport) -> Order:
        """Remove the fills entered by hand, unless the venue's total shows that they are real as well."""
        if report.cum_base is None:
            total = report.cum_term
            booked = order.filled + fill.near.term_amount
        else:
            total = report.cum_base
            booked = order.filled_base + fill.near.base_amount
        if total is not None and booked - total < order.request.dust:
            return order
        return self.remove_manual_fills(order)

    def _with_market(self, request: OrderRequest, fill: Fill) -> Fill:
        """Stamp a fresh fill with the current market. An immediate order keeps the market of when it was sent."""
        age = (self._clock.now() - fill.time).total_seconds()
        if request.is_immediate or abs(age) >= _JUST_NOW:
            return fill
        books = self._market.books(request.instrument)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        return replace(fill, bid=bid and bid.price, offer=offer and offer.price)

    def _surprises(self, before: Order, order: Order, fill: Fill, report: ExecutionReport) -> Iterator[str]:
        request = order.request
        if report.caution:
            yield f"has {words.dealt(fill)}: {report.caution}"
        if (fill.pair, fill.side) != (request.pair, request.base_side):
            yield f"was {words.headline(request)}, but we {words.dealt(fill)}"
            return
        most = max(request.amount, order.amendment.request.amount if order.amendment else 0)
        if order.filled - most >= request.dust:
            yield f"is overfilled: {order.filled:,} of {request.amount:,}"
        elif total := _contradicting_total(order, report):
            yield f"has fills of {grouped(order.filled)}, but the venue counts {grouped(total)}: one may be doubled"
        elif before.state in _ENDED_UNFILLED and not before.busted and order.dealt - before.dealt >= request.dust:
            yield f"had been {before.state}, but we {words.dealt(fill)}"
        if self._is_beyond_limit(order, fill, report):
            yield f"was at {words.price_of(request)}, but we {words.dealt(fill)}, which is worse"
        if request.account and fill.account and fill.account != request.account:
            yield f"was for the account {request.account}, but the venue booked it to {fill.account}"

    def _is_beyond_limit(self, order: Order, fill: Fill, report: ExecutionReport) -> bool:
        request = order.request
        venue = self._venues.get(request.venue)
        limit = venue.dialect.worst_price(request) if venue else None
        if limit is None or order.origin or report.cl_ord_id not in ("", order.cl_ord_id):
            return False  # under another of its ids it had another price
        allowed = request.pair.pip * _ROUNDING
        price = order.average if limit.on_average and order.average is not None else fill.price
        worst = limit.price
        quote = request.quote
        if quote and quote.far and fill.far:
            worst = Decimal(quote.far.price) - Decimal(quote.near.price)  # its legs may each have their own spot
            # The points may be right while the legs have moved, which costs money on an uneven swap.
            unhedged = (fill.far.base_amount - fill.near.base_amount) / fill.near.base_amount
            price += (fill.far.price - Decimal(quote.far.price)) * unhedged
        return (price - worst) * request.base_side.sign > allowed

    def _check_dates(self, order: Order, fill: Fill) -> None:
        """Tell the trader of an unexpected value date. It is an alarm only if the date was part of the deal."""
        request = order.request
        expected = (request.value_date, request.far_date)
        dealt = (fill.near.value_date, fill.far.value_date if fill.far else None)
        if same_dates(dealt, expected):
            return
        was, now = (" to ".join(str(day) for day in dates if day) for dates in (expected, dealt))
        text = f"#{order.id} settles on {now}, the venue's date, not on {was}."
        if (request.quote and request.quote.near.value_date) or any(named_dates(request.instrument)):
            self._alarms.sound(text, order.id)
        else:
            self._bus.say(Severity.WARNING, text)

    def _count_in_successor(self, order_id: int | None, amount: Decimal) -> None:
        """Count a late fill of a replaced order against the orders that replaced it, which are now too large."""
        while order_id and (order := self._cache.get(order_id)):
            amendment = order.amendment
            if amendment:  # its new order has yet to go, so that can still be cut
                smaller = replace(amendment.request, amount=amendment.request.amount - amount)
                amendment = replace(amendment, request=smaller)
            order = replace(order, earlier=order.earlier + amount, excess=order.excess + amount, amendment=amendment)
            self._store.update_quietly(order)
            if order.state.is_open:
                size = f"{grouped(amount)} {order.request.ccy}"
                self._alarms.sound(
                    f"#{order.id} is now {size} too large: the order that it replaced filled late.", order.id
                )
            order_id = order.replaced_by


def _contradicting_total(order: Order, report: ExecutionReport) -> Decimal | None:
    """The venue's highest total, if our fills exceed it. Fills that come out of order never do."""
    total = report.total_in(order.request)
    if not total or order.origin:  # an order that the venue resizes may count from nothing again
        return None
    total = max(total, order.reported)
    return total if order.filled - total >= order.request.dust else None


def _both_ours(one: Order | None, other: Order | None) -> bool:
    """Whether we sent both orders, in which case they are certainly two different orders."""
    return one is not None and other is not None and not (one.origin or other.origin)


def _early_bust(venue: str, exec_id: str, side: Side | None) -> str:
    return f"{venue} early bust {exec_id} {side or ''}".rstrip()
