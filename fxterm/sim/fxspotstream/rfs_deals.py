"""Dealing on a forward or swap quote (section 11.10.4). The reports carry QuoteRespID and no ClOrdID."""

from dataclasses import dataclass
from decimal import Decimal

from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.protocol import RFS_TRADING, FssTag, RejectedError
from fxterm.sim.fxspotstream.quoted import LAST_LOOK_RATE
from fxterm.sim.fxspotstream.reports import FILLED, LEDGER_STATUS, PENDING_NEW, REJECTED, Report
from fxterm.sim.fxspotstream.rfs_pricing import FAR_BID, FAR_OFFER, NEAR_BID, NEAR_OFFER, Rate
from fxterm.sim.fxspotstream.rfs_quotes import QuoteStreams, Request
from fxterm.sim.ledger import Leg, round_money
from fxterm.sim.script import Outcome
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, now, text

_UTI_PREFIX = "FXTERMSIM0"
_HIT = "1"
_REQUIRED = (Tag.QuoteRespID, Tag.QuoteRespType, Tag.Symbol, Tag.QuoteReqID, Tag.Side, Tag.TransactTime)
_ECHOED = (Tag.Symbol, Tag.Side, Tag.QuoteRespID, Tag.QuoteReqID, Tag.QuoteID)

# Each of these names a field of the near leg, then the same field of the far leg.
_TENOR = (Tag.SettlType, FssTag.SettlType2)
_DATE = (Tag.SettlDate, Tag.SettlDate2)
_QUANTITY = (Tag.OrderQty, Tag.OrderQty2)
_PRICE = (Tag.Price, Tag.Price2)
_SPOT = (Tag.LastSpotRate, FssTag.LastSpotRate2)
_POINTS = (Tag.LastForwardPoints, Tag.LastForwardPoints2)
_LEAVES = (Tag.LeavesQty, FssTag.LeavesQty2)
_CUMULATIVE = (Tag.CumQty, FssTag.CumQty2)
_LAST_QUANTITY = (Tag.LastQty, FssTag.LastQty2)
_LAST_PRICE = (Tag.LastPx, FssTag.LastPx2)
_AVERAGE = (Tag.AvgPx, FssTag.AvgPx2)
_UTI_PREFIXES = (FssTag.UTIPrefix, FssTag.UTIPrefix2)
_UTI = (FssTag.UTI, FssTag.UTI2)


@dataclass(frozen=True)
class Deal:
    message: Message
    request: Request
    order_id: str
    lp: str
    currency: str
    buys_base: bool
    rates: tuple[Rate, ...]
    amounts: list[Decimal]


