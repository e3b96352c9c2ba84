"""The conversion of a QuickFIX file's sessions into the venues and roles of a sessions.toml."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import TypeAdapter, ValidationError
from tomlkit.items import Table

from fxterm.cli.quickfix_cfg.connection import connection_of
from fxterm.cli.quickfix_cfg.sessions import CfgSession, read_sessions
from fxterm.config.connection import Role
from fxterm.config.values import Encoding
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.venues.registry import DIALECTS, STANDARD, build_config, dialect_alone, dialect_named, profile_shown_by

_NAMING = ("SenderCompID", "TargetCompID", "SenderSubID", "TargetSubID", "SessionQualifier")
_PRICE_WORDS = {"str", "md", "mkt", "market", "marketdata", "quote", "quotes", "price", "prices", "stream", "data"}
_ORDER_WORDS = {"trd", "trade", "trading", "ord", "order", "orders", "om"}
_SUB_IDS = {"quote": Role.MARKET_DATA, "trade": Role.TRADING}  # at a venue that has only these two
_DROP_COPY_WORDS = {"dc", "drop", "dropcopy", "stp"}
_PRICE_COMP_ID = re.compile("LMXB[A-Z]M|Q[0-9]+", re.IGNORECASE)  # LMAX's, and PrimeXM's
_STANDARD_VERSIONS = ("FIX.4.2", "FIX.4.3", "FIX.4.4")
_LONGEST_NAME = 30


@dataclass
class _Venue:
    """The sessions that become one venue in sessions.toml."""

    name: str
    dialect: str
    profile: str | None
    sessions: dict[Role, CfgSession] = field(default_factory=dict)


def convert(path: Path, dialect: str | None, profile: str | None = None) -> tuple[str, list[str]]:
    """The new file's text, and what the trader must check in it."""
    if dialect:
        dialect_named(dialect)
    notes = ["risk.max_order is set to a cautious 1m. Choose your own limit."]
    venues: list[_Venue] = []
    for session in read_sessions(path, notes):
        shown = profile or (None if _named_dialects(session) else profile_shown_by(_names(session)))
        chosen = (dialect or (STANDARD if shown else _dialect(session))).lower()
        _place(session, chosen, shown if chosen == STANDARD else None, venues)
    tables = tomlkit.table(is_super_table=True)
    for venue in venues:
        tables[venue.name] = _venue_table(venue, path.absolute().parent)
        if venue.profile and not profile:
            notes.append(f"{venue.name} has the profile {venue.profile}. Read docs/venues/{venue.profile}.md first.")
        for role, session in venue.sessions.items():
            sender = session.get("SenderCompID")
            notes.append(f"{sender} became venues.{venue.name}.{role}. Check that this is its purpose.")
            notes += [f"  {note}" for note in session.close()]
    document = tomlkit.document()
    document.add(tomlkit.comment("Imported from a QuickFIX settings file. docs/configuration.md lists every key."))
    document["risk"] = {"max_order": "1m"}
    document["venues"] = tables
    build_config(document.unwrap(), path)
    return tomlkit.dumps(document), notes


def _place(session: CfgSession, dialect: str, profile: str | None, venues: list[_Venue]) -> None:
    """Add the session to the first venue of its dialect that still lacks its role, or to a new venue."""
    role = _role(session, dialect)
    alike = [venue for venue in venues if (venue.dialect, venue.profile) == (dialect, profile)]
    for venue in alike:
        if role not in venue.sessions:
            venue.sessions[role] = session
            return
    name = re.sub(r"[^\w-]", "-", Path(profile).stem.lower())[:_LONGEST_NAME] if profile else dialect
    if alike:
        name += str(len(alike) + 1)
    venues.append(_Venue(name, dialect, profile, {role: session}))


def _names(session: CfgSession) -> str:
    return f"{session.get('TargetCompID')} {session.get('DataDictionary')}".upper()


def _named_dialects(session: CfgSession) -> list[str]:
    names = _names(session)
    return [name for name, dialect in DIALECTS.items() if any(mark in names for mark in dialect.comp_id_hints)]


