"""Tenors, in the traders' spelling: SP, TOM, 1W, 3M, IMM1, T+3, 2027-03-17, 17mar27."""

import re
from datetime import date

from fxterm.domain.errors import Refusal
from fxterm.domain.typed_dates import parse_date, refuse_numbers_alone, year_first_date

SPOT = "SP"
COMMON = ("SP", "TOD", "TOM", "SN", "1W", "2W", "3W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y", "IMM1", "IMM2")
CURVE = ("1W", "2W", "1M", "2M", "3M", "6M", "9M", "1Y", "2Y")
ONE_DAY_SWAPS = {"O/N": ("TOD", "TOM"), "T/N": ("TOM", SPOT), "S/N": (SPOT, "SN")}
_ALIASES = {"SPOT": "SP", "TODAY": "TOD", "T+0": "TOD", "T+1": "TOM", "SW": "1W", "O": "TOD", "T": "TOM"}
_FIXED = re.compile(r"SP|TOD|TOM|SN|ON|TN|IMM[1-4]|T\+[2-5]")
_PERIOD = re.compile(r"([1-9][0-9]?)([WMY])")


def parse_tenor(text: str) -> str:
    """Return the one spelling of a tenor that the rest of the program uses."""
    word = text.strip().upper()
    word = _ALIASES.get(word, word)
    if _FIXED.fullmatch(word):
        return word
    if span := period(word):
        count, unit = span
        return f"{count // 12}Y" if unit == "M" and count % 12 == 0 else word
    if day := parse_date(text):
        return day.isoformat()
    raise Refusal(f"'{text[:20]}' is not a tenor. Use SP, TOD, TOM, SN, 1W, 3M, 1Y, IMM1 or a date such as 17mar27.")


def parse_legs(text: str) -> tuple[str, str | None]:
    """Read TENOR, or for a swap NEAR/FAR, O/N, T/N or S/N."""
    if legs := ONE_DAY_SWAPS.get(text.strip().upper()):
        return legs
    refuse_numbers_alone(text)
    near, slash, far = text.partition("/")
    if slash:
        return parse_tenor(near), parse_tenor(far)
    return parse_tenor(near), None


def period(tenor: str) -> tuple[int, str] | None:
    """3M is (3, "M")."""
    match = _PERIOD.fullmatch(tenor)
    return (int(match[1]), match[2]) if match else None


def broken_date(tenor: str) -> date | None:
    """The date, if a tenor from `parse_tenor` is one."""
    return year_first_date(tenor)
