"""Following an order's ClOrdID and terms through its execution reports. An order is what the venue says it is."""

from dataclasses import replace
from datetime import timedelta

from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.domain import words
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order, OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState, StateEvent
from fxterm.venues.capabilities import SWITCH
from fxterm.venues.events import ExecKind, ExecutionReport

_CONFIRMING = (
    ExecKind.ACCEPTED,
    ExecKind.REPLACED,
    ExecKind.RESTATED,
    ExecKind.FILL,
    ExecKind.STATUS,
    ExecKind.CANCELLED,
    ExecKind.EXPIRED,
)
_STATING_TERMS = (ExecKind.ACCEPTED, ExecKind.REPLACED, ExecKind.RESTATED, ExecKind.STATUS)
_ROUNDED_EXPIRY = timedelta(seconds=1)


class OrderTerms:
    """Updates an order's ClOrdID and terms to the venue's. A change that we did not ask for raises an alarm."""

    def __init__(self, *, cache: OrderCache, alarms: Alarms) -> None:
        self._cache = cache
        self._alarms = alarms

    def updated_from(self, order: Order, purpose: IdPurpose, report: ExecutionReport, raw: str) -> Order:
        order = _with_expiry_history(order, order.request)
        if _confirms_amendment(order, report):
            assert order.amendment is not None
            order = replace(order, request=order.amendment.request, cl_ord_id=report.cl_ord_id, amendment=None, note="")
            restates = report.kind in _STATING_TERMS
        elif _changes_cl_ord_id(order, purpose, report):
            if purpose is IdPurpose.VENUE:
                self._cache.register_id(order, report.cl_ord_id, IdPurpose.ORDER)
            order = replace(order, cl_ord_id=report.cl_ord_id)
            restates = True
        else:
            restates = purpose is not IdPurpose.CANCEL and _restates(order, report)
        if report.terms is None or report.terms.pair != order.request.pair:
            return order
        order = _with_unit(order, report.terms)
        order = _with_peg_price(order, report.terms)
        order = _with_expiry_history(order, report.terms)
        if report.triggered and report.cl_ord_id == order.cl_ord_id:
            order = replace(order, request=_triggered(order.request))
        if restates and report.terms.base_side is not order.request.base_side:
            text = f"#{order.id} is {words.headline(order.request)}, but the venue has it on the other side."
            self._alarms.sound(text, order.id, raw)
        if order.request.is_immediate:
            return order
        if restates and report.states_amount:
            return self._restated(order, report.terms, raw)
        if restates:
            return self._restated(order, replace(report.terms, amount=ZERO), raw)
        if _is_cut_by_fill(order, report) or _works_on(order, report):
            return self._restated(order, replace(order.request, amount=report.terms.amount), raw)
        return order

    def _restated(self, order: Order, terms: OrderRequest, raw: str) -> Order:
        before = order.request
        after = as_stated(before, terms)
        if order.origin:
            after = replace(after, term_in_order_qty=before.term_in_order_qty or terms.term_in_order_qty)
            return replace(order, request=replace(after, options={**before.options, **terms.options}))
        if after == before:
            return order
        text = f"#{order.id} was changed by {before.venue}: it is now {_in_words(after)}, and was {_in_words(before)}."
        self._alarms.sound(text, order.id, raw)
        amendment = order.amendment
        if amendment and amendment.is_by_cancelling and after.amount < amendment.request.amount == before.amount:
            # An earlier amendment has cut it after all, and this one was not meant to change the amount.
            amendment = replace(amendment, request=replace(amendment.request, amount=after.amount))
        return replace(order, request=after, amendment=amendment, note="changed by the venue")


def _confirms_amendment(order: Order, report: ExecutionReport) -> bool:
    if order.amendment is None or report.amending or report.status is StateEvent.PEND:
        return False
    return order.amendment.cl_ord_id == report.cl_ord_id != "" and report.kind in _CONFIRMING


def _changes_cl_ord_id(order: Order, purpose: IdPurpose, report: ExecutionReport) -> bool:
    """Whether the venue has replaced the order, on an amendment that we gave up on or of its own accord."""
    if purpose in (IdPurpose.CANCEL, IdPurpose.ORDER) or report.cl_ord_id in ("", order.cl_ord_id) or report.amending:
        return False
    if report.orig_cl_ord_id:
        return report.orig_cl_ord_id == order.cl_ord_id and report.kind in (
            ExecKind.REPLACED,
            ExecKind.ACCEPTED,
            ExecKind.RESTATED,
        )
    if purpose is IdPurpose.AMEND:
        return False
    made_by_venue = bool(report.origin) and not _is_older(report.venue_order_id, order.venue_order_id)
    return made_by_venue or (report.kind in (ExecKind.REPLACED, ExecKind.RESTATED) and not report.origin)


