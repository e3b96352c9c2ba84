"""The config that a desk is running on, and the file that it came from."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from fxterm.config.models import Config, RiskConfig


class RunningConfig:
    """The one home of a desk's config. `reload` replaces the config, so read it at each use and keep no part of it."""

    def __init__(self, config: Config) -> None:
        self.config = config

    @property
    def risk(self) -> RiskConfig:
        return self.config.risk


class ConfigSource(NamedTuple):
    """The file that a desk was started from, and the function that read and checked it then."""

    path: Path  # absolute, with its symbolic links left to be followed at each reading
    read: Callable[[Path], Config]
