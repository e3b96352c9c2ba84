"""FX Aggregator's execution reports (section 6.3). Everything is in the base currency, or in contracts of it."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, grouped, plain, tidy
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.wire import Incoming, Unreadable, read_date
from fxterm.venues import execution_reports
from fxterm.venues.codes import TIFS, TYPES
from fxterm.venues.events import ExecutionReport
from fxterm.venues.execution_reports import Lookup, lenient_number
from fxterm.venues.fxaggregator.codes import TIMED_CODES
from fxterm.venues.fxaggregator.features.contracts import Contracts
from fxterm.venues.fxaggregator.tags import Tag

_TIFS = TIFS | {code: tif for edition in TIMED_CODES.values() for tif, code in edition.items()}


@execution_reports.in_range()
def execution_report(
    message: Incoming, venue: str, lookup: Lookup, contracts: Contracts, now: datetime
) -> ExecutionReport:
    report = replace(execution_reports.read_common_fields(message), lp=harmless(message.get(Tag.OnBehalfOfCompID), 30))
    known = execution_reports.known_terms(report, lookup)
    try:
        unit = contracts.unit(message, known)
        terms = replace(_terms(message, venue, unit.size), in_contracts=unit.in_contracts)
    except Unreadable:
        if report.kind.has_trade:
            raise
        return report
    scale = unit.size
    if unit.is_guess:
        caution = f"it has a contract size, and its amount was read as {grouped(terms.amount)}. Check that"
        report = replace(report, caution=caution)
    if report.kind.has_trade:
        leg = _leg(message, terms.pair, scale)
        lp = report.lp
        if not lp and known and known.lps:
            lp = known.lps[0]
        report = replace(report, fill=execution_reports.fill_of(message, venue, terms, leg, now=now, lp=lp))
        scale = leg.base_amount / message.positive(Tag.LastQty)
    cum = lenient_number(message, Tag.CumQty)
    return replace(report, terms=terms, cum_base=None if cum is None else tidy(cum * scale))


def _leg(message: Incoming, pair: Pair, scale: Decimal) -> Leg:
    stated = {
        message.get(Tag.BaseCcy) or pair.base: abs(message.number(Tag.BaseQty) or ZERO),
        message.get(Tag.TermCcy) or pair.term: abs(message.number(Tag.TermQty) or ZERO),
    }
    price = message.positive(Tag.LastPx)
    quantity = message.positive(Tag.LastQty)
    base = stated.get(pair.base) or tidy(quantity * scale)
    amounts = exchange(pair, pair.base, base, price, stated.get(pair.term))
    return Leg(*amounts, price, read_date(message.get(Tag.SettlDate)))


def _terms(message: Incoming, venue: str, scale: Decimal) -> OrderRequest:
    pair = execution_reports.read_pair(message.need(Tag.Symbol))
    kind = TYPES.get(message.get(Tag.OrdType), OrderType.LIMIT)
    price = lenient_number(message, Tag.Price) or None
    quantity = lenient_number(message, Tag.OrderQty) or lenient_number(message, Tag.LastQty) or ZERO
    options = execution_reports.numeric_options(message, {"ref_price": Tag.RefPrice})
    shown = lenient_number(message, Tag.MaxShow)
    if shown and 0 < shown < quantity:
        options["show"] = plain(tidy(shown * scale))
    terms = OrderRequest(
        Instrument(pair),
        execution_reports.read_side(message),
        tidy(quantity * scale),
        pair.base,
        kind,
        venue,
        price=price if kind is OrderType.LIMIT else None,
        stop=price if kind is OrderType.STOP else None,
        tif=_TIFS.get(message.get(Tag.TimeInForce)),
        account=harmless(message.get(Tag.Account), 60),
        options=options,
    )
    return execution_reports.with_expiry(terms, message)