class Deals:
    def __init__(self, venue: Venue, streams: QuoteStreams) -> None:
        self._venue = venue
        self._streams = streams

    def on_response(self, message: Message) -> None:
        if self._venue.require(RFS_TRADING, message, *_REQUIRED):
            self._venue.admit(
                message[Tag.QuoteRespID],
                lambda outcome: self._accept(message, outcome),
                lambda: self._refuse(message, "Duplicate QuoteRespID", "6"),
            )

    def _accept(self, message: Message, outcome: Outcome) -> None:
        venue, response_id = self._venue, message[Tag.QuoteRespID]
        try:
            # Any response closes the stream, good or bad (section 4.2).
            deal = self._check(message, self._streams.open.pop(message[Tag.QuoteReqID], None))
        except RejectedError as error:
            venue.ledger.mark(response_id, LEDGER_STATUS[REJECTED])
            self._refuse(message, error.text, error.code)
            return
        self._report(deal, PENDING_NEW)
        # These deals are fill-or-kill, so a part is as good as nothing.
        if outcome.do in ("reject", "partial") or (outcome.do == "normal" and venue.chance(LAST_LOOK_RATE)):
            venue.ledger.update(response_id, LEDGER_STATUS[REJECTED], deal.order_id, deal.amounts[0], Decimal(0))
            self._report(deal, REJECTED, outcome.text)
            return
        pair = deal.request.pair
        legs = [
            Leg.dealt(pair, deal.currency, amount, rate.price, day)
            for amount, rate, day in zip(deal.amounts, deal.rates, deal.request.days_at(deal.lp), strict=True)
        ]
        venue.ledger.update(response_id, LEDGER_STATUS[FILLED], deal.order_id, deal.amounts[0], deal.amounts[0])
        venue.ledger.fill(self._report(deal, FILLED), response_id, pair, deal.buys_base, deal.lp, *legs)

    def _check(self, message: Message, request: Request | None) -> Deal:
        if message[Tag.QuoteRespType] != _HIT or message[Tag.Side] not in (fss.BUY, fss.SELL):
            raise RejectedError("QuoteRespType must be 1, and Side 1 or 2", "11")
        if not message.get(Tag.QuoteID):
            raise RejectedError(fss.NO_QUOTE)
        quote = request.find(message[Tag.QuoteID]) if request else None
        if (
            not request
            or not quote
            or quote.lp in self._venue.down
            or message[Tag.Symbol] != request.message[Tag.Symbol]
        ):
            raise RejectedError(fss.INVALID_QUOTE)
        pair, currency = request.pair, message.get(Tag.Currency) or request.currency
        if currency not in (pair.base, pair.term):
            raise RejectedError(f"Currency {currency} is not in {message[Tag.Symbol]}")
        buys_base = (message[Tag.Side] == fss.BUY) == (currency == pair.base)
        if (rates := quote.sides.get(not buys_base)) is None:
            raise RejectedError(fss.INVALID_QUOTE)
        unquoted = {NEAR_BID, NEAR_OFFER, FAR_BID, FAR_OFFER} - {rate.tags for rate in rates}
        if any(tags.price in message for tags in unquoted):
            raise RejectedError(fss.WRONG_PRICE)
        amounts = [_check_leg(message, request, quote.lp, leg, rate, currency) for leg, rate in enumerate(rates)]
        return Deal(message, request, self._venue.ids.next("O"), quote.lp, currency, buys_base, rates, amounts)

    def _refuse(self, message: Message, reason: str, code: str | None) -> None:
        report = self._head(message, self._venue.ids.next("O"), REJECTED)
        report |= dict.fromkeys((Tag.LeavesQty, Tag.CumQty, Tag.LastQty, Tag.LastPx, Tag.AvgPx), 0)
        report |= {
            Tag.OrderQty: message.decimal(Tag.BidSize) or message.decimal(Tag.OfferSize) or 0,
            Tag.Currency: message.get(Tag.Currency) or message[Tag.Symbol][:3],
            Tag.OrdRejReason: code,
            Tag.Text: reason,
        }
        self._venue.report(RFS_TRADING, "8", list(report.items()))

    def _report(self, deal: Deal, status: str, reason: str | None = None) -> str:
        venue, request, filled = self._venue, deal.request, status == FILLED
        report = self._head(deal.message, deal.order_id, status)
        # A swap's pending-new shows its prices as if dealt (section 11.10.6).
        priced = filled or (status == PENDING_NEW and len(deal.rates) == 2)
        for leg, (rate, amount) in enumerate(zip(deal.rates, deal.amounts, strict=True)):
            report |= {
                _TENOR[leg]: request.tenors[leg],
                _DATE[leg]: request.days_at(deal.lp)[leg],
                _QUANTITY[leg]: amount,
                _PRICE[leg]: rate.price,
                _SPOT[leg]: rate.spot,
                _POINTS[leg]: rate.points,
                _LEAVES[leg]: amount if status == PENDING_NEW else 0,
                _CUMULATIVE[leg]: amount if filled else 0,
                _LAST_QUANTITY[leg]: amount if filled else 0,
                _LAST_PRICE[leg]: rate.price if priced else 0,
                _AVERAGE[leg]: rate.price if priced else 0,
            }
            if filled:
                report[_UTI_PREFIXES[leg]] = deal.message.get(_UTI_PREFIXES[leg]) or _UTI_PREFIX
                report[_UTI[leg]] = deal.message.get(_UTI[leg]) or f"U{deal.order_id}-{leg + 1}"
        if filled:
            report[Tag.SecondaryOrderID] = report[Tag.SecondaryExecID] = venue.ids.next(f"{deal.lp}#")
            report[Tag.TradeDate] = venue.market.trade_date(request.pair)
        report |= {
            Tag.Account: request.message.get(Tag.Account),
            Tag.Currency: deal.currency,
            Tag.LastMkt: None if status == PENDING_NEW else deal.lp,
            Tag.Text: reason,
        }
        venue.report(RFS_TRADING, "8", [*report.items(), *fss.trader_fields(request.trader)])
        return str(report[Tag.ExecID])

    def _head(self, message: Message, order_id: str, status: str) -> Report:
        return {
            Tag.OrderID: order_id,
            Tag.ExecID: self._venue.ids.next("E"),
            Tag.ExecType: status,
            Tag.OrdStatus: status,
            **{tag: message.get(tag) or None for tag in _ECHOED},
            Tag.OrdType: fss.QUOTED,
            Tag.TimeInForce: fss.FOK,
            Tag.TransactTime: now(),
        }


def _check_leg(message: Message, request: Request, lp: str, leg: int, rate: Rate, currency: str) -> Decimal:
    """Check one leg of a response against its quote, and return the amount dealt."""
    price, amount = message.decimal(rate.tags.price), message.decimal(rate.tags.size)
    if price is None:
        raise RejectedError(fss.NO_PRICE)
    if amount is None:
        raise RejectedError(fss.NO_QUANTITY)
    if price != rate.price:
        raise RejectedError(fss.WRONG_PRICE)
    if message.decimal(rate.tags.spot) != rate.spot:
        raise RejectedError("Each leg needs the spot rate of its quote")
    if message.get(_TENOR[leg]) != request.tenors[leg] or message.get(_DATE[leg]) != text(request.days_at(lp)[leg]):
        raise RejectedError("Each leg needs the tenor of the request and the value date of the quote")
    most = request.amounts[leg]
    if currency != request.currency:
        most = round_money(most * price if currency == request.pair.term else most / price, currency)
    if amount <= 0:
        raise RejectedError(fss.TOO_SMALL, "13")
    if amount > most:
        raise RejectedError(fss.TOO_LARGE, "13")
    return amount
