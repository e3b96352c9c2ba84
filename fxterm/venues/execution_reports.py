"""Reading the parts of an execution report and of a cancel reject that all venues write alike."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.domain.errors import Refusal
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import plain, tidy
from fxterm.domain.orders import OrderRequest, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.states import StateEvent
from fxterm.domain.text import harmless
from fxterm.fix.identify import NO_REASON
from fxterm.fix.tags import Tag
from fxterm.fix.wire import Incoming, Unreadable, field_of, read_date, read_time
from fxterm.venues.codes import SIDE_CODES
from fxterm.venues.events import ExecKind, ExecutionReport
from fxterm.venues.feed import is_ndf
from fxterm.venues.reasons import reason_of

Lookup = Callable[[str], OrderRequest | None]  # an order's terms, by a ClOrdID or by `by_order_id`

# By ExecType (150)
_KINDS = {
    "0": ExecKind.ACCEPTED,
    "A": ExecKind.ACCEPTED,
    "1": ExecKind.FILL,
    "2": ExecKind.FILL,
    "F": ExecKind.FILL,
    "4": ExecKind.CANCELLED,
    "3": ExecKind.EXPIRED,
    "C": ExecKind.EXPIRED,
    "5": ExecKind.REPLACED,
    "6": ExecKind.PENDING,
    "E": ExecKind.PENDING,
    "8": ExecKind.REJECTED,
    "H": ExecKind.BUST,
    "G": ExecKind.CORRECTION,
    "I": ExecKind.STATUS,
    "D": ExecKind.RESTATED,
}
# By OrdStatus (39)
_STATUSES = dict.fromkeys("0156E", StateEvent.ACK) | {
    "A": StateEvent.PEND,
    "2": StateEvent.COMPLETE,
    "3": StateEvent.EXPIRE,
    "4": StateEvent.CANCEL,
    "8": StateEvent.REJECT,
    "C": StateEvent.EXPIRE,
}
# By ExecTransType (20), with which FIX 4.2 marks a report that otherwise looks like a trade
_TRANSACTIONS = {"1": ExecKind.BUST, "2": ExecKind.CORRECTION, "3": ExecKind.STATUS}
_PENDING_NEW = "A"  # as an ExecType
_PENDING_REPLACE = "E"  # as an OrdStatus
_UNKNOWN_ORDER = "1"  # as a CxlRejReason
_NO_SUCH_ORDER = "5"  # as an OrdRejReason
_OTHER_REASON = "99"
_TO_A_REPLACE = "2"  # as a CxlRejResponseTo
_TAKING_BACK = (ExecKind.BUST, ExecKind.CORRECTION)
_ELAPSED = re.compile(r"(?:[0-9]{8}-)?([0-9]{2}):([0-9]{2}):([0-9]{2})(?:\.[0-9]+)?")


def by_order_id(venue_order_id: str) -> str:
    """The key under which an order is looked up by the venue's OrderID. It cannot be mistaken for a ClOrdID."""
    return f"order id {venue_order_id}"


@contextmanager
def in_range() -> Iterator[None]:
    """Turn an arithmetic error into Unreadable: numbers that are each well formed can be impossible together."""
    try:
        yield
    except ArithmeticError:
        raise Unreadable("its amounts are out of range") from None


def read_pair(symbol: str) -> Pair:
    try:
        return Pair.parse(symbol)
    except Refusal as refusal:
        raise Unreadable(harmless(str(refusal))) from None


def read_side(message: Incoming) -> Side:
    for side, code in SIDE_CODES.items():
        if message.get(Tag.Side) == code:
            return side
    raise Unreadable("its side is neither buy nor sell")


def read_currency(message: Incoming, pair: Pair, default: str) -> str:
    ccy = message.get(Tag.Currency) or default
    if ccy not in (pair.base, pair.term):
        raise Unreadable(f"its currency, {harmless(ccy, 10)}, is not in {pair}")
    return ccy


