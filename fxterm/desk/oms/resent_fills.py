"""Fills that venues resend after a logon, which may be told in another order than they were dealt in."""

from typing import NamedTuple

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.risk.switch import TradingSwitch
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair

_LONGEST_WAIT = 10.0  # seconds after a resent fill, for the other venues to resend theirs


class _Resent(NamedTuple):
    """A fill that came while its venue was catching up, and when it came."""

    fill_id: int
    at: float


class ResentFills:
    """Says when an exit should not shrink yet, because a sale may have been resent before an earlier purchase."""

    def __init__(
        self, *, cache: OrderCache, closing: ClosingCalculator, venues: Venues, switch: TradingSwitch, clock: Clock
    ) -> None:
        self._cache = cache
        self._closing = closing
        self._venues = venues
        self._switch = switch
        self._clock = clock
        self._latest: dict[Pair, _Resent] = {}

    def booked(self, venue: Venue, order: Order) -> None:
        """Note that the newest fill is of that order. It may be an old one, unless we have just sent the order."""
        if venue.may_owe_reports and (order.origin or not order.request.is_immediate):
            self._latest[order.request.pair] = _Resent(self._cache.last_fill, self._clock.monotonic())

    def may_yet_grow(self, request: OrderRequest) -> bool:
        """Whether a venue may be about to resend a fill that adds to the position which the request would close.

        Any new deal in the pair ends the wait, since the trader was told what it would do to the exits.
        """
        resent = self._latest.get(request.pair)
        if resent is None or self._clock.monotonic() - resent.at > _LONGEST_WAIT or self._switch.is_shutting_down:
            return False
        newer = map(self._cache.fills.get, range(resent.fill_id + 1, self._cache.last_fill + 1))
        if any(fill and fill.pair == request.pair for fill in newer):
            return False
        is_behind = any(venue.may_have_lost_deals for venue in self._venues.values())
        return is_behind or bool(self._closing.may_have_added(request))
