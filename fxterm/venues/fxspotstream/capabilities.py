"""What FXSpotStream can do. What each of its LPs can do is in the settings."""

from fxterm.domain.orders import OrderType, Tif
from fxterm.venues import capabilities as can
from fxterm.venues.capabilities import SWITCH, Capabilities, Option
from fxterm.venues.fxspotstream.features import rfs

_QUOTE = (OrderType.QUOTE,)
_LIMIT = (OrderType.LIMIT,)
_TRADER = Option("trader", "trader id passed to the LP")

CAPABILITIES = Capabilities(
    tifs={OrderType.QUOTE: (Tif.FOK, Tif.IOC), OrderType.LIMIT: (Tif.GTC, Tif.GTD, Tif.IOC, Tif.FOK)},
    on_disconnect="rests until it is filled or the week ends",
    term_currency=_QUOTE,
    lp_choice=True,
    forwards=True,
    amends=False,
    one_band_at_a_time=True,  # section 11.2
    options=(
        Option("slippage", "LP slippage, in pips", can.price, types=_QUOTE, rare=False),
        Option("vwap", "one order across one LP's rungs", choices=SWITCH, types=_QUOTE, rare=False),
        Option("dma", "rest at the one LP named", choices=SWITCH, types=_LIMIT, rare=False),
        _TRADER,
    ),
    watch_options=(
        can.DEPTH,
        Option("sizes", "full-amount bands, such as 1m,5m", can.amounts, narrows=True),
        Option("lp", "only these LPs", str.upper, narrows=True),
        Option("limit", "the prices that the venue matches limit orders against", choices=SWITCH, narrows=True),
        Option("incremental", "increments, not snapshots", choices=SWITCH),
    ),
    deal_options=tuple(Option(name, "our own trade identifier") for name in rfs.UTI_TAGS),
    request_seconds=120,
    shortest_request=11,  # section 11.10.1
    request_options=(_TRADER,),
)