def _dialect(session: CfgSession) -> str:
    version = session.get("BeginString").upper()
    own = {name: kind for name, kind in DIALECTS.items() if name != STANDARD}
    fitting = [name for name, kind in own.items() if version in ("", kind.dictionary.begin_string)]
    named = _named_dialects(session)
    found = [name for name in named if name in fitting] or named or fitting
    if not found and version in _STANDARD_VERSIONS:
        return STANDARD
    if len(found) != 1:
        raise Refusal(
            f"{session.where}: its BeginString and TargetCompID do not show which venue it is for. "
            f"Add --dialect with one of: {', '.join(DIALECTS)}."
        )
    return found[0]


def _role(session: CfgSession, dialect: str) -> Role:
    """Guess the session's role. TargetSubID outranks a CompID, in which a broker's name can be any word."""
    target = session.get("TargetSubID").lower()
    if target in _SUB_IDS and len(DIALECTS[dialect].settings_model.roles) == len(_SUB_IDS):
        return _SUB_IDS[target]
    words = set(re.split("[^a-z]+", " ".join(session.get(name) for name in _NAMING).lower()))
    if words & _DROP_COPY_WORDS:
        return Role.DROP_COPY
    if dialect == STANDARD:  # its trading sessions too may reset at each logon
        is_marked = any(_PRICE_COMP_ID.fullmatch(session.get(name)) for name in _NAMING)
        return Role.MARKET_DATA if is_marked or (words & _PRICE_WORDS and not words & _ORDER_WORDS) else Role.TRADING
    prices = not words & _ORDER_WORDS and (words & _PRICE_WORDS or session.flag("ResetOnLogon"))
    if "rfs" in words:
        return Role.RFS_QUOTES if prices else Role.RFS_TRADING
    return Role.MARKET_DATA if prices else Role.TRADING


def _venue_table(venue: _Venue, folder: Path) -> Table:
    table = _table({"dialect": venue.dialect, "watch": ["EUR/USD"]})
    for key in ("account", "encoding"):
        value = _shared(venue, key)
        if value:
            table[key] = value
    spoken = dialect_alone("", venue.dialect, venue.profile, Clock()).dictionary.begin_string
    version = next(iter(venue.sessions.values())).get("BeginString").upper()
    if venue.dialect == STANDARD and version != spoken and version in _STANDARD_VERSIONS:
        spoken = version
        base = {"extends": venue.profile} if venue.profile else {}
        table["profile"] = _inline({**base, "version": version})
    elif venue.profile:
        table["profile"] = venue.profile
    for role, session in venue.sessions.items():
        if session.get("BeginString").upper() == spoken:
            session.take("BeginString")
        session.leave(["BeginString"], f"{venue.dialect} speaks only {spoken}, so the venue may refuse the logon.")
        table[role.value] = _table(connection_of(session, role, folder, f"{venue.name}_{role}_PASSWORD".upper()))
    return table


def _shared(venue: _Venue, name: str) -> str:
    """A setting that fxterm keeps for a whole venue. The sessions that carry orders decide it."""
    deciding = [venue.sessions[role] for role in (Role.TRADING, Role.RFS_TRADING) if role in venue.sessions]
    values = [session.get(name) for session in deciding or venue.sessions.values()]
    chosen = next(filter(None, values), "")
    reason = "fxterm has one for a whole venue, taken from the connection that carries its orders."
    if name == "encoding" and chosen and not _is_encoding(chosen):
        chosen = ""
        reason = "It is not an encoding that fxterm can use."
    for session in venue.sessions.values():
        if session.get(name) == chosen:
            session.take(name)
        elif session.get(name):
            session.leave([name], reason)
        else:
            session.note(f"The venue's {name} applies to this connection too, though the file gave it none.")
    return chosen


def _is_encoding(name: str) -> bool:
    try:
        TypeAdapter(Encoding).validate_python(name)
    except ValidationError:
        return False
    return True


def _table(values: dict[str, Any]) -> Table:
    """A table whose own tables are written on one line each, as the manual shows them."""
    table = tomlkit.table()
    for key, value in values.items():
        table[key] = _inline(value)
    return table


def _inline(value: Any) -> Any:
    if isinstance(value, dict):
        inline = tomlkit.inline_table()
        inline.update(value)
        return inline
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_inline(item) for item in value)
        return array
    return value
