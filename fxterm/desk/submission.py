"""The one way from a confirmed plan to the wire."""

from dataclasses import replace

from fxterm.desk.algos.flatten import FlattenRunner
from fxterm.desk.algos.keeper import Keeper
from fxterm.desk.algos.retry import Retrier
from fxterm.desk.algos.watcher import Watcher
from fxterm.desk.journal.records import Records
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.sending import Sender
from fxterm.desk.planning.flatten import FlattenPlanner
from fxterm.desk.planning.held import HeldPlanner
from fxterm.desk.planning.held_changes import HeldChanges
from fxterm.desk.planning.plan import Flatten, HeldLeg, Plan
from fxterm.desk.planning.planner import Planner
from fxterm.desk.planning.rfs_deals import RfsPlanner
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.risk.gate import RiskGate
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import Order, OrderRequest


class Submission:
    """Everything is checked again: the market and the position have moved since the trader saw the plan."""

    def __init__(
        self,
        *,
        planner: Planner,
        flattener: FlattenPlanner,
        flatten_runner: FlattenRunner,
        held_planner: HeldPlanner,
        held_changes: HeldChanges,
        keeper: Keeper,
        retrier: Retrier,
        rfs_planner: RfsPlanner,
        requests: RfsRequests,
        gate: RiskGate,
        sender: Sender,
        amender: Amender,
        watcher: Watcher,
        records: Records,
        journal: Journal,
    ) -> None:
        self._planner = planner
        self._flattener = flattener
        self._flatten_runner = flatten_runner
        self._held_planner = held_planner
        self._held_changes = held_changes
        self._keeper = keeper
        self._retrier = retrier
        self._rfs_planner = rfs_planner
        self._requests = requests
        self._gate = gate
        self._sender = sender
        self._amender = amender
        self._watcher = watcher
        self._records = records
        self._journal = journal

    def submit(self, plan: Plan) -> Order:
        accepted = {breach.rule for breach in plan.warnings}
        try:
            plan = self._current(plan)
        except Refusal as refusal:
            self.record_refusal(f"{words.headline(plan.whole)} at {words.price_of(plan.whole)}", str(refusal))
            raise
        plan.require_accepted(accepted)
        if plan.flatten and plan.flatten.closings:
            parent = self._flatten_runner.start(plan, plan.flatten)
            self._record_overrides(plan, parent)
            return self._records.current(parent.id)
        self._gate.count(plan.whole)
        order_id = self._amend(plan, plan.amends) if plan.amends else self._place(plan)
        if plan.held or plan.exits:
            self._watcher.look()
        return self._records.current(order_id)

    def record_refusal(self, what: str, reason: str) -> None:
        self._journal.note("refused", f"{what}: {reason}")

    def _current(self, plan: Plan) -> Plan:
        if plan.amends and plan.amended_from:
            order = self._records.current(plan.amends)
            return self._held_changes.plan(order, plan.asked, plan.amended_from, stop_shown=plan.whole.stop)
        if plan.held:
            return self._held_planner.refreshed(plan)
        if plan.amends:
            return self._planner.amendment(self._records.current(plan.amends), plan.asked)
        if plan.rfs:
            return self._rfs_planner.reviewed(self._rfs_planner.refreshed(plan))
        if plan.flatten:
            return self._current_flatten(plan, plan.flatten)
        return self._planner.reviewed(self._planner.refreshed(plan))

    def _current_flatten(self, plan: Plan, flatten: Flatten) -> Plan:
        self._flattener.require_unchanged(plan)
        if flatten.closings:
            firsts = self._flatten_runner.preview(flatten)
        else:
            plan = self._planner.reviewed(self._planner.refreshed(plan))
            firsts = [plan]
        warnings = {breach.rule: breach for first in firsts for breach in first.warnings}
        warnings |= {breach.rule: breach for breach in self._flattener.doubts(flatten)}
        return replace(plan, warnings=tuple(warnings.values()))

    def _amend(self, plan: Plan, order_id: int) -> int:
        order = self._records.current(order_id)
        self._record_overrides(plan, order)
        if plan.held:
            self._keeper.amend(order, plan)
        else:
            self._amender.amend(order, plan, {breach.rule for breach in plan.warnings})
        return order.id

    def _place(self, plan: Plan) -> int:
        if plan.held:
            return self._hold(plan)
        record = self._retrier.record if plan.asked.retry else self._sender.record
        order, to_send = record(plan)
        self._record_overrides(plan, order)
        self._keeper.take(plan, _in_account_of(plan.exits, plan.whole), [order])
        if plan.rfs and plan.whole.quote:
            self._requests.dealt(plan.whole.quote.request_id, order.id)
        self._sender.dispatch(to_send)
        return order.id

    def _hold(self, plan: Plan) -> int:
        orders = self._keeper.take(plan, plan.held)
        self._record_overrides(plan, orders[0])
        exits = self._keeper.take(plan, plan.exits, orders)
        self._keeper.require_stored([*orders, *exits])
        return orders[0].id

    def _record_overrides(self, plan: Plan, order: Order) -> None:
        for breach in plan.warnings:
            self._journal.note("override", breach.text, order.id)


def _in_account_of(exits: tuple[HeldLeg, ...], entry: OrderRequest) -> list[HeldLeg]:
    """An entry that has moved to a venue with another account takes its exits along."""
    moved = []
    for leg in exits:
        request = leg.request
        if request.account != entry.account:
            request = replace(request, account=entry.account, venue=entry.venue)
        moved.append(leg._replace(request=request))
    return moved
