"""A standard venue's execution reports. An ExecID need not identify a fill, so a fill is what CumQty adds."""

import re
from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from fxterm.domain.fills import Leg, exchange
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import ZERO, tidy
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.pairs import Pair
from fxterm.domain.states import StateEvent
from fxterm.fix.identify import is_from_fxterm
from fxterm.fix.wire import Incoming, Unreadable, read_date, read_time
from fxterm.venues import execution_reports
from fxterm.venues.codes import SIDE_CODES, TIFS
from fxterm.venues.events import ExecKind, ExecutionReport, RunningTotal
from fxterm.venues.execution_reports import Lookup, above_zero, by_order_id, known_terms
from fxterm.venues.standard.codes import UNKNOWN_ORDER
from fxterm.venues.standard.features.messages import MessageWriter
from fxterm.venues.standard.tags import Tag

_STILL_WORKING = ("7", "9", "B", "L")  # as an ExecType: stopped, suspended, calculated, triggered
_WORKING = ("9", "B")  # as an OrdStatus
_NOT_FOUND = re.compile("unknown.order|order.not.found|no.such.order", re.IGNORECASE)
_NEW = "0"
_PENDING_NEW = "A"
_TAKING_BACK = (ExecKind.BUST, ExecKind.CORRECTION)
_OF_A_CHANGE = (Tag.ExecID, Tag.TransactTime, Tag.OrderQty, Tag.Price, Tag.StopPx)


