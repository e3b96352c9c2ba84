"""The messages that place, amend, cancel and ask after orders at Forexster (section 6)."""

from datetime import datetime

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import plain
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Fields, Outgoing, write_date, write_time
from fxterm.venues.capabilities import NO, YES
from fxterm.venues.codes import ALL_ORDERS, ONE_SYMBOL, SIDE_CODES, TIF_CODES
from fxterm.venues.forexster.codes import ELAPSED, OUTRIGHT_CFI, SPOT_CFI, SWAP_CFI, write_tenor
from fxterm.venues.forexster.features.options import option_fields
from fxterm.venues.forexster.tags import Tag
from fxterm.venues.order_fields import elapsed_text, number_text, price_text, type_code

_TIFS = TIF_CODES | {Tif.GTE: ELAPSED, Tif.FOK: TIF_CODES[Tif.IOC]}
_SURVIVE_CODES = {YES: "H", NO: "Q"}
_STOPS = (OrderType.STOP, OrderType.STOP_LIMIT)
_ROUTE_CODES = {YES: "g", NO: "h"}


def new_order(cl_ord_id: str, request: OrderRequest, now: datetime) -> Outgoing:
    instrument = request.instrument
    fields = {
        Tag.ClOrdID: cl_ord_id,
        Tag.Account: request.account,
        Tag.HandlInst: "1",
        Tag.Symbol: str(request.pair),
        Tag.Side: SIDE_CODES[request.base_side],
        Tag.OrdType: type_code(request),
        Tag.TransactTime: write_time(now),
        Tag.CFICode: _cfi_code(instrument),
    }
    if instrument.is_swap:
        fields |= {Tag.FutSettDate: write_date(request.value_date), Tag.FutSettDate2: write_date(request.far_date)}
    elif not instrument.is_spot:
        fields[Tag.OutrightTenor] = write_tenor(instrument.tenor)
    return Outgoing(Msg.NewOrderSingle, {**fields, **_changeable(request)})


def amend(cl_ord_id: str, order: Order, wanted: OrderRequest, now: datetime) -> Outgoing:
    """Build a cancel/replace request.

    The venue keeps any field that is left out, so most unchanged ones are omitted.
    """
    _check_type_change(order, wanted)
    before = _changeable(order.request)
    after = _changeable(wanted)
    kept_date = (order.had_expiry_date or before[Tag.ExpireDate]) and not after[Tag.ExpireDate]
    kept_time = (order.had_expiry_time or before[Tag.ExpireTime]) and not after[Tag.ExpireTime]
    if wanted.tif is Tif.GTD and (kept_date or kept_time):
        raise Refusal(f"{wanted.venue} would keep the old expiry beside the new. Cancel the order and place another.")
    always = (Tag.OrderQty, Tag.CashOrderQty, Tag.Price)
    fields = {tag: value for tag, value in after.items() if tag in always or value != before.get(tag)}
    if before[Tag.ExecInst] and not after[Tag.ExecInst]:
        fields[Tag.ExecInst] = _SURVIVE_CODES[NO]
    fields[Tag.HandlInst] = "1"
    # An adopted order of a type that we do not know is read as a market order, and must not be made one.
    if not (order.origin and order.request.type is wanted.type is OrderType.MARKET):
        fields[Tag.OrdType] = type_code(wanted)
    return Outgoing(Msg.OrderCancelReplaceRequest, {**_about(cl_ord_id, order, now), **fields})


def _check_type_change(order: Order, wanted: OrderRequest) -> None:
    before = order.request
    if wanted.type is before.type:
        return
    if "oco" in before.options:
        raise Refusal("An OCO pair must stay a limit and a stop. Cancel it and place another order.")
    keeps_stop = before.type in _STOPS and wanted.type in _STOPS
    if order.venue_parent and not (keeps_stop or wanted.type is OrderType.MARKET):
        raise Refusal(f"#{order.id} is linked to another order, so it cannot become a {wanted.type} order.")
    if wanted.type in _STOPS and wanted.stop is None:
        raise Refusal(f"{wanted.venue} has not said where the stop of #{order.id} is. Give stop= too.")


def cancel(cl_ord_id: str, order: Order, now: datetime) -> Outgoing:
    return Outgoing(Msg.OrderCancelRequest, _about(cl_ord_id, order, now))


def mass_cancel(cl_ord_id: str, pair: Pair | None, now: datetime) -> Outgoing:
    scope = {Tag.MassCancelRequestType: ONE_SYMBOL if pair else ALL_ORDERS, Tag.Symbol: str(pair or "")}
    return Outgoing(Msg.OrderMassCancelRequest, {Tag.ClOrdID: cl_ord_id, Tag.TransactTime: write_time(now), **scope})


def status_request(order: Order) -> Outgoing:
    fields = {
        Tag.ClOrdID: order.cl_ord_id,
        Tag.Symbol: str(order.request.pair),
        Tag.Side: SIDE_CODES[order.request.base_side],
    }
    return Outgoing(Msg.OrderStatusRequest, fields)


def mass_status_request(request_id: str, pair: Pair | None) -> Outgoing:
    scope = {Tag.MassStatusReqType: ONE_SYMBOL if pair else ALL_ORDERS, Tag.Symbol: str(pair or "")}
    return Outgoing(Msg.OrderMassStatusRequest, {Tag.MassStatusReqID: request_id, **scope})


def _about(cl_ord_id: str, order: Order, now: datetime) -> Fields:
    return {
        Tag.ClOrdID: cl_ord_id,
        Tag.OrigClOrdID: order.cl_ord_id,
        Tag.Symbol: str(order.request.pair),
        Tag.Side: SIDE_CODES[order.request.base_side],
        Tag.TransactTime: write_time(now),
    }


def _changeable(request: OrderRequest) -> Fields:
    """The fields that an amendment can change."""
    is_cash = request.in_term and not request.term_in_order_qty  # section 6.2: it stays in the tag that it came in
    return {
        Tag.CashOrderQty if is_cash else Tag.OrderQty: plain(request.amount),
        Tag.Price: price_text(request),
        Tag.StopPx: number_text(request.stop),
        Tag.TimeInForce: _TIFS[request.tif or Tif.DAY],
        Tag.ExpireDate: write_date(request.expire_on),
        Tag.ExpireTime: _expire_time(request),
        Tag.ExecInst: _instructions(request),
        **option_fields(request),
    }


def _cfi_code(instrument: Instrument) -> str:
    if instrument.is_swap:
        return SWAP_CFI
    return SPOT_CFI if instrument.is_spot else OUTRIGHT_CFI


def _expire_time(request: OrderRequest) -> str:
    if request.expire_after:
        return elapsed_text(request)
    if request.expire_at:
        return write_time(request.expire_at)
    return ""


def _instructions(request: OrderRequest) -> str:
    options = request.options
    codes = []
    if options.get("aon") == YES or request.tif is Tif.FOK:
        codes.append("G")
    if "survive" in options:
        codes.append(_SURVIVE_CODES[options["survive"]])
    if "route" in options:
        codes.append(_ROUTE_CODES[options["route"]])
    return " ".join(codes)
