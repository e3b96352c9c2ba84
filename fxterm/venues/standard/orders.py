"""The textbook messages that place, amend, cancel and ask about orders."""

from datetime import datetime

from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Outgoing, OutgoingFields, write_date, write_time, write_time_in_seconds
from fxterm.venues.codes import ALL_ORDERS, SIDE_CODES, TIF_CODES, TYPE_CODES
from fxterm.venues.order_fields import number_text, price_text
from fxterm.venues.standard.capabilities import POSITION
from fxterm.venues.standard.codes import AUTOMATED, FIX_44
from fxterm.venues.standard.features.messages import MessageWriter
from fxterm.venues.standard.tags import Tag


def new_order(writer: MessageWriter, cl_ord_id: str, request: OrderRequest, now: datetime) -> Outgoing:
    profile = writer.profile
    fields = {Tag.ClOrdID: cl_ord_id, **_subject(writer, request), **_terms(writer, request, now)}
    if profile.positions.id_tag:
        fields[str(profile.positions.id_tag)] = request.options.get(POSITION, "")
    return writer.write(Msg.NewOrderSingle, profile.orders.new, fields, request.account, request.pair)


def amend(writer: MessageWriter, cl_ord_id: str, order: Order, wanted: OrderRequest, now: datetime) -> Outgoing:
    fields = _ids(cl_ord_id, order) | _subject(writer, wanted) | _terms(writer, wanted, now)
    layout = writer.profile.orders.replace
    return writer.write(Msg.OrderCancelReplaceRequest, layout, fields, wanted.account, wanted.pair)


def cancel(writer: MessageWriter, cl_ord_id: str, order: Order, now: datetime) -> Outgoing:
    request = order.request
    layout = writer.profile.orders.cancel
    if layout.has_the_orders_own_id:
        cl_ord_id = order.cl_ord_id
    fields = _ids(cl_ord_id, order) | _subject(writer, request)
    fields[Tag.TransactTime] = write_time(now)
    if writer.instruments.symbol(request.pair):  # a pair that has left the profile must not hold back its cancel
        fields[Tag.OrderQty] = writer.instruments.quantity(request.pair, request.amount)
    if layout.with_type:
        fields[Tag.OrdType] = _type_code(writer, request)
    return writer.write(Msg.OrderCancelRequest, layout, fields, request.account, request.pair)


def status_request(writer: MessageWriter, request_id: str, order: Order) -> Outgoing:
    request = order.request
    fields = {Tag.ClOrdID: order.cl_ord_id, Tag.OrderID: order.venue_order_id, **_subject(writer, request)}
    if writer.profile.version == FIX_44:
        fields[Tag.OrdStatusReqID] = request_id
    return writer.write(Msg.OrderStatusRequest, writer.profile.orders.status, fields, request.account, request.pair)


def mass_status_request(writer: MessageWriter, request_id: str, account: str) -> Outgoing:
    fields: OutgoingFields = {
        Tag.MassStatusReqID: request_id,
        Tag.MassStatusReqType: ALL_ORDERS,
        Tag.Account: writer.account_to_send(account),
    }
    return writer.write(Msg.OrderMassStatusRequest, writer.profile.orders.status, fields, account)


def _ids(cl_ord_id: str, order: Order) -> OutgoingFields:
    """The ids of a cancel or an amendment. An order from the venue's own screen may have only an OrderID."""
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.OrigClOrdID: order.cl_ord_id or order.venue_order_id,
        Tag.OrderID: order.venue_order_id,
    }


def _subject(writer: MessageWriter, request: OrderRequest) -> OutgoingFields:
    return {
        Tag.Account: writer.account_to_send(request.account),
        **writer.instrument(request.pair, request.account),
        Tag.Side: SIDE_CODES[request.base_side],
    }


def _terms(writer: MessageWriter, request: OrderRequest, now: datetime) -> OutgoingFields:
    return {
        Tag.HandlInst: AUTOMATED,
        Tag.TransactTime: write_time(now),
        Tag.OrderQty: writer.instruments.quantity(request.pair, request.amount),
        Tag.Currency: request.pair.base,
        Tag.OrdType: _type_code(writer, request),
        Tag.Price: price_text(request),
        Tag.StopPx: number_text(request.stop),
        Tag.TimeInForce: TIF_CODES[request.tif or Tif.GTC],
        Tag.ExpireTime: write_time_in_seconds(request.expire_at) if request.expire_at else "",
        Tag.ExpireDate: write_date(request.expire_on),
    }


def _type_code(writer: MessageWriter, request: OrderRequest) -> str:
    """An order on a quote goes as a limit order."""
    kind = request.type if request.type in TYPE_CODES else OrderType.LIMIT
    return writer.profile.orders.codes.get(kind, TYPE_CODES[kind])
