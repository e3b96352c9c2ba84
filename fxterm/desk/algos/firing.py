"""Getting a held order dealt once its time has come."""

from dataclasses import dataclass, field
from decimal import Decimal

from fxterm.config import limits
from fxterm.desk.alarms import Alarms
from fxterm.desk.algos.children import Attempts, ChildDealer, refusers
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning import prices
from fxterm.desk.planning.held import mandate_of
from fxterm.desk.planning.plan import Mandate, NeedsConfirmation
from fxterm.desk.planning.venue_positions import ExitPositions, PositionClosed
from fxterm.domain import words
from fxterm.domain.book import no_worse
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order

_SHUN_FOR = 1.0  # seconds for which an LP that has refused is passed over
_QUICK_TRIES = 3
_LONGEST_PAUSE = 30.0
_STUCK = 2.0  # seconds of being refused by our own checks before the trader is told
_PLAN_AGAIN = 0.1


@dataclass
class _Effort:
    """How one held order has been getting on since the start."""

    attempts: Attempts = field(default_factory=Attempts)
    judged: bool = True  # the last children's outcome has been taken into account
    failures: int = 0  # in a row
    not_before: float = 0.0
    shunned_until: float = 0.0
    stuck_since: float | None = None
    told: set[str] = field(default_factory=set)
    asking: tuple[str, ...] = ()  # the soft limits that hold back a TWAP


class Firing:
    """It never deals past the worst price, and it keeps trying: ever more slowly, and with an alarm."""

    def __init__(
        self, *, dealer: ChildDealer, positions: ExitPositions, store: OrderStore, alarms: Alarms, clock: Clock
    ) -> None:
        self._dealer = dealer
        self._positions = positions
        self._store = store
        self._alarms = alarms
        self._clock = clock
        self._efforts: dict[int, _Effort] = {}

    def forget(self, order_id: int) -> None:
        self._efforts.pop(order_id, None)

    def keep_only(self, order_ids: set[int]) -> None:
        for order_id in self._efforts.keys() - order_ids:
            del self._efforts[order_id]

    def asking(self, order_id: int) -> tuple[str, ...]:
        effort = self._efforts.get(order_id)
        return effort.asking if effort else ()

    def work(self, order: Order, amount: Decimal, top: Decimal) -> None:
        """None of its children may be awaiting an answer."""
        effort = self._efforts.setdefault(order.id, _Effort())
        request = order.request
        worst = prices.worst_of(request)
        self._judge(order, effort)
        if not no_worse(request.base_side, top, worst):
            effort.stuck_since = None
            if request.stop is not None:
                market = f"the {prices.side_name(request)} is {words.rate(request.pair, top)}"
                beyond = f"beyond its worst price, {words.rate(request.pair, worst)}"
                self._tell(order, effort, "beyond", f"{market}, {beyond}. It keeps trying within that")
        elif len(order.children) >= limits.CHILDREN:
            self._store.close_parent(order.id)
            self._tell(order, effort, "spent", f"it has sent {limits.CHILDREN:,} orders, and has been CANCELLED")
        elif self._clock.monotonic() >= effort.not_before:
            self._send(order, effort, Mandate(mandate_of(request), request.venues, worst), amount)

    def _send(self, order: Order, effort: _Effort, mandate: Mandate, amount: Decimal) -> None:
        assert order.custody is not None
        now = self._clock.monotonic()
        if now >= effort.shunned_until:
            effort.attempts.shunned.clear()
        try:
            mandate, amount = self._positions.aimed(order, mandate, amount)
            plan = self._dealer.plan(order, mandate, amount, effort.attempts)
            if order.custody.schedule:  # a stop has nobody to ask, and must not wait
                plan.require_accepted(order.custody.accepted)
        except PositionClosed as closed:
            self._store.close_parent(order.id)
            if order.custody.sibling:
                self._store.close_parent(order.custody.sibling)
            self._tell(order, effort, "closed", f"{closed}, so the entry's exits have been CANCELLED")
            return
        except Refusal as refusal:
            self._held_back(order, effort, refusal)
            return
        effort.stuck_since = None
        effort.asking = ()
        effort.judged = False
        self._dealer.send(order, plan, effort.attempts)

    def _held_back(self, order: Order, effort: _Effort, refusal: Refusal) -> None:
        now = self._clock.monotonic()
        effort.not_before = now + _PLAN_AGAIN
        if effort.stuck_since is None:
            effort.stuck_since = now
        reason = str(refusal).rstrip(".")
        if isinstance(refusal, NeedsConfirmation):
            effort.asking = tuple(breach.rule for breach in refusal.plan.warnings)
            reason += f". To go on all the same, type resume {order.id}"
        if now - effort.stuck_since > _STUCK:
            self._tell(order, effort, f"stuck {effort.asking}", reason)

    def _judge(self, order: Order, effort: _Effort) -> None:
        if effort.judged:
            return
        effort.judged = True
        now = self._clock.monotonic()
        last = self._dealer.last_sent(effort.attempts)
        effort.attempts.shunned |= refusers(last)
        effort.shunned_until = now + _SHUN_FOR
        if any(child.claim for child in last):
            effort.failures = 0
            effort.told.clear()
            return
        effort.failures += 1
        if effort.failures >= _QUICK_TRIES:
            effort.not_before = now + min(_LONGEST_PAUSE, 2 ** min(10, effort.failures - _QUICK_TRIES) / 2)
            why = last[0].note or last[0].state
            self._tell(order, effort, "refused", f"{effort.failures} orders in a row came to nothing ({why})")

    def _tell(self, order: Order, effort: _Effort, trouble: str, reason: str) -> None:
        if trouble not in effort.told:
            effort.told.add(trouble)
            undone = f"{short(order.unclaimed)} {order.request.ccy}"
            self._alarms.sound(
                f"#{order.id}, {words.headline(order.request)}, has {undone} NOT dealt: {reason}.", order.id
            )
