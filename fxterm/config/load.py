"""From sessions.toml to a Config, or to errors that name the file, the key and the fix."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from fxterm.config.connection import Role
from fxterm.config.models import ANY_VENUE, Config, GeneralConfig, VenueConfig
from fxterm.config.textfile import read_toml
from fxterm.config.values import Table, fold_keys, lower
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.text import harmless

T = TypeVar("T", bound=Table)
_EXAMPLES = {
    "risk": '[risk] with max_order = "25m"', "max_order": 'max_order = "25m"', "host": 'host = "127.0.0.1"',
    "port": "port = 9100", "zone": 'zone = "America/New_York"',
}  # fmt: skip
_SHAPES = {
    "tuple_type": 'This must be a list in brackets, such as ["EUR/USD"].',
    "model_type": "This must be a table, with its name in [brackets] and its keys below.",
    "dict_type": "This must be a table, with its name in [brackets] and its keys below.",
}


def load(path: Path, dialects: Mapping[str, type[VenueConfig]]) -> Config:
    with suppress(OSError):  # reading the file gives the cause
        if not path.exists():
            raise Refusal(f"{path}: there is no such file. 'fxterm init' writes one, and 'fxterm demo' needs none.")
    return build(read_toml(path), dialects, path)


def build(table: dict[str, Any], dialects: Mapping[str, type[VenueConfig]], path: Path) -> Config:
    problems: list[str] = []
    folder = path.absolute().parent
    general = _validate(GeneralConfig, table, "", folder, problems)
    venues: dict[str, VenueConfig] = {}
    if general and not general.venues:
        problems.append('venues: No venue is set up. Add a table such as [venues.fss] with dialect = "fxspotstream".')
    tables = general.venues if general else {}
    for given, settings in tables.items():
        name = given.lower()
        try:
            if name in venues:
                raise Refusal("This venue is given twice, in different letter case. Keep one.")
            model = _model_for(name, settings, dialects)
        except Refusal as refusal:
            problems.append(f"venues.{given}: {refusal}")
            continue
        if venue := _validate(model, settings, f"venues.{name}", folder, problems):
            venues[name] = _with_margin_account(name, venue)
    problems += _shared_sessions(venues)
    problems += _shared_accounts(venues)
    usual = general.ui.default_venue if general else None
    if usual and usual not in (ANY_VENUE, *map(str.lower, tables)):
        problems.append(f"ui.default_venue: There is no venue '{usual}'.{suggest(usual, venues)}")
    if problems or not general:
        raise Refusal("\n".join(harmless(f"{path}: {problem}", 1000) for problem in problems[:20]))
    return Config(general.risk, general.ui, general.on_hangup, general.holidays, venues, general.on_alarm)


def validated(model: type[T], data: object, place: str) -> T:
    """A table from another file than sessions.toml, checked as strictly. A refusal starts with `place`."""
    problems: list[str] = []
    table = _validate(model, data, "", Path.cwd(), problems)
    if table is None:
        raise Refusal(place + " ".join(problems[:5]))
    return table


def _with_margin_account(name: str, venue: VenueConfig) -> VenueConfig:
    """A margin account is kept apart from every other by its name, so one that has none takes its venue's."""
    return venue.model_copy(update={"account": name}) if venue.rolls and not venue.account else venue


def _model_for(name: str, settings: dict[str, Any], dialects: Mapping[str, type[VenueConfig]]) -> type[VenueConfig]:
    if not re.fullmatch(r"\w[\w-]{0,31}", name) or name == "all":
        raise Refusal("A venue's name is up to 32 letters, digits, - and _, and cannot be 'all'.")
    dialect = str(lower(fold_keys(settings).get("dialect", "")))
    if dialect not in dialects:
        problem = f"'{dialect}' is not a dialect.{suggest(dialect, dialects)}" if dialect else "dialect is missing."
        raise Refusal(f"{problem} Set dialect to one of: {', '.join(dialects)}.")
    return dialects[dialect]


def _validate(model: type[T], data: object, prefix: str, folder: Path, problems: list[str]) -> T | None:
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as failure:
        for error in failure.errors():
            parts = [str(part) for part in (prefix, *error["loc"]) if part not in ("", "[key]")]
            if error["type"] == "missing":
                example = _EXAMPLES.get(parts[-1], f'{parts[-1]} = "…"')
                message = f"This is required. Add {example}."
            elif error["type"] == "value_error":
                message = error["msg"].removeprefix("Value error, ")
            else:
                message = _SHAPES.get(error["type"], error["msg"].replace("Input should", "This must") + ".")
            problems.append(f"{'.'.join(parts)}: {message}" if parts else message)
        return None


def _shared_sessions(venues: Mapping[str, VenueConfig]) -> list[str]:
    seen: dict[tuple[object, ...], str] = {}
    problems = []
    for name, venue in venues.items():
        for role, connection in venue.connections.items():
            key = f"venues.{name}.{role}"
            if role is Role.MARKET_DATA and venue.has_one_connection:
                continue
            first = seen.setdefault(connection.identity, key)
            if first != key:
                problems.append(f"{key}: This is the same FIX session as {first}. Each needs its own sender_comp_id.")
    return problems


def _shared_accounts(venues: Mapping[str, VenueConfig]) -> list[str]:
    """Find margin accounts that two venues share. Such an account's positions are reconciled with one venue's."""
    return [
        f"venues.{name}.account: {other} has the same account. Give one of them another name with account."
        for name, venue in venues.items()
        for other, theirs in venues.items()
        if venue.rolls and venue.account and other != name and theirs.account == venue.account
    ]
