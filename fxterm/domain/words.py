"""Deals in plain words, with both currencies and both legs spelled out."""

from collections.abc import Iterable
from datetime import date, timedelta
from decimal import Decimal

from fxterm.domain.algo_state import Contingency
from fxterm.domain.fills import Fill, Leg, exchange
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import grouped, padded, plain, short
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState

_ONE_DAY_SWAPS = {"ON": "TOD/TOM", "TN": "TOM/SP", "SN": "SP/SN"}
_MOST_NUMBERS = 8
_LIMIT_SUBJECTS = {"order": "order size", "net_open": "net open position"}
SYNTHETIC = "synthetic"
DEFAULT_ACCOUNT = "default"
STATES: dict[str, str] = {state: state.value for state in OrderState} | {OrderState.QUEUED: "delayed"}
COSTS_LEFT_OUT = "leaves out commission and financing, which the venue does not send"


def rate(pair: Pair, price: Decimal) -> str:
    return padded(price, pair.decimals)


def average_rate(pair: Pair, price: Decimal) -> str:
    return rate(pair, round(price, pair.decimals + 2))


def pips(pair: Pair, difference: Decimal) -> str:
    return padded(round(difference / pair.pip, 2), 1)


def day(value: date | None) -> str:
    return f"{value:%a} {value}" if value else "set by the venue"


def settles(value: date | None, *, rolls: bool) -> str:
    return "rolling, with no value date" if rolls else f"value {day(value)}"


def position(amount: Decimal, pair: Pair) -> str:
    """'long 1,000,000 EUR', or 'flat'."""
    if not amount:
        return "flat"
    return f"{'long' if amount > 0 else 'short'} {grouped(abs(amount))} {pair.base}"


def age(span: timedelta) -> str:
    """'40 s', '3 min', '5 h' or '12 days'."""
    seconds = max(0, int(span.total_seconds()))
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"


def duration(seconds: int) -> str:
    """'1h30m', as it is typed."""
    minutes, rest = divmod(seconds, 60)
    parts = zip((*divmod(minutes, 60), rest), "hms", strict=True)
    return "".join(f"{count}{unit}" for count, unit in parts if count)


def limit_name(key: str) -> str:
    """'position limit' for the config key max_position, and 'position warning level' for warn_position."""
    rule = key.removeprefix("max_").removeprefix("warn_")
    kind = "warning level" if key.startswith("warn_") else "limit"
    return f"{_LIMIT_SUBJECTS.get(rule, rule)} {kind}"


def status(order: Order) -> str:
    """An order's state as the trader reads it. Scripts and the journal get `order.status` itself."""
    return STATES.get(order.status, order.status)


def order_type(order: Order) -> str:
    """What a trader calls the order: 'limit', 'trailing stop', 'take-profit', 'TWAP', 'flatten'."""
    request = order.request
    duty = order.algo_state.duty if order.algo_state else order.origin
    if order.is_flatten:
        return "flatten"
    if duty in (Contingency.TAKE_PROFIT, Contingency.STOP_LOSS):
        return str(duty)
    if request.trail:
        return "trailing stop"
    if request.type is OrderType.TWAP:
        return "TWAP"
    if request.retry and order.is_parent:
        return "retry"
    return request.type.value


def direction(side: Side, *, is_swap: bool) -> str:
    """BUY or SELL. A swap's `side` is its far leg's, and it is written near leg first: S/B or B/S."""
    if not is_swap:
        return side.upper()
    return "S/B" if side is Side.BUY else "B/S"


def algo_summary(order: Order, *, names_entry: bool = True) -> str:
    """Describe a synthetic order's contingency, or a TWAP's progress."""
    algo = order.algo_state
    if algo is None:
        return ""
    request = order.request
    if algo.schedule:
        text = f"{order.filled / request.amount:.0%} done"
        if order.expects_children:
            text += f", {algo.schedule.slices_left} slices to go"
        if order.average and algo.schedule.arrival:
            gain = (algo.schedule.arrival - order.average) * request.base_side.sign
            text += f", {pips(request.pair, abs(gain))} pips {'better' if gain >= 0 else 'worse'} than arrival"
        return text
    kinds = [f"{short(order.still_to_deal)} left"] if algo.sibling_claim and order.state.is_open else []
    if algo.entries:
        entry = f" of #{algo.entries[0]}" if names_entry else ""
        return ", ".join((*kinds, f"{algo.duty}{entry}", SYNTHETIC))
    if request.reduce:
        kinds.append("reduce only")
    if algo.sibling:
        kinds.append(f"OCO with #{algo.sibling}")
    elif request.trail:
        kinds.append(f"trails by {request.trail}")
    return ", ".join((*kinds, SYNTHETIC))


def numbered(order_ids: Iterable[int]) -> str:
    """'#2, #3', or the first few of many."""
    ids = sorted(order_ids)
    more = f" and {len(ids) - _MOST_NUMBERS} more" if len(ids) > _MOST_NUMBERS else ""
    return ", ".join(f"#{order_id}" for order_id in ids[:_MOST_NUMBERS]) + more


