"""The messages that place, amend, cancel and ask about orders at cTrader. It rejects any tag that it does not list."""

from datetime import datetime

from fxterm.domain.numbers import plain, tidy
from fxterm.domain.orders import Order, OrderRequest
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Outgoing, write_time, write_time_in_seconds
from fxterm.venues.codes import ALL_ORDERS, SIDE_CODES
from fxterm.venues.ctrader.capabilities import LABEL, POSITION
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.order_fields import number_text, price_text, type_code


def new_order(cl_ord_id: str, request: OrderRequest, symbol: str, now: datetime, expiry: datetime | None) -> Outgoing:
    """Build a NewOrderSingle. TimeInForce is left out: the venue ignores it, and goes by the type and the expiry."""
    fields = _terms(request, expiry) | {
        Tag.ClOrdID: cl_ord_id,
        Tag.Symbol: symbol,
        Tag.Side: SIDE_CODES[request.base_side],
        Tag.TransactTime: write_time(now),
        Tag.OrdType: type_code(request),
        Tag.PosMaintRptID: request.options.get(POSITION, ""),
        Tag.Designation: request.options.get(LABEL, ""),
    }
    return Outgoing(Msg.NewOrderSingle, fields)


def amend(cl_ord_id: str, order: Order, wanted: OrderRequest) -> Outgoing:
    return Outgoing(Msg.OrderCancelReplaceRequest, {**_ids(cl_ord_id, order), **_terms(wanted, wanted.expiry)})


def cancel(cl_ord_id: str, order: Order) -> Outgoing:
    return Outgoing(Msg.OrderCancelRequest, _ids(cl_ord_id, order))


def status_request(order: Order) -> Outgoing:
    return Outgoing(Msg.OrderStatusRequest, {Tag.ClOrdID: order.cl_ord_id})


def mass_status_request(request_id: str) -> Outgoing:
    return Outgoing(Msg.OrderMassStatusRequest, {Tag.MassStatusReqID: request_id, Tag.MassStatusReqType: ALL_ORDERS})


def _ids(cl_ord_id: str, order: Order) -> Fields:
    """The ids of a cancel or an amendment.

    OrigClOrdID is required, though an order from the broker's screen has none.
    """
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.OrigClOrdID: order.cl_ord_id or order.venue_order_id,
        Tag.OrderID: order.venue_order_id,
    }


def _terms(request: OrderRequest, expiry: datetime | None) -> Fields:
    return {
        Tag.OrderQty: plain(tidy(request.amount)),
        Tag.Price: price_text(request),
        Tag.StopPx: number_text(request.stop),
        Tag.ExpireTime: write_time_in_seconds(expiry) if expiry else "",
    }
