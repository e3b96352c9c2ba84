"""Forward points taken from the quotes on open requests for stream."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from fxterm.desk.market.books import Market
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.rfs.quotes import Rfs
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.marks import Mark, MarkSource, swap_points
from fxterm.domain.orders import Quote
from fxterm.domain.pairs import Pair


class QuotedMarks:
    """Turns each request's best quotes into marks, for dates that no venue streams."""

    def __init__(self, *, requests: RfsRequests, market: Market, dates: ValueDates) -> None:
        self._requests = requests
        self._market = market
        self._dates = dates

    def at(self, moment: datetime) -> Iterator[tuple[Pair, list[Mark]]]:
        for rfs in self._requests.all():
            if not rfs.stale:
                yield rfs.request.instrument.pair, self._quoted(rfs, moment)

    def _quoted(self, rfs: Rfs, moment: datetime) -> list[Mark]:
        by_days: dict[int, list[Decimal]] = defaultdict(list)
        for side in (Side.SELL, Side.BUY):
            for quote in rfs.dealable(side)[:1]:
                for days, points in self._quoted_points(rfs, quote).items():
                    by_days[days].append(points)
        return [Mark(sides[0], sides[-1], moment, MarkSource.QUOTED, days) for days, sides in by_days.items()]

    def _quoted_points(self, rfs: Rfs, quote: Quote) -> dict[int, Decimal]:
        pair = rfs.request.instrument.pair
        spot_date = self._dates.spot(pair)
        near_days = ((quote.near.value_date or rfs.dates[0]) - spot_date).days
        near = Decimal(quote.near.price)
        spot = Decimal(quote.near.spot) if quote.near.spot else None
        if quote.far:
            far_days = ((quote.far.value_date or rfs.dates[1] or spot_date) - spot_date).days
            return swap_points(near_days, far_days, near, near + quote.price, spot)
        spot = spot or self._market.reference(Instrument(pair)).against(quote.base_side)
        return {near_days: near - spot} if spot and near_days > 0 else {}
