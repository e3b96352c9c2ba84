"""What the trader types, chosen at random from what the blotter shows, and a record of what was meant by it."""

import math
import random
import re
import time
from dataclasses import dataclass, field
from decimal import Decimal

PIPS = {"EUR/USD": Decimal("0.0001"), "USD/JPY": Decimal("0.01")}
MIDS = {"EUR/USD": Decimal("1.0850"), "USD/JPY": Decimal("150.00")}  # the simulated market strays a few pips from these
LOT = 100_000
MOST_RESTING = 18
MOST_SYNTHETIC = 8
ON_ITS_WAY = 1  # seconds for which an order that left before a cancel may not have reached the proxy
_WORST = re.compile(r"(?:Max slippage [0-9.]+ pips \(|Worst price |deals no worse than |, limit )([0-9]+\.[0-9]+)")
_WITH_EXITS = "retries with exits"
_LIFETIMES = {
    "fss": ("", "", "expire=3s", "expire=12h", "expire=2027-11-03"),
    "fxr": ("", "survive=yes", "survive=yes", "survive=yes tif=day", "survive=yes expire=2027-11-05", "expire=3s"),
    "agg": ("", "", "expire=3s", "expire=12h", "expire=23h"),
    "ct": ("", "", "expire=3s", "expire=12h", "expire=2027-11-03"),
    "std": ("", "", "tif=day", "expire=3s", "expire=12h", "expire=2027-11-03"),
    "lmax": ("", "", "tif=day"),
    "fxcm": ("", "", "tif=day"),
    "cen": ("",),
    "pxm": ("",),
}


@dataclass(frozen=True)
class Amend:
    """A typed amendment that the desk did not refuse. `total` is None if it changed only the price."""

    at: float
    total: int | None


@dataclass
class Worked:
    """Of an order for which the desk sends others by itself. `worst` is the confirmation's, if there was one."""

    kind: str
    side: str
    worst: Decimal | None = None
    ended_at: float = math.inf  # no order may follow, because the desk has reported a cancel as done

    def end(self, at):
        self.ended_at = min(self.ended_at, at)


@dataclass
class Ticket:
    """One typed order. Its name marks every order that it gives rise to."""

    total: int
    in_term: bool = False
    amends: list = field(default_factory=list)
    worked: Worked | None = None
    changed_at: float = -math.inf  # when a cancel or an amendment was last typed for it
    is_forgotten: bool = False  # a restore has lost some of its history, so the desk cannot know its total


def worst_price(confirmation):
    return Decimal(_WORST.search(confirmation)[1])


def pair_of(order):
    return "{base}/{term}".format(**order["request"]["instrument"]["pair"])


def rests(order):
    if order.get("custody"):
        return False
    return order["state"] in ("working", "partial") and order["request"].get("tif") not in (None, "ioc", "fok")


