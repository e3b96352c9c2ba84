"""What cTrader can do."""

from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderType, Tif
from fxterm.venues import capabilities as can
from fxterm.venues.capabilities import Capabilities, Option

POSITION = "position"
LABEL = "label"
_RESTING = (Tif.GTC, Tif.GTD)


def _position_id(text: str) -> str:
    if not (text.isascii() and text.isdigit()):
        raise Refusal(f"'{text}' is not a position's id, which is a number.")
    return text


CAPABILITIES = Capabilities(
    tifs={
        OrderType.QUOTE: (Tif.IOC,),
        OrderType.LIMIT: (*_RESTING, Tif.IOC),
        OrderType.MARKET: (Tif.IOC,),
        OrderType.STOP: _RESTING,
    },
    on_disconnect="stays working",
    options=(
        Option(POSITION, "in a hedging account, the position to add to or reduce", _position_id),
        Option(LABEL, "a label for the broker to keep with the order and its exits", goes_to_exits=True),
    ),
    watch_options=(Option("depth", "1 for the top of the book; otherwise all of it", can.count),),
    amend_changes_cl_ord_id=False,
    has_ioc_limits=False,
    reconciles=True,
    lists_positions=True,
    lists_symbols_first=True,
)
