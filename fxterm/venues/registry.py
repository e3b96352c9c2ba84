"""Every dialect, by the name that sessions.toml gives it."""

import re
from pathlib import Path
from typing import Any

from fxterm.config import load
from fxterm.config.models import Config
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal, suggest
from fxterm.venues.ctrader.dialect import CTrader
from fxterm.venues.dialect import Dialect
from fxterm.venues.forexster.dialect import Forexster
from fxterm.venues.fxaggregator.dialect import FxAggregator
from fxterm.venues.fxspotstream.dialect import FxSpotStream
from fxterm.venues.setup_wizard import SetupWizard
from fxterm.venues.standard.dialect import Standard
from fxterm.venues.standard.features.profile_files import SHIPPED
from fxterm.venues.standard.features.questions import ProfileQuestions

STANDARD = "standard"  # the dialect that takes a profile
DIALECTS: dict[str, type[Dialect]] = {
    "fxspotstream": FxSpotStream,
    "forexster": Forexster,
    "fxaggregator": FxAggregator,
    "ctrader": CTrader,
    STANDARD: Standard,
}
PROFILES = tuple(SHIPPED)
_MODELS = {name: dialect.settings_model for name, dialect in DIALECTS.items()}


def load_config(path: Path) -> Config:
    return load.load(path, _MODELS)


def build_config(table: dict[str, Any], path: Path = Path("sessions.toml")) -> Config:
    return load.build(table, _MODELS, path)


def dialect_named(name: str) -> type[Dialect]:
    if name.lower() not in DIALECTS:
        hint = " It is a profile." if name.lower() in SHIPPED else suggest(name, DIALECTS)
        raise Refusal(f"'{name}' is not a dialect.{hint} Use one of: {', '.join(DIALECTS)}.")
    return DIALECTS[name.lower()]


def dialect_alone(venue: str, dialect: str | None, profile: str | None, clock: Clock) -> Dialect:
    """A dialect with no config, to read a log with. An unnamed venue takes its profile's name, or its dialect's."""
    name = (dialect or STANDARD).lower()
    kind = dialect_named(name)
    if profile and name != STANDARD:
        raise Refusal(f"A profile goes only with the {STANDARD} dialect.")
    keys = {"dialect": name, "profile": profile} if profile else {"dialect": name}
    return kind(venue or Path(profile or name).stem.lower(), load.validated(kind.settings_model, keys, ""), clock)


def profile_shown_by(comp_ids: str) -> str | None:
    """The shipped profile whose venue has such comp ids, if there is one."""
    return next((name for name, pattern in SHIPPED.items() if re.search(pattern, comp_ids.upper())), None)


def questions_for(profile: str) -> SetupWizard:
    """The questions for a venue whose profile has been chosen."""
    return ProfileQuestions(profile)
