"""Sampling each watched book about once a second."""

from collections import deque

from fxterm.desk.market.books import Market
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.market.price_history import PriceHistory
from fxterm.desk.market.rates import Rates
from fxterm.domain.clock import Clock
from fxterm.domain.consensus import TopOfBook
from fxterm.domain.instruments import Instrument

_PER_TICK = 10  # books sampled in a tick, so that a long watch list costs no more than a short one


class BookSampler:
    """Samples the watched books in turn, for the price history, the LP statistics and the conversion rates."""

    def __init__(
        self, *, market: Market, history: PriceHistory, presence: LpPresence, rates: Rates, clock: Clock
    ) -> None:
        self._market = market
        self._history = history
        self._presence = presence
        self._rates = rates
        self._clock = clock
        self._waiting: deque[Instrument] = deque()
        self._round_began = 0

    def tick(self, now: float) -> None:
        moment = self._clock.now()
        second = int(moment.timestamp())
        self._history.advance_to(moment)
        if not self._waiting and second != self._round_began:
            self._round_began = second
            self._waiting.extend(self._market.subscriptions.watched)
            self._history.keep_only(self._waiting)
            self._presence.keep_only(self._waiting)
            self._presence.infer_status(now)
        for _ in range(min(_PER_TICK, len(self._waiting))):
            self._sample(self._waiting.popleft(), second, now)

    def _sample(self, instrument: Instrument, second: int, now: float) -> None:
        live = [book for book in self._market.books(instrument) if not book.stale]
        self._presence.add(instrument, live, now)
        snapshot = self._market.snapshot(instrument)
        self._history.add(instrument, second, TopOfBook() if snapshot.is_old else snapshot.price)
        if instrument.is_spot:
            self._rates.remember(instrument.pair, snapshot)
