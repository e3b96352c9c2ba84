"""What becomes of orders when answers do not come: timeouts, disconnections, restarts, and settling by hand."""

import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.core import Core
from fxterm.desk.journal.records import Purpose
from fxterm.desk.market.subscriptions import Market
from fxterm.desk.orders.sending import Trading
from fxterm.desk.orders.store import BookKeeper, moved
from fxterm.desk.orders.trades import manual_exec_id
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.sessions.venue import Venue, order_role
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.numbers import grouped
from fxterm.domain.orders import Order
from fxterm.domain.states import Event, State
from fxterm.venues.events import Report

_BELIEVABLE = Decimal("0.1")  # wide enough for a gapped stop, and narrow enough to catch a slipped point
_EXPIRY_GRACE = timedelta(minutes=1)


class Recovery:
    def __init__(self, core: Core, keeper: BookKeeper, market: Market, risk: RiskGate, trading: Trading) -> None:
        self._core, self._keeper, self._market, self._risk, self._trading = core, keeper, market, risk, trading
        self._records = keeper.records
        self._cancels = trading.cancels
        self._up_since: dict[str, float] = {}  # by venue: its trading connection
        self._outlived: set[int] = set()  # orders that have been doubted once for outliving their expiry

    def restarted(self) -> None:
        self._total_old_chains()
        for order in self._open_orders():
            if order.state is State.HELD:
                self._trading.deny(order.id, "fxterm stopped first")
            else:
                self._cut_off(order, "fxterm stopped")
        for order in tuple(self._records.recent.values()):
            if order.amendment and not order.state.is_open:
                self._trading.drop_amendment(order.id, "fxterm stopped first")

    def _total_old_chains(self) -> None:
        """An earlier release did not store what the orders replaced by an amendment had dealt."""
        for order in self._open_orders():
            venue = self._core.venues.get(order.request.venue)
            if venue is None or venue.can.amends or order.earlier or order.request.is_immediate:
                continue
            if earlier := sum(old.dealt for old in self._records.replaced_by(order)):
                self._records.save(replace(order, earlier=Decimal(earlier)))

    def disconnected(self, venue: Venue, role: Role) -> None:
        for order in self._open_orders(venue, role):
            if order.state is not State.HELD:
                self._cut_off(order, "the connection dropped")

    def _cut_off(self, order: Order, cause: str) -> None:
        venue, amendment = self._core.venues.get(order.request.venue), order.amendment
        if amendment and not amendment.cl_ord_id:
            order = self._trading.drop_amendment(order.id, f"{cause}, so only its cancel stands")
        elif amendment and not amendment.unanswered:
            order = replace(order, amendment=replace(amendment, unanswered=True), note="the amend is unanswered")
            self._keeper.update(order, "no answer", warn=True)
        if order.state is State.SENT or order.request.is_immediate:
            self._unknown(order, f"{cause} before the answer")
        elif venue and not venue.dialect.survives(order.request):
            self._unknown(order, f"{cause}; the venue should have killed it")

    def connected(self, venue: Venue, role: Role) -> None:
        orders = self._open_orders(venue, role)
        if role is Role.TRADING:
            self._up_since[venue.name] = time.monotonic()
            self.ask_status(venue, orders)
            if self._risk.killed:
                self._cancels.mass_cancel(venue, None)
            self._cancels.send_all(venue)
        for order in orders:
            if order.cancelling:
                continue
            if self._risk.killed and not order.request.is_immediate:
                self._trading.cancel(order.id)  # the switch was stored, but the journal missed the cancel
            elif wanted := venue.dialect.permission(order.request):
                self._market.permission(venue, wanted)

    def ask_status(self, venue: Venue, orders: list[Order], *, everything: bool = True) -> bool:
        """False if the venue has no status requests."""
        messages = [venue.dialect.status_request(order) for order in orders if order.state is not State.HELD]
        if everything or not any(messages):
            messages.insert(0, venue.dialect.mass_status_request(self._core.new_id()))
        for message in messages:
            self._core.worker.send(venue.links[Role.TRADING], message)
        return any(messages)

    def heard(self, order: Order, before: Order | None, report: Report, *, about_cancel: bool) -> None:
        """A report has been applied. `before` is the order as it stood, if it was live."""
        refuses_cancel = about_cancel and report.kind.is_refusal
        if order.state is State.UNKNOWN:
            self._trading.asked.pop(order.id, None)
        elif order.is_live and not (refuses_cancel and order.id in self._trading.asked):
            self._trading.asked[order.id] = time.monotonic()
        working = order.state in (State.WORKING, State.PARTIAL) and not order.request.is_immediate
        if order.amendment and not order.state.is_open:
            self._core.worker.call(lambda: self._trading.place_remainder(order.id))
        elif order.cancelling and before:
            if refuses_cancel:
                self._cancels.refused(order, report.text or "no reason given")
            self._cancels.order_changed(order, before)
        elif working and before is None and (order.cancelling or not order.origin):
            self._core.alarm(f"#{order.id} had ended, but is working again: {words.headline(order.request)}.", order.id)
            self._check_reopened(order)
        elif working and self._risk.killed and not (before and before.state in (State.WORKING, State.PARTIAL)):
            self._core.alarm(f"#{order.id} is working although trading is killed. Type kill to cancel it.", order.id)

    def _check_reopened(self, order: Order) -> None:
        """The report that brought it back may have been an old one."""
        venue = self._core.venue(order.request.venue)
        if order.cancelling:
            self._cancels.start(order)
        if not venue.why_not(Role.TRADING):
            self._core.worker.send(venue.links[Role.TRADING], venue.dialect.status_request(order))

    def never_arrived(self, venue: Venue, name: str) -> None:
        """We told the venue to skip a message. It may have read it all the same, so an order stays unknown."""
        if (found := self._records.find(venue.name, name)) is None or not found[0].state.is_open:
            return
        order, purpose = found
        if purpose is Purpose.CANCEL and order.cancelling:
            self._cancels.send(order)
        elif purpose is Purpose.ORDER and order.state in (State.SENT, State.UNKNOWN) and not order.venue_order_id:
            note = "probably never arrived: the venue asked for it again, and we do not resend"
            self._keeper.update(moved(order, Event.SILENCE, note=note), "no answer")

    def tick(self, now: float) -> None:
        for order_id, since in tuple(self._trading.asked.items()):
            order = self._records.live.get(order_id)
            venue = self._core.venues.get(order.request.venue) if order else None
            if order and venue and now - since < venue.config.answer_timeout:
                continue
            del self._trading.asked[order_id]
            if order and venue:
                self._overdue(venue, order)
        self._doubt_expired(now)

    def _doubt_expired(self, now: float) -> None:
        """The report of an order's end can be lost for good, as when the venue resets its numbers first."""
        self._outlived &= self._records.live.keys()
        for order in self._open_orders():
            venue = self._core.venues.get(order.request.venue)
            if venue is None or order.id in self._outlived or order.state not in (State.WORKING, State.PARTIAL):
                continue
            if venue.why_not(Role.TRADING) or now - self._up_since.get(venue.name, now) < venue.config.answer_timeout:
                continue
            end = venue.dialect.ends_by(order)
            if end and datetime.now(UTC) > end + _EXPIRY_GRACE:
                self._outlived.add(order.id)
                self._unknown(order, f"it should have ended at {end:%Y-%m-%d %H:%M} UTC, but the venue has not said so")
                self.ask_status(venue, [order], everything=False)

    def _overdue(self, venue: Venue, order: Order) -> None:
        wait, role = f"{venue.config.answer_timeout:g} s", order_role(order.request)
        amendment = order.amendment
        if order.missing:
            amount = f"{grouped(round(order.missing, 2))} {order.request.ccy}"
            self._core.alarm(f"#{order.id}: {venue.name} counts {amount} as filled, but sent no fill for it.", order.id)
        if not order.state.is_open or venue.why_not(role):
            return
        if order.state is State.SENT or order.request.is_immediate:
            self._unknown(order, f"still pending after {wait}" if order.acknowledged else f"no answer in {wait}")
        elif order.cancelling:
            if amendment and not amendment.cl_ord_id:
                self._trading.drop_amendment(order.id, f"its cancel was not confirmed in {wait}")
            elif amendment and not amendment.unanswered:
                self._keeper.update(replace(order, amendment=replace(amendment, unanswered=True)), "no answer")
        elif amendment and not amendment.unanswered:
            late = replace(order, amendment=replace(amendment, unanswered=True), note=f"amend unanswered for {wait}")
            self._keeper.update(late, "no answer", warn=True)
        else:
            return
        link = venue.links[role]
        self._core.worker.send(link, link.test_request())
        if role is Role.TRADING:
            self.ask_status(venue, [order], everything=False)

    def settle(self, order_id: int, reason: str, price: Decimal | None = None, amount: Decimal | None = None) -> Order:
        """Close an order that the venue has not accounted for. A price or an amount records what it filled."""
        order = self._trading.order(order_id)
        request = order.request
        if order.children or not (order.state in (State.UNKNOWN, State.SETTLED) or order.missing):
            raise Refusal(f"#{order.id} is {order.state}. Only an unknown order, or one missing a fill, is settled.")
        if not reason.strip():
            raise Refusal("Give the reason, as in: settle 12 the venue's desk confirms that it never arrived")
        # Settling again corrects the first attempt.
        named = self._records.fills_named(request.venue, manual_exec_id(order)) if order.state is State.SETTLED else []
        earlier = [fill for fill in named if fill.manual and not fill.busted]
        unaccounted = order.at_risk
        if order.state is State.SETTLED:
            unaccounted = request.amount - order.filled + sum(fill.dealt_amount(request.ccy) for fill in earlier)
        entered = None
        if price is not None or amount is not None:
            if amount and amount > unaccounted:
                raise Refusal(f"At most {grouped(unaccounted)} of #{order.id} is unaccounted for.")
            entered = self._by_hand(order, price, amount or order.missing or order.leaves or unaccounted)
        for fill in earlier:
            order = self._keeper.remove_fill(order, fill)
        if entered:
            order = self._keeper.add_fill(order, entered)[0]
        order = moved(order, Event.SETTLE, note=reason, reported=order.filled, reported_base=order.seen_base)
        return self._keeper.update(order, "settled", f"{grouped(order.filled)} {request.ccy} filled: {reason}")

    def _by_hand(self, order: Order, price: Decimal | None, amount: Decimal) -> Fill:
        request, quote = order.request, order.request.quote
        expected = None if request.instrument.is_swap else request.price or request.stop or order.bid or order.offer
        if price and expected and abs(price / expected - 1) > _BELIEVABLE:
            raise Refusal(f"price={price} is more than {_BELIEVABLE:.0%} from #{order.id}'s {expected}. Check it.")
        far = None
        if request.instrument.is_swap:
            if not (quote and quote.far) or price is not None or amount != request.amount:
                raise Refusal("A swap is entered by hand only whole and on its RFS quote: give amount= and no price=.")
            price, far_price = Decimal(quote.near.price), Decimal(quote.far.price)
            amounts = exchange(request.pair, request.ccy, request.far_amount or amount, far_price)
            far = Leg(*amounts, far_price)
        if price is None:
            raise Refusal("Give the price= at which it filled.")
        near = Leg(*exchange(request.pair, request.ccy, amount, price), price)
        fill = Fill(request.venue, manual_exec_id(order), request.pair, request.base_side, near, datetime.now(UTC), far)
        return replace(fill, is_spot=request.instrument.is_spot, lp=order.lp, account=request.account, manual=True)

    def _unknown(self, order: Order, note: str) -> None:
        if order.state is not State.UNKNOWN:
            self._keeper.update(moved(order, Event.SILENCE, note=note), "no answer")

    def _open_orders(self, venue: Venue | None = None, role: Role | None = None) -> list[Order]:
        return [
            order
            for order in self._records.live.values()
            if order.state.is_open and not order.children
            if venue is None or (order.request.venue == venue.name and order_role(order.request) is role)
        ]
