"""What each typed order promises, worked out from the typed line and the prices shown, and not from the desk."""

from dataclasses import dataclass, field
from decimal import Decimal

PIP = Decimal("0.0001")


@dataclass
class Child:
    """An order on the wire. Until it is answered, all of it may yet be dealt."""

    sent: dict
    filled: int = 0
    answered: bool = False

    @property
    def amount(self):
        return int(self.sent[38])

    @property
    def claim(self):
        return self.filled if self.answered else self.amount


@dataclass
class Promise:
    """One side of one typed line. `sign` is 1 to buy, and -1 to sell."""

    sign: int
    amount: int = 0
    limit: Decimal | None = None
    stop: Decimal | None = None
    within: Decimal = 5 * PIP
    trail: Decimal | None = None
    entry: "Promise | None" = None  # of exits
    is_twap: bool = False
    tries: int | None = None
    number: int = 0
    fired: bool = False
    paused: bool = False
    ended: bool = False
    children: list = field(default_factory=list)

    @property
    def total(self):
        if self.entry:
            return sum(child.filled for child in self.entry.children)
        return self.amount

    @property
    def claimed(self):
        return sum(child.claim for child in self.children)

    def see(self, top):
        """A live price, on the side that it deals on."""
        if self.stop is None or self.fired or not self.total:
            return
        if (top - self.stop) * self.sign >= 0:
            self.fired = True
        elif self.trail and (self.stop - top) * self.sign > self.trail:
            self.stop = top + self.trail * self.sign

    def judge(self, child):
        self.children.append(child)
        price = Decimal(child.sent[44])
        assert not (self.ended or self.paused), "it dealt after it was stopped"
        assert self.claimed <= self.total, "it could overfill"
        assert self.tries is None or len(self.children) <= self.tries, "it was retried too often"
        if self.limit is not None and (price - self.limit) * self.sign <= 0:
            return
        assert self.fired, "it dealt past its limit, or before its stop"
        assert (price - self.stop) * self.sign <= self.within, "it dealt past its worst price"
