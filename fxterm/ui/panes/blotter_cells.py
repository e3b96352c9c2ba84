"""The text of the blotter's cells. Each takes its column's width, and gives the fullest form that fits."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal

from fxterm.desk.views import Family
from fxterm.domain import words
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import brief, grouped, plain, short, tidy
from fxterm.domain.orders import Order, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import OrderState
from fxterm.domain.tenors import broken_date
from fxterm.ui.drawing.rows import Span, first_to_fit

_SHORT_TYPES = {
    "take-profit": "tp",
    "stop-loss": "sl",
    "trailing stop": "trail",
    "stop-limit": "stop",
}


def time(moment: datetime, now: datetime, width: int) -> str:
    """The time of day if it is today's, and otherwise the date."""
    if moment.date() == now.date():
        return f"{moment:%H:%M:%S}"
    if moment.year != now.year:
        return f"{moment:%d%b%y}"
    return first_to_fit(width, (f"{moment:%d%b %H:%M}", f"{moment:%d%b}"))


def amount(value: Decimal, ccy: str, width: int, *, needs_ccy: bool = False) -> str:
    """The exact amount if it fits, and otherwise its first digits after a ~. The currency may give way to a digit."""
    return first_to_fit(width, _amounts(value, f" {ccy}".rstrip(), needs_ccy))


def legs_amounts(near: Decimal, far: Decimal | None, ccy: str, width: int, *, needs_ccy: bool) -> str:
    """The amount; or both legs' amounts for an uneven swap, which must never pass for an even one."""
    if far is None or far == near:
        return amount(near, ccy, width, needs_ccy=needs_ccy)
    exact = f"{short(near)}/{short(far)}"
    rough = f"~{brief(near)}/{brief(far)}"
    if needs_ccy:
        return first_to_fit(width, (f"{exact} {ccy}", f"{exact}{ccy}", f"{rough} {ccy}", f"uneven {ccy}"))
    return first_to_fit(width, (f"{exact} {ccy}", exact, rough, "uneven"))


def _amounts(value: Decimal, unit: str, needs_ccy: bool) -> Iterator[str]:
    yield short(value) + unit
    if not needs_ccy:
        yield short(value)
    yield plain(tidy(value)) + unit
    if not needs_ccy:
        yield plain(tidy(value))
    yield f"~{brief(value)}{unit}"


def rate(pair: Pair, price: Decimal, width: int) -> str:
    """A dealt price. An average may lose the places beyond the pair's own; a ~ marks the loss of any more."""
    return first_to_fit(width, _rates(pair, price))


def _rates(pair: Pair, price: Decimal) -> Iterator[str]:
    for places in range(pair.decimals + 2, pair.decimals - 1, -1):
        yield words.rate(pair, round(price, places))
    for places in range(pair.decimals - 1, -1, -1):
        yield f"~{plain(round(price, places))}"


def instrument(dealt: Instrument, width: int) -> str:
    """The pair and its tenors. Where they do not fit, a forward or a swap still never passes for spot."""
    if dealt.is_spot:
        return str(dealt.pair)
    pair = dealt.pair
    legs = "/".join(_tenor(tenor) for tenor in (dealt.tenor, dealt.far_tenor) if tenor)
    product = "swap" if dealt.is_swap else "fwd"
    forms = (f"{pair} {legs}", f"{pair.base}{pair.term} {legs}", f"{pair} {product}", f"{pair} {product[:2]}")
    return first_to_fit(width, forms)


def _tenor(tenor: str) -> str:
    day = broken_date(tenor)
    return f"{day:%d%b%y}" if day else tenor


def terms(order: Order, width: int) -> str:
    """The order's type, and the price that it asks for: 'limit 1.08500', 'stop 1.08000'."""
    return first_to_fit(width, _terms(order))


def _terms(order: Order) -> Iterator[str]:
    request = order.request
    kind = words.order_type(order)
    brief_kind = _SHORT_TYPES.get(kind, kind)
    if request.stop is not None:
        price = words.rate(request.pair, request.stop)
    elif request.price is None or order.is_flatten:  # a flatten's price is only the worst that it would take
        yield "peg" if "peg" in request.options else kind
        return
    else:
        price = words.price_of(request)
    yield f"{kind} {price}"
    yield f"{brief_kind} {price}"
    if request.type is OrderType.SWEEP and request.price:
        yield f"{kind} {words.rate(request.pair, round(request.price, request.pair.decimals))}"
    if request.instrument.is_swap:
        yield price
    if not request.deals_at_once:
        yield f"{brief_kind[0]} {price}"
    yield kind


def dealt_at(order: Order, width: int) -> Span:
    """The average price of the order's fills, or the LP that rejected it. It reads on from the state."""
    average = order.average
    pair = order.request.pair
    if average is None:
        if order.state is OrderState.REJECTED and order.lp:
            return first_to_fit(width, (f"at {order.lp}", order.lp)), "alarm"
        return "", ""
    if order.request.instrument.is_swap:
        points = words.pips(pair, average)
        return first_to_fit(width, (f"{points} pts", f"{points}pt", points)), "strong"
    return rate(pair, average, width), "strong"


def venue(names: Sequence[str], lp: str, width: int) -> str:
    joined = "+".join(names)
    if len(names) > 1:
        return first_to_fit(width, (joined, f"{len(names)} venues"))
    return f"{joined} {lp}".rstrip()


def account(names: Sequence[str], width: int) -> Span:
    """The account. A long name loses its middle, because accounts often differ only at the end."""
    if len(names) > 1:
        return first_to_fit(width, ("+".join(map(words.account_name, names)), f"{len(names)} accts")), ""
    name = words.account_name(names[0])
    head = (width - 1) // 3
    return first_to_fit(width, (name, f"{name[:head]}…{name[head + 1 - width :]}")), "" if names[0] else "dim"


def notes(order: Order, family: Family | None) -> Span:
    """What else there is to say of the order. The most urgent comes first, because the column may cut it."""
    request = order.request
    found = []
    look = "dim"
    if order.missing:
        found.append(f"{grouped(round(order.missing, 2))} filled but not yet reported")
        look = "warning"
    found.append(order.note)
    if family and family.filled_exit:
        found.append(f"exit #{family.filled_exit} filled")
    if request.stop is not None and request.price is not None:
        found.append(f"limit {words.rate(request.pair, request.price)}")
    found.append(_progress(order))
    found.append(order.origin)
    if order.earlier:
        found.append(f"the rest of {short(order.whole_request.amount)}")
    if request.instrument.is_swap and broken_date(request.instrument.far_tenor or ""):
        found.append(request.as_dealt.legs)
    if request.tif and not order.is_parent:
        found.append(request.tif.upper())
    return "; ".join(filter(None, found)), look


def _progress(order: Order) -> str:
    """A synthetic order's contingency, or a TWAP's progress in few words."""
    algo_state = order.algo_state
    if algo_state and algo_state.entries:  # the entry's number goes first, where a narrow column keeps it
        return f"for #{algo_state.entries[0]}: {words.algo_summary(order, names_entry=False)}"
    if algo_state is None or algo_state.schedule is None:
        return words.algo_summary(order)
    request = order.request
    text = f"{order.filled / request.amount:.0%}"
    if order.average is None or algo_state.schedule.arrival is None:
        return f"{text} done"
    gain = (algo_state.schedule.arrival - order.average) * request.base_side.sign
    comparison = "better" if gain >= 0 else "worse"
    return f"{text}, {words.pips(request.pair, abs(gain))}p {comparison} vs arrival"
