"""Forexster's execution reports (section 6.7). Side is always the base currency's; quantities follow tag 15."""

from dataclasses import replace
from datetime import datetime

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT
from fxterm.domain.text import harmless
from fxterm.fix.wire import Incoming, Unreadable, read_date
from fxterm.venues import execution_reports
from fxterm.venues.capabilities import YES
from fxterm.venues.codes import TIFS, TYPES
from fxterm.venues.events import ExecutionReport
from fxterm.venues.execution_reports import Lookup, by_order_id, lenient_number
from fxterm.venues.forexster.codes import ELAPSED, OUTRIGHT_CFI
from fxterm.venues.forexster.features.options import fixed_exit, reported_options
from fxterm.venues.forexster.tags import Tag

_CONTRA_FIRM = "17"
_ENTERING_TRADER = "36"
_TIFS = TIFS | {ELAPSED: Tif.GTE}
_TRIGGERED_AS = {OrderType.STOP: "1", OrderType.STOP_LIMIT: "2"}
_ORIGINS = {"AutoTP": "take-profit", "AutoSL": "stop-loss", "AutoOCO": "OCO stop", "NonFix": "outside FIX"}


@execution_reports.in_range()
def execution_report(message: Incoming, venue: str, lookup: Lookup, now: datetime) -> ExecutionReport:
    report = execution_reports.read_common_fields(message)
    known = execution_reports.known_terms(report, lookup)
    origin = _origin(message, report)
    parent = message.get(Tag.AutoTPParentOrderID) or message.get(Tag.AutoSLParentOrderID)
    # Both legs of an OCO pair name the other; the stop is the child.
    if not parent and (origin == _ORIGINS["AutoOCO"] or message.get(Tag.OrdType) in ("3", "4")):
        parent = message.get(Tag.OcoOrderID)
    report = replace(report, lp=execution_reports.party(message, _CONTRA_FIRM), origin=origin, parent_order_id=parent)
    try:
        pair = execution_reports.read_pair(message.need(Tag.Symbol))
        ccy = execution_reports.read_currency(message, pair, pair.base)
        terms = _terms(message, venue, _instrument(message, pair, known), ccy)
    except Unreadable:
        if report.kind.has_trade:
            raise
        return report
    if origin in (_ORIGINS["AutoTP"], _ORIGINS["AutoSL"]):  # section 6.1: these survive, and are good till cancelled
        tif = terms.tif if message.get(Tag.TimeInForce) else Tif.GTC
        terms = replace(terms, tif=tif, options={"survive": YES, **terms.options})
    elif origin == _ORIGINS["AutoOCO"]:
        sibling = lookup(by_order_id(parent))
        if sibling and "survive" in sibling.options:
            terms = replace(terms, options={"survive": sibling.options["survive"], **terms.options})
        if sibling and terms.type is OrderType.STOP_LIMIT and terms.stop is None:  # section 6.7 omits its StopPx
            terms = replace(terms, stop=fixed_exit(sibling, "oco"))
    if known and not message.get(Tag.TimeInForce):
        terms = replace(terms, tif=known.tif)
    if known and _TRIGGERED_AS.get(known.type) == message.get(Tag.OrdType):
        report = replace(report, triggered=True)
    cum = lenient_number(message, Tag.CumQty)
    if ccy == pair.base:  # GrossTradeAmt is rounded apart from the fills, so it cannot show that one is missing
        report = replace(report, terms=terms, cum_base=cum)
    else:
        report = replace(report, terms=terms, cum_term=cum)
    if not report.kind.has_trade:
        return report
    near = _near_leg(message, terms, ccy)
    far = _far_leg(message, terms.pair, ccy, near) if terms.instrument.is_swap else None
    trader = execution_reports.party(message, _ENTERING_TRADER)
    return replace(
        report, fill=execution_reports.fill_of(message, venue, terms, near, far, now=now, lp=report.lp, trader=trader)
    )


