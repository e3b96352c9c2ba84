"""A request for stream, and how its quotes rank."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from frozendict import frozendict

from fxterm.domain import words
from fxterm.domain.book import Dates
from fxterm.domain.book_dates import same_dates, usual_dates
from fxterm.domain.distances import Distance
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Order, OrderRequest, Quote, QuotedLeg, RfsRequest
from fxterm.domain.pairs import round_cash
from fxterm.domain.states import RfsState


class Obstacle(StrEnum):
    """Why a quote is left out of the ranking, as the RFS pane marks it."""

    NDF = "NDF"
    LP_DOWN = "down"
    EXPIRED = "expired"
    TOO_SMALL = "small"
    OTHER_DATE = "date"  # the only one that is dealt if the trader names its LP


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
    order: Order | None = None  # that deal as it is now, unless it is too old to be in memory
    seconds_left: float = 0.0

    @property
    def is_open(self) -> bool:
        return self.state is RfsState.OPEN

    @property
    def outcome(self) -> str:
        """Its state in a word. It is dealt only once its order has a fill, and until then it has that order's state."""
        if self.state is not RfsState.DEALT or (self.order and self.order.filled):
            return self.state
        if self.order is None:
            return "ended"
        return "busted" if self.order.busted else words.status(self.order)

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
        quotes = [quote for quote in self.quotes if quote.base_side is base_side and not self._never_dealt(quote)]
        if lp:
            quotes = [quote for quote in quotes if quote.lp.upper() == lp.upper()]
        usual = [quote for quote in quotes if same_dates(quote.dates, self.usual_dates)]
        if usual or not lp:
            quotes = usual
        return sorted(quotes, key=lambda quote: self.rank(quote, amounts))

    def rank(self, quote: Quote, amounts: OrderRequest | None = None) -> tuple[Decimal, str]:
        """What puts the best quote first. Equal quotes go by LP, since a venue may list them in any order."""
        return cost(quote, amounts or self.request), quote.lp

    def obstacle(self, quote: Quote) -> Obstacle | None:
        """What keeps the quote from competing for the requested amounts, if anything does."""
        if obstacle := self._never_dealt(quote):
            return obstacle
        if not self.covers(quote, self.request):
            return Obstacle.TOO_SMALL
        if not same_dates(quote.dates, self.usual_dates):
            return Obstacle.OTHER_DATE
        return None

    def covers(self, quote: Quote, amounts: RfsRequest | OrderRequest) -> bool:
        """Whether both the quote and the request are large enough for those amounts, on every leg."""
        asked = self.request

        def covers_leg(leg: QuotedLeg, amount: Decimal, requested: Decimal) -> bool:
            def in_dealt(size: Decimal, ccy: str) -> Decimal:
                if ccy == amounts.ccy:
                    return size
                if amounts.ccy == asked.instrument.pair.term:
                    return size * Decimal(leg.price)
                return size / Decimal(leg.price)

            return amount <= min(in_dealt(leg.size, quote.size_ccy or asked.ccy), in_dealt(requested, asked.ccy))

        if not covers_leg(quote.near, amounts.amount, asked.amount):
            return False
        if quote.far is None or amounts.far_amount is None or asked.far_amount is None:
            return quote.far is None and amounts.far_amount is None
        return covers_leg(quote.far, amounts.far_amount, asked.far_amount)

    def cost_against(self, best: Quote, quote: Quote) -> Decimal:
        """How much worse the quote is than the best, for the requested amounts, in the currency that is not dealt."""
        asked = self.request
        pair = asked.instrument.pair
        extra = cost(quote, asked) - cost(best, asked)
        if asked.far_amount in (None, asked.amount):  # so far, it is a difference in price
            extra *= asked.amount
            if asked.ccy == pair.term:
                extra /= Decimal((best.far or best.near).price) * Decimal((quote.far or quote.near).price)
        return round_cash(extra, pair.other(asked.ccy))

    def _never_dealt(self, quote: Quote) -> Obstacle | None:
        if quote.ndf:
            return Obstacle.NDF
        if quote.lp in self.lps_down:
            return Obstacle.LP_DOWN
        if self.expired and quote in self.expired:
            return Obstacle.EXPIRED
        return None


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
