"""Checking a profile against its venue's execution reports, which show what the venue took an order to be."""

from decimal import Decimal

from fxterm.desk.market.book_check import FAR, FAR_ONCE_AGREED, BookCheck
from fxterm.desk.market.books import Market
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.sessions.suspension import Suspicion
from fxterm.desk.sessions.suspensions import Suspensions
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.book import mid_price
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.numbers import ZERO, grouped
from fxterm.domain.orders import Order, OrderRequest
from fxterm.venues.events import ExecKind, ExecutionReport

_OUT_OF_SCALE = 5  # times the order's amount, or that fraction of it. No race with an amendment comes near.
_REPEATING_THE_ORDER = (ExecKind.ACCEPTED, ExecKind.FILL)
_JUST_NOW = 5.0  # seconds within which the market now is the market of the fill


class ReportCheck:
    """Suspends a venue that has taken an order of ours for one of another size or in another product."""

    def __init__(
        self, *, book_check: BookCheck, market: Market, suspensions: Suspensions, canceller: Canceller, clock: Clock
    ) -> None:
        self._book_check = book_check
        self._market = market
        self._suspensions = suspensions
        self._canceller = canceller
        self._clock = clock

    def check(self, venue: Venue, sent: OrderRequest, order: Order, report: ExecutionReport) -> None:
        """Check a report that has been applied to `order`. `sent` is what we had of the order before it."""
        terms = report.terms
        if order.origin or terms is None or report.kind.is_refusal:
            return
        was = f"#{order.id} was for {grouped(sent.amount)} {sent.ccy}"
        filled = max(report.cum_base or ZERO, order.filled)
        # A report that crosses an amendment may be about an earlier amount, or a later one.
        is_amended = bool(order.replaced_at or order.amendment or report.orig_cl_ord_id or report.has_stable_order_id)
        largest = max(sent.amount, order.request.amount, terms.amount) if is_amended else sent.amount
        repeats_amount = report.kind in _REPEATING_THE_ORDER and report.states_amount and not is_amended
        if terms.pair != sent.pair:
            self._suspend(venue, Suspicion.SYMBOL, order, f"#{order.id} was in {sent.pair}, and it has {terms.pair}")
        elif filled >= largest * _OUT_OF_SCALE:
            self._suspend(venue, Suspicion.UNITS, order, f"{was}, and it has filled {grouped(filled)}")
        elif repeats_amount and max(terms.amount, sent.amount) >= min(terms.amount, sent.amount) * _OUT_OF_SCALE:
            self._suspend(venue, Suspicion.UNITS, order, f"{was}, and it has taken it as {grouped(terms.amount)}")
        elif report.kind is ExecKind.FILL:
            self._check_price(venue, order, report)

    def _check_price(self, venue: Venue, order: Order, report: ExecutionReport) -> None:
        running = report.running
        price = report.fill.price if report.fill else running and (running.last_price or running.average)
        if not price:
            return
        pair = order.request.pair
        suspicion = self._suspicion_of(venue, order, report, price)
        if suspicion is None:
            if not venue.suspensions:
                self._suspensions.clear(venue, Suspicion.PRICES, pair)
                self._suspensions.store_proofs()
        elif (venue.name, pair) not in self._suspensions.excused:
            reason = f"#{order.id} was filled at {words.rate(pair, price)}, far from the {pair} market"
            self._suspensions.suspend(venue, suspicion, pair, reason, order.id)

    def _suspicion_of(self, venue: Venue, order: Order, report: ExecutionReport, price: Decimal) -> Suspicion | None:
        """Judge a fill by the other venues' prices or, with more room for a gap, by the venue's own.

        A fill near the order's own prices, or near the market when the order was sent, shows nothing.
        """
        request = order.request
        expected = filter(None, (request.price, request.stop, order.bid, order.offer))
        is_fresh = report.as_of is None or abs((self._clock.now() - report.as_of).total_seconds()) < _JUST_NOW
        if any(abs(price - each) <= each * FAR for each in expected) or not (is_fresh or request.is_immediate):
            return None
        live = [book for book in self._market.snapshot(request.instrument).books if not book.stale]
        if others := [book for book in live if book.venue != venue.name]:
            doubt = self._book_check.doubt_about_price(venue, request.pair, TopOfBook(price, price), others)
            return doubt.suspicion if doubt else None
        own = mid_price(live)
        return Suspicion.PRICES if own and abs(price - own) > min(price, own) * FAR_ONCE_AGREED else None

    def _suspend(self, venue: Venue, suspicion: Suspicion, order: Order, reason: str) -> None:
        """Suspend the venue, and cancel what is left of an order that is not the one we meant."""
        self._suspensions.suspend(venue, suspicion, order.request.pair, reason, order.id)
        if order.is_resting and not order.cancelling:
            self._canceller.cancel(order.id)
