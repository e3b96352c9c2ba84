"""Amounts, prices and durations as traders type and read them. All of it is exact."""

import re
from decimal import Decimal

from fxterm.domain.errors import Refusal

ZERO = Decimal(0)
MAX_AMOUNT = Decimal(10**13)
_MILLION = dict.fromkeys(("m", "mm", "mio"), 10**6)
_BILLION = dict.fromkeys(("b", "bn", "yard", "yards"), 10**9)
_SCALES = {"": 1, "k": 10**3, **_MILLION, **_BILLION}
_AMOUNT = re.compile(r"([0-9][0-9,_]{0,24}(?:\.[0-9]{1,12})?|\.[0-9]{1,12}) ?(k|m|mm|mio|b|bn|yards?)?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_PRICE = re.compile(r"[+-]?([0-9]{1,9}(\.[0-9]{1,10})?|\.[0-9]{1,10})")
_DURATION = re.compile(r"(?:([0-9]{1,4})h)?(?:([0-9]{1,5})m)?(?:([0-9]{1,6})s)?")


def parse_amount(text: str) -> Decimal:
    """Read 250k, 2.5M or 1,000,000."""
    match = _AMOUNT.fullmatch(text.strip().lower())
    if not match:
        raise Refusal(f"'{text[:24]}' is not an amount. Write it like 250k, 2.5m or 1,000,000.")
    digits = match[1].replace("_", "")
    suffix = match[2] or ""
    # Half the world writes one and a half million as 1,500m, so a comma before a suffix is never guessed at.
    if "," in digits and (suffix or not _GROUPED.fullmatch(digits)):
        raise Refusal(f"'{text}' is ambiguous: a comma may only group thousands in a full amount. Write 1.5m or 1500k.")
    amount = Decimal(digits.replace(",", "")) * _SCALES[suffix]
    if not ZERO < amount <= MAX_AMOUNT:
        raise Refusal(f"An amount must be above zero and at most {short(MAX_AMOUNT)}; '{text}' is not.")
    if amount != round(amount, 3):
        raise Refusal(f"'{text}' has more decimal places than any currency.")
    return tidy(amount)


def parse_price(text: str, *, signed: bool = False) -> Decimal:
    """Read a price. Swap points are signed: they may be zero or negative."""
    word = text.strip()
    if "," in word and any(char.isdigit() for char in word):
        raise Refusal(
            f"'{word[:24]}' is ambiguous as a price: the comma could be a decimal mark or group thousands. "
            f"Write {word[:24].replace(',', '.')} or {word[:24].replace(',', '')}."
        )
    if not _PRICE.fullmatch(word):
        raise Refusal(f"'{word[:24]}' is not a price. Write it like 1.08525.")
    price = Decimal(word)
    if price <= 0 and not signed:
        raise Refusal(f"A price must be above zero; {word} is not.")
    return price


def parse_duration(text: str) -> int | None:
    """Seconds in 90s, 5m or 1h30m; None if the text is no duration."""
    match = _DURATION.fullmatch(text.lower())
    if not text or not match:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return hours * 3600 + minutes * 60 + seconds


def plain(value: Decimal) -> str:
    """The digits as they are, never in exponent form."""
    return f"{value:f}"


def tidy(value: Decimal) -> Decimal:
    """The same number without trailing zeros after the point."""
    return Decimal(plain(value.normalize()))


def grouped(value: Decimal) -> str:
    """1,085,250 or 921,658.99."""
    value = tidy(value)
    return f"{value:,.2f}" if value.as_tuple().exponent == -1 else f"{value:,f}"


def short(value: Decimal) -> str:
    """2.5m or 750k, where that loses nothing; otherwise in full."""
    for suffix in "bmk":
        scaled = value / _SCALES[suffix]
        if abs(scaled) >= 1 and scaled == round(scaled, 3):
            return plain(scaled.normalize()) + suffix
    return grouped(value)


def brief(value: Decimal) -> str:
    """A size in at most six characters, cut and never rounded up."""
    suffix = next((suffix for suffix in "bmk" if abs(value) >= _SCALES[suffix]), "")
    whole, _, fraction = plain(value / _SCALES[suffix]).partition(".")
    places = max(0, 3 - len(whole))
    fraction = fraction[:places].rstrip("0")
    return f"{whole}.{fraction}".rstrip(".") + suffix


def padded(price: Decimal, decimals: int) -> str:
    """A price with at least that many places. Extra places are kept: a price is never rounded for show."""
    whole, _, fraction = f"{price:f}".partition(".")
    fraction = fraction.rstrip("0").ljust(decimals, "0")
    return f"{whole}.{fraction}" if fraction else whole
