"""Requests for stream: their quotes, how they end, and planning a deal on one."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cached_property

from fxterm.config import limits
from fxterm.config.connection import Role
from fxterm.desk.bus import Severity
from fxterm.desk.core import Core
from fxterm.desk.orders.plan import Plan, date_notes, describe
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.risk.order_checks import check_units
from fxterm.desk.sessions.venue import Venue
from fxterm.domain import words
from fxterm.domain.book import Dates, same_dates, usual_dates
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.numbers import short
from fxterm.domain.orders import OrderRequest, OrderType, Quote, QuotedLeg, RfsRequest, Tif
from fxterm.venues.capabilities import read_options
from fxterm.venues.events import Quotes

OPEN, DEALT = "open", "dealt"
_ENDED_KEPT = 10


@dataclass(frozen=True)
class Rfs:
    """A request as it stood at one moment."""

    number: int
    id: str
    request: RfsRequest
    dates: tuple[date, date | None]  # by our calendar
    deadline: float
    state: str = OPEN
    reason: str = ""
    quotes: tuple[Quote, ...] = ()
    mids: Mapping[str, tuple[Decimal | None, Decimal | None]] = field(default_factory=dict)
    updated: float = 0.0
    stale: str = ""  # why none of its quotes can be dealt
    expired: frozenset[Quote] = frozenset()
    order_id: int | None = None  # the deal on it

    @cached_property
    def usual_dates(self) -> Dates:
        votes = [dates for _, dates in {(quote.lp, quote.dates) for quote in self.quotes}]
        return usual_dates(self.request.instrument, votes, lambda: self.dates)

    def dealable(self, base_side: Side, lp: str = "", amounts: OrderRequest | None = None) -> list[Quote]:
        """Best first, for the amounts requested unless others are given. Only `lp` can choose another date."""
        if self.stale:
            return []
        quotes = [q for q in self.quotes if q.base_side is base_side and not q.ndf and q not in self.expired]
        if lp:
            quotes = [quote for quote in quotes if quote.lp.upper() == lp.upper()]
        usual = [quote for quote in quotes if same_dates(quote.dates, self.usual_dates)]
        if usual or not lp:
            quotes = usual
        return sorted(quotes, key=lambda quote: _cost(quote, amounts or self.request))


@dataclass(frozen=True)
class Deal:
    """What the trader asks of a request. Whatever is left out is as requested."""

    side: Side
    lp: str = ""
    amount: Decimal | None = None
    far_amount: Decimal | None = None
    ccy: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


class RfsDesk:
    def __init__(self, core: Core, risk: RiskGate) -> None:
        self._core, self._risk = core, risk
        self._requests: dict[int, Rfs] = {}  # replaced, never changed in place
        self._count = 0
        self.moves = 0

    def all(self) -> list[Rfs]:
        return [self._judged(rfs) for rfs in self._requests.values()]

    def prepare(self, request: RfsRequest) -> tuple[RfsRequest, tuple[date, date | None]]:
        """Check a request and choose its venue, without sending it."""
        request.instrument.pair.require_currency(request.ccy)
        for amount in filter(None, (request.amount, request.far_amount)):
            check_units(amount, request.ccy)
        if request.far_amount and not request.instrument.is_swap:
            raise Refusal("far= is a swap's far amount. Give two tenors, such as SP/3M.")
        dates = self._core.dates(request.instrument)
        able = [venue for venue in self._core.chosen(request.venue) if venue.can.request_seconds]
        if not able:
            raise Refusal(f"{request.venue or 'No venue here'} takes {'no ' * bool(request.venue)}requests for stream.")
        venue = next((venue for venue in able if not venue.why_not(Role.RFS_QUOTES)), able[0])
        venue.dialect.check_tenors(request.instrument)
        self._risk.require_open(venue.name)
        venue.link(Role.RFS_QUOTES)
        far = (request.far_amount or request.amount) if request.instrument.is_swap else None
        account = request.account or venue.config.account or ""
        return replace(request, venue=venue.name, far_amount=far, account=account), dates

    def open(self, request: RfsRequest) -> Rfs:
        request, dates = self.prepare(request)
        if sum(rfs.state == OPEN for rfs in self._requests.values()) >= limits.OPEN_REQUESTS:
            raise Refusal(f"{limits.OPEN_REQUESTS} requests are open, which is the limit. Cancel one first.")
        venue = self._core.venue(request.venue)
        self._count += 1
        rfs = Rfs(self._count, self._core.new_id(), request, dates, time.monotonic() + venue.can.request_seconds)
        ended = [number for number, old in self._requests.items() if old.state != OPEN][:-_ENDED_KEPT]
        self._requests = {n: old for n, old in self._requests.items() if n not in ended} | {rfs.number: rfs}
        self._core.worker.send(
            venue.link(Role.RFS_QUOTES),
            venue.dialect.quote_request(rfs.id, request),
            lambda reason: self.end(rfs.id, "not sent", reason),
        )
        self._core.bus.changed()
        return rfs

    def quoted(self, update: Quotes, arrived: float) -> None:
        if rfs := self._open(update.request_id):
            self._put(replace(rfs, quotes=update.quotes[: limits.LPS], mids=update.mids, updated=arrived))
            self.moves += 1

    def distrust(self, venue: Venue) -> None:
        """An update has been lost, so no quote stands until the next one comes."""
        for rfs in self._requests.values():
            if rfs.request.venue == venue.name:
                self.quoted(Quotes(rfs.id, (), {}), rfs.updated)

    def dealt(self, request_id: str, order_id: int) -> None:
        if rfs := self._open(request_id):
            self._put(replace(rfs, state=DEALT, reason=f"order #{order_id}", order_id=order_id))

    def end(self, request_id: str, state: str, reason: str = "") -> None:
        rfs = next((rfs for rfs in self._requests.values() if rfs.id == request_id), None)
        if rfs is None:
            return
        name = f"R{rfs.number} {rfs.request.instrument}"
        why = f": {reason}" if reason else ""
        if rfs.state == OPEN:
            self._put(replace(rfs, state=state, reason=reason))
            severity = Severity.INFO if state in ("cancelled", "expired") else Severity.WARNING
            self._core.bus.publish(severity, f"Request {name} {state}{why}")
        elif rfs.state == DEALT and state == "rejected":
            # Only an execution report ends the order, so it stays as it is.
            self._put(replace(rfs, reason=f"order #{rfs.order_id}, then rejected{why}"))
            self._core.alarm(f"#{rfs.order_id}: the venue rejected its request, {name}{why}", rfs.order_id)

    def cancel(self, number: int | None = None) -> int:
        """Cancel one open request, or all of them, and return how many there were."""
        chosen = [rfs for rfs in self._requests.values() if rfs.state == OPEN and number in (None, rfs.number)]
        for rfs in chosen:
            self.end(rfs.id, "cancelled")
            venue = self._core.venue(rfs.request.venue)
            message = venue.dialect.quote_cancel(rfs.id, self._core.new_id(), rfs.request)
            self._core.worker.send(venue.links[Role.RFS_QUOTES], message)
        return len(chosen)

    def disconnected(self, venue: Venue) -> None:
        for rfs in self._requests.values():
            if rfs.request.venue == venue.name:
                self.end(rfs.id, "disconnected")

    def tick(self, now: float) -> None:
        for rfs in self._requests.values():
            if rfs.state == OPEN and now >= rfs.deadline:
                self.end(rfs.id, "expired")

    def plan(self, shown: Rfs, deal: Deal) -> Plan:
        asked, pair = shown.request, shown.request.instrument.pair
        if shown.stale:
            raise Refusal(f"Request R{shown.number} cannot be dealt: {shown.stale}.")
        ccy = deal.ccy or asked.ccy
        if ccy not in (pair.base, pair.term) or (ccy != asked.ccy and not deal.amount):
            raise Refusal(f"To deal in {pair.other(asked.ccy)}, give ccy={pair.other(asked.ccy)} and its amount=.")
        if deal.far_amount and not asked.far_amount:
            raise Refusal("far= is a swap's far amount, and this request is not a swap.")
        if deal.amount and not deal.far_amount and asked.far_amount not in (None, asked.amount):
            raise Refusal("This swap is uneven. Give far= as well as amount=.")
        request = OrderRequest(
            asked.instrument,
            deal.side,
            deal.amount or asked.amount,
            ccy,
            OrderType.RFS,
            asked.venue,
            tif=Tif.FOK,
            far_amount=asked.far_amount and (deal.far_amount or deal.amount or asked.far_amount),
            lps=(deal.lp.upper(),) if deal.lp else (),
            account=asked.account,
            options=read_options(deal.options, self._core.venue(asked.venue).can.deal_options, asked.venue),
        )
        if not (quotes := _covering(shown, request)):
            _explain_excluded(shown, request)
            source = f" from {deal.lp.upper()}" if deal.lp else ""
            raise Refusal(f"R{shown.number} has no quote{source} to {deal.side} {short(request.amount)} {ccy}.")
        return self.reviewed(self._plan_on(shown, request, quotes[0]))

    def reviewed(self, plan: Plan) -> Plan:
        warnings = self._risk.review(plan.whole, plan.parts)
        self._core.venue(plan.whole.venue).link(Role.RFS_TRADING)
        return replace(plan, warnings=tuple(warnings))

    def refreshed(self, plan: Plan) -> Plan:
        """The plan on current quotes: the same one if it stands, another no worse, or a refusal."""
        stored, seen = self._requests.get(plan.rfs or 0), plan.whole.quote
        assert seen is not None
        if stored is None or (rfs := self._judged(stored)).stale:
            raise Refusal(f"Request R{plan.rfs} cannot be dealt: {rfs.stale if stored else 'it has ended'}.")
        quotes = _covering(rfs, plan.asked)
        if any(replace(quote, valid_until=seen.valid_until) == seen for quote in quotes):
            return replace(plan, mids=_mids(rfs, seen))
        for quote in quotes:
            if _as_good(quote, seen, plan.asked):
                return replace(self._plan_on(rfs, plan.asked, quote), warnings=plan.warnings)
        raise Refusal(f"The quote at {words.price_of(plan.whole)} has gone, and nothing as good is there now.")

    def _plan_on(self, rfs: Rfs, request: OrderRequest, quote: Quote) -> Plan:
        near, far = rfs.dates
        far = (quote.far.value_date if quote.far else None) or far
        ready = replace(request, quote=quote, price=quote.price, value_date=quote.near.value_date or near, far_date=far)
        notes = date_notes(self._core, ready)
        text = describe(self._core.venues, ready, (ready,))
        return Plan(request, ready, (ready,), text, notes=notes, mids=_mids(rfs, quote), rfs=rfs.number)

    def _judged(self, rfs: Rfs) -> Rfs:
        venue, now = self._core.venue(rfs.request.venue), time.monotonic()
        if rfs.state != OPEN or now >= rfs.deadline:
            return replace(rfs, stale=f"it is {'expired' if rfs.state == OPEN else rfs.state}")
        stale = venue.price_fault(Role.RFS_QUOTES)
        if rfs.updated and now - rfs.updated > venue.config.max_price_age:
            stale = stale or "too old"
        venue_now = datetime.now(UTC) + timedelta(seconds=venue.links[Role.RFS_QUOTES].clock.skew)
        expired = frozenset(quote for quote in rfs.quotes if quote.valid_until and quote.valid_until <= venue_now)
        return replace(rfs, stale=stale and f"its quotes are not live ({stale})", expired=expired)

    def _open(self, request_id: str) -> Rfs | None:
        return next((rfs for rfs in self._requests.values() if rfs.id == request_id and rfs.state == OPEN), None)

    def _put(self, rfs: Rfs) -> None:
        self._requests = {**self._requests, rfs.number: rfs}


def _covering(rfs: Rfs, request: OrderRequest) -> list[Quote]:
    asked = rfs.request

    def covers(quote: Quote, leg: QuotedLeg, amount: Decimal, requested: Decimal) -> bool:
        def in_dealt(size: Decimal, ccy: str) -> Decimal:
            if ccy == request.ccy:
                return size
            return size * Decimal(leg.price) if request.in_term else size / Decimal(leg.price)

        return amount <= min(in_dealt(leg.size, quote.size_ccy or asked.ccy), in_dealt(requested, asked.ccy))

    def covers_both(quote: Quote) -> bool:
        if quote.far is None or request.far_amount is None or asked.far_amount is None:
            return quote.far is None and request.far_amount is None
        return covers(quote, quote.far, request.far_amount, asked.far_amount)

    return [
        quote
        for quote in rfs.dealable(request.base_side, "".join(request.lps), request)
        if covers(quote, quote.near, request.amount, asked.amount) and covers_both(quote)
    ]


def _explain_excluded(rfs: Rfs, request: OrderRequest) -> None:
    """Say why a quote that is on the screen is not dealt, if its size is not the reason."""
    lp = "".join(request.lps)
    if rfs.dealable(request.base_side, lp):
        return
    shown = [quote for quote in rfs.quotes if quote.base_side is request.base_side and lp in ("", quote.lp.upper())]
    if shown and all(quote.ndf for quote in shown):
        raise Refusal(f"R{rfs.number} is quoted non-deliverable (NDF), which fxterm does not deal.")
    for quote in shown:
        if not (quote.ndf or quote in rfs.expired):
            dates = " to ".join(str(day) for day in quote.dates if day)
            raise Refusal(f"{quote.lp} quotes another date, {dates}. To deal on that, add lp={quote.lp}.")


def _mids(rfs: Rfs, quote: Quote) -> tuple[str, ...]:
    rates = [words.rate(rfs.request.instrument.pair, mid) for mid in rfs.mids.get(quote.lp, ()) if mid]
    return (f"{quote.lp}'s mid is {' near, '.join(rates)}{' far' if len(rates) > 1 else ''}",) if rates else ()


def _as_good(quote: Quote, seen: Quote, request: OrderRequest) -> bool:
    return quote.dates == seen.dates and _cost(quote, request) <= _cost(seen, request)


def _cost(quote: Quote, amounts: RfsRequest | OrderRequest) -> Decimal:
    """What quotes compete on; lower is better.

    An even swap ranks by points, since each side has its own spot and far rates are not comparable. An uneven one
    is partly an outright deal, so it ranks by the cash that its two legs leave in the other currency.
    """
    sign = quote.base_side.sign
    if quote.far is None or amounts.far_amount is None or amounts.far_amount == amounts.amount:
        return quote.price * sign
    near = Decimal(quote.near.price)
    far = Decimal(quote.far.price)
    if amounts.ccy == amounts.instrument.pair.base:
        return (amounts.far_amount * far - amounts.amount * near) * sign
    return (amounts.amount / near - amounts.far_amount / far) * sign
