"""A request for stream, and how its quotes rank."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from frozendict import frozendict

from fxterm.domain.book import Dates
from fxterm.domain.book_dates import same_dates, usual_dates
from fxterm.domain.distances import Distance
from fxterm.domain.instruments import Side
from fxterm.domain.orders import OrderRequest, Quote, RfsRequest
from fxterm.domain.states import RfsState


@dataclass(frozen=True)
class Rfs:
    """A request for stream and its quotes, at one moment."""

    number: int
    id: str
    request: RfsRequest
    dates: tuple[date, date | None]  # by our calendar
    deadline: float  # on the desk's monotonic clock
    state: RfsState = RfsState.OPEN
    reason: str = ""
    quotes: tuple[Quote, ...] = ()
    mids: Mapping[str, tuple[Decimal | None, Decimal | None]] = field(default_factory=frozendict)
    updated: float = 0.0
    stale: str = ""  # why none of its quotes can be dealt
    expired: frozenset[Quote] = frozenset()
    lps_down: frozenset[str] = frozenset()  # their quotes are shown, and never dealt
    order_id: int | None = None  # the deal on it
    seconds_left: float = 0.0

    @property
    def is_open(self) -> bool:
        return self.state is RfsState.OPEN

    @cached_property
    def usual_dates(self) -> Dates:
        by_lp = {(quote.lp, quote.dates) for quote in self.quotes if not quote.ndf and quote.lp not in self.lps_down}
        votes = [dates for _, dates in by_lp]
        return usual_dates(self.request.instrument, votes, lambda: self.dates)

    def dealable(self, base_side: Side, lp: str = "", amounts: OrderRequest | None = None) -> list[Quote]:
        """The dealable quotes, best first, for the requested amounts unless others are given.

        A quote for an unusual value date is included only if `lp` singles it out.
        """
        if self.stale:
            return []
        quotes = [q for q in self.quotes if q.base_side is base_side and not q.ndf and q not in self.expired]
        quotes = [quote for quote in quotes if quote.lp not in self.lps_down]
        if lp:
            quotes = [quote for quote in quotes if quote.lp.upper() == lp.upper()]
        usual = [quote for quote in quotes if same_dates(quote.dates, self.usual_dates)]
        if usual or not lp:
            quotes = usual
        return sorted(quotes, key=lambda quote: cost(quote, amounts or self.request))


@dataclass(frozen=True)
class RfsDeal:
    """A deal that the trader wants on a request for stream. Whatever is left out is as requested."""

    side: Side
    lp: str = ""
    amount: Decimal | None = None
    far_amount: Decimal | None = None
    ccy: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    within: Distance | None = None


def cost(quote: Quote, amounts: RfsRequest | OrderRequest) -> Decimal:
    """The figure on which quotes are ranked, where lower is better.

    An even swap ranks by points, since each side has its own spot and far rates are not comparable. An uneven swap is
    partly an outright deal, so it ranks by the cash that its two legs leave in the other currency.
    """
    sign = quote.base_side.sign
    if quote.far is None or amounts.far_amount is None or amounts.far_amount == amounts.amount:
        return quote.price * sign
    near = Decimal(quote.near.price)
    far = Decimal(quote.far.price)
    if amounts.ccy == amounts.instrument.pair.base:
        return (amounts.far_amount * far - amounts.amount * near) * sign
    return (amounts.amount / near - amounts.far_amount / far) * sign
