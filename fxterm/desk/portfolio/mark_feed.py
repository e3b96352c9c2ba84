"""Getting the prices that mark the positions, whether or not the trader watches them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal

from fxterm.desk.market.books import Market, MarketSnapshot
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.book import Level, best_level
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.dates import trading_day
from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.marks import Mark, MarkSource
from fxterm.domain.pairs import Pair, against_dollar
from fxterm.domain.tenors import CURVE, SPOT
from fxterm.domain.valuation import USD

_SUBSCRIBE_EVERY = 1.0  # seconds


class MarkFeed:
    """Feeds the mark store.

    It subscribes to each position's spot rate, dollar rates and forward curve, and samples them.
    """

    def __init__(
        self,
        *,
        position_book: PositionBook,
        mark_store: MarkStore,
        market: Market,
        quoted: Callable[[datetime], Iterable[tuple[Pair, list[Mark]]]],
        dates: ValueDates,
        clock: Clock,
    ) -> None:
        """`quoted` gives the marks that requests for stream show at a moment."""
        self._position_book = position_book
        self._mark_store = mark_store
        self._market = market
        self._quoted = quoted
        self._dates = dates
        self._clock = clock
        self._subscribed_at = float("-inf")
        self._subscribed_for: object = None
        for pair, known in mark_store.now.by_pair.items():
            if known.spot and known.spot.source is MarkSource.STREAMED:
                market.remember(Instrument(pair), TopOfBook(known.spot.bid, known.spot.offer))

    def tick(self, now: float) -> None:
        if self._position_book.flows is not self._subscribed_for or now - self._subscribed_at >= _SUBSCRIBE_EVERY:
            self._subscribed_for = self._position_book.flows
            self._subscribed_at = now
            self._market.subscriptions.need("positions", self._needed())
        self.sample()

    def dealt(self, fill: Fill) -> None:
        """Pass a fill to the mark store.

        A pair with no live mark is sampled first, so that the fill is valued at once.
        """
        marks = self._mark_store.now
        spot = marks.of(fill.pair).spot
        if spot is None or not marks.is_live(spot):
            self.sample(fill.pair)
        self._mark_store.dealt(fill)

    def sample(self, *also: Pair) -> None:
        moment = self._clock.now()
        pairs = {*also, *(key.pair for key in self._position_book.flows)}
        seen = self._sample_streams(pairs, moment)
        for pair, marks in self._quoted(moment):
            seen[pair] += marks
        if trading_day(self._clock.now()) != trading_day(moment):
            return  # spot has moved on meanwhile, so these points are a day out, and would be the closing ones
        self._mark_store.sampled(moment, {pair: marks for pair, marks in seen.items() if marks})

    def _sample_streams(self, pairs: set[Pair], moment: datetime) -> dict[Pair, list[Mark]]:
        """The marks that the streams show now.

        Reading a busy book is costly, so a currency's crosses are read only while it has no dollar rate.
        """
        currencies = {ccy for pair in pairs for ccy in (pair.base, pair.term)} - {USD}
        seen: dict[Pair, list[Mark]] = defaultdict(list)
        crosses = []
        for instrument in self._market.subscriptions.slots if pairs else ():
            pair = instrument.pair
            converts = instrument.is_spot and not currencies.isdisjoint((pair.base, pair.term))
            if pair in pairs or (converts and USD in (pair.base, pair.term)):
                seen[pair] += self._streamed(instrument, moment)
            elif converts:
                crosses.append(instrument)
        for pair, marks in seen.items():
            if USD in (pair.base, pair.term) and any(not mark.days for mark in marks):
                currencies -= {pair.base, pair.term}
        for instrument in crosses:
            if not currencies.isdisjoint((instrument.pair.base, instrument.pair.term)):
                seen[instrument.pair] += self._streamed(instrument, moment)
        return seen

    def _needed(self) -> set[Instrument]:
        needed = set()
        farthest: dict[Pair, date] = {}
        for position in self._position_book.positions:
            pair = position.pair
            if position.base:
                needed.add(Instrument(pair))
            if position.base or position.term:
                needed.update(self._dollar_rates(pair.term))
            if position.base and USD not in (pair.base, pair.term):
                needed.update(self._dollar_rates(pair.base))
            if position.base and position.value_date:
                farthest[pair] = max(position.value_date, farthest.get(pair, date.min))
        for pair, day in farthest.items():
            needed.update(self._curve(pair, day))
        return needed

    def _dollar_rates(self, ccy: str) -> list[Instrument]:
        return [] if ccy == USD else [Instrument(against_dollar(ccy))]

    def _curve(self, pair: Pair, farthest: date) -> Iterator[Instrument]:
        """The instruments of the pair's forward curve, as far as the first streamed tenor beyond the position.

        They are swaps, or outrights where no venue streams the swap.
        """
        for tenor in CURVE:
            instrument = Instrument(pair, SPOT, tenor)
            yield instrument
            if self._market.subscriptions.is_refused(instrument):
                instrument = Instrument(pair, tenor)
                yield instrument
            if not self._market.subscriptions.is_refused(instrument) and self._last_date(instrument, tenor) >= farthest:
                return

    def _last_date(self, instrument: Instrument, tenor: str) -> date:
        """The tenor's value date.

        The venue's own date is preferred, since its calendar may end a tenor sooner than ours.
        """
        level = best_level(self._market.books(instrument), Side.SELL, live_only=False)
        stated = level and (level.far_date if instrument.is_swap else level.value_date)
        return stated or self._dates.of(Instrument(instrument.pair, tenor))[0]

    def _streamed(self, instrument: Instrument, moment: datetime) -> list[Mark]:
        snapshot = self._market.snapshot(instrument)
        bid, offer = snapshot.price
        if snapshot.is_old:
            return []
        if bid is None or offer is None:  # one side says nothing of the price that would close the other
            return []
        if instrument.is_spot:
            return [Mark(bid, offer, moment, MarkSource.STREAMED)]
        best_bid = best_level(snapshot.books, Side.SELL)
        best_offer = best_level(snapshot.books, Side.BUY)
        if best_bid is None or best_offer is None or (instrument.is_swap and instrument.tenor != SPOT):
            return []
        days = self._days(instrument, best_bid)
        low = bid if instrument.is_swap else self._points(snapshot, best_bid, Side.SELL)
        high = offer if instrument.is_swap else self._points(snapshot, best_offer, Side.BUY)
        if days <= 0 or low is None or high is None:
            return []
        return [Mark(low, high, moment, MarkSource.STREAMED, days)]

    def _days(self, instrument: Instrument, level: Level) -> int:
        try:
            near, far = self._dates.of(instrument)
        except Refusal:
            return 0
        day = (level.far_date or far) if instrument.is_swap else level.value_date
        return ((day or near) - self._dates.spot(instrument.pair)).days

    def _points(self, outright: MarketSnapshot, best: Level, side: Side) -> Decimal | None:
        """An outright's forward points over the same side of spot, so that the two add up to the outright's price."""
        price = outright.price.against(side)
        if best.spot and best.price == price:
            return best.price - Decimal(best.spot)
        spot = self._market.snapshot(Instrument(outright.books[0].instrument.pair))
        rate = spot.price.against(side)
        if price is None or rate is None or outright.is_pending != spot.is_pending:
            return None
        return price - rate
