"""cTrader's own keys in sessions.toml, and the defaults of its two connections."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fxterm.config.connection import ConnectionConfig
from fxterm.config.models import VenueConfig
from fxterm.config.values import Amount, PairName, Text, fold_keys
from fxterm.domain.errors import Refusal
from fxterm.venues.ctrader.codes import QUOTE, SERVER, TRADE


def _login_in(connection: object) -> str:
    """The account's number: the user name, or else the end of a comp id such as demo.broker.1000001."""
    if not isinstance(connection, Mapping):
        return ""
    keys = fold_keys(dict(connection))
    return str(keys.get("username") or keys.get("sender_comp_id") or "").strip().rpartition(".")[2]


class _Session(ConnectionConfig):
    """The settings that cTrader's two sessions share."""

    target_comp_id: Text = SERVER
    reset_on_logon: Literal[True] = True

    @model_validator(mode="before")
    @classmethod
    def _with_login(cls, data: Any) -> Any:
        if isinstance(data, dict) and (login := _login_in(data)):
            return {"username": login} | fold_keys(data)
        return data


class QuoteSession(_Session):
    """The settings of cTrader's price session."""

    sender_sub_id: Text | None = QUOTE
    target_sub_id: Text | None = QUOTE


class TradeSession(_Session):
    """The settings of cTrader's order session."""

    sender_sub_id: Text | None = TRADE
    target_sub_id: Text | None = TRADE


class Settings(VenueConfig):
    """A [venues.NAME] table whose dialect is ctrader."""

    market_data: QuoteSession | None = None
    trading: TradeSession | None = None
    hedging: bool = False
    suffix: Text | None = None
    symbols: dict[PairName, Text] = {}
    steps: dict[PairName, Amount] = {}
    top_size: Amount = Decimal(1_000_000)
    cancel_after: Annotated[float, Field(ge=0, le=5)] = 0.5
    backstop: Annotated[int, Field(ge=2, le=3600)] = 10

    @model_validator(mode="before")
    @classmethod
    def _with_account(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        keys = fold_keys(data)
        login = _login_in(keys.get("trading")) or _login_in(keys.get("market_data"))
        return {"account": login} | keys if login else keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        names = [name.upper() for name in self.symbols.values()]
        if len(set(names)) < len(names):
            raise Refusal("The symbols setting gives two pairs the same symbol.")
        if self.backstop < self.cancel_after + 1:
            raise Refusal("backstop must be at least a second longer than cancel_after.")
        return self

    @property
    def rolls(self) -> bool:
        return True
