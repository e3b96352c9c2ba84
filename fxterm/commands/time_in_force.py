"""Reading an order's time in force from tif= and expire=."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, time

from fxterm.commands.verb import ParsedLine
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import parse_duration
from fxterm.domain.orders import OrderRequest, Tif
from fxterm.domain.typed_dates import parse_date

_LONGEST_ELAPSED = 24 * 3600 - 1
_LAST_YEAR = 2199
_DATE_AND_TIME = re.compile("(.+)T([0-9]{2}:.+)", re.IGNORECASE)


def with_time_in_force(request: OrderRequest, line: ParsedLine, now: datetime) -> OrderRequest:
    """The request with the line's tif= and expire=. It is unchanged if the line has neither."""
    word = line.option("tif").lower()
    expire = line.option("expire")
    if not (word or expire):
        return request
    if word and word not in tuple(Tif):
        raise Refusal(f"tif= takes one of: {', '.join(Tif)}.")
    tif = Tif(word or Tif.GTD)
    needs_expiry = tif in (Tif.GTD, Tif.GTE)
    if expire and not needs_expiry:
        raise Refusal(f"expire= cannot go with tif={word}.")
    if needs_expiry and not expire:
        raise Refusal(f"tif={word} needs expire=, such as 90s or 15:30.")
    request = replace(request, tif=tif, expire_at=None, expire_on=None, expire_after=None)
    if expire:
        return _expiring(request, expire, now)
    return request


def _expiring(request: OrderRequest, text: str, now: datetime) -> OrderRequest:
    seconds = parse_duration(text)
    if seconds is not None:
        if not 0 < seconds <= _LONGEST_ELAPSED:
            raise Refusal("An elapsed expiry is from 1s to just under 24h. Give a date for a longer one.")
        return replace(request, tif=Tif.GTE, expire_after=seconds)
    request = replace(request, tif=Tif.GTD)
    day = parse_date(text)
    if day and day.year <= _LAST_YEAR:
        return replace(request, expire_on=day)
    with suppress(ValueError):
        if re.fullmatch("[0-9]{2}:[0-9]{2}(:[0-9]{2})?", text):
            return replace(request, expire_at=datetime.combine(now, time.fromisoformat(text), UTC))
        moment = _with_year_first(text)
        if re.match("2[01][0-9]{2}-", moment):
            return replace(request, expire_at=_in_utc(datetime.fromisoformat(moment.upper())))
    raise Refusal(f"'{text[:30]}' is not an expiry. Write 90s, 15:30 (UTC), 17mar27 or 2027-03-17T15:30.")


def _with_year_first(text: str) -> str:
    """17mar27T15:30 as 2027-03-17T15:30. Any other text is unchanged."""
    match = _DATE_AND_TIME.fullmatch(text)
    if match and (day := parse_date(match[1])):
        return f"{day}T{match[2]}"
    return text


def _in_utc(moment: datetime) -> datetime:
    if moment.tzinfo is None:
        return moment.replace(tzinfo=UTC)
    return moment.astimezone(UTC)