def party(message: Incoming, role: str) -> str:
    found = (entry for entry in message.group(Tag.NoPartyIDs) if entry.get(Tag.PartyRole) == role)
    return harmless(next(found, {}).get(Tag.PartyID, ""), 60)


def known_terms(report: ExecutionReport, lookup: Lookup) -> OrderRequest | None:
    """The terms of our own order that an execution report refers to, by its ClOrdID or its OrigClOrdID."""
    return lookup(report.cl_ord_id) or lookup(report.orig_cl_ord_id)


def read_common_fields(message: Incoming) -> ExecutionReport:
    """Read an execution report's ids, ExecType and OrdStatus. The dialect adds the amounts."""
    kind = _KINDS.get(message.need(Tag.ExecType))
    if kind is None:
        raise Unreadable(f"its ExecType, {harmless(message.get(Tag.ExecType), 10)}, is not known")
    status = _STATUSES.get(message.get(Tag.OrdStatus))
    if kind not in _TAKING_BACK:
        kind = _TRANSACTIONS.get(message.get(Tag.ExecTransType), kind)
    if message.get(Tag.MassStatusReqID) and kind not in _TAKING_BACK:
        kind = ExecKind.STATUS  # an answer may repeat the order's last trade, under a new ExecID
    if kind is ExecKind.STATUS and status is StateEvent.REJECT:
        kind = ExecKind.NOT_FOUND
        status = None
    if kind is ExecKind.CORRECTION and lenient_number(message, Tag.LastQty) == 0:
        kind = ExecKind.BUST
    if message.get(Tag.ExecType) == _PENDING_NEW and status in (None, StateEvent.ACK):
        status = StateEvent.PEND
    return _report(message, kind, status, reason_of(message, Tag.OrdRejReason))


def cancel_reject(message: Incoming, *, always_gives_order_id: bool = True) -> ExecutionReport:
    """Read an OrderCancelReject. Some venues write NONE for the OrderID of an order that they do have."""
    status = _STATUSES.get(message.get(Tag.OrdStatus))
    code = message.get(Tag.CxlRejReason)
    # FX Aggregator gives its reason in the tag of an order's rejection.
    text = reason_of(message, Tag.CxlRejReason, Tag.OrdRejReason) or NO_REASON
    is_unknown = code == _UNKNOWN_ORDER or message.get(Tag.OrdRejReason) == _NO_SUCH_ORDER
    # FIX gives an order that the venue cannot find the status "rejected". With another reason, that is a placeholder.
    answers_a_replace = message.get(Tag.CxlRejResponseTo) == _TO_A_REPLACE
    disowned = status is StateEvent.REJECT and code in ("", _OTHER_REASON) and not answers_a_replace
    is_nameless = message.get(Tag.OrderID) == "NONE" and (always_gives_order_id or status in (None, StateEvent.REJECT))
    if is_unknown or disowned or is_nameless or "unknown order" in text.lower():
        return _report(message, ExecKind.NOT_FOUND, None, text)
    return _report(message, ExecKind.CHANGE_REFUSED, None if status is StateEvent.REJECT else status, text)


def _report(message: Incoming, kind: ExecKind, status: StateEvent | None, text: str) -> ExecutionReport:
    order_id = message.get(Tag.OrderID)
    return ExecutionReport(
        kind,
        cl_ord_id=message.get(Tag.ClOrdID) or message.get(Tag.QuoteRespID),
        orig_cl_ord_id=message.get(Tag.OrigClOrdID),
        venue_order_id="" if order_id.upper() in ("NONE", "0", "N/A", "UNKNOWN") else order_id,
        exec_id=message.get(Tag.ExecID),
        status=status,
        amending=message.get(Tag.OrdStatus) == _PENDING_REPLACE,
        is_repeat=message.get(Tag.PossResend) == "Y",
        text=text,
        busted_exec_id=message.need(Tag.ExecRefID) if kind in _TAKING_BACK else "",
        states_amount=bool(message.get(Tag.OrderQty) or message.get(Tag.CashOrderQty)),
        as_of=_as_of(message, kind),
        caution=_caution(message, kind),
    )


