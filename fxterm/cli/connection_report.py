"""`check --connect --report`: what fxterm understood of each venue, in words that are safe to publish."""

import platform
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fxterm.build import build_version
from fxterm.config.connection import Role
from fxterm.config.models import Config, VenueConfig
from fxterm.desk.api import DeskApi
from fxterm.desk.views import VenueView
from fxterm.domain.book import WAITING_FOR_PRICES, WAITING_FOR_SYMBOLS, Book
from fxterm.domain.text import harmless
from fxterm.fix.log import read_log
from fxterm.venues.survey import Findings, Survey

_NAMED = 12
_HIDDEN = "***"
_WHY_WAITING = {
    WAITING_FOR_SYMBOLS: "the security list never came, and without its symbol they cannot be asked for",
    WAITING_FOR_PRICES: "they were asked for, and neither prices for that request nor a refusal came",
}
# A number long enough to be an account's, though not a price's decimals; a path; or an address.
_IDENTIFYING = re.compile(
    r"(?<![0-9]\.)(?<![0-9])[0-9]{5,}|(?<![\w/])[~/][^\s:]*/[^\s:]*|[0-9]+(?:\.[0-9]+){3}|\S+@\S+"
)


class DeskSnapshot:
    """The desk's venues and books, copied just before it stops."""

    def __init__(self, api: DeskApi) -> None:
        self.venues = api.health.venues()
        self.books = [book for each in api.market.watched() for book in api.market.books(each)]


class _Redactor:
    """The filter that hides identifying details in text.

    Text from a venue, or about a connection, may quote anything that we sent or that is in the config.
    """

    def __init__(self, secrets: Iterable[str]) -> None:
        longest_first = sorted(filter(None, set(secrets)), key=len, reverse=True)
        patterns = [re.escape(each) if len(each) > 3 else rf"\b{re.escape(each)}\b" for each in longest_first]
        self._secrets = re.compile("|".join(patterns) or "(?!)", re.IGNORECASE)

    def __call__(self, text: str) -> str:
        return _IDENTIFYING.sub(_HIDDEN, self._secrets.sub(_HIDDEN, harmless(text, 2000)))


def report(config: Config, snapshot: DeskSnapshot, state_dir: Path, since: str) -> Iterator[str]:
    """The lines to print. `since` is the time, as the FIX log writes it, at which the desk started."""
    surveys = {venue.name: Survey(venue.name, config.venues[venue.name]) for venue in snapshot.venues}
    for entry in read_log(state_dir):
        if entry.time >= since and entry.venue in surveys:
            surveys[entry.venue].add(entry)
    secrets = [each for survey in surveys.values() for each in survey.findings.identities]
    redact = _Redactor([*secrets, *(each for name, venue in config.venues.items() for each in _private(name, venue))])
    yield f"fxterm {build_version()}, Python {platform.python_version()}, {platform.system()}. No order was sent."
    for number, venue in enumerate(snapshot.venues, 1):
        settings = config.venues[venue.name]
        findings = surveys[venue.name].findings
        books = [book for book in snapshot.books if book.venue == venue.name]
        yield ""
        yield f"Venue {number}: {settings.dialect}"
        yield from _connections(venue, settings, redact)
        yield from (f"  It is suspended: {redact(reason)}" for reason in venue.suspensions)
        yield from _section("Understood", _understood(findings, books))
        yield from _section("Not understood", _not_understood(findings, books, redact))


def _private(name: str, venue: VenueConfig) -> Iterator[str]:
    yield from (name, venue.account or "")
    for connection in venue.connections.values():
        yield from (
            connection.sender_comp_id,
            connection.target_comp_id,
            connection.username or "",
            connection.server_name or "",
        )
        yield from (connection.sender_sub_id or "", connection.password_env or "")
        yield from (address.host for address in connection.addresses)
        yield from (
            str(path)
            for path in (connection.password_file, connection.ca_file, connection.cert_file, connection.key_file)
            if path
        )


def _connections(venue: VenueView, settings: VenueConfig, redact: _Redactor) -> Iterator[str]:
    for connection in venue.connections:
        way = "TLS" if settings.connections[connection.role].tls else "plain text"
        state = (
            redact(connection.obstacle)
            if connection.obstacle
            else f"logged on, clock {connection.skew:+.1f} s from ours"
        )
        yield f"  {connection.role.label}, {way}: {state}"
    if Role.MARKET_DATA not in settings.connections:
        yield "  There is no price connection, so no prices were asked for."


def _section(title: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"  {title}"
    yield from [f"    {line}" for line in lines] or ["    Nothing."]


def _understood(findings: Findings, books: Sequence[Book]) -> Iterator[str]:
    if findings.securities:
        yield f"{len(findings.securities)} securities: {_some(findings.securities)}"
    for book in books:
        if not book.stale:
            best = " / ".join(side[0].text if side else "none" for side in (book.bids, book.offers))
            yield f"{book.instrument}: {len(book.bids)} bids and {len(book.offers)} offers, best {best}"
    if findings.received:
        yield "Messages: " + ", ".join(f"{count} {name}" for name, count in sorted(findings.received.items()))


def _not_understood(findings: Findings, books: Sequence[Book], redact: _Redactor) -> Iterator[str]:
    if findings.passed_over:
        yield f"{len(findings.passed_over)} securities are not known pairs: {redact(_some(findings.passed_over))}"
    if findings.unnamed:
        yield f"{findings.unnamed} entries of the security lists could not be read"
    for book in books:
        if book.stale:
            yield f"{book.instrument} has no live prices: {_WHY_WAITING.get(book.stale) or redact(book.stale)}"
        elif not (book.bids or book.offers):
            yield f"{book.instrument} has an empty book: the market may be shut, or every size may be 0"
    for name, tags in sorted(findings.unknown_tags.items()):
        if tags:
            yield f"{name} has tags that are not read: {', '.join(map(str, sorted(tags)))}"
    for text, count in findings.problems.most_common(_NAMED):
        yield redact(text) + (f" ({count} times)" if count > 1 else "")


def _some(names: set[str]) -> str:
    more = f", and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    return ", ".join(sorted(names)[:_NAMED]) + more
