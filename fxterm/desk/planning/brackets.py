"""Planning the synthetic take-profit and stop-loss of an entry order."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.lock import DeskLock
from fxterm.desk.planning import exits, prices
from fxterm.desk.planning.plan import EntryPlan, SyntheticLeg, SyntheticPlan, child_request_of, without_options
from fxterm.desk.planning.synthetic import SyntheticPlanner, why_no_price
from fxterm.desk.planning.synthetic_wording import SYNTHETIC_CAVEAT
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.risk.gate import RiskGate
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.algo_state import AlgoState
from fxterm.domain.book import Book, best_level, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order, OrderRequest, OrderType


class BracketPlanner:
    """Adds a synthetic take-profit and stop-loss to an entry's plan, and checks amendments of any of the three."""

    def __init__(
        self,
        *,
        planner: VenueOrderPlanner,
        synthetic: SyntheticPlanner,
        lock: DeskLock,
        cache: OrderCache,
        venues: Venues,
        gate: RiskGate,
    ) -> None:
        self._planner = planner
        self._synthetic = synthetic
        self._lock = lock
        self._cache = cache
        self._venues = venues
        self._gate = gate

    def with_exits(self, plan: EntryPlan, typed: OrderRequest, shown: Sequence[Book]) -> EntryPlan:
        """The entry's plan, with the exits that tp= and sl= ask for in the `typed` request."""
        entry = plan.whole
        if self._gate.is_restricted:
            raise Refusal("Only orders that reduce a position are allowed now, and tp= or sl= would open it again.")
        level = best_level(shown, entry.base_side)
        entry_price = entry.stop or entry.price
        is_twap = entry.type is OrderType.TWAP
        if level and (entry_price is None or (is_twap and no_worse(entry.base_side, level.price, entry_price))):
            entry_price = level.price
        if entry_price is None:
            raise Refusal(f"fxterm needs a live {entry.instrument} price for synthetic exits. {why_no_price(shown)}")
        self._require_one_account(plan, typed)
        names = self._exit_venues(plan)
        known = (option for name in names for option in self._venues[name].capabilities.options)
        for_exits = {option.name for option in known if option.goes_to_exits}
        entry = without_options(entry, [name for name in entry.options if name not in for_exits])
        within = typed.sl_within or self._synthetic.default_stop_slippage
        legs = exits.exit_legs(typed.options, entry, entry_price, "+".join(names), within)
        for leg in legs:
            self._check_beside_market(leg.request, leg.algo_state, entry)
        collar_breaches = (
            breach
            for leg in legs
            if typed.sl_within
            for breach in self._synthetic.collar_breaches(leg.request, entry_price)
        )
        lines = (*map(exits.describe_exit, legs), f"The exits grow with the fills. {SYNTHETIC_CAVEAT}")
        notes = tuple(breach.text for breach in collar_breaches) + _past_take_profit(entry, legs)
        return replace(plan, exits=legs, terms=(*plan.terms, *lines), notes=(*plan.notes, *notes))

    def check_amendment(self, order: Order, wanted: OrderRequest) -> None:
        """Refuse an amendment that moves an entry past one of its exits, or an exit past its entry."""
        if (wanted.price, wanted.stop) == (order.request.price, order.request.stop):
            return
        if order.algo_state and order.algo_state.waiting:
            for entry in self._entry_terms(order.algo_state):
                self._check_beside_entry(order, wanted, entry)
        for other in self._cache.outstanding.values():
            algo_state = other.algo_state
            if (
                algo_state
                and other.expects_children
                and algo_state.offset is None
                and any(entry.id == order.id for entry in self._entries_of(algo_state))
            ):
                self._check_beside_entry(other, other.request, wanted)
                if algo_state.waiting:
                    self._check_beside_market(other.request, algo_state, wanted)

    def _entries_of(self, algo_state: AlgoState) -> list[Order]:
        """An exit's entries as they are now. An amendment may have replaced an entry with a new order."""
        with self._lock:  # an order that was replaced long ago is read from the journal
            chains = [self._cache.with_successors(number) for number in algo_state.entries]
        return [chain[-1] for chain in chains if chain]

    def _entry_terms(self, algo_state: AlgoState) -> list[OrderRequest]:
        """The terms on which an exit's entries could still fill: their own, and those of a pending amendment."""
        entries = self._entries_of(algo_state)
        working = [entry.request for entry in entries if entry.is_outstanding]
        return working + [entry.amendment.request for entry in entries if entry.amendment]

    def _check_beside_entry(self, order: Order, request: OrderRequest, entry: OrderRequest) -> None:
        entry_price = entry.stop or entry.price
        # A TWAP may deal well inside its limit, so its take-profit may be inside that too.
        is_checked = entry.type is not OrderType.TWAP or request.stop is not None
        if order.algo_state and entry_price and is_checked:
            level = request.stop or request.price or Decimal(0)
            name = f"The {order.algo_state.duty} #{order.id}, at {words.rate(entry.pair, level)},"
            exits.require_side(name, order.algo_state.duty, level, entry, entry_price)

    def _check_beside_market(self, request: OrderRequest, algo_state: AlgoState, entry: OrderRequest) -> None:
        """Check an exit's prices against the market. An entry that deals at once must not be stopped out at once."""
        top = self._synthetic.top(request)
        is_marketable = (
            entry.type is OrderType.LIMIT
            and entry.price is not None
            and algo_state.offset is None
            and no_worse(entry.base_side, top, entry.price)
        )
        is_at_once = entry.deals_at_once or is_marketable
        self._synthetic.checked(request, top, may_be_reached=not (is_at_once and request.is_reached_by(top)))

    def _require_one_account(self, plan: EntryPlan, typed: OrderRequest) -> None:
        """Refuse an entry that could fill in several accounts, because its exits deal in only one."""
        if typed.account or not (isinstance(plan, SyntheticPlan) or typed.retry or typed.type is OrderType.SWEEP):
            return
        names = self._planner.venues_for(child_request_of(replace(plan.asked, venue=typed.venue, account="")))
        if len({self._venues[name].config.account or "" for name in names}) > 1:
            raise Refusal(
                "This could deal in more than one account, and its exits in only one. Give venue= or account=."
            )

    def _exit_venues(self, plan: EntryPlan) -> list[str]:
        """The exits' venues: the one that the trader named, or else all that deal in the entry's account."""
        entry = plan.whole
        if plan.asked.venue:
            return list(entry.venues)
        anywhere = replace(entry, venue="", options={}, lps=(), account="", ccy=entry.pair.base)
        able = self._planner.venues_for(child_request_of(anywhere))
        same_account = [name for name in able if (self._venues[name].config.account or "") == entry.account]
        return [*same_account, *(name for name in entry.venues if name not in same_account)]


def _past_take_profit(entry: OrderRequest, legs: Sequence[SyntheticLeg]) -> tuple[str, ...]:
    typed = (leg.request.price for leg in legs if leg.algo_state.offset is None and leg.request.price)
    if entry.type is OrderType.TWAP and any(no_worse(entry.base_side, each, prices.worst_of(entry)) for each in typed):
        return ("The limit is past the take-profit. A slice that deals there is closed again at once, at a loss.",)
    return ()
