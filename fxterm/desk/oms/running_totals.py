"""Deriving fills at a venue that sends only cumulative quantities. Each fill is the increase, so none is doubled."""

from dataclasses import replace
from decimal import Decimal

from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.numbers import ZERO, plain, tidy
from fxterm.domain.orders import Order
from fxterm.venues.events import ExecKind, ExecutionReport, RunningTotal
from fxterm.venues.execution_reports import in_range

_MORE_PLACES = 5


@in_range()
def with_fill(order: Order, by_hand: list[Fill], report: ExecutionReport) -> ExecutionReport | None:
    """The execution report, with the fill that it implies. Returns None for a trade that is already booked.

    The fills entered `by_hand` do not count as booked, so that the venue's own take their place.
    """
    running = report.running
    terms = report.terms
    assert running is not None
    booked = order.filled_base - sum((fill.near.base_amount for fill in by_hand), ZERO)
    value = order.filled_value - sum((fill.near.base_amount * fill.price for fill in by_hand), ZERO)
    total = report.cum_base
    if total is None or terms is None or total <= booked:
        return None if report.kind is ExecKind.FILL else report
    amount = total - booked
    price = _price(order, running, amount, total, value)
    if price is None:  # the order then shows as missing a fill
        return report
    leg = Leg(*exchange(terms.pair, terms.pair.base, amount, price), price)
    fill = Fill(
        terms.venue,
        f"{report.venue_order_id}-{plain(total)}",
        terms.pair,
        terms.base_side,
        leg,
        running.time,
        account=terms.account,
        venue_order_id=report.venue_order_id,
        position_id=running.position_id,
    )
    return replace(report, fill=fill)


def _price(order: Order, running: RunningTotal, amount: Decimal, total: Decimal, value: Decimal) -> Decimal | None:
    """The implied fill's price. `value` is what is booked so far, so the order's average stays the venue's."""
    if running.last_price and running.last_amount == amount:
        return running.last_price
    average = running.average
    if average is None or amount == total:
        return average
    request = order.request
    places = request.pair.decimals
    price = (average * total - value) / amount
    uncertainty = Decimal(1).scaleb(min(-places, int(average.as_tuple().exponent))) * total / amount
    on_a_tick = round(price, places)
    if abs(price - on_a_tick) <= uncertainty < Decimal(1).scaleb(-places - 1):
        price = on_a_tick
    if request.price and 0 < (price - request.price) * request.base_side.sign <= uncertainty:
        return request.price  # only the rounding puts it beyond the limit
    return tidy(round(price, places + _MORE_PLACES)) if price > 0 else average
