"""Dates as traders type them: 2027-01-15, 15jan27, 15Jan2027 or 15-jan-27."""

import re
from datetime import date

from fxterm.domain.errors import Refusal

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = "|".join(_MONTHS)
_YEAR_FIRST = re.compile(r"([0-9]{4})-?([0-9]{2})-?([0-9]{2})")
_NAMED_MONTH = re.compile(rf"([0-9]{{1,2}})-?({_MONTH})-?([0-9]{{2}}|[0-9]{{4}})")
_PART_MISSING = re.compile(rf"[0-9]{{1,2}}-?({_MONTH})|({_MONTH})-?[0-9]{{1,4}}")
_NUMBERS_ALONE = re.compile(r"[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4}")
_CENTURY = 2000


def parse_date(text: str) -> date | None:
    """The date that was typed, or None if the text is no date. One that could be read two ways is refused."""
    word = text.strip().lower()
    if match := _NAMED_MONTH.fullmatch(word):
        day, month, digits = match.groups()
        year = int(digits)
        if len(digits) == 2:
            year += _CENTURY
        return _on_calendar(text, year, _MONTHS.index(month) + 1, int(day))
    if _PART_MISSING.fullmatch(word):
        raise Refusal(f"'{text}' is not a whole date. Give the day, the month and the year, as in 15jan27.")
    refuse_numbers_alone(word)
    return year_first_date(word)


def year_first_date(text: str) -> date | None:
    """The date in 2027-01-15 or 20270115, or None for any other text."""
    match = _YEAR_FIRST.fullmatch(text)
    if not match:
        return None
    return _on_calendar(text, int(match[1]), int(match[2]), int(match[3]))


def refuse_numbers_alone(text: str) -> None:
    """Refuse text that starts with a date such as 01/02/27, which is February in London and January in New York."""
    if match := _NUMBERS_ALONE.match(text):
        raise Refusal(
            f"'{match[0]}' is ambiguous as a date: the day or the month could come first. Write 15jan27 or 2027-01-15."
        )


def _on_calendar(text: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise Refusal(f"{text} is not a date on the calendar.") from None