def _as_of(message: Incoming, kind: ExecKind) -> datetime | None:
    """The earliest time in the message. A bust's TransactTime may be that of its trade, so it is left out."""
    stamps = [field_of(message.raw, Tag.OrigSendingTime), field_of(message.raw, Tag.SendingTime)]
    if kind not in _TAKING_BACK:
        stamps.append(message.get(Tag.TransactTime))
    return min(filter(None, map(read_time, stamps)), default=None)


def _caution(message: Incoming, kind: ExecKind) -> str:
    if is_ndf(message.raw) or field_of(message.raw, Tag.FixingDate):
        return "the venue marks it non-deliverable (NDF), but it is booked here as if both currencies settled"
    earlier = message.get(Tag.ExecRefID)
    if kind is ExecKind.FILL and earlier not in ("", "0", message.get(Tag.ExecID)):
        return f"it refers to trade {harmless(earlier, 40)}, but is booked as a new one. Check with the venue"
    return ""


def with_expiry(terms: OrderRequest, message: Incoming) -> OrderRequest:
    """The terms, with whatever expiry the execution report states for their time in force."""
    stamp = message.get(Tag.ExpireTime)
    match = _ELAPSED.fullmatch(stamp)
    if terms.tif is Tif.GTE and match:
        hours, minutes, seconds = map(int, match.groups())
        return replace(terms, expire_after=hours * 3600 + minutes * 60 + seconds)
    if terms.tif is not Tif.GTD:
        return terms
    if moment := read_time(stamp):
        return replace(terms, expire_at=moment)
    return replace(terms, expire_on=read_date(message.get(Tag.ExpireDate)))


def numeric_options(message: Incoming, tags: Mapping[str, str]) -> dict[str, str]:
    """The options that an execution report states as numbers. `tags` gives each option's tag."""
    values = {name: lenient_number(message, tag) for name, tag in tags.items()}
    return {name: plain(value) for name, value in values.items() if value and value > 0}


def fill_of(
    message: Incoming,
    venue: str,
    terms: OrderRequest,
    near: Leg,
    far: Leg | None = None,
    *,
    now: datetime,
    lp: str = "",
    trader: str = "",
) -> Fill:
    """Build the Fill for an execution report's trade. `now` is its time if there is no TransactTime."""
    if any(leg.price <= 0 or min(leg.base_amount, leg.term_amount) < 0 for leg in (near, far or near)):
        raise Unreadable("a price or an amount works out below zero")
    return Fill(
        venue,
        message.need(Tag.ExecID),
        terms.pair,
        terms.base_side,
        near,
        read_time(message.get(Tag.TransactTime)) or now,
        far,
        is_spot=terms.instrument.is_spot,
        lp=lp,
        account=terms.account,
        trader=trader,
        trade_date=read_date(message.get(Tag.TradeDate)),
        venue_order_id=message.get(Tag.OrderID),
    )


def total_filled(
    message: Incoming, report: ExecutionReport, known: OrderRequest | None, contract: Decimal = Decimal(1)
) -> Decimal | None:
    """The order's filled quantity, in currency.

    LeavesQty is not always zeroed when an order ends, so it is used only for a trade.
    """
    total = message.number(Tag.CumQty)
    amount = lenient_number(message, Tag.OrderQty)
    leaves = lenient_number(message, Tag.LeavesQty)
    if total is None and report.status is StateEvent.COMPLETE:
        total = amount or (known.amount / contract if known else None)
    elif total is None and report.kind is ExecKind.FILL and amount and leaves:
        total = amount - leaves
    if total is not None and total < 0:
        raise Unreadable(f"its total filled is {total}")
    return None if total is None else tidy(total * contract)


def above_zero(message: Incoming, tag: str) -> Decimal | None:
    value = lenient_number(message, tag)
    return value if value and value > 0 else None


def lenient_number(message: Incoming, tag: str) -> Decimal | None:
    """Read a number that is only for information, or None. A bad one must not stop a fill from being booked."""
    try:
        return message.number(tag)
    except Unreadable:
        return None