def _origin(message: Incoming, report: ExecutionReport) -> str:
    """Who made the order, if the venue did. Its ClOrdID is then a prefix and its OrderID.

    Another client may have chosen its own prefix (section 6.1), which leaves only the tags that name the linked order.
    """
    if origin := _ORIGINS.get(report.cl_ord_id.partition(":")[0]):
        return origin
    if not (report.venue_order_id and report.cl_ord_id.endswith(report.venue_order_id)):
        return ""
    is_limit = TYPES.get(message.get(Tag.OrdType)) is OrderType.LIMIT
    if message.get(Tag.AutoSLParentOrderID):
        return _ORIGINS["AutoSL"]
    if message.get(Tag.AutoTPParentOrderID):  # section 3 gives this tag for both exits
        return _ORIGINS["AutoTP" if is_limit else "AutoSL"]
    return _ORIGINS["AutoOCO"] if message.get(Tag.OcoOrderID) and not is_limit else ""


def _instrument(message: Incoming, pair: Pair, known: OrderRequest | None) -> Instrument:
    if known and known.pair == pair:
        return known.instrument
    near = read_date(message.get(Tag.FutSettDate))
    far = read_date(message.get(Tag.FutSettDate2))
    is_outright = message.get(Tag.CFICode) == OUTRIGHT_CFI or message.get(Tag.OutrightTenor) not in ("", "SPOT")
    is_forward = far or is_outright or lenient_number(message, Tag.LastForwardPoints)
    tenor = str(near) if near and is_forward else SPOT
    far_tenor = str(far) if far else None
    return Instrument(pair, tenor, far_tenor)


def _terms(message: Incoming, venue: str, instrument: Instrument, ccy: str) -> OrderRequest:
    pair = instrument.pair
    cash = lenient_number(message, Tag.CashOrderQty)
    dealt = pair.term if cash else ccy
    kind = TYPES.get(message.get(Tag.OrdType), OrderType.MARKET)
    terms = OrderRequest(
        instrument,
        execution_reports.read_side(message).in_base(pair, dealt),
        cash or lenient_number(message, Tag.OrderQty) or lenient_number(message, Tag.LastQty) or ZERO,
        dealt,
        kind,
        venue,
        price=lenient_number(message, Tag.Price),
        stop=lenient_number(message, Tag.StopPx) if kind in (OrderType.STOP, OrderType.STOP_LIMIT) else None,
        tif=_TIFS.get(message.get(Tag.TimeInForce), Tif.DAY),
        account=harmless(message.get(Tag.Account), 60),
        options=reported_options(message, in_term=dealt != pair.base),
        term_in_order_qty=ccy == pair.term and not cash,
    )
    return execution_reports.with_expiry(terms, message)


def _near_leg(message: Incoming, terms: OrderRequest, ccy: str) -> Leg:
    quantity = message.positive(Tag.LastQty)
    spot = lenient_number(message, Tag.LastSpotRate)
    points = lenient_number(message, Tag.LastForwardPoints)
    # The specification does not say whether a swap's LastPx is the near rate or the points.
    if terms.instrument.is_swap and spot:
        price = spot + (points or ZERO)
    else:
        price = message.positive(Tag.LastPx)
    other = abs(lenient_number(message, Tag.CalculatedCcyLastQty) or ZERO)
    amounts = exchange(terms.pair, ccy, quantity, price, other)
    return Leg(*amounts, price, read_date(message.get(Tag.FutSettDate)), spot, points)


def _far_leg(message: Incoming, pair: Pair, ccy: str, near: Leg) -> Leg:
    quantity = message.positive(Tag.LastQty)
    points = message.number(Tag.LastForwardPoints2)
    other = abs(lenient_number(message, Tag.CalculatedCcyLastQty2) or ZERO)
    near_whole = lenient_number(message, Tag.OrderQty)
    far_whole = lenient_number(message, Tag.OrderQty2)
    if near_whole and far_whole and far_whole != quantity:
        quantity = quantity * far_whole / near_whole
    if points is not None:
        spot = near.spot or near.price - (near.points or ZERO)
        price = spot + points
    elif other and ccy == pair.base:
        price = round(other / quantity, 8)
    elif other:
        price = round(quantity / other, 8)
    else:
        raise Unreadable("its far leg has neither points nor an amount")
    amounts = exchange(pair, ccy, quantity, price, other)
    return Leg(*amounts, price, read_date(message.get(Tag.FutSettDate2)), near.spot, points)
