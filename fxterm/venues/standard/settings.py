"""The standard dialect's own keys in sessions.toml."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.config.values import fold_keys
from fxterm.domain.errors import Refusal
from fxterm.venues.standard.features.profile import Profile
from fxterm.venues.standard.features.profile_files import load_profile


class Settings(VenueConfig):
    """A [venues.NAME] table whose dialect is standard."""

    profile: Profile = Field(default_factory=Profile)
    hedging: bool = False

    @model_validator(mode="before")
    @classmethod
    def _with_prices_on_the_only_connection(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = fold_keys(data)
        if keys.get("watch") and Role.TRADING in keys:
            keys.setdefault(Role.MARKET_DATA.value, keys[Role.TRADING])
        return keys

    @field_validator("profile", mode="plain")
    @classmethod
    def _loaded(cls, source: object, info: ValidationInfo) -> Profile:
        return load_profile(source, (info.context or {}).get("folder", Path()))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        positions = self.profile.positions
        if self.hedging and not (positions.request_list and positions.id_tag):
            raise Refusal("hedging needs a profile that sets positions.request_list and positions.id_tag.")
        return self

    @property
    def rolls(self) -> bool:
        return not self.profile.settles

    @property
    def has_one_connection(self) -> bool:
        return bool(self.market_data and self.trading and self.market_data.identity == self.trading.identity)
