"""Checking a profile against its venue's execution reports, which show what the venue took an order to be."""

from fxterm.desk.market.book_check import BookCheck
from fxterm.desk.market.books import Market
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.sessions.suspension import Suspicion
from fxterm.desk.sessions.suspensions import Suspensions
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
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
        """Compare a fresh fill with the other venues' prices or, if there are none, with the venue's own."""
        running = report.running
        price = report.fill.price if report.fill else running and (running.last_price or running.average)
        is_fresh = report.as_of is None or abs((self._clock.now() - report.as_of).total_seconds()) < _JUST_NOW
        if not (price and (is_fresh or order.request.is_immediate)):
            return
        request = order.request
        live = [book for book in self._market.snapshot(request.instrument).books if not book.stale]
        books = [book for book in live if book.venue != venue.name] or live
        doubt = self._book_check.doubt_about_price(venue, request.pair, TopOfBook(price, price), books)
        if doubt and (venue.name, request.pair) not in self._suspensions.excused:
            reason = f"#{order.id} was filled at {words.rate(request.pair, price)}, far from the {request.pair} market"
            self._suspensions.suspend(venue, doubt.suspicion, request.pair, reason, order.id)

    def _suspend(self, venue: Venue, suspicion: Suspicion, order: Order, reason: str) -> None:
        """Suspend the venue, and cancel what is left of an order that is not the one we meant."""
        self._suspensions.suspend(venue, suspicion, order.request.pair, reason, order.id)
        if order.is_resting and not order.cancelling:
            self._canceller.cancel(order.id)
