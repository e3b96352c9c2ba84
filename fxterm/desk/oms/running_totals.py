"""Deriving fills at a venue whose ExecIDs do not identify them. Each fill is the rise in CumQty, so none is doubled."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.oms.terms import has_pair_and_side
from fxterm.domain.dates import trade_date
from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.numbers import ZERO, grouped, plain, tidy
from fxterm.domain.orders import Order
from fxterm.venues.events import ExecKind, ExecutionReport, RunningTotal
from fxterm.venues.execution_reports import in_range

_MORE_PLACES = 5
_STATING_THE_TOTAL = (ExecKind.STATUS, ExecKind.REPLACED, ExecKind.RESTATED)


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
    if price is None and running.exec_id and running.last_price:  # a right position matters more than its price
        price = running.last_price
        report = replace(report, caution="that is several trades, and only the last one's price is known")
    if price is None:  # the order then shows as missing a fill
        return report
    if _may_be_of_an_earlier_day(order, running):
        report = replace(report, caution="its own report was missed, so its value date may be too late")
    name = report.venue_order_id or order.venue_order_id or report.cl_ord_id
    fill = _fill(report, f"{name}-{plain(total + order.busted)}", amount, price)
    if running.last_amount != amount:  # it stands for several trades, of which the ExecID names only the last
        fill = replace(fill, venue_exec_id="")
    return replace(report, fill=fill)


@in_range()
def with_fill_after_bust(order: Order, fills: Sequence[Fill], report: ExecutionReport) -> ExecutionReport | None:
    """As `with_fill`, for an order that has had a trade busted. `fills` are all of that order's.

    Its CumQty may still count that trade, which the bust's own CumQty has shown. If it does not, a repeat of an earlier
    report could pass for a rise, so that is known by its ExecID and its time.
    """
    running = report.running
    assert running is not None
    if report.cum_base is None or report.kind not in (ExecKind.FILL, ExecKind.STATUS):
        return report
    named = [fill for fill in fills if fill.venue_exec_id == running.exec_id != ""]
    is_old = report.is_repeat and report.is_before(order.filled_at)
    is_seen = bool(named) and (report.is_repeat or report.is_before(order.uncounted_at))
    if is_old or is_seen or any(fill.time == running.time and fill.busted for fill in named):
        return None
    still_counted = order.busted - order.uncounted
    if still_counted:  # and so is it in the average
        running = replace(running, average=None)
    implied = with_fill(order, [], replace(report, cum_base=report.cum_base - still_counted, running=running))
    if implied is None:
        return None
    fill = implied.fill
    if fill and fill.venue_exec_id and not named:
        fill = replace(fill, exec_id=fill.venue_exec_id)
    return replace(implied, fill=fill, cum_base=report.cum_base)


def fill_taken_back(fills: Sequence[Fill], report: ExecutionReport) -> Fill | None:
    """Which of an order's fills a bust or a correction is for, after any earlier corrections of it.

    Its ExecID settles that, unless several fills share it, or the fill was learnt from a status and has none. Then the
    amount must fit: the one that a bust states, and the fall in CumQty.
    """
    named = [fill for fill in fills if fill.venue_exec_id == report.busted_exec_id]
    if len(named) == 1:
        first = named[0].first_id or named[0].id
        return [fill for fill in fills if first in (fill.id, fill.first_id)][-1]
    standing = [fill for fill in fills if not fill.busted]
    amounts = {report.busted_amount} - {None}
    if report.cum_base is not None and not (named and amounts):
        put_in_its_place = report.fill.near.base_amount if report.fill else ZERO
        amounts.add(sum(fill.near.base_amount for fill in standing) + put_in_its_place - report.cum_base)
    wanted_id = report.busted_exec_id if named else ""
    fitting = [fill for fill in standing if fill.venue_exec_id == wanted_id and amounts == {fill.near.base_amount}]
    return fitting[-1] if fitting else None


def is_counted_already(order: Order, correction: ExecutionReport) -> bool:
    """Whether a correction of an unknown trade must be for part of a fill that was derived from CumQty."""
    if correction.fill is None or correction.cum_base is None or not correction.fill.venue_exec_id:
        return False
    return order.filled_base + correction.fill.near.base_amount > correction.cum_base


def disagreement(order: Order, report: ExecutionReport) -> str:
    """How a report's CumQty contradicts the fills that `order` had before it, if it does."""
    running = report.running
    total = report.cum_base
    if running is None or total is None or report.is_repeat:
        return ""
    counts = f"the venue counts {grouped(total)} as filled"
    if report.kind in _STATING_THE_TOTAL and total < order.filled_base and not report.is_before(order.filled_at):
        return f"{counts}, and we have {grouped(order.filled_base)}: a trade may be busted, or later ones missed"
    is_fill = report.kind is ExecKind.FILL and not order.busted
    if is_fill and running.last_amount and ZERO < total - order.filled_base < running.last_amount:
        return f"{counts}, which is too little for its last trade of {grouped(running.last_amount)}"
    if is_fill and report.terms and not has_pair_and_side(report.terms, order.request) and total <= order.filled_base:
        return "a trade in another pair or on the other side has come under its ids, and is NOT booked"
    return ""


def _may_be_of_an_earlier_day(order: Order, running: RunningTotal) -> bool:
    """Whether a fill that settles is known only from a total, on an order that has lasted more than one trade date."""
    if order.request.rolls or running.exec_id or running.value_date or running.trade_date:
        return False
    pair = order.request.pair
    return trade_date(pair, order.created) != trade_date(pair, running.time)


def _fill(report: ExecutionReport, exec_id: str, amount: Decimal, price: Decimal) -> Fill:
    running = report.running
    terms = report.terms
    assert running is not None and terms is not None
    return Fill(
        terms.venue,
        exec_id,
        terms.pair,
        terms.base_side,
        Leg(*exchange(terms.pair, terms.pair.base, amount, price), price, running.value_date),
        running.time,
        account=terms.account,
        trade_date=running.trade_date,
        venue_order_id=report.venue_order_id,
        position_id=running.position_id,
        venue_exec_id=running.exec_id,
    )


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
