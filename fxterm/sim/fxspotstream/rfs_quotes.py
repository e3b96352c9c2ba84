"""Requests for a stream of forward or swap quotes (sections 11.10.1 to 11.10.3, and 11.10.5)."""

import time
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.instruments import day_after, value_date
from fxterm.sim.fxspotstream.liquidity import GRACE_SECONDS
from fxterm.sim.fxspotstream.protocol import RFS_QUOTES, FssTag, RejectedError
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.fxspotstream.rfs_pricing import Rate, rates
from fxterm.sim.quirks import Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value, now, text

SHORTEST_SECONDS, LONGEST_SECONDS = 10, 120
REQUOTE_SECONDS = 0.8
_ACCEPTED, _CANCELED, _REJECTED, _EXPIRED = "0", "4", "5", "7"


@dataclass(frozen=True)
class Quote:
    """An LP's sides, keyed by whether each is the bid. They share the id."""

    id: str
    lp: str
    sides: dict[bool, tuple[Rate, ...]]


@dataclass
class Request:
    """`tenors`, `days` and `amounts` have one item for a forward, and the near and the far for a swap."""

    message: Message
    pair: Pair
    currency: str
    tenors: list[str]
    days: list[date]
    amounts: list[Decimal]
    sides: tuple[bool, ...]
    trader: str | None
    lps: list[str]
    deadline: datetime
    other_days: dict[str, list[date]] = field(default_factory=dict)  # by LP (section 11.10.6)
    quotes: dict[str, Quote] = field(default_factory=dict)
    replaced: list[tuple[float, Quote]] = field(default_factory=list)
    quoted_at: float = 0

    @property
    def id(self) -> str:
        return self.message[Tag.QuoteReqID]

    def days_at(self, lp: str) -> list[date]:
        return self.other_days.get(lp, self.days)

    def find(self, quote_id: str) -> Quote | None:
        recent = [quote for when, quote in self.replaced if time.monotonic() - when < GRACE_SECONDS]
        return next((each for each in (*self.quotes.values(), *recent) if each.id == quote_id), None)


