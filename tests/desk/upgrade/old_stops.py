"""What journals/version-2-stops.sqlite3 holds. Release 27b0f9f wrote it, through `Market`, and then crashed.

The venues `a` and `fxr` deal in the account A, and `b` in B. Every price was as in START, with a spread of one pip.

#1   buy 2m eurusd quote venue=a tp=50p sl=30p       filled; #2 and #3 are its exits
#4   buy 1.25m gbpusd quote ccy=usd venue=a sl=30p filled, so short 1m GBP; #5 is its exit
#6   buy 1m usdjpy quote venue=b                     filled
#7   sell 1m usdjpy mkt stop=149.50 hold=yes         in no account
#8   sell 1m audusd mkt trail=20p venue=a            the bid has been as high as 0.6520
#9   sell 1m usdcad 1.3550 oco=1.3450 venue=a        and #10, its stop
#11  buy 3m usdchf twap over=3m slices=3 limit=0.9100 venue=a     #12, its first slice, filled
#13  buy 2m nzdusd 0.6001 venue=fxr tp=50p sl=30p    filled; Forexster made #14 and #15
#16  buy 1m eurgbp mkt stop=0.8550 sl=20p venue=a    #17 is its exit
"""

from datetime import UTC, datetime
from decimal import Decimal

from tests.simulation.stepped import SteppedClock
from tests.simulation.terminal import Terminal

WRITTEN_AT = datetime(2027, 3, 2, 14, tzinfo=UTC)
START = {
    "EUR/USD": "1.1000",
    "GBP/USD": "1.2500",
    "USD/JPY": "150.00",
    "AUD/USD": "0.6500",
    "USD/CAD": "1.3500",
    "USD/CHF": "0.9000",
    "NZD/USD": "0.6000",
    "EUR/GBP": "0.8500",
}


_BUSY_TICKS = 8
_TICKS_BETWEEN_PRICES = 40
_ROLES = ("market_data", "trading")
_ACCOUNTS = {"a": "A", "b": "B", "fxr": "A"}


def _venue(name, account):
    connection = {"host": "127.0.0.1", "port": 1, "target_comp_id": "VENUE"}
    table = {role: connection | {"sender_comp_id": f"{name}.{role}"} for role in _ROLES}
    table |= {"dialect": "forexster" if name == "fxr" else "fxspotstream", "watch": list(START)}
    return table | {"account": account} if account else table


class Market:
    """A desk whose venues all show the same prices. The two FXSpotStreams fill each order at its limit."""

    def __init__(self, folder, now, moved=(), accounts=_ACCOUNTS):
        self._clock = SteppedClock(now)
        self._bids = {pair: Decimal(bid) for pair, bid in (START | dict(moved)).items()}
        self._streams = {}
        self._unanswered = []
        self.sent = []
        self.books_to = None  # the account that the venues give to an order that names none
        venues = {name: _venue(name, account) for name, account in accounts.items()}
        self.desk = Terminal({"risk": {"max_order": "25m"}, "venues": venues}, folder, self._clock, self._take)
        self.desk.start()
        for venue in venues:
            for role in _ROLES:
                self.desk.log_on(venue, role)
        self.wait(1)

    def move(self, pair, bid):
        self._bids[pair] = Decimal(bid)
        self.wait(2)

    def type(self, line):
        outcome = self.desk.type(line)
        assert not outcome.refusal, outcome.refusal
        self.wait(0.5)

    def wait(self, seconds):
        """Prices come with each of the first ticks, and then often enough that none grows old."""
        for tick in range(round(seconds * 4)):
            self._fill()
            self._clock.advance(0.25)
            if tick < _BUSY_TICKS or tick % _TICKS_BETWEEN_PRICES == 0:
                self._publish()
            self.desk.tick()

    def _take(self, venue, role, kind, pairs):
        fields = dict(pairs)
        if kind == "V":
            self._streams[venue, fields[262]] = fields[55]
        elif kind in "DFG":
            self.sent.append((venue, kind, fields))
            if kind == "D" and venue != "fxr":
                self._unanswered.append((venue, fields))

    def _publish(self):
        for (venue, stream), pair in list(self._streams.items()):
            bid = self._bids[pair]
            offer = bid + Decimal("0.01" if "JPY" in pair else "0.0001")
            entries = [
                field
                for side, price in enumerate((bid, offer))
                for field in ((269, side), (278, side), (280, side), (270, price), (271, 9_000_000), (282, venue))
            ]
            self.desk.receive(venue, "market_data", "W", [(262, stream), (55, pair), (268, 2), *entries])

    def _fill(self):
        while self._unanswered:
            venue, order = self._unanswered.pop(0)
            echoed = [(tag, order.get(tag)) for tag in (11, 55, 54, 15, 38)] + [(1, order.get(1, self.books_to))]
            trade = [(37, order[11]), (17, order[11]), (32, order[38]), (31, order[44]), (14, order[38])]
            self.desk.receive(venue, "trading", "8", [*echoed, (150, 2), (39, 2), *trade])