class Trader:
    def __init__(self, type_line, journal, marks, fill_at_venue, venues, seed):
        self.tickets = {}
        self._marks = marks
        self._changeable = []
        self._type = type_line
        self._journal = journal
        self._fill_at_venue = fill_at_venue
        self._venues = venues
        self._random = random.Random(f"{seed} trader")

    def step(self):
        moves = {self.quote: 14, self.sweep: 2, self.rfs: 1, self.rest: 12, self.hold: 6, self.retry: 3}
        self._changeable = self._read_blotter()
        count = len(self._changeable)
        if count:
            moves |= {self.amend: 14, self.be_filled: 9, self.cancel: 2}
        if count > MOST_RESTING:
            moves = {self.cancel: 1, self.be_filled: 1}
        (move,) = self._random.choices(list(moves), list(moves.values()))
        move()

    def quote(self):
        pair = self._pair()
        venue = self._venue()
        amount = self._lots(1, 30)
        in_term = pair == "EUR/USD" and venue in ("fss", "fxr") and self._random.random() < 0.4
        line = f"{self._side()} {amount} {pair} quote {self._open(amount, venue, in_term)}"
        if in_term:
            line += " ccy=usd"
        self._type(line)

    def sweep(self):
        amount = self._lots(30, 90)
        self._type(f"{self._side()} {amount} {self._pair()} sweep {self._open(amount)}")

    def rfs(self):
        amount = self._lots(1, 30)
        tenor = self._random.choice(("1M", "SP/3M"))
        number = self._type(f"rfs {amount} {self._pair()} {tenor} {self._open(amount)}").get("done")
        if not number:
            return
        for _ in range(20):
            if "refused" not in self._type(f"deal {self._side()} R{number}"):
                return
        self._type(f"cancel R{number}")

    def rest(self, venue=None):
        venue = venue or self._venue()
        side = self._side()
        pair = self._pair()
        amount = self._lots(4, 40)
        lifetime = self._random.choice(_LIFETIMES[venue])
        self._type(f"{side} {amount} {pair} {self._price(pair, side)} {lifetime} {self._open(amount, venue)}")

    def hold(self):
        """Close to the market, so that most of them fire."""
        synthetic = [order for order in self._open_orders() if order.get("custody") and order["expects_children"]]
        for order in synthetic:
            schedule = order["custody"].get("schedule")
            if schedule and schedule.get("paused_at"):
                self._type(f"resume {order['id']}")
            elif schedule and self._random.random() < 0.1:
                self._type(f"pause {order['id']}")
        if len(synthetic) >= MOST_SYNTHETIC:
            self._cancel_synthetic(synthetic[0])
        pair = self._pair()
        side = self._side()
        pip = PIPS[pair] if side == "buy" else -PIPS[pair]
        last = self._journal.last_price(pair, side) or MIDS[pair]
        near = round(last + pip * self._random.randint(1, 3) / 10, 1 - PIPS[pair].adjusted())
        ways = {
            "stops": f"mkt stop={near} within=0.4p hold=yes",
            "trailing stops": "mkt trail=0.2p within=0.4p",
            "OCO pairs": f"{near - pip} oco={near} within=0.4p hold=yes",
            "TWAPs": f"twap over=4s slices=4 limit={near}",
        }
        kind = self._random.choice(list(ways))
        self._work(kind, side, self._lots(4, 60), f"{pair} {ways[kind]}")

    def _cancel_synthetic(self, order):
        ticket = self.tickets[self._marks.ticket_of(order)]
        answer = self._type(f"cancel {order['id']}")
        ticket.changed_at = time.monotonic()
        if "done" in answer and ticket.worked.kind != _WITH_EXITS:  # whose other orders go on
            ticket.worked.end(ticket.changed_at + ON_ITS_WAY)

    def retry(self):
        terms = f"{self._pair()} {self._random.choice(('quote', 'sweep'))} within=0.3p retry=2"
        if self._random.random() < 0.3:
            self._work(_WITH_EXITS, self._side(), self._lots(1, 30), f"{terms} tp=0.3p sl=1p")
        else:
            self._work("retries", self._side(), self._lots(1, 30), terms)

    def _work(self, kind, side, amount, terms):
        venue = self._venue() if self._random.random() < 0.6 else None
        worked = Worked(kind, side)
        answer = self._type(f"{side} {amount} {terms} {self._open(amount, venue, worked=worked)}")
        if answer.get("confirmation"):
            worked.worst = worst_price(answer["confirmation"])

    def amend(self):
        order = self._pick()
        request = order["request"]
        ticket = self.tickets[self._marks.ticket_of(order)]
        if ticket.is_forgotten:
            self._type(f"cancel {order['id']}")
            return
        lots = next((each.total for each in reversed(ticket.amends) if each.total), ticket.total) // LOT
        total = self._random.choice((None, None, self._lots(1 + lots // 2, lots), self._lots(lots + 1, lots + 10)))
        line = f"amend {order['id']}"
        if total:
            line += f" amount={total}"
        if not total or self._random.random() < 0.3:
            line += f" price={self._price(pair_of(order), request['side'])}"
        amend = Amend(time.monotonic(), total)
        ticket.changed_at = amend.at
        if "refused" not in self._type(line):
            ticket.amends.append(amend)
        self._perhaps_race(order)

    def cancel(self):
        order = self._pick()
        if self._random.random() < 0.1:
            self._type(f"cancel {self._pair()} venue={order['request']['venue']}")
        else:
            self._type(f"cancel {order['id']}")
        self._perhaps_race(order)

    def be_filled(self):
        self._fill(self._pick())

    def _perhaps_race(self, order):
        if self._random.random() < 0.15:
            self._fill(order)

    def _fill(self, order):
        amount = self._random.choice((None, LOT, 2 * LOT, 3 * LOT))
        self._fill_at_venue(order["request"]["venue"], order["cl_ord_id"], amount)

    def _read_blotter(self):
        """The resting orders, but for those that await an answer."""
        return [
            order
            for order in self._open_orders()
            if rests(order) and self._marks.ticket_of(order) in self.tickets
            if not order["cancelling"] and order.get("amendment", {}).get("unanswered", True)
        ]

    def _open_orders(self):
        return [order for order in self._journal.outstanding_orders() if pair_of(order) in PIPS]

    def _pick(self):
        """Mostly one of the newest, so that some orders change many times while others are left to rest."""
        orders = self._changeable
        if self._random.random() < 0.8:
            orders = orders[-4:]
        return self._random.choice(orders)

    def _open(self, total, venue=None, in_term=False, worked=None):
        _, marks = self.open_ticket(total, venue, in_term, worked)
        return marks

    def open_ticket(self, total, venue=None, in_term=False, worked=None):
        """Its name, and the words that mark an order with it."""
        name = f"T{len(self.tickets) + 1}"
        self.tickets[name] = Ticket(total, in_term, worked=worked)
        return name, self._marks.open(name, venue)

    def _price(self, pair, side):
        """Mostly behind the market, and sometimes through it."""
        pips = self._random.randint(-5, 40)
        if side == "buy":
            pips = -pips
        return MIDS[pair] + pips * PIPS[pair]

    def _lots(self, least, most):
        return self._random.randint(min(least, most), most) * LOT

    def _side(self):
        return self._random.choice(("buy", "sell"))

    def _pair(self):
        return self._random.choice(list(PIPS))

    def _venue(self):
        return self._random.choice(self._venues)
