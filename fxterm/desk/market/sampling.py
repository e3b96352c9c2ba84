"""Sampling each watched book about once a second."""

from collections import deque

from fxterm.desk.market.books import Market
from fxterm.desk.market.lp_presence import LpPresence
from fxterm.desk.market.price_history import PriceHistory
from fxterm.desk.market.rates import Rates
from fxterm.domain.clock import Clock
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
        second = int(self._clock.now().timestamp())
        if not self._waiting and second != self._round_began:
            self._round_began = second
            self._waiting.extend(self._market.subscriptions.watched)
            self._history.keep_only(self._waiting)
            self._presence.keep_only(self._waiting)
            self._presence.infer_status(now)
        for _ in range(min(_PER_TICK, len(self._waiting))):
            instrument = self._waiting.popleft()
            books = self._market.books(instrument)
            live = [book for book in books if not book.stale]
            self._history.add(instrument, second, live)
            self._presence.add(instrument, live, now)
            if instrument.is_spot:
                self._rates.last_mid(instrument.pair)
