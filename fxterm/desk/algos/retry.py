"""retry=: what a definite reject or a partial fill has left goes to the next best LP."""

from dataclasses import dataclass, replace

from fxterm.desk.algos.children import Attempts, ChildDealer, is_awaited, refusers
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.records import Records
from fxterm.desk.oms.sending import Sender
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.planning.plan import Mandate, Plan
from fxterm.desk.planning.planner import Planner
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order, OrderType

SECONDS = 5  # after the first order, beyond which the trader no longer expects a deal


@dataclass
class _Retry:
    """One order that may be tried again."""

    parent_id: int
    mandate: Mandate
    tries_left: int
    deadline: float
    accepted: frozenset[str]
    attempts: Attempts


class Retrier:
    """An order that has had no answer is never retried, and nothing is after a restart."""

    def __init__(
        self,
        *,
        planner: Planner,
        dealer: ChildDealer,
        sender: Sender,
        store: OrderStore,
        records: Records,
        bus: Bus,
        clock: Clock,
    ) -> None:
        self._planner = planner
        self._dealer = dealer
        self._sender = sender
        self._store = store
        self._records = records
        self._bus = bus
        self._clock = clock
        self._retries: list[_Retry] = []

    def record(self, plan: Plan) -> tuple[Order, list[Order]]:
        """The parent, and its first children, to `dispatch`."""
        assert plan.bound is not None
        whole = replace(plan.whole, type=OrderType.SWEEP, quote=None, tif=None)
        parent = self._sender.open_parent(whole, plan.story)
        request = replace(plan.asked, type=OrderType.SWEEP, within=None, retry=0)
        dates = (whole.value_date, whole.far_date)
        mandate = Mandate(request, tuple(self._planner.venues_for(request)), plan.bound.price, dates)
        accepted = frozenset(breach.rule for breach in plan.warnings)
        retry = _Retry(parent.id, mandate, plan.asked.retry, self._clock.monotonic() + SECONDS, accepted, Attempts())
        self._retries.append(retry)
        return parent, self._dealer.record(parent, plan, retry.attempts)

    @property
    def is_busy(self) -> bool:
        return bool(self._retries)

    def tick(self) -> None:
        for retry in tuple(self._retries):
            self._advance(retry)

    def _advance(self, retry: _Retry) -> None:
        parent = self._records.current(retry.parent_id)
        last = self._dealer.last_sent(retry.attempts)
        is_late = self._clock.monotonic() > retry.deadline
        if any(map(is_awaited, last)) and not is_late:
            return
        if any(child.is_live for child in last) or not (parent.expects_children and parent.unclaimed):
            self._end(retry)
        elif not retry.tries_left:
            self._end(retry, "every retry has been used")
        elif is_late:
            self._end(retry, f"nothing else came within the worst price in {SECONDS} s")
        else:
            self._try_again(retry, parent, last)

    def _try_again(self, retry: _Retry, parent: Order, last: list[Order]) -> None:
        retry.attempts.shunned |= refusers(last)
        try:
            plan = self._dealer.plan(parent, retry.mandate, parent.unclaimed, retry.attempts)
            plan.require_accepted(retry.accepted)
        except Refusal:
            return  # a price may yet come
        retry.tries_left -= 1
        self._dealer.send(parent, plan, retry.attempts)

    def _end(self, retry: _Retry, reason: str | None = None) -> None:
        parent = self._records.current(retry.parent_id)
        self._retries.remove(retry)
        self._store.close_parent(parent.id)
        if reason:
            undone = f"{short(parent.unclaimed)} {parent.request.ccy}"
            self._bus.say(Severity.WARNING, f"#{parent.id} leaves {undone} not dealt: {reason}.")
