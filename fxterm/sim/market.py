"""One model of every currency's value in USD, shared by all venues so that their prices and crosses agree."""

import math
import random
from datetime import date
from decimal import Decimal
from functools import lru_cache

from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.pairs import Pair
from fxterm.sim.errors import SimError
from fxterm.sim.store import Store
from fxterm.sim.wire import now

METALS = ("XAU", "XAG", "XPT", "XPD")

# In the order in which the market names them: the earlier currency of a pair is its base.
# Each has its rate against USD as usually quoted, its interest rate in percent, and how wide it trades.
_CURRENCIES = {
    "XAU": ("2650", "0.2", 5),
    "XAG": ("31", "0.5", 14),
    "XPT": ("960", "1.5", 24),
    "XPD": ("1010", "1.5", 40),
    "EUR": ("1.085", "2.5", 1),
    "GBP": ("1.27", "4.5", 1),
    "AUD": ("0.655", "4.1", 2),
    "NZD": ("0.595", "3.75", 3),
    "USD": ("1", "4.25", 0),
    "CAD": ("1.38", "3", 2),
    "CHF": ("0.88", "0.5", 2),
    "SGD": ("1.34", "2.75", 3),
    "NOK": ("10.9", "4.5", 7),
    "SEK": ("10.6", "2.5", 6),
    "DKK": ("6.875", "2.3", 2),
    "PLN": ("3.98", "5.5", 7),
    "CNH": ("7.24", "2", 3),
    "HKD": ("7.79", "4", 1),
    "ZAR": ("18.2", "7.5", 10),
    "MXN": ("19.8", "9.5", 7),
    "TRY": ("35", "42", 14),
    "CZK": ("23.2", "3.75", 8),
    "RUB": ("92", "18", 12),
    "HUF": ("372", "6.5", 9),
    "JPY": ("150", "0.5", 1),
}
_ORDER = list(_CURRENCIES)
_MAJORS = ("EUR", "GBP", "AUD", "NZD", "CAD", "CHF", "JPY")
_CROSSES = (
    "EUR/NOK EUR/SEK EUR/DKK EUR/PLN EUR/CZK EUR/HUF EUR/ZAR EUR/MXN EUR/TRY EUR/RUB "
    "GBP/NOK GBP/SEK NOK/SEK SGD/JPY XAU/EUR XAG/EUR"
)
_STEP = 0.7e-5  # the spread of one move, as a share of the price
_PULL = 0.9998  # draws each currency back to its start, so that a long run stays believable
_YEAR = Decimal(360)


def _listed() -> dict[str, Pair]:
    couples = [(each, "USD") for each in _ORDER if each != "USD"]
    couples += [(first, second) for index, first in enumerate(_MAJORS) for second in _MAJORS[index + 1 :]]
    names = ["/".join(sorted(couple, key=_ORDER.index)) for couple in couples] + _CROSSES.split()
    return {name: Pair.parse(name) for name in sorted(names)}


def tick(pair: Pair) -> Decimal:
    """The pair's smallest price step."""
    return Decimal(1).scaleb(-pair.decimals)


class Market:
    def __init__(self, store: Store, seed: int) -> None:
        self.pairs = _listed()  # by name, such as "EUR/USD"
        self._store = store
        self._moved = store.table("values")
        self._random = random.Random(seed)
        self._anchors = {
            name: Decimal(rate) if _ORDER.index(name) < _ORDER.index("USD") else 1 / Decimal(rate)
            for name, (rate, _, _) in _CURRENCIES.items()
        }
        self._anchors |= {name: Decimal(row["usd"]) for name, row in self._moved.items()}
        self._values = dict(self._anchors)
        self._drift = dict.fromkeys(self._anchors, 0.0)
        self._value_date = lru_cache(maxsize=4096)(Calendar().value_date)

    def step(self) -> None:
        dollar = self._random.gauss(0, _STEP * 0.6)
        for name, anchor in self._anchors.items():
            if name != "USD":
                move = dollar + self._random.gauss(0, _STEP * _CURRENCIES[name][2] ** 0.3)
                self._drift[name] = self._drift[name] * _PULL + move
                self._values[name] = anchor * Decimal(f"{math.exp(self._drift[name]):.9f}")

    def set_mid(self, pair: Pair, mid: Decimal) -> None:
        """Revalue the base currency, or the term currency if the base is USD. Its other pairs move with it."""
        if mid <= 0 or pair.base not in self._values or pair.term not in self._values:
            raise SimError(f"cannot set {pair.base}/{pair.term} to {mid}")
        name, value = (pair.term, 1 / mid) if pair.base == "USD" else (pair.base, mid * self._values[pair.term])
        self._anchors[name] = self._values[name] = value
        self._drift[name] = 0.0
        self._moved.put(name, {"usd": str(value)})
        self._store.commit()

    def mid(self, pair: Pair) -> Decimal:
        """The spot mid, to the pair's precision."""
        return (self._values[pair.base] / self._values[pair.term]).quantize(tick(pair))

    def half_spread(self, pair: Pair) -> Decimal:
        """How far the keenest LP quotes from the mid: a whole number of ticks, at least one (two in EUR/USD)."""
        width = _CURRENCIES[pair.base][2] + _CURRENCIES[pair.term][2]
        usual = self._anchors[pair.base] / self._anchors[pair.term]
        return max(tick(pair), (usual * width * Decimal("0.000018")).quantize(tick(pair)))

    def points(self, pair: Pair, value_date: date) -> Decimal:
        """Mid forward points in price units, from the two interest rates, one digit finer than spot."""
        years = (value_date - self.value_date(pair)).days / _YEAR
        base, term = (1 + Decimal(_CURRENCIES[name][1]) / 100 * years for name in (pair.base, pair.term))
        return (self.mid(pair) * (term / base - 1)).quantize(tick(pair) / 10) + 0

    def trade_date(self, pair: Pair) -> date:
        return trade_date(pair, now())

    def value_date(self, pair: Pair, tenor: str = "SP") -> date:
        """Today's value date for a tenor in the traders' spelling. Raises Refusal for a holiday or a past date."""
        return self._value_date(pair, tenor, self.trade_date(pair))
