"""Every dialect, by the name that sessions.toml gives it."""

from pathlib import Path
from typing import Any

from fxterm.config import load
from fxterm.config.models import Config
from fxterm.venues.ctrader.dialect import CTrader
from fxterm.venues.dialect import Dialect
from fxterm.venues.forexster.dialect import Forexster
from fxterm.venues.fxaggregator.dialect import FxAggregator
from fxterm.venues.fxspotstream.dialect import FxSpotStream

DIALECTS: dict[str, type[Dialect]] = {
    "fxspotstream": FxSpotStream,
    "forexster": Forexster,
    "fxaggregator": FxAggregator,
    "ctrader": CTrader,
}
_MODELS = {name: dialect.settings_model for name, dialect in DIALECTS.items()}


def load_config(path: Path) -> Config:
    return load.load(path, _MODELS)


def build_config(table: dict[str, Any], path: Path = Path("sessions.toml")) -> Config:
    return load.build(table, _MODELS, path)
