"""Currency pairs and how their prices are conventionally written."""

import re
from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from fxterm.domain.errors import Refusal

METALS = frozenset({"XAU", "XAG", "XPT", "XPD"})
_SPELLING = re.compile(r"([A-Z]{3})[/\-_ ]?([A-Z]{3})")

# Rough units per US dollar, for currencies far from parity. Only the order of magnitude matters:
# it places the pip of a pair whose venue does not state one, and never values anything.
_PER_DOLLAR = {
    "JPY": 150, "HUF": 350, "ISK": 140, "KRW": 1300, "CLP": 900, "COP": 4000, "IDR": 16000, "NGN": 1500,
    "ARS": 1000, "KES": 130, "INR": 85, "RUB": 90, "PHP": 57, "THB": 34, "TWD": 32, "TRY": 35, "CZK": 23,
    "MXN": 18, "ZAR": 18, "SEK": 10, "NOK": 10, "HKD": 8, "DKK": 7, "CNH": 7, "CNY": 7, "BRL": 5, "PLN": 4,
    "RON": 4, "ILS": 4, "AED": 4, "SAR": 4, "XAU": 0.0004, "XPT": 0.001, "XPD": 0.001, "XAG": 0.03,
}  # fmt: skip
_MINOR_DIGITS = {"JPY": 0, "KRW": 0, "CLP": 0, "ISK": 0, "KWD": 3, "OMR": 3, "BHD": 3} | dict.fromkeys(METALS, 3)
KNOWN_CURRENCIES = frozenset({"USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD", *_PER_DOLLAR, *_MINOR_DIGITS})


@dataclass(frozen=True, slots=True, order=True)
class Pair:
    """Two currencies. A price is the amount of the term currency that buys one unit of the base."""

    base: str
    term: str

    @staticmethod
    def parse(text: str) -> "Pair":
        """Read EUR/USD, eurusd or eur-usd."""
        match = _SPELLING.fullmatch(text.strip().upper())
        if not match or match[1] == match[2]:
            raise Refusal(f"'{text[:20]}' is not a currency pair. Write it like EUR/USD or eurusd.")
        return Pair(match[1], match[2])

    def __str__(self) -> str:
        return f"{self.base}/{self.term}"

    def require_currency(self, ccy: str) -> None:
        if ccy not in (self.base, self.term):
            raise Refusal(f"ccy={ccy} is not a currency of {self}.")

    def other(self, ccy: str) -> str:
        return self.term if ccy == self.base else self.base

    @property
    def is_known(self) -> bool:
        """Whether both halves are currencies or metals that fxterm knows."""
        return self.base in KNOWN_CURRENCIES and self.term in KNOWN_CURRENCIES

    @property
    def is_of_currencies(self) -> bool:
        return self.is_known and self.base not in METALS

    @property
    def pip(self) -> Decimal:
        return Decimal(1).scaleb(-_pip_places(self.base, self.term))

    @property
    def nominal_rate(self) -> Decimal:
        """Ten thousand pips: a scale for distances where no rate is known."""
        return self.pip * 10_000

    @property
    def decimals(self) -> int:
        """Places in a price quoted to a tenth of a pip."""
        return _pip_places(self.base, self.term) + 1


@lru_cache(maxsize=4096)
def _pip_places(base: str, term: str) -> int:
    rate = _PER_DOLLAR.get(term, 1) / _PER_DOLLAR.get(base, 1)
    if base in METALS:
        return 1 if rate >= 500 else 3
    if term == "JPY":
        return 2 if rate >= 1 else 4
    if term in ("CZK", "THB") and rate >= 10:
        return 3 if term == "CZK" else 2
    if rate >= 100:
        return 2
    return 6 if rate < 0.02 else 4


@lru_cache(maxsize=256)
def minor_unit(ccy: str) -> Decimal:
    """The smallest amount of a currency that can be paid."""
    return Decimal(1).scaleb(-_MINOR_DIGITS.get(ccy, 2))


def against_dollar(ccy: str) -> Pair:
    """The currency's pair with the dollar, the way round that the market quotes it."""
    if ccy in METALS or ccy in ("EUR", "GBP", "AUD", "NZD"):
        return Pair(ccy, "USD")
    return Pair("USD", ccy)


def round_cash(amount: Decimal, ccy: str) -> Decimal:
    """Round to the currency's minor unit, as a settlement amount is."""
    return amount.quantize(minor_unit(ccy), ROUND_HALF_UP)
