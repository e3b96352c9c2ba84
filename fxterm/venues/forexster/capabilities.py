"""What Forexster can do."""

from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderType, Tif
from fxterm.venues.capabilities import DEPTH, SWITCH, Capabilities, Option
from fxterm.venues.forexster.features.options import OPTIONS

_RESTING = (Tif.GTC, Tif.DAY, Tif.GTD, Tif.GTE)
_IMMEDIATE = (Tif.IOC, Tif.FOK)  # fill-or-kill is an all-or-none IOC
_TYPES = {
    OrderType.QUOTE: _IMMEDIATE,
    OrderType.LIMIT: _RESTING + _IMMEDIATE,
    OrderType.MARKET: _IMMEDIATE + _RESTING,
    OrderType.STOP: _RESTING,
    OrderType.STOP_LIMIT: _RESTING,
}


def _scope(text: str) -> str:
    if not text or set(text) - set("123,"):
        raise Refusal("Give any of 1 (local), 2 (firm feeds) and 3 (feeds with a validity check), such as 12.")
    return "".join(sorted(set(text) - {","}))


CAPABILITIES = Capabilities(
    tifs=_TYPES,
    on_disconnect="stays working",
    term_currency=tuple(_TYPES),
    forwards=True,
    swaps=True,
    amends_type=True,  # section 6.2
    options=OPTIONS,
    watch_options=(
        DEPTH,
        Option("aggregate", "merge orders at one price", choices=SWITCH),
        Option("scope", "categories of liquidity, such as 12", _scope, narrows=True),
        Option("incremental", "increments, not snapshots", choices=SWITCH),
    ),
)
