"""Forexster's own keys in sessions.toml."""

from typing import Literal

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig


class Settings(VenueConfig):
    """A [venues.NAME] table whose dialect is forexster."""

    roles = (Role.MARKET_DATA, Role.TRADING, Role.DROP_COPY)

    incremental: bool = True
    aggregate: bool = True
    scope: tuple[Literal[1, 2, 3], ...] = ()
    survive: bool = False  # the default for an order's survive= option
