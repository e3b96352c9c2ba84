"""FX Aggregator's execution reports (section 6.3). Everything is in the base currency, or in contracts of it."""

from dataclasses import replace
from decimal import Decimal

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, grouped, plain, tidy
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.wire import Incoming, Unreadable, read_date
from fxterm.venues import reports
from fxterm.venues.events import Report
from fxterm.venues.fxaggregator.tags import Tag
from fxterm.venues.reports import Lookup, lenient

TIMED_CODES = {"english": {Tif.GTD: "A", Tif.GTE: "B"}, "russian": {Tif.GTD: "101", Tif.GTE: "102"}}
_TIFS = reports.TIFS | {code: tif for edition in TIMED_CODES.values() for tif, code in edition.items()}
_FEW_CONTRACTS = 10  # an order that we did not send counts contracts if its quantity is below this many of them


@reports.in_range()
def execution_report(message: Incoming, venue: str, lookup: Lookup) -> Report:
    report = replace(reports.outline(message), lp=harmless(message.get(Tag.OnBehalfOfCompID), 30))
    known = lookup(report.cl_ord_id) or lookup(report.orig_cl_ord_id)
    try:
        scale = _scale(message, known)
        terms = _terms(message, venue, scale)
    except Unreadable:
        if report.kind.has_trade:
            raise
        return report
    if known is None and lenient(message, Tag.ContractMultiplier) not in (None, 1) and not message.get(Tag.BaseQty):
        caution = f"it has a contract size, and its amount was read as {grouped(terms.amount)}. Check that"
        report = replace(report, caution=caution)
    if report.kind.has_trade:
        leg = _leg(message, terms.pair, scale)
        lp = report.lp or (known.lps[0] if known and known.lps else "")
        report = replace(report, fill=reports.fill_of(message, venue, terms, leg, lp=lp))
        scale = leg.base_amount / message.positive(Tag.LastQty)
    cum = lenient(message, Tag.CumQty)
    return replace(report, terms=terms, cum_base=None if cum is None else tidy(cum * scale))


def _scale(message: Incoming, known: OrderRequest | None) -> Decimal:
    """What one unit of the report's quantities is worth in the base currency.

    Section 6.3 gives OrderQty in the base currency, so a contract size does not prove that contracts are counted.
    The order's own amount tells, and no reading makes an order larger than we asked for.
    """
    contract = message.number(Tag.ContractMultiplier) or Decimal(1)
    if contract <= 0:
        raise Unreadable("its contract size is below zero")
    last = lenient(message, Tag.LastQty)
    stated_base = abs(lenient(message, Tag.BaseQty) or ZERO)
    if last and stated_base:
        return Decimal(1) if last == stated_base else contract
    quantity = lenient(message, Tag.OrderQty) or last or ZERO
    if known is None:
        in_contracts = quantity < _FEW_CONTRACTS * contract
    else:
        in_contracts = quantity != known.amount and quantity * contract <= known.amount
    return contract if in_contracts else Decimal(1)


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
    pair = reports.read_pair(message.need(Tag.Symbol))
    kind = reports.TYPES.get(message.get(Tag.OrdType), OrderType.LIMIT)
    price = lenient(message, Tag.Price) or None
    quantity = lenient(message, Tag.OrderQty) or lenient(message, Tag.LastQty) or ZERO
    options = reports.numeric_options(message, {"ref_price": Tag.RefPrice})
    shown = lenient(message, Tag.MaxShow)
    if shown and 0 < shown < quantity:
        options["show"] = plain(tidy(shown * scale))
    terms = OrderRequest(
        Instrument(pair),
        reports.read_side(message),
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
    return reports.with_expiry(terms, message)
