"""Planning a deal on the quotes of a request for stream."""

from dataclasses import replace
from decimal import Decimal

from fxterm.config.connection import Role
from fxterm.desk.market.value_dates import ValueDates
from fxterm.desk.planning.plan import RfsPlan, WorstAllowed
from fxterm.desk.planning.position_impact import PositionImpact
from fxterm.desk.planning.wording import date_notes, describe
from fxterm.desk.planning.worst_price import in_words, with_worst_price
from fxterm.desk.portfolio.rolls import Rolls
from fxterm.desk.rfs.quotes import Rfs, RfsDeal, cost
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.book import no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import ZERO, short
from fxterm.domain.orders import OrderRequest, OrderType, Quote, RfsRequest, Tif
from fxterm.venues.capabilities import read_options


class RfsPlanner:
    """Plans a deal on the best RFS quote that covers the amounts, and has the risk gate review it."""

    def __init__(
        self,
        *,
        requests: RfsRequests,
        rolls: Rolls,
        impact: PositionImpact,
        venues: Venues,
        dates: ValueDates,
        gate: RiskGate,
    ) -> None:
        self._requests = requests
        self._rolls = rolls
        self._impact = impact
        self._venues = venues
        self._dates = dates
        self._gate = gate

    def plan(self, shown: Rfs, deal: RfsDeal) -> RfsPlan:
        plan = self.risk_reviewed(self.unreviewed(shown, deal))
        return replace(plan, terms=(*plan.terms, *self._impact.lines(plan.whole)))

    def unreviewed(self, shown: Rfs, deal: RfsDeal) -> RfsPlan:
        """The plan on the best quote, before the risk gate has seen it."""
        asked = shown.request
        pair = asked.instrument.pair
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
            within=deal.within,
            options=read_options(deal.options, self._venues.named(asked.venue).capabilities.deal_options, asked.venue),
        )
        request = replace(request, closes=self._impact.is_meant_to_close(request))
        quotes = _covering(shown, request)
        if not quotes:
            _explain_excluded(shown, request)
            source = f" from {deal.lp.upper()}" if deal.lp else ""
            text = f"R{shown.number} has no quote{source} to {deal.side} {short(request.amount)} {ccy}."
            raise Refusal(text + _beyond_request(asked, request))
        plan = self._plan_on(shown, request, quotes[0])
        if request.within is not None:
            plan = with_worst_price(plan, Decimal(quotes[0].near.price))
        return plan

    def risk_reviewed(self, plan: RfsPlan) -> RfsPlan:
        if rfs := self._requests.get(plan.rfs):
            self._rolls.require_wanted(rfs.request)
        warnings = self._gate.review(plan.whole, plan.parts)
        self._venues.named(plan.whole.venue).require_ready(Role.RFS_TRADING)
        return replace(plan, warnings=warnings)

    def repriced(self, plan: RfsPlan) -> RfsPlan:
        """The plan on current quotes: the same one if it stands, another no worse, or a refusal."""
        rfs = self._requests.get(plan.rfs)
        seen = plan.whole.quote
        assert seen is not None
        if rfs is None:
            raise Refusal(f"Request R{plan.rfs} cannot be dealt: it has ended.")
        if rfs.stale:
            raise Refusal(f"Request R{plan.rfs} cannot be dealt: {rfs.stale}.")
        quotes = _covering(rfs, plan.asked)
        if plan.worst:
            return self._best_within(plan, plan.worst, rfs, quotes)
        if any(replace(quote, valid_until=seen.valid_until) == seen for quote in quotes):
            return replace(plan, mids=_mids(rfs, seen))
        for quote in quotes:
            if _as_good(quote, seen, plan.asked):
                return self._moved(plan, rfs, quote)
        raise Refusal(f"The quote at {words.price_of(plan.whole)} has gone, and nothing as good is there now.")

    def _best_within(self, plan: RfsPlan, allowed: WorstAllowed, rfs: Rfs, quotes: list[Quote]) -> RfsPlan:
        """The plan on the best quote now within its worst price.

        An uneven swap is partly a spot deal, so its cash too may worsen only by the max slippage on its larger leg.
        """
        request = plan.asked
        seen = plan.whole.quote
        assert seen is not None
        max_slippage = abs(allowed.price - seen.price)
        if request.is_uneven:
            max_slippage *= max(request.amount, request.far_amount or ZERO)
            if request.in_term:
                max_slippage /= Decimal(seen.near.price) ** 2
        on_points = [
            quote
            for quote in quotes
            if no_worse(request.base_side, quote.price, allowed.price) and quote.dates == seen.dates
        ]
        for quote in on_points:
            if cost(quote, request) - cost(seen, request) <= max_slippage:
                return self._moved(plan, rfs, quote)
        if on_points:
            raise Refusal("The quote has gone: spot has moved this uneven swap's cash by more than the max slippage.")
        raise Refusal(
            f"The quote has gone: there is nothing now within the worst price, {in_words(request, allowed.price)}."
        )

    def _moved(self, plan: RfsPlan, rfs: Rfs, quote: Quote) -> RfsPlan:
        now = self._plan_on(rfs, plan.asked, quote)
        return replace(plan, whole=now.whole, parts=now.parts, words=now.words, notes=now.notes, mids=now.mids)

    def _plan_on(self, rfs: Rfs, request: OrderRequest, quote: Quote) -> RfsPlan:
        near, far = (theirs or ours for theirs, ours in zip(quote.dates, rfs.dates, strict=True))
        ready = replace(request, quote=quote, price=quote.price, value_date=near, far_date=far)
        notes = date_notes(self._dates, ready)
        text = describe(self._venues, ready, (ready,))
        return RfsPlan(
            asked=request, whole=ready, parts=(ready,), words=text, notes=notes, mids=_mids(rfs, quote), rfs=rfs.number
        )


