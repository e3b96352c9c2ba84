"""A desk on a chosen day, whose venue, prices and fills the test sets."""

from datetime import UTC, datetime
from decimal import Decimal

from fxterm.domain.instruments import Instrument
from fxterm.domain.valuation import Trust
from tests.support.clock import DrivenClock
from tests.support.played import Played, bid, offer
from tests.support.rig import until

TUESDAY = datetime(2027, 3, 2, 14, tzinfo=UTC)  # spot is Thursday 4 March, and New York closes at 22:00 UTC


class Trader(Played):
    def __init__(self, folder, name="fxr", now=TUESDAY, risk=None, **keys):
        super().__init__(folder, name, risk, max_price_age=600, **keys)
        self.clock = DrivenClock(now)
        self._streams = {}

    @property
    def portfolio(self):
        return self.desk.api.portfolio

    def price(self, low, high=None, pair="EUR/USD", size=100_000_000, lasts=True, **fields):
        """Stream one bid and one offer, and wait until the book has them and, if they are to last, until they count."""
        entries = (bid(low, size, **fields), offer(high or low, size, **fields))
        if pair in self._streams:
            self.prices.send("W", self._streams[pair] + self.entries(*entries))
        else:
            self._streams[pair] = self.show(*entries, instrument=pair)
        self.tick()
        if lasts:
            self.let_prices_last()

    def let_prices_last(self):
        """A jump that only one LP shows counts after a second."""
        if self.inside.has_pending_jump():
            self.clock.advance(1)
        self.tick()  # in any case, since the second may have ended after the last sample of the marks

    def stream(self, pair="EUR/USD"):
        """The start of a message for that pair's stream."""
        return self._streams[pair]

    def orders_sent(self):
        """The amounts of all that the venue has had, once the desk has nothing more to do."""
        self.tick()
        self.trading.settle()
        return [int(message[38]) for message in self.trading.got("D")]

    def tick(self):
        self.inside.run_timers()

    def go_to(self, moment):
        self.clock.set(moment)
        self.tick()

    def stamp(self):
        return f"{self.clock.now():%Y%m%d-%H:%M:%S.%f}"[:-3]

    def dealt(self, text, **fields):
        """Place a limit order, and fill it whole at its price."""
        order, sent = self.send_limit(text)
        self.fill(sent, int(sent[38]), TransactTime=self.stamp(), **fields)
        self.wait(order, "filled")
        self.tick()
        return order, sent

    def fill_next(self, amount=None):
        """Fill the next order that comes, and return it."""
        sent = self.trading.take("D")
        fields = {} if amount is None else {"OrdStatus": "4"}
        self.fill(sent, amount or int(sent[38]), TransactTime=self.stamp(), **fields)
        return sent

    def open_positions(self):
        rows = self.portfolio.positions("USD")
        return [(row.position.account, row.position.value_date, row.position.base) for row in rows if row.position.base]

    def today(self):
        self.tick()
        total = self.portfolio.today().total
        assert total.trust < Trust.NOT_LIVE, total
        return round(total.value, 2)

    def rules(self, text):
        return [breach.rule for breach in self.prepare(text).plan.warnings]

    def wait_flat(self, pair="EUR/USD"):
        until(lambda: self.portfolio.net(Instrument.parse(pair).pair) == Decimal(0), self.said)
