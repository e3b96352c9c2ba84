"""FX Aggregator's execution reports (section 6.3). Everything is in the base currency, or in contracts of it."""

from dataclasses import replace
from decimal import Decimal

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.text import harmless
from fxterm.fix.wire import Incoming, Unreadable, read_date
from fxterm.venues import reports
from fxterm.venues.events import Kind, Report
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.reports import Lookup, lenient

TIMED_CODES = {"english": {Tif.GTD: "A", Tif.GTE: "B"}, "russian": {Tif.GTD: "101", Tif.GTE: "102"}}
_TIFS = reports.TIFS | {code: tif for edition in TIMED_CODES.values() for tif, code in edition.items()}


@reports.in_range()
def execution_report(message: Incoming, venue: str, lookup: Lookup) -> Report:
    report = replace(reports.outline(message), lp=harmless(message.get(Tag.OnBehalfOfCompID), 30))
    try:
        terms = _terms(message, venue, message.number(Tag.ContractMultiplier) or Decimal(1))
    except Unreadable:
        if report.kind is Kind.FILL:
            raise
        return report
    pair, scale = terms.pair, message.number(Tag.ContractMultiplier) or Decimal(1)
    if report.kind is Kind.FILL:
        stated = {
            message.get(Tag.BaseCcy) or pair.base: abs(message.number(Tag.BaseQty) or ZERO),
            message.get(Tag.TermCcy) or pair.term: abs(message.number(Tag.TermQty) or ZERO),
        }
        quantity, price = message.positive(Tag.LastQty), message.positive(Tag.LastPx)
        base = stated.get(pair.base) or tidy(quantity * scale)
        scale = base / quantity
        leg = Leg(
            *exchange(pair, pair.base, base, price, stated.get(pair.term)), price, read_date(message.get(Tag.SettlDate))
        )
        known = lookup(report.cl_ord_id)
        lp = report.lp or (known.lps[0] if known and known.lps else "")
        report = replace(report, fill=reports.fill_of(message, venue, terms, leg, lp=lp))
    cum = lenient(message, Tag.CumQty)
    return replace(report, terms=terms, cum_base=None if cum is None else tidy(cum * scale))


def _terms(message: Incoming, venue: str, scale: Decimal) -> OrderRequest:
    pair = reports.read_pair(message.need(Tag.Symbol))
    kind, price = reports.TYPES.get(message.get(Tag.OrdType), OrderType.LIMIT), lenient(message, Tag.Price)
    return OrderRequest(
        Instrument(pair),
        reports.read_side(message),
        tidy((lenient(message, Tag.OrderQty) or lenient(message, Tag.LastQty) or ZERO) * scale),
        pair.base,
        kind,
        venue,
        price=price if kind is OrderType.LIMIT else None,
        stop=price if kind is OrderType.STOP else None,
        tif=_TIFS.get(message.get(Tag.TimeInForce)),
        account=harmless(message.get(Tag.Account), 60),
    )