def _is_older(one: str, other: str) -> bool:
    """Compare two OrderIDs that count upwards."""
    return one.isdecimal() and other.isdecimal() and (len(one), one) < (len(other), other)


def _restates(order: Order, report: ExecutionReport) -> bool:
    """Whether the stated terms are current. Those of a late ack, or of a status that crossed an amendment, are not."""
    if report.cl_ord_id not in ("", order.cl_ord_id):
        return False
    if report.kind is ExecKind.ACCEPTED:
        return order.state in (OrderState.SENT, OrderState.UNKNOWN)
    if report.kind is ExecKind.STATUS:
        return order.state.is_open and order.amendment is None
    return report.kind in (ExecKind.REPLACED, ExecKind.RESTATED)


def _is_cut_by_fill(order: Order, report: ExecutionReport) -> bool:
    """Whether a fill states a smaller amount. One that raises the venue's total is the newest word on that."""
    terms = report.terms
    total = report.total_in(order.request)
    if report.kind is not ExecKind.FILL or terms is None or total is None or not report.states_amount:
        return False
    if report.cl_ord_id != order.cl_ord_id or order.amendment or not order.state.is_open:
        return False
    return terms.ccy == order.request.ccy and order.reported < total <= terms.amount <= order.request.amount - 1


def _works_on(order: Order, report: ExecutionReport) -> bool:
    """Whether the venue has enlarged the order: this fill completes it as we have it, yet more is left to deal."""
    terms = report.terms
    total = report.total_in(order.request)
    if not report.has_stable_order_id or report.kind is not ExecKind.FILL or terms is None or total is None:
        return False
    return report.status is not StateEvent.COMPLETE and order.request.amount <= total < terms.amount


def _with_unit(order: Order, terms: OrderRequest) -> Order:
    if terms.in_contracts is None:
        return order
    amendment = order.amendment
    if amendment:
        amendment = replace(amendment, request=replace(amendment.request, in_contracts=terms.in_contracts))
    return replace(order, request=replace(order.request, in_contracts=terms.in_contracts), amendment=amendment)


def has_pair_and_side(terms: OrderRequest | None, request: OrderRequest) -> bool:
    """Whether an execution report's terms state the request's pair and side."""
    return terms is not None and (terms.pair, terms.base_side) == (request.pair, request.base_side)


def as_stated(request: OrderRequest, terms: OrderRequest) -> OrderRequest:
    """The request, with the terms that an execution report states. What it leaves out stays as it was."""
    if terms.amount > 0 and terms.ccy == request.ccy:
        request = replace(request, amount=terms.amount)
    has_price = terms.price is not None and (terms.price > 0 or request.instrument.is_swap)
    if has_price and request.type in (OrderType.LIMIT, OrderType.STOP_LIMIT):
        request = replace(request, price=terms.price)
    if terms.stop and request.stop is not None:
        request = replace(request, stop=terms.stop)
    switches = {name: word for name, word in terms.options.items() if word in SWITCH and name in request.options}
    request = replace(request, options={**request.options, **switches})
    if terms.tif in (Tif.DAY, Tif.GTC) and terms.tif is not request.tif:
        return replace(request, tif=terms.tif, expire_at=None, expire_on=None, expire_after=None)
    if terms.expiry is None or request.tif is Tif.GTE:
        return request
    if request.expiry and abs(terms.expiry - request.expiry) <= _ROUNDED_EXPIRY:
        return request
    return replace(request, tif=Tif.GTD, expire_at=terms.expire_at, expire_on=terms.expire_on)


def _triggered(request: OrderRequest) -> OrderRequest:
    kind = OrderType.MARKET if request.price is None else OrderType.LIMIT
    options = {name: value for name, value in request.options.items() if name != "trigger"}
    return replace(request, type=kind, stop=None, options=options)


def _with_peg_price(order: Order, terms: OrderRequest) -> Order:
    """A peg is fixed when it is placed, so from then on it is a limit order at the venue's price."""
    request = order.request
    if "peg" not in request.options or not terms.price:
        return order
    options = {name: value for name, value in request.options.items() if not name.startswith("peg")}
    return replace(order, request=replace(request, price=terms.price, options=options))


def _with_expiry_history(order: Order, terms: OrderRequest) -> Order:
    if terms.expire_on:
        order = replace(order, had_expiry_date=True)
    if terms.expire_at or terms.expire_after:
        order = replace(order, had_expiry_time=True)
    return order


def _in_words(request: OrderRequest) -> str:
    text = f"{words.headline(request)} at {words.price_of(request)}"
    if request.tif is not Tif.GTC:
        text += f", {words.lifetime(request)}"
    return " ".join((text, *(f"{name}={value}" for name, value in request.options.items())))