def _covering(rfs: Rfs, request: OrderRequest) -> list[Quote]:
    """The dealable quotes that are large enough for both legs, best first."""
    quotes = rfs.dealable(request.base_side, "".join(request.lps), request)
    return [quote for quote in quotes if rfs.covers(quote, request)]


def _explain_excluded(rfs: Rfs, request: OrderRequest) -> None:
    """Say why a quote that is on the screen is not dealt, if its size is not the reason."""
    lp = "".join(request.lps)
    if rfs.dealable(request.base_side, lp):
        return
    shown = [quote for quote in rfs.quotes if quote.base_side is request.base_side and lp in ("", quote.lp.upper())]
    if shown and all(quote.ndf for quote in shown):
        raise Refusal(f"R{rfs.number} is quoted non-deliverable (NDF), which fxterm does not deal.")
    for quote in shown:
        if not (quote.ndf or quote in rfs.expired or quote.lp in rfs.lps_down):
            dates = " to ".join(str(day) for day in quote.dates if day)
            raise Refusal(f"{quote.lp} quotes another date, {dates}. To deal on that, add lp={quote.lp}.")
    for quote in shown:
        if quote.lp in rfs.lps_down:
            raise Refusal(f"R{rfs.number} has no quote that can be dealt: {rfs.request.venue} has {quote.lp} as down.")
    if any(quote in rfs.expired for quote in shown):
        raise Refusal(f"R{rfs.number} has no quote to {request.side} that has not expired. Wait for a new one.")


def _beyond_request(asked: RfsRequest, deal: OrderRequest) -> str:
    """A further sentence for a refusal, if the deal is not one that the request asked for."""
    if asked.side and asked.side.in_base(deal.pair, asked.ccy) is not deal.base_side:
        return f" It is a one-way request, to {asked.side} {asked.ccy}."
    if deal.ccy == asked.ccy and deal.amount > asked.amount:
        return f" It asked for only {short(asked.amount)} {asked.ccy}."
    return ""


def _mids(rfs: Rfs, quote: Quote) -> tuple[str, ...]:
    rates = [words.rate(rfs.request.instrument.pair, mid) for mid in rfs.mids.get(quote.lp, ()) if mid]
    if not rates:
        return ()
    if len(rates) == 1:
        return (f"{quote.lp}'s mid is {rates[0]}",)
    return (f"{quote.lp}'s mid is {' near, '.join(rates)} far",)


def _as_good(quote: Quote, seen: Quote, request: OrderRequest) -> bool:
    return quote.dates == seen.dates and cost(quote, request) <= cost(seen, request)