def account(name: str) -> str:
    return f"the account {name}" if name else "the default account"


def account_name(name: str) -> str:
    """The account in a column or a filter."""
    return name or DEFAULT_ACCOUNT


def leg(pair: Pair, side: Side, ccy: str, amount: Decimal, price: Decimal | None, *, exact: bool = True) -> str:
    """'BUY 1,000,000 EUR, SELL 1,085,250 USD'."""
    other = pair.other(ccy)
    counter = ""
    if price:
        base, term = exchange(pair, ccy, amount, price)
        other_amount = term if ccy == pair.base else base
        counter = f"{grouped(other_amount)} "
        if not exact:
            counter = f"about {counter}"
    return f"{side.upper()} {grouped(amount)} {ccy}, {side.opposite.upper()} {counter}{other}"


def headline(request: OrderRequest) -> str:
    """'BUY 1m EUR/USD', naming the currency when it is not the base."""
    dealt = f" {request.ccy} in" if request.in_term else ""
    side = direction(request.side, is_swap=request.instrument.is_swap)
    amount = short(request.amount)
    if request.far_amount and request.is_uneven:
        amount += f"/{short(request.far_amount)}"
    return f"{side} {amount}{dealt} {request.as_dealt}"


def price_of(request: OrderRequest) -> str:
    pair = request.pair
    if request.price is None:
        limit = "peg" if "peg" in request.options else "mkt"
    elif request.instrument.is_swap:
        limit = f"{pips(pair, request.price)} pts"
    elif request.type is OrderType.SWEEP:
        limit = average_rate(pair, request.price)
    else:
        limit = rate(pair, request.price)
    if request.stop is None:
        return limit
    stop = f"stop {rate(pair, request.stop)}"
    return stop if request.price is None else f"{stop} limit {limit}"


def lifetime(request: OrderRequest) -> str:
    if request.expire_at:
        return f"good till {request.expire_at:%Y-%m-%d %H:%M:%S} UTC"
    if request.expire_on:
        return f"good till 17:00 New York on {request.expire_on}"
    if request.expire_after:
        return f"good for {request.expire_after} seconds"
    names = {"fok": "fill or kill", "ioc": "immediate or cancel", "day": "good for the day"}
    return names.get(request.tif or "", "good till cancelled")


def cancel_one(order: Order) -> str:
    return f"Cancel #{order.id}: {headline(order.request)} at {price_of(order.request)}"


def cancel_every(side: Side | None, pair: Pair | None, venues: Iterable[str]) -> str:
    """'Cancel every working buy EUR/USD order on fss, fxr'."""
    which = [str(word) for word in (side, pair) if word]
    return " ".join(("Cancel every working", *which, "order on", ", ".join(venues)))


def outright_caveat(instrument: Instrument) -> list[str]:
    """Traders also use ON, TN and SN for one-day swaps, so the words say which is meant."""
    swap = _ONE_DAY_SWAPS.get(instrument.tenor)
    if swap is None or instrument.is_swap:
        return []
    return [f"{instrument.tenor} here is an outright with one leg, not a swap. For the swap, give {swap}."]


def dealt(fill: Fill) -> str:
    """'bought 1,000,000 EUR for 1,085,250 USD at 1.08525', and the same again for a far leg."""
    return ", then ".join(_dealt_leg(fill, side, part) for side, part in fill.legs())


def _dealt_leg(fill: Fill, side: Side, part: Leg) -> str:
    verb = "bought" if side is Side.BUY else "sold"
    base = f"{grouped(part.base_amount)} {fill.pair.base}"
    term = f"{grouped(part.term_amount)} {fill.pair.term}"
    text = f"{verb} {base} for {term} at {plain(part.price)}"
    if not fill.is_spot:
        text += f" value {part.value_date}"
    return text


def outcome(order: Order) -> str:
    """An order's state as one line. A narrow screen cuts its end, so a fill's price or a failure's reason is early."""
    request = order.request
    note = "; ".join(filter(None, (order.note, algo_summary(order))))
    reason = f" ({note})" if note else ""
    state = f"#{order.id} {status(order).upper()}"
    what = headline(request)
    if order.earlier:
        what += f" (the rest of {short(order.whole_request.amount)})"
    if order.average is None:
        if order.state is OrderState.REJECTED and order.lp and not order.is_parent:
            reason += f" at {order.lp}:"
        limit = "no worse than " if order.is_flatten and request.price else ""
        return f"{state}{reason} {what} at {limit}{price_of(request)} on {request.venue}"
    if order.filled != request.amount:
        what += f": {short(order.filled)} done"
    price = average_rate(request.pair, order.average)
    if request.instrument.is_swap:
        price = f"{pips(request.pair, order.average)} pts"
    where = " ".join(filter(None, (request.venue, order.lp)))
    if order.state is OrderState.FILLED:
        return f"{state} {what} at {price} on {where}{reason}"
    return f"{state}{reason} {what} at {price} on {where}"
