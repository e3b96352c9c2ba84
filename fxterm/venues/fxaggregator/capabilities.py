"""What FX Aggregator can do."""

from fxterm.domain.orders import OrderType, Tif
from fxterm.venues import capabilities as can
from fxterm.venues.capabilities import Capabilities, Option

_RESTING = (Tif.GTC, Tif.GTD, Tif.GTE)

CAPABILITIES = Capabilities(
    tifs={
        OrderType.QUOTE: (Tif.IOC,),
        OrderType.LIMIT: (*_RESTING, Tif.IOC),
        OrderType.MARKET: (Tif.IOC, *_RESTING),
        OrderType.STOP: _RESTING,
    },
    on_disconnect="stays working",
    lp_choice=True,
    options=(
        Option("show", "iceberg: the amount displayed", can.amount, amendable=True),
        Option("ref_price", "a reference price to record", can.price, amendable=True),
    ),
    watch_options=(can.DEPTH, Option("stream", "stream ids, separated by commas", narrows=True)),
)