class ReportReader:
    """Reads one venue's execution reports, with their amounts in currency."""

    def __init__(self, venue: str, writer: MessageWriter, account: str) -> None:
        profile = writer.profile
        self._venue = venue
        self._profile = profile
        self._instruments = writer.instruments
        self._account = account
        self._types = {code: kind for kind, code in profile.orders.type_codes.items()}
        is_sent = bool(writer.account_to_send(account)) and not profile.orders.new.omits(Tag.Account)
        self._believes_account = is_sent or not account  # otherwise `account` is only our label for the venue's

    @execution_reports.in_range()
    def read(self, message: Incoming, lookup: Lookup, now: datetime) -> ExecutionReport:
        message = _with_usual_states(message)
        report = self._common_fields(message, lookup)
        known = known_terms(report, lookup)
        if not report.cl_ord_id:
            known = known or lookup(by_order_id(report.venue_order_id))
        has_dealt = report.kind.has_trade or above_zero(message, Tag.CumQty) is not None
        try:
            terms = self.terms_in(message, known)
        except Unreadable:
            if has_dealt:
                raise
            return report  # a rejection may have nothing but placeholders
        contract = self._instruments.contract(terms.pair)
        total = execution_reports.total_filled(message, report, known, contract)
        if not terms.amount:
            terms = replace(terms, amount=total or _in_currency(above_zero(message, Tag.LastQty), contract) or ZERO)
            report = replace(report, states_amount=False)
        report = replace(report, terms=terms, cum_base=total)
        if report.kind is ExecKind.CORRECTION or (report.kind is ExecKind.FILL and not total):
            return self._with_stated_fill(message, report, terms, now)
        if report.kind is ExecKind.BUST:
            return replace(report, busted_amount=_in_currency(above_zero(message, Tag.LastQty), contract))
        return self._with_running_total(message, report, contract, now)

    def terms_in(self, message: Incoming, known: OrderRequest | None) -> OrderRequest:
        """The order as an execution report or a NewOrderSingle states it. `known` stands in for what it leaves out."""
        pair = self._pair(message, known)
        has_side = message.get(Tag.Side) in SIDE_CODES.values()
        side = known.base_side if known and not has_side else execution_reports.read_side(message)
        contract = self._instruments.contract(pair)
        # Currency can mislead on an amount that must be of the base: one in contracts, or one that fxterm sent.
        is_of_the_base = known or contract != 1 or is_from_fxterm(message.get(Tag.ClOrdID))
        if message.get(Tag.Currency) == pair.term and not is_of_the_base:
            raise Unreadable(f"it was dealt in {pair.term}, and only amounts of {pair.base} can be booked")
        kind = self._types.get(message.get(Tag.OrdType), OrderType.LIMIT)
        account = known.account if known else self._account
        terms = OrderRequest(
            Instrument(pair),
            side,
            _in_currency(above_zero(message, Tag.OrderQty), contract) or ZERO,
            pair.base,
            kind,
            self._venue,
            price=None if kind in (OrderType.MARKET, OrderType.STOP) else above_zero(message, Tag.Price),
            stop=above_zero(message, Tag.StopPx),
            tif=TIFS.get(message.get(Tag.TimeInForce)),
            account=(message.get(Tag.Account) if self._believes_account else "") or account,
            rolls=not self._profile.settles,
        )
        return execution_reports.with_expiry(terms, message)

    def _pair(self, message: Incoming, known: OrderRequest | None) -> Pair:
        pair = self._instruments.pair_named_in(message.fields) or (known.pair if known else None)
        if pair is None:
            raise Unreadable(f"it is for {self._instruments.why_unknown(message.fields)}")
        return pair

    def _common_fields(self, message: Incoming, lookup: Lookup) -> ExecutionReport:
        report = execution_reports.read_common_fields(message)
        is_unknown = message.get(Tag.OrdRejReason) == UNKNOWN_ORDER or _NOT_FOUND.search(report.text)
        # An OrderID that we had may only be an echo of our own request.
        is_new_id = bool(report.venue_order_id) and lookup(by_order_id(report.venue_order_id)) is None
        if report.kind is ExecKind.REJECTED and (is_unknown or message.get(Tag.OrdStatusReqID)):
            report = replace(report, kind=ExecKind.NOT_FOUND, status=None)
        elif report.kind is ExecKind.NOT_FOUND and is_new_id and not is_unknown:
            report = replace(report, kind=ExecKind.STATUS, status=StateEvent.REJECT)  # it knows the order
        if report.kind is ExecKind.STATUS and report.is_repeat:
            report = replace(report, kind=ExecKind.ACCEPTED)  # its terms and its status may be old
        exec_id = ""  # an ExecID may be shared by every report on an order, so few kinds can be known by theirs
        if report.kind in _TAKING_BACK:
            exec_id = report.exec_id
            if not report.is_repeat:  # one connection brings all reports in order, even if the venue's clock steps back
                report = replace(report, as_of=None)
        elif report.kind in (ExecKind.REPLACED, ExecKind.RESTATED):
            exec_id = "-".join(map(message.get, _OF_A_CHANGE))
        keeps_its_ids = bool(report.venue_order_id) and not self._profile.orders.replace.renames
        return replace(report, exec_id=exec_id, has_stable_order_id=keeps_its_ids)

    def _with_running_total(
        self, message: Incoming, report: ExecutionReport, contract: Decimal, now: datetime
    ) -> ExecutionReport:
        is_fill = report.kind is ExecKind.FILL
        # In any other report, TransactTime and ExecID are not those of the last trade.
        stated = read_time(message.get(Tag.TransactTime)) if is_fill else None
        running = RunningTotal(
            time=stated or now,
            average=above_zero(message, Tag.AvgPx),
            last_amount=_in_currency(above_zero(message, Tag.LastQty), contract),
            last_price=above_zero(message, Tag.LastPx),
            position_id=message.get(str(self._profile.positions.id_tag)),
            exec_id=message.get(Tag.ExecID) if is_fill else "",
            value_date=read_date(message.get(Tag.SettlDate)),
            trade_date=read_date(message.get(Tag.TradeDate)),
        )
        return replace(report, running=running)

    def _with_stated_fill(
        self, message: Incoming, report: ExecutionReport, terms: OrderRequest, now: datetime
    ) -> ExecutionReport:
        """Read a correction, or a trade that gives no CumQty. Only its ExecID can identify it."""
        pair = terms.pair
        amount = tidy(message.positive(Tag.LastQty) * self._instruments.contract(pair))
        price = message.positive(Tag.LastPx)
        leg = Leg(*exchange(pair, pair.base, amount, price), price, read_date(message.get(Tag.SettlDate)))
        fill = execution_reports.fill_of(message, self._venue, terms, leg, now=now)
        fill = replace(fill, venue_exec_id=fill.exec_id)
        if report.is_repeat and report.kind is ExecKind.FILL:
            report = replace(report, caution="it is a repeat with no CumQty, so check that it is not booked twice")
        return replace(report, fill=fill, exec_id=fill.exec_id, cum_base=report.cum_base or None)


def _with_usual_states(message: Incoming) -> Incoming:
    """The message, with "new" in place of the rarer ways of saying that an order is working.

    At some venues "pending new" is the only acknowledgement that an order gets.
    """
    usual = {}
    if message.get(Tag.ExecType) in _STILL_WORKING:
        usual[Tag.ExecType] = _NEW
    if message.get(Tag.OrdStatus) in _WORKING:
        usual[Tag.OrdStatus] = _NEW
    if not message.get(Tag.OrigClOrdID):
        usual |= {tag: _NEW for tag in (Tag.ExecType, Tag.OrdStatus) if message.get(tag) == _PENDING_NEW}
    return replace(message, fields=message.fields | usual) if usual else message


def _in_currency(quantity: Decimal | None, contract: Decimal) -> Decimal | None:
    return None if quantity is None else tidy(quantity * contract)
