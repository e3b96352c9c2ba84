"""FXSpotStream's execution reports (section 11.7). Side and quantities refer to the currency in tag 15."""

from dataclasses import replace
from datetime import datetime

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.text import harmless
from fxterm.fix.wire import Incoming, Unreadable, read_date
from fxterm.venues import execution_reports
from fxterm.venues.capabilities import YES
from fxterm.venues.codes import TIFS, TYPES
from fxterm.venues.events import ExecutionReport
from fxterm.venues.execution_reports import Lookup, lenient_number
from fxterm.venues.fxspotstream.codes import DMA, TRADER_ROLE, read_symbol, read_tenor
from fxterm.venues.fxspotstream.tags import Tag

_NEAR = (Tag.LastQty, Tag.LastPx, Tag.SettlDate, Tag.LastSpotRate, Tag.LastForwardPoints, Tag.UTIPrefix, Tag.UTI)
_FAR = (Tag.LastQty2, Tag.LastPx2, Tag.SettlDate2, Tag.LastSpotRate2, Tag.LastForwardPoints2, Tag.UTIPrefix2, Tag.UTI2)


@execution_reports.in_range()
def execution_report(message: Incoming, venue: str, lookup: Lookup, now: datetime) -> ExecutionReport:
    report = execution_reports.read_common_fields(message)
    response_id = message.get(Tag.QuoteRespID)
    if response_id and lookup(response_id):  # a deal on a request has no ClOrdID of ours
        report = replace(report, cl_ord_id=response_id)
    known = execution_reports.known_terms(report, lookup)
    report = replace(report, lp=harmless(message.get(Tag.LastMkt), 30))
    try:
        terms = _terms(message, venue, known)
    except Unreadable:
        if report.kind.has_trade:
            raise
        return report
    cum = lenient_number(message, Tag.CumQty)
    if terms.in_term:
        report = replace(report, terms=terms, cum_term=cum)
    else:
        report = replace(report, terms=terms, cum_base=cum)
    # LastPx on a swap's pending-new, and LeavesQty on a cancelled IOC, look like trades but are none.
    if not report.kind.has_trade:
        return report
    far = _leg(message, terms, _far_tags(message)) if terms.instrument.is_swap else None
    near = _leg(message, terms, _NEAR)
    lp = report.lp
    if not lp and known and known.quote and known.type is not OrderType.LIMIT:
        lp = known.quote.lp
    trader = execution_reports.party(message, TRADER_ROLE)
    return replace(
        report, fill=execution_reports.fill_of(message, venue, terms, near, far, now=now, lp=lp, trader=trader)
    )


def _terms(message: Incoming, venue: str, known: OrderRequest | None) -> OrderRequest:
    instrument = read_symbol(message.need(Tag.Symbol))
    pair = instrument.pair
    if known and known.pair == pair:
        instrument = known.instrument
    else:
        far = read_tenor(message.get(Tag.SettlType2)) or read_tenor(message.get(Tag.SettlDate2))
        instrument = Instrument(pair, read_tenor(message.get(Tag.SettlType)) or instrument.tenor, far)
    kind = OrderType.RFS if message.get(Tag.QuoteRespID) else TYPES.get(message.get(Tag.OrdType))
    is_dma = message.get(Tag.TargetStrategy) == DMA
    lp = harmless(message.get(Tag.LastMkt), 30)
    options = {"dma": YES if is_dma else "", "trader": execution_reports.party(message, TRADER_ROLE)}
    terms = OrderRequest(
        instrument,
        execution_reports.read_side(message),
        lenient_number(message, Tag.OrderQty) or lenient_number(message, Tag.LastQty) or ZERO,
        execution_reports.read_currency(message, pair, known.ccy if known else pair.base),
        kind or OrderType.QUOTE,
        venue,
        price=None if instrument.is_swap else lenient_number(message, Tag.Price) or None,
        tif=TIFS.get(message.get(Tag.TimeInForce)),
        far_amount=lenient_number(message, Tag.OrderQty2),
        lps=(lp,) if is_dma and lp else (),
        account=harmless(message.get(Tag.Account), 60),
        options={name: value for name, value in options.items() if value},
    )
    return execution_reports.with_expiry(terms, message)


def _far_tags(message: Incoming) -> tuple[str, ...]:
    """The tags to read a swap's far leg from. Its fill fields are optional, so a full fill may use the order's."""
    if message.number(Tag.LastQty) != lenient_number(message, Tag.OrderQty):
        return _FAR
    quantity = Tag.LastQty2 if message.get(Tag.LastQty2) else Tag.OrderQty2
    price = Tag.LastPx2 if message.get(Tag.LastPx2) else Tag.Price2
    return quantity, price, *_FAR[2:]


def _leg(message: Incoming, terms: OrderRequest, tags: tuple[str, ...]) -> Leg:
    quantity, price_tag, day, spot, points, prefix, uti = tags
    price = message.positive(price_tag)
    return Leg(
        *exchange(terms.pair, terms.ccy, message.positive(quantity), price),
        price,
        read_date(message.get(day)),
        lenient_number(message, spot),
        lenient_number(message, points),
        harmless(message.get(prefix) + message.get(uti), 100),
    )
