"""The tables of sessions.toml. Each dialect extends VenueConfig with its own keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, tzinfo
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from fxterm.config import limits
from fxterm.config.connection import ConnectionConfig, Role
from fxterm.config.schedule import ScheduleConfig, time_zone
from fxterm.config.values import (
    Amount,
    AnyCase,
    Currency,
    DistanceValue,
    Encoding,
    PairName,
    Percent,
    Program,
    Rate,
    Seconds,
    Table,
    Text,
    Watched,
)
from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal

ANY_VENUE = "any"  # as default_venue: the first venue in the file that is up and can take the order


class RiskConfig(Table):
    """The [risk] table.

    Sizes are in US dollars. A max_ limit refuses an order, and a warn_ limit needs confirmation.
    """

    max_order: Amount
    warn_order: Amount | None = None
    max_position: Amount | None = None
    warn_position: Amount | None = None
    positions: dict[PairName, Amount] = {}
    max_loss: Amount | None = None
    warn_loss: Amount | None = None
    max_currency: Amount | None = None
    max_net_open: Amount | None = None
    max_settlement: Amount | None = None
    collar: Percent = Decimal("0.01")
    warn_collar: Percent = None
    duplicate_seconds: Annotated[float, Field(ge=0, le=3600)] = 2
    max_orders_per_second: Annotated[int, Field(ge=1, le=10_000)] = 10
    usd_rates: dict[Currency, Rate] = {}


class UiConfig(Table):
    """The [ui] table."""

    confirm: bool = True
    theme: Annotated[Text, AnyCase] = "dark"
    amounts: Annotated[tuple[Amount, ...], Field(min_length=1, max_length=9)] = tuple(
        Decimal(millions * 1_000_000) for millions in (1, 2, 5, 10)
    )
    pnl_currency: Currency = "USD"
    frames_per_second: Annotated[int, Field(ge=1, le=60)] = 12
    low_bandwidth: bool = False
    within: DistanceValue = None  # the default max slippage
    default_venue: Annotated[Text, AnyCase] | None = None
    disarm_after: Seconds = 120
    keys: dict[Annotated[Text, AnyCase], Text] = {}
    stop_distance: DistanceValue = Distance(Decimal(20), in_basis_points=True)
    bell_on_fill: bool = False
    time_zone: Text = "UTC"

    @field_validator("time_zone")
    @classmethod
    def _zone_exists(cls, name: str) -> str:
        _zone(name)
        return name

    @property
    def zone(self) -> tzinfo | None:
        """The zone of the screen's times, for `datetime.astimezone`. None is the host's own."""
        return _zone(self.time_zone)


def _zone(name: str) -> tzinfo | None:
    if name.lower() == "local":
        return None
    if name.lower() == "utc":
        return UTC
    return time_zone(name)


class VenueConfig(Table):
    """The keys of a [venues.NAME] table that every dialect has."""

    roles: ClassVar[tuple[Role, ...]] = (Role.MARKET_DATA, Role.TRADING)

    dialect: Annotated[Text, AnyCase]
    watch: Annotated[tuple[Watched, ...], Field(max_length=limits.SUBSCRIPTIONS)] = ()
    depth: Annotated[int, Field(ge=0, le=limits.BOOK_ENTRIES // 2)] = 0
    account: Text | None = None
    read_only: bool = False
    simulated: bool = False
    encoding: Encoding = "utf-8"
    max_price_age: Seconds = 30
    silent_after: Seconds = 10
    max_lag: Seconds = 0.15
    answer_timeout: Seconds = 10
    log_prices: bool = False
    schedule: ScheduleConfig | None = None
    extra_group_tags: dict[int, tuple[Annotated[int, Field(ge=1, le=99_999)], ...]] = {}
    extra_message_types: tuple[Annotated[str, Field(pattern="^[A-Za-z0-9]{1,8}$")], ...] = ()
    market_data: ConnectionConfig | None = None
    trading: ConnectionConfig | None = None
    rfs_quotes: ConnectionConfig | None = None
    rfs_trading: ConnectionConfig | None = None
    drop_copy: ConnectionConfig | None = None

    @model_validator(mode="after")
    def _roles_exist(self) -> Self:
        for role in self.connections:
            if role not in self.roles:
                raise Refusal(f"{self.dialect} has no {role} connection. It has: {', '.join(self.roles)}.")
        return self

    @property
    def rolls(self) -> bool:
        """Whether it is a margin account: its positions never settle, and can be closed only there."""
        return False

    @property
    def has_one_connection(self) -> bool:
        """Whether `market_data` and `trading` are one FIX session."""
        return False

    @property
    def connections(self) -> dict[Role, ConnectionConfig]:
        return {role: getattr(self, role) for role in Role if getattr(self, role)}


class GeneralConfig(Table):
    """The top level of the file, before its venues are read."""

    risk: RiskConfig
    ui: UiConfig = Field(default_factory=UiConfig)
    on_hangup: Annotated[Literal["leave", "cancel"], AnyCase] = "leave"
    on_alarm: Program = ()
    holidays: dict[Currency, tuple[date, ...]] = {}
    venues: dict[str, dict[str, object]] = {}  # each is checked by its dialect's model


@dataclass(frozen=True)
class Config:
    """The whole of sessions.toml, after validation."""

    risk: RiskConfig
    ui: UiConfig
    on_hangup: str
    holidays: Mapping[str, tuple[date, ...]]
    venues: Mapping[str, VenueConfig]
    on_alarm: tuple[str, ...] = ()

    @property
    def simulated(self) -> bool:
        return all(venue.simulated for venue in self.venues.values())

    @property
    def rolling_accounts(self) -> dict[str, str]:
        """The venue of each account whose positions roll."""
        return {venue.account: name for name, venue in self.venues.items() if venue.rolls and venue.account}

    @property
    def left_out(self) -> list[str]:
        """The simulated venues that are not started beside a real one: their prices and fills would pass for real."""
        if self.simulated:
            return []
        return [name for name, venue in self.venues.items() if venue.simulated]

    @property
    def why_left_out(self) -> str:
        return f"Left out, because simulated = true cannot run beside a real venue: {', '.join(self.left_out)}."

    def to_run(self) -> "Config":
        left_out = self.left_out
        return replace(self, venues={name: venue for name, venue in self.venues.items() if name not in left_out})