class QuoteStreams:
    def __init__(self, venue: Venue) -> None:
        self.open: dict[str, Request] = {}
        self._venue = venue
        self._used: set[str] = set()

    def on_request(self, message: Message) -> None:
        if not self._venue.require(RFS_QUOTES, message, Tag.QuoteReqID, Tag.NoRelatedSym, Tag.Symbol, Tag.SettlType):
            return
        try:
            request = self._read(message)
        except RejectedError as error:
            self._acknowledge(message, _REJECTED, error.text, error.code or "99")
            return
        if self._venue.quirks.strikes(Quirk.OTHER_DATES):
            lp = self._venue.quirks.random.choice(request.lps)
            request.other_days[lp] = [*request.days[:-1], day_after(self._venue.market, request.pair, request.days[-1])]
        self._used.add(request.id)
        self.open[request.id] = request
        self._acknowledge(message, _ACCEPTED)
        self._requote(request)
        self._send(request)

    def on_cancel(self, message: Message) -> None:
        if not self._venue.require(RFS_QUOTES, message, Tag.QuoteReqID, Tag.QuoteRespID):
            return
        if request := self.open.pop(message[Tag.QuoteReqID], None):
            self._acknowledge(request.message, _CANCELED)
        else:
            self._acknowledge(message, _REJECTED, "No open request has this QuoteReqID", "5")

    def publish(self) -> None:
        for request in self.open.values():
            due = self._venue.calm or time.monotonic() - request.quoted_at >= REQUOTE_SECONDS
            if due and self._requote(request):
                self._send(request)

    def refresh(self) -> None:
        for request in self.open.values():
            if time.monotonic() - request.quoted_at >= 2 * REQUOTE_SECONDS:
                self._send(request)

    def expire(self, everything: bool = False) -> int:
        expired = [each for each in self.open.values() if everything or each.deadline <= now()]
        for request in expired:
            del self.open[request.id]
            self._acknowledge(request.message, _EXPIRED)
        return len(expired)

    def end_at_random(self) -> None:
        for request in list(self.open.values()):
            if self._venue.quirks.strikes(Quirk.END_STREAM):
                del self.open[request.id]
                self._acknowledge(request.message, _CANCELED, "Quotes are no longer available")

    def clear(self) -> None:
        self.open.clear()
        self._used.clear()

    def _read(self, message: Message) -> Request:
        market = self._venue.market
        if message[Tag.QuoteReqID] in self._used:
            raise RejectedError("Duplicate QuoteReqID", "6")
        if message[Tag.NoRelatedSym] != "1" or len(message.all(Tag.Symbol)) != 1:
            raise RejectedError("NoRelatedSym must hold exactly one symbol")
        if (pair := market.pairs.get(message[Tag.Symbol])) is None:
            raise RejectedError(fss.UNKNOWN_SYMBOL, "1")
        currency = message.get(Tag.Currency) or pair.base
        if currency not in (pair.base, pair.term):
            raise RejectedError(f"Currency {currency} is not in {message[Tag.Symbol]}")
        tenors, amounts = [message[Tag.SettlType]], [_amount(message, Tag.OrderQty)]
        if FssTag.SettlType2 in message:
            tenors.append(message[FssTag.SettlType2])
            amounts.append(_amount(message, Tag.OrderQty2) if Tag.OrderQty2 in message else amounts[0])
        elif Tag.OrderQty2 in message:
            raise RejectedError("A far amount needs a far tenor")
        days = [value_date(market, pair, tenor) for tenor in tenors]
        if len(days) == 2 and days[1] <= days[0]:
            raise RejectedError("The far leg must settle after the near leg")
        side = message.get(Tag.Side)
        if side not in (None, fss.BUY, fss.SELL):
            raise RejectedError("Side must be 1 or 2")
        sides = (True, False) if side is None else ((side == fss.SELL) == (currency == pair.base),)
        trader, lps = fss.parties(message)
        deadline = now() + timedelta(seconds=_lifetime(message))
        return Request(message, pair, currency, tenors, days, amounts, sides, trader, lps or list(PROVIDERS), deadline)

    def _requote(self, request: Request) -> bool:
        venue, quotes = self._venue, {}
        for lp in request.lps:
            if lp not in venue.down:
                sides = {
                    is_bid: rates(venue.market, request.pair, request.days_at(lp), lp, is_bid)
                    for is_bid in request.sides
                }
                old = request.quotes.get(lp)
                quotes[lp] = old if old and old.sides == sides else Quote(f"{venue.ids.next('Q#')}+", lp, sides)
        if quotes == request.quotes:
            return False
        moment = time.monotonic()
        request.replaced = [each for each in request.replaced if moment - each[0] < GRACE_SECONDS]
        request.replaced += [(moment, quote) for quote in request.quotes.values()]
        request.quotes = quotes
        return True

    def _send(self, request: Request) -> None:
        request.quoted_at = time.monotonic()
        market, message = self._venue.market, request.message
        fields: list[tuple[int, Value]] = [
            (tag, message.get(tag)) for tag in (Tag.QuoteReqID, Tag.Symbol, Tag.SettlType, FssTag.SettlType2)
        ]
        fields.append((Tag.NoQuoteEntries, len(request.quotes) * len(request.sides)))
        for quote in request.quotes.values():
            for is_bid in request.sides:
                fields += _entry(request, quote, is_bid)
        mids = [market.mid(request.pair) + market.points(request.pair, day) for day in request.days]
        mid_lps = [lp for lp in request.quotes if PROVIDERS[lp].mid]
        fields.append((Tag.NoMDEntries, len(mid_lps)))
        for lp in mid_lps:
            fields += [(Tag.MDEntryType, "H"), (Tag.MDEntryOriginator, lp)]
            fields += zip((Tag.MidPx, FssTag.MidPx2), mids, strict=False)
        self._venue.send(RFS_QUOTES, "i", fields)

    def _acknowledge(self, message: Message, status: str, reason: str | None = None, code: str | None = None) -> None:
        fields: Fields = [
            (Tag.QuoteReqID, message[Tag.QuoteReqID]),
            (Tag.QuoteStatus, status),
            (Tag.QuoteRejectReason, code),
            (Tag.Text, reason),
            (Tag.Symbol, message.get(Tag.Symbol)),
        ]
        self._venue.send(RFS_QUOTES, "b", fields)


def _amount(message: Message, tag: int) -> Decimal:
    amount = message.decimal(tag)
    if amount is None:
        raise RejectedError(fss.NO_QUANTITY)
    if amount <= 0:
        raise RejectedError(fss.TOO_SMALL)
    return amount


def _lifetime(message: Message) -> float:
    expiry, sent = message.time(Tag.ExpireTime), message.time(Tag.SendingTime)
    seconds = (expiry - sent).total_seconds() if expiry and sent else 0
    return seconds if SHORTEST_SECONDS < seconds < LONGEST_SECONDS else LONGEST_SECONDS


def _entry(request: Request, quote: Quote, is_bid: bool) -> Fields:
    legs, moment = quote.sides[is_bid], now()
    fields: list[tuple[int, Value]] = [(Tag.QuoteEntryID, quote.id), (Tag.Side, "1" if is_bid else "2")]
    for rate, amount in zip(legs, request.amounts, strict=True):
        tags = rate.tags
        fields += [(tags.price, rate.price), (tags.size, amount), (tags.spot, rate.spot), (tags.points, rate.points)]
    if len(legs) == 2:
        fields.append((FssTag.BidSwapPoints if is_bid else FssTag.OfferSwapPoints, legs[1].price - legs[0].price))
    return [
        *fields,
        (Tag.Currency, request.currency),
        *zip((Tag.SettlDate, Tag.SettlDate2), request.days_at(quote.lp), strict=False),
        (Tag.MDEntryDate, moment.date()),
        (Tag.MDEntryTime, text(moment).partition("-")[2]),
        (Tag.MDEntryOriginator, quote.lp),
    ]
