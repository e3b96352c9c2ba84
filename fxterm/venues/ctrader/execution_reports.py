"""cTrader's execution reports. They identify no trade: each gives its order's CumQty and AvgPx."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.pairs import Pair
from fxterm.domain.states import StateEvent
from fxterm.fix.wire import Incoming, Unreadable, read_time
from fxterm.venues import execution_reports
from fxterm.venues.codes import TIFS, TYPES
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.events import ExecKind, ExecutionReport, RunningTotal
from fxterm.venues.execution_reports import above_zero

_STATUS_ANSWERS = (ExecKind.STATUS, ExecKind.ACCEPTED, ExecKind.NOT_FOUND)
_WORKING = ("0", "1")  # as an OrdStatus
_OF_A_CHANGE = (Tag.OrderID, Tag.TransactTime, Tag.OrderQty, Tag.Price, Tag.StopPx, Tag.ExpireTime)


@execution_reports.in_range()
def execution_report(
    message: Incoming, blank: OrderRequest | None, known: OrderRequest | None, now: datetime
) -> ExecutionReport:
    """Decode an execution report. `known` is the order as we have it.

    `blank` is from `blank_terms`, and is None if the pair is not known.
    """
    report = _read_common_fields(message)
    total = execution_reports.total_filled(message, report, known)
    if not total and report.kind is ExecKind.FILL:
        raise Unreadable("it does not say how much of the order is filled")
    try:
        terms = _terms(message, blank, known, total) if blank else None
    except Unreadable:
        if total:
            raise
        terms = None
    if total and terms is None:
        raise Unreadable("it names no symbol, and no order of ours")
    # In the answer to a status request, TransactTime is the order's and not its last trade's.
    stated = None if report.kind in _STATUS_ANSWERS else read_time(message.get(Tag.TransactTime))
    running = RunningTotal(
        time=stated or now,
        average=above_zero(message, Tag.AvgPx),
        last_amount=above_zero(message, Tag.LastQty),
        last_price=above_zero(message, Tag.LastPx),
        position_id=message.get(Tag.PosMaintRptID),
    )
    return replace(report, terms=terms, cum_base=total, running=running)


def _read_common_fields(message: Incoming) -> ExecutionReport:
    report = execution_reports.read_common_fields(message)
    if not report.venue_order_id and report.kind not in (ExecKind.REJECTED, ExecKind.NOT_FOUND):
        raise Unreadable(f"tag {Tag.OrderID} is missing")
    if report.busted_exec_id or report.kind is ExecKind.RESTATED:
        raise Unreadable("its ExecType is not one of cTrader's")
    if report.kind is ExecKind.NOT_FOUND and report.venue_order_id:  # it knows the order, which it had rejected
        report = replace(report, kind=ExecKind.STATUS, status=StateEvent.REJECT)
    if report.kind is ExecKind.STATUS and report.is_repeat:
        report = replace(report, kind=ExecKind.ACCEPTED)  # its terms and its status may be old
    # Amendments from the broker's own screen share one ClOrdID, so these fields together stand in for an ExecID.
    change = "-".join(message.get(tag) for tag in _OF_A_CHANGE) if report.kind is ExecKind.REPLACED else ""
    return replace(report, exec_id=change, has_stable_order_id=True)


def _terms(message: Incoming, blank: OrderRequest, known: OrderRequest | None, total: Decimal | None) -> OrderRequest:
    side = known.base_side if known and not message.get(Tag.Side) else execution_reports.read_side(message)
    kind = TYPES.get(message.get(Tag.OrdType), OrderType.LIMIT)
    price = above_zero(message, Tag.Price)
    stop = above_zero(message, Tag.StopPx)
    expire_at = read_time(message.get(Tag.ExpireTime))
    tif = TIFS.get(message.get(Tag.TimeInForce))
    if expire_at:
        tif = Tif.GTD
    amount = above_zero(message, Tag.OrderQty) or total or ZERO
    leaves = above_zero(message, Tag.LeavesQty)
    is_working = message.get(Tag.ExecType) == "5" or message.get(Tag.OrdStatus) in _WORKING
    if leaves and total and is_working:  # whichever way it has read an amendment's OrderQty
        amount = max(amount, total + leaves)
    return replace(
        blank, side=side, amount=tidy(amount), type=kind, price=price, stop=stop, tif=tif, expire_at=expire_at
    )


def blank_terms(pair: Pair, venue: str, account: str) -> OrderRequest:
    """Terms that have only the pair, the venue and the account, for an execution report to fill in."""
    return OrderRequest(
        Instrument(pair), Side.BUY, ZERO, pair.base, OrderType.LIMIT, venue, account=account, rolls=True
    )
