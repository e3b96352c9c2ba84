"""The messages that place and cancel orders at FXSpotStream (section 11)."""

from datetime import datetime
from decimal import Decimal

from fxterm.domain.numbers import plain, tidy
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Outgoing, write_date, write_time
from fxterm.venues.capabilities import YES
from fxterm.venues.codes import SIDE_CODES, TIF_CODES
from fxterm.venues.fxspotstream.codes import DMA, VWAP, write_symbol
from fxterm.venues.fxspotstream.features.parties import parties
from fxterm.venues.fxspotstream.tags import Tag
from fxterm.venues.order_fields import price_text


def new_order(cl_ord_id: str, request: OrderRequest, usual_trader: str | None, now: datetime) -> Outgoing:
    assert request.tif is not None
    quote = request.quote if request.type is OrderType.QUOTE else None
    fields = {
        Tag.ClOrdID: cl_ord_id,
        Tag.Account: request.account,
        Tag.Symbol: write_symbol(request.instrument),
        Tag.Side: SIDE_CODES[request.side],  # of the currency in tag 15
        Tag.Currency: request.ccy,
        Tag.OrderQty: plain(request.amount),
        Tag.OrdType: "D" if quote else "2",
        Tag.Price: price_text(request),
        Tag.TimeInForce: TIF_CODES[request.tif],
        Tag.TransactTime: write_time(now),
    }
    if request.expiry:
        fields[Tag.ExpireTime] = write_time(request.expiry)
    if quote:
        fields[Tag.MDEntryID] = quote.quote_id
    if quote and not request.instrument.is_spot:
        fields[Tag.SettlDate] = write_date(quote.near.value_date)
        fields[Tag.MDEntrySpotRate] = quote.near.spot
    if "slippage" in request.options:
        fields[Tag.SlippageOffset] = plain(slippage(request))
    if request.options.get("vwap") == YES:
        fields[Tag.TargetStrategy] = VWAP
    elif request.options.get("dma") == YES:
        fields[Tag.TargetStrategy] = DMA
    trader = request.options.get("trader", usual_trader)
    lps = () if quote else request.lps
    return Outgoing(Msg.NewOrderSingle, {**fields, Tag.NoPartyIDs: parties(trader, lps)})


def cancel(cl_ord_id: str, order: Order, now: datetime) -> Outgoing:
    fields = {
        Tag.ClOrdID: cl_ord_id,
        Tag.OrigClOrdID: order.cl_ord_id,
        Tag.Symbol: write_symbol(order.request.instrument),
        Tag.TransactTime: write_time(now),
    }
    return Outgoing(Msg.OrderCancelRequest, fields)


def slippage(request: OrderRequest) -> Decimal:
    """The order's slippage= option, converted from pips to price units."""
    return tidy(Decimal(request.options["slippage"]) * request.pair.pip)
