"""The rows and columns that show a request for stream and its LPs' quotes."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.views import Rfs
from fxterm.domain import words
from fxterm.domain.book_dates import same_dates
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import padded, short
from fxterm.domain.orders import Quote
from fxterm.domain.pairs import Pair
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import BLANK, Cell, Column
from fxterm.ui.drawing.rows import Row, Span

SIDES = (Side.SELL, Side.BUY)  # of the base currency: bids on the left, as everywhere


class Places(NamedTuple):
    """The decimal places that show every LP's rate in full, so that a column's decimal points line up."""

    spot: int
    near: int
    all_in: int
    mid: int


def places_for(rfs: Rfs) -> Places:
    least = rfs.request.instrument.pair.decimals

    def most(rates: Iterable[str]) -> int:
        return max([least, *(len(rate.partition(".")[2].rstrip("0")) for rate in rates)])

    return Places(
        most(quote.near.spot for quote in rfs.quotes),
        most(quote.near.price for quote in rfs.quotes),
        most((quote.far or quote.near).price for quote in rfs.quotes),
        most(str(near) for near, _ in rfs.mids.values()),
    )


def best_quotes(rfs: Rfs) -> list[Quote]:
    """The best bid and the best offer, where there are any."""
    return [quote for side in SIDES for quote in rfs.dealable(side)[:1]]


def summary(rfs: Rfs, best: Sequence[Quote], again_key: str) -> Row:
    """What was asked; and its dates, or why it cannot be dealt."""
    request = rfs.request
    asked = f" {short(request.amount)} {request.ccy}"
    if request.far_amount and request.far_amount != request.amount:
        asked += f", far {short(request.far_amount)}"
    if request.side is None:
        asked += ", two-way"
    elif request.instrument.is_swap:
        asked += f", {words.direction(request.side, is_swap=True)}"
    else:
        asked += f", to {request.side}"
    line = [(asked, "strong")]
    if rfs.stale:
        return [*line, (f"  {_why_not_live(rfs)}", "warning bold"), (f"  {again_key} asks again", "dim")]
    dates = best[0].dates if best else rfs.dates
    line.append((f", value {' to '.join(str(day) for day in dates if day)}", "dim"))
    if _differ(dates, rfs):
        line.append((" (the venue's; ours differs)", "warning"))
    return line


def columns(*, is_swap: bool) -> list[Column]:
    found = [Column("LP", 5)]
    for name in ("Bid", "Offer"):
        if is_swap:
            found += [
                Column(f"{name} spot", 10, right=True, spare=6),
                Column(f"{name} near", 10, right=True),
                Column(f"{name} pts", 9, right=True),
                Column(f"{name} far", 9, right=True),
            ]
        else:
            found += [
                Column(f"{name} spot", 10, right=True, spare=2),
                Column(f"{name} pts", 9, right=True),
                Column(f"{name} all-in", 12, right=True),
            ]
    return [
        *found,
        Column("Mid", 10, right=True, spare=3),
        Column("Size", 6, right=True, spare=4),
        Column("Value", 10, spare=5),
    ]


def cells(rfs: Rfs, lp: str, best: Sequence[Quote], places: Places) -> list[Cell]:
    """One LP's row."""
    quotes = [quote for quote in rfs.quotes if quote.lp == lp]
    return [
        _name(rfs, lp, quotes),
        *_side_cells(rfs, Side.SELL, quotes, best, places),
        *_side_cells(rfs, Side.BUY, quotes, best, places),
        (_mid(rfs, lp, places.mid), "dim"),
        (short(min(quote.near.size for quote in quotes)), "dim"),
        _value_dates(rfs, quotes[0]),
    ]


def _why_not_live(rfs: Rfs) -> str:
    if rfs.is_open:
        return f"NOT LIVE: {rfs.stale}"
    if rfs.reason:
        return f"{rfs.state.upper()}: {rfs.reason}"
    return rfs.state.upper()


def _name(rfs: Rfs, lp: str, quotes: Sequence[Quote]) -> Row:
    name = [(lp, "strong")]
    if any(quote.ndf for quote in quotes):
        name.append((" NDF", "warning bold"))
    elif lp in rfs.lps_down:
        name.append((" down", "warning bold"))
    elif not same_dates(quotes[0].dates, rfs.usual_dates):
        name.append((" date", "warning bold"))
    return name


def _side_cells(rfs: Rfs, side: Side, quotes: Sequence[Quote], best: Sequence[Quote], places: Places) -> list[Cell]:
    instrument = rfs.request.instrument
    pair = instrument.pair
    on_side = (quote for quote in quotes if quote.base_side is side)
    quote = min(on_side, key=lambda quote: quote.price * side.sign, default=None)
    if quote is None:
        count = 4 if instrument.is_swap else 3
        return [BLANK] * count
    look: str = side
    if quote.ndf:
        look = "dim"
    elif rfs.stale or quote in rfs.expired or quote.lp in rfs.lps_down:
        look = "dim strike"
    star = ("*", "accent bold") if quote in best else (" ", "")
    spot = (_rate(quote.near.spot, places.spot), "dim")
    points = (_points(quote, pair), look)
    rate = Decimal((quote.far or quote.near).price)
    all_in = _all_in(rate, pair, look, places.all_in)
    if quote.far:
        return [spot, (_rate(quote.near.price, places.near), "dim"), [points, star], all_in]
    return [spot, points, [*all_in, star]]


def _rate(text: str, places: int) -> str:
    """The venue's own text for a rate, with only its trailing zeros changed."""
    if not text:
        return ""
    whole, _, fraction = text.partition(".")
    return f"{whole}.{fraction.rstrip('0').ljust(places, '0')}".rstrip(".")


def _all_in(rate: Decimal, pair: Pair, look: str, places: int) -> Row:
    *spans, (last, last_look) = rows.price_spans(Instrument(pair), rate, pair.pip, look, 0)
    shown = "".join(text for text, _ in spans) + last
    zeros = "0" * (places - len(shown.partition(".")[2]))
    return [*spans, (last + zeros, last_look)]


def _points(quote: Quote, pair: Pair) -> str:
    if quote.far:
        return f"{quote.price / pair.pip:.2f}"
    if quote.near.points:
        return f"{Decimal(quote.near.points) / pair.pip:.2f}"
    return ""


def _mid(rfs: Rfs, lp: str, places: int) -> str:
    near, far = rfs.mids.get(lp, (None, None))
    if near and far:
        return f"{(far - near) / rfs.request.instrument.pair.pip:.2f} pts"
    return padded(near, places) if near else ""


def _value_dates(rfs: Rfs, quote: Quote) -> Span:
    text = " ".join(str(day) for day in quote.dates if day)
    if _differ(quote.dates, rfs):
        return f"{text} !", "warning"
    return text, "dim"


def _differ(dates: tuple[date | None, date | None], rfs: Rfs) -> bool:
    return any(theirs not in (None, ours) for theirs, ours in zip(dates, rfs.dates, strict=True))
