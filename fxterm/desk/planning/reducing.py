"""Sizing an order that has reduce=yes, which makes it an exit."""

from dataclasses import replace
from decimal import ROUND_DOWN, Decimal
from typing import NoReturn

from fxterm.desk.planning.exits import NAMES
from fxterm.desk.planning.venue_positions import listed
from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator, LeftToClose
from fxterm.desk.portfolio.exit_allocation import ExitAllocation
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import short
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import METALS

_NEAR_FLAT = Decimal("0.98")  # of the position: a term amount as large as this could pass it if the rate moved


class ExitSizer:
    """Cuts a reduce-only order down to its position, and makes it synthetic if it could not safely rest at a venue."""

    def __init__(
        self, *, accounts: Accounts, closing: ClosingCalculator, allocation: ExitAllocation, venues: Venues
    ) -> None:
        self._accounts = accounts
        self._closing = closing
        self._allocation = allocation
        self._venues = venues

    def sized(self, asked: OrderRequest) -> tuple[OrderRequest, list[str]]:
        """The order as it may go, and lines for the confirmation. Its account has been chosen already."""
        if asked.instrument.is_swap:
            raise Refusal("reduce=yes does not go with a swap, which changes no position.")
        if not asked.options.keys().isdisjoint(NAMES):
            raise Refusal("reduce=yes does not go with tp= or sl=: it leaves no position for them to close.")
        request = self._with_position_named(asked)
        left = self._closing.left(request)
        most = left.amount if request.deals_at_once else left.position
        if most <= 0:
            self._explain_nothing(request, left)
        lines = [f"Reduce only: it deals no further than flat in {words.account(request.account)}, and ends there."]
        wanted = self._closing.in_base(request, request.amount)
        if request.in_term and (wanted >= most * _NEAR_FLAT or not request.deals_at_once):
            wanted = min(most, wanted)
            if wanted < most and request.pair.base not in METALS:
                wanted = wanted.to_integral_value(ROUND_DOWN)
            request = replace(request, side=request.base_side, ccy=request.pair.base, amount=wanted)
            lines.append(f"It is for {short(wanted)} {request.ccy}, since the position is in that currency.")
        elif wanted > most:
            request = replace(request, amount=most)
            lines.append(f"It is cut to {short(most)} {request.ccy}, which is all that is left to close.")
        if self._would_rest(request) and request.amount > self._allocation.room_at_venues(request):
            request = replace(request, hold=True)
            lines.append("It is synthetic, because at a venue both it and the position's other orders could fill.")
        return request, lines

    def _would_rest(self, request: OrderRequest) -> bool:
        return not (request.deals_at_once or request.hold or request.trail or request.type is OrderType.TWAP)

    def _with_position_named(self, request: OrderRequest) -> OrderRequest:
        """The request tied to its position, in hedging mode.

        There an order at the venue closes only one position, while a synthetic order can close several in turn.
        """
        positions = self._closing.hedged_positions(request)
        margin_venue = self._venues.margin_venue_of(request.account)
        if not (positions and margin_venue):
            return request
        if len(positions) == 1 and positions[0].id:
            return margin_venue.dialect.tied_to_position(request, positions[0].id)
        if request.deals_at_once:
            raise Refusal(f"Say which position it reduces, with position= and its number: {listed(positions)}.")
        return replace(request, hold=self._would_rest(request) or request.hold)

    def _explain_nothing(self, request: OrderRequest, left: LeftToClose) -> NoReturn:
        pair = request.pair
        if left.position > 0:
            closers = words.numbered(order.id for order in left.closers)
            raise Refusal(f"The {pair} position is being closed by {closers}, so nothing is left to reduce.")
        here = words.position(-left.position * request.base_side.sign, pair)
        text = f"There is no {pair} position for this to reduce: you are {here} in {words.account(request.account)}."
        others = [name for name, net in self._accounts.nets(pair) if net * request.base_side.sign < 0]
        if others and others[0] not in ("", request.account):
            text += f" For the one in {others[0]}, add account={others[0]}."
        raise Refusal(text)
