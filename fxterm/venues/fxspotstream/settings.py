"""FXSpotStream's own keys in sessions.toml, and what each of its LPs supports."""

from typing import Annotated

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.config.values import Amount, AnyCase, Code, Table, Text
from fxterm.domain.orders import Tif


class LpRules(Table):
    """What one LP supports beyond fill-or-kill, which every LP takes. An unknown LP is assumed to support no more."""

    ioc: bool = False
    slippage: bool = False
    vwap: bool = False
    dma: tuple[Annotated[Tif, AnyCase], ...] = ()


# Section 2.3.1.
_PUBLISHED: dict[str, dict[str, object]] = {
    "BAML": {"slippage": True},
    "CITI": {"vwap": True},
    "COBA": {"vwap": True},
    "CS": {"vwap": True},
    "GS": {"dma": (Tif.GTC, Tif.GTD)},
    "HSBC": {"slippage": True, "vwap": True},
    "JPMC": {"vwap": True, "dma": (Tif.FOK,)},
    "MS": {"ioc": True, "slippage": True, "vwap": True, "dma": (Tif.GTC, Tif.GTD, Tif.IOC)},
    "UBS": {"ioc": True, "vwap": True},
}


class Settings(VenueConfig):
    """A [venues.NAME] table whose dialect is fxspotstream."""

    roles = (Role.MARKET_DATA, Role.TRADING, Role.RFS_QUOTES, Role.RFS_TRADING)

    trader: Text | None = None
    incremental: bool = True
    sizes: tuple[Amount, ...] = ()  # any at all make the streams full-amount
    lps: tuple[Code, ...] = ()
    lp_capabilities: dict[Code, LpRules] = {}

    def rules(self, lp: str) -> LpRules:
        override = self.lp_capabilities.get(lp)
        changed = {name: getattr(override, name) for name in override.model_fields_set} if override else {}
        return LpRules.model_construct(None, **(_PUBLISHED.get(lp, {}) | changed))
