"""FIX's standard codes for an order's side, type and time in force, and for the requests that all venues share."""

from fxterm.domain.instruments import Side
from fxterm.domain.orders import OrderType, Tif

SIDE_CODES = {Side.BUY: "1", Side.SELL: "2"}
TIF_CODES = {Tif.DAY: "0", Tif.GTC: "1", Tif.IOC: "3", Tif.FOK: "4", Tif.GTD: "6"}
TYPE_CODES = {OrderType.MARKET: "1", OrderType.LIMIT: "2", OrderType.STOP: "3", OrderType.STOP_LIMIT: "4"}
TIFS = {code: tif for tif, code in TIF_CODES.items()}
TYPES = {code: kind for kind, code in TYPE_CODES.items()}

# SubscriptionRequestType
SUBSCRIBE = "1"
UNSUBSCRIBE = "2"
# MDUpdateType
FULL_REFRESH = "0"
INCREMENTAL_REFRESH = "1"
# MassStatusReqType and MassCancelRequestType
ONE_SYMBOL = "1"
ALL_ORDERS = "7"
