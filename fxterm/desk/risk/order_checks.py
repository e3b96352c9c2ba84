"""Checks of an order's prices and sizes against the rules of its currency and its venue."""

from datetime import datetime
from decimal import Decimal

from fxterm.desk.sessions.venue import Venue
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Security
from fxterm.domain.numbers import grouped, plain
from fxterm.domain.orders import OrderRequest, Tif
from fxterm.domain.pairs import round_cash
from fxterm.venues.dialect import ReferencePrices


def check_order(venue: Venue, request: OrderRequest, reference_prices: ReferencePrices, now: datetime) -> None:
    """Check one order as it will go on the wire. Every order, amendment and part of a sweep passes this."""
    check_basics(request, now)
    _check_option_sizes(venue, request)
    if security := reference_prices.security:
        _check_ticks(venue, request, security)
        check_amount(venue, request, security)
    venue.dialect.check_own_rules(request, reference_prices)


def check_basics(request: OrderRequest, now: datetime) -> None:
    """Check the rules that apply at every venue: the currency, its decimal places, and the expiry."""
    request.pair.require_currency(request.ccy)
    for amount in filter(None, (request.amount, request.far_amount)):
        check_units(amount, request.ccy)
    until = request.expiry
    if until and until <= now:
        raise Refusal(f"The expiry, {until:%Y-%m-%d %H:%M:%S} UTC, is in the past.")
    if request.tif in (Tif.GTD, Tif.GTE) and not (until or request.expire_after):
        raise Refusal("The venue has not said when this order expires. Give expire= or tif=.")


def check_units(amount: Decimal, ccy: str) -> None:
    if amount != round_cash(amount, ccy):
        raise Refusal(f"{amount} has more decimal places than {ccy}.")


def check_amount(venue: Venue, request: OrderRequest, security: Security) -> None:
    """Check the amount against the venue's security list. That gives sizes in the base currency only."""
    if request.in_term:
        return
    where = f"{venue.name} takes {request.pair}"
    if security.min_amount and request.amount < security.min_amount:
        raise Refusal(f"{where} in amounts of at least {grouped(security.min_amount)}.")
    if security.max_amount and request.amount > security.max_amount:
        raise Refusal(f"{where} in amounts of at most {grouped(security.max_amount)}.")
    if security.step and request.amount % security.step:
        raise Refusal(f"{where} in multiples of {grouped(security.step)}. {security.step_advice}".rstrip())


def _check_ticks(venue: Venue, request: OrderRequest, security: Security) -> None:
    for name, price in venue.dialect.typed_prices(request).items():
        if security.tick and price % security.tick:
            steps = f"{venue.name} takes {request.pair} prices in steps of {plain(security.tick)}"
            raise Refusal(f"{steps}; the {name} {plain(price)} is not.")


def _check_option_sizes(venue: Venue, request: OrderRequest) -> None:
    for option in venue.capabilities.options:
        if not (option.is_size and option.name in request.options):
            continue
        size = Decimal(request.options[option.name])
        check_units(size, request.ccy)
        if size > request.amount and option.must_fit:
            raise Refusal(f"{option.name}={grouped(size)} is more than the order's {grouped(request.amount)}.")
