"""The messages that place, amend and cancel orders at FX Aggregator."""

from datetime import datetime
from decimal import Decimal

from fxterm.domain.numbers import ZERO, plain
from fxterm.domain.orders import Order, OrderRequest, Tif
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Outgoing, write_time, write_time_in_seconds
from fxterm.venues.codes import ALL_ORDERS, SIDE_CODES, TIF_CODES
from fxterm.venues.fxaggregator.codes import TIMED_CODES
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.order_fields import elapsed_text, number_text, price_text, type_code


def new_order(cl_ord_id: str, request: OrderRequest, market: Decimal | None, edition: str, now: datetime) -> Outgoing:
    tif_codes = TIF_CODES | TIMED_CODES[edition]
    fields = _terms(cl_ord_id, request, market, now) | {
        Tag.Account: request.account,
        Tag.TimeInForce: tif_codes[request.tif or Tif.GTC],
        Tag.ExpireTime: _expire_time(request),
    }
    return Outgoing(Msg.NewOrderSingle, fields)


def amend(cl_ord_id: str, order: Order, wanted: OrderRequest, now: datetime) -> Outgoing:
    fields = _terms(cl_ord_id, wanted, None, now) | {Tag.OrigClOrdID: order.cl_ord_id}
    return Outgoing(Msg.OrderCancelReplaceRequest, fields)


def cancel(cl_ord_id: str, order: Order, now: datetime) -> Outgoing:
    fields = _identity(cl_ord_id, order.request, now) | {Tag.OrigClOrdID: order.cl_ord_id}
    return Outgoing(Msg.OrderCancelRequest, fields)


def mass_status_request(request_id: str) -> Outgoing:
    return Outgoing(Msg.OrderMassStatusRequest, {Tag.MassStatusReqID: request_id, Tag.MassStatusReqType: ALL_ORDERS})


def _expire_time(request: OrderRequest) -> str:
    if request.expire_after:
        return f"00000000-{elapsed_text(request)}"
    if request.expiry:
        return write_time_in_seconds(request.expiry)
    return ""


def _identity(cl_ord_id: str, request: OrderRequest, now: datetime) -> Fields:
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.Symbol: str(request.pair),
        Tag.Side: SIDE_CODES[request.base_side],
        Tag.OrderQty: plain(request.amount),
        Tag.TransactTime: write_time(now),
    }


def _terms(cl_ord_id: str, request: OrderRequest, market: Decimal | None, now: datetime) -> Fields:
    return _identity(cl_ord_id, request, now) | {
        Tag.OrdType: type_code(request),
        # A stop's trigger goes here too, and a market order needs a price that the venue then ignores.
        Tag.Price: price_text(request) or number_text(request.stop) or plain(market or ZERO),
        Tag.MaxShow: request.options.get("show", ""),
        Tag.RefPrice: request.options.get("ref_price", ""),
    }
