"""The one way from a confirmed plan to the wire."""

from dataclasses import replace
from functools import partial

from fxterm.desk.algos.algo import AlgoServices
from fxterm.desk.algos.engine import AlgoEngine
from fxterm.desk.algos.flatten import Flatten
from fxterm.desk.algos.retry import Retry
from fxterm.desk.algos.synthetic_orders import SyntheticOrders
from fxterm.desk.journal.signature import Signature
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.amending import Amender
from fxterm.desk.oms.cancelling import Canceller
from fxterm.desk.planning.flatten import FlattenPlanner
from fxterm.desk.planning.order_entry import OrderEntry
from fxterm.desk.planning.plan import (
    AmendmentPlan,
    FlattenAllPlan,
    FlattenPlan,
    FlattenSteps,
    OrderPlan,
    Plan,
    RfsPlan,
    SyntheticAmendmentPlan,
    SyntheticLeg,
    SyntheticPlan,
)
from fxterm.desk.planning.rfs_deals import RfsPlanner
from fxterm.desk.planning.synthetic import SyntheticPlanner
from fxterm.desk.planning.venue_orders import VenueOrderPlanner
from fxterm.desk.rfs.requests import RfsRequests
from fxterm.desk.worker import Worker
from fxterm.domain import words
from fxterm.domain.errors import Refusal, not_stored
from fxterm.domain.orders import Order, OrderRequest
from fxterm.domain.pairs import Pair


class Submission:
    """Carries out a confirmed plan: it checks it again, records its orders, and has them sent."""

    def __init__(
        self,
        *,
        entry: OrderEntry,
        planner: VenueOrderPlanner,
        flattener: FlattenPlanner,
        synthetic_planner: SyntheticPlanner,
        rfs_planner: RfsPlanner,
        requests: RfsRequests,
        synthetic_orders: SyntheticOrders,
        engine: AlgoEngine,
        services: AlgoServices,
        amender: Amender,
        canceller: Canceller,
        journal: Journal,
        worker: Worker,
    ) -> None:
        self._entry = entry
        self._planner = planner
        self._flattener = flattener
        self._synthetic_planner = synthetic_planner
        self._rfs_planner = rfs_planner
        self._requests = requests
        self._synthetic_orders = synthetic_orders
        self._engine = engine
        self._services = services
        self._cache = services.cache
        self._sender = services.sender
        self._amender = amender
        self._canceller = canceller
        self._journal = journal
        self._worker = worker

    def submit(self, plan: Plan) -> Order:
        """Place, amend or flatten as the plan says. Returns the order that the blotter shows for it."""
        if isinstance(plan, FlattenAllPlan):
            return self._flatten_all(plan)
        plan = self._accepted(plan)
        if isinstance(plan, FlattenPlan):
            algos = self._open_flattens(plan)
            self._start_flatten(plan, algos)
            order_id = algos[0].order_id
        else:
            self._services.gate.record_sent(plan.whole)
            order_id = self._place_or_amend(plan)
            for order in self._entry.newly_closing(plan):
                self._services.store.update_quietly(replace(order, request=replace(order.request, closes=True)))
        if _concerns_an_algo(plan):
            self._engine.step_all()
        return self._cache.current(order_id)

    def not_stored(self, plan: Plan, order: Order, problem: str) -> Order:
        """The order of a plan that the journal could not store. Whatever it would have sent has been denied."""
        if isinstance(plan, SyntheticAmendmentPlan):
            raise not_stored(problem)
        if isinstance(plan, SyntheticPlan):  # the trader must not rely on a stop that a restart would forget
            self._synthetic_orders.take_back(order)
            raise Refusal(f"The synthetic order was not placed: {problem}.")
        return self._cache.current(order.id)

    def record_refusal(self, what: str, reason: str) -> None:
        self._journal.audit("refused", f"{what}: {reason}")

    def _accepted(self, plan: Plan) -> Plan:
        """The plan, checked again. Submitting it overrides the warnings that it shows, and no others."""
        try:
            rechecked = self._rechecked(plan)
        except Refusal as refusal:
            self.record_refusal(f"{words.headline(plan.whole)} at {words.price_of(plan.whole)}", str(refusal))
            raise
        rechecked.require_accepted({breach.rule for breach in plan.warnings})
        return rechecked

    def _rechecked(self, plan: Plan) -> Plan:
        """The plan at current prices, through the risk gate again: the market and the position may have moved."""
        match plan:
            case AmendmentPlan():
                return self._entry.amendment(self._cache.current(plan.amends), plan.asked)
            case SyntheticAmendmentPlan():
                return self._entry.amendment(self._cache.current(plan.amends), plan.asked, plan.seen, plan.whole.stop)
            case SyntheticPlan():
                return self._synthetic_planner.repriced(plan)
            case RfsPlan():
                return self._rfs_planner.risk_reviewed(self._rfs_planner.repriced(plan))
            case FlattenPlan():
                return self._flattener.risk_reviewed(plan)
        assert isinstance(plan, OrderPlan)
        return self._planner.risk_reviewed(self._planner.repriced(plan))

    def _place_or_amend(self, plan: Plan) -> int:
        match plan:
            case AmendmentPlan() | SyntheticAmendmentPlan():
                return self._amend(plan)
            case SyntheticPlan():
                return self._place_synthetic(plan)
        assert isinstance(plan, OrderPlan)
        return self._place(plan)

    def _flatten_all(self, plan: FlattenAllPlan) -> Order:
        """Flatten each pair that still passes its checks. Each pair that stays open raises an alarm."""
        obstacles: dict[Pair, str] = {}
        for each in plan.pairs:
            try:
                self._accepted(each)
            except Refusal as refusal:
                obstacles[each.whole.pair] = str(refusal)
        if len(obstacles) == len(plan.pairs):
            raise Refusal(" ".join(dict.fromkeys(obstacles.values())))
        opened = [self._open_flattens(each) for each in plan.pairs]
        for each, algos in zip(plan.pairs, opened, strict=True):
            obstacle = obstacles.get(each.whole.pair)
            if obstacle is None:
                self._start_flatten(each, algos)
                continue
            for algo in algos:
                algo.give_up(obstacle.rstrip("."))
        for sentence in plan.left_open:
            self._services.alarms.sound(f"flatten all: {sentence}")
        self._engine.step_all()
        return self._cache.current(opened[0][0].order_id)

    def _open_flattens(self, plan: FlattenPlan) -> list[Flatten]:
        """Record a parent order for each position, with consecutive ids, and return their algos."""
        algos: list[Flatten] = []
        for closing in plan.flatten.closings:
            algos.append(Flatten(plan, closing, self._services, earlier=algos))
        return algos

    def _start_flatten(self, plan: FlattenPlan, algos: list[Flatten]) -> None:
        """Start a pair's algos. Whatever protects a position goes on doing so until the position is closed."""
        flatten = plan.flatten
        for algo in algos:
            self._engine.start(algo)
        self._record_overrides(plan, self._cache.current(algos[0].order_id))
        stand_ins = []
        for order in map(self._cache.current, flatten.exits):
            if order.is_synthetic:
                self._synthetic_orders.make_exit(order)
            elif order.is_resting and order.request.stop is not None and not order.cancelling:
                size = self._services.allocation.size(order)
                stand_ins.append(self._services.venue_exits.add_synthetic_for(order, size))
        if flatten.cancels:
            self._worker.after_commit(partial(self._cancel_exits, flatten, algos, stand_ins, self._journal.signature))

    def _cancel_exits(
        self,
        flatten: FlattenSteps,
        algos: list[Flatten],
        stand_ins: list[int],
        signature: Signature | None,
        disk_problem: str | None,
    ) -> None:
        """Cancel the orders in a flatten's way, unless the disk has failed and nothing could deal in their place."""
        if disk_problem:
            for algo in algos:
                algo.give_up(disk_problem)
            for order_id in stand_ins:
                self._services.store.close_parent(order_id, asked=True)
            return
        for order_id in flatten.cancels:
            if self._cache.current(order_id).state.is_open:
                with self._journal.signed(signature):
                    self._canceller.cancel(order_id)
        self._engine.step_all()

    def _amend(self, plan: AmendmentPlan | SyntheticAmendmentPlan) -> int:
        order = self._cache.current(plan.amends)
        self._record_overrides(plan, order)
        if isinstance(plan, SyntheticAmendmentPlan):
            self._synthetic_orders.amend(order, plan)
        else:
            self._amender.amend(order, plan, {breach.rule for breach in plan.warnings})
        return order.id

    def _place(self, plan: OrderPlan) -> int:
        """Record a new order and its exits, and then send it. Returns its id."""
        if plan.asked.retry:
            order, to_send = self._retry(plan)
        else:
            order, to_send = self._sender.record(plan)
        self._record_overrides(plan, order)
        self._synthetic_orders.add(plan, _in_account_of(plan.exits, plan.whole), [order])
        if isinstance(plan, RfsPlan) and plan.whole.quote:
            self._requests.dealt(plan.whole.quote.request_id, order.id)
        self._sender.dispatch(to_send)
        return order.id

    def _retry(self, plan: OrderPlan) -> tuple[Order, list[Order]]:
        retry = Retry(plan, tuple(self._planner.venues_for(plan.asked)), self._services)
        self._engine.start(retry)
        return self._cache.current(retry.order_id), retry.first

    def _place_synthetic(self, plan: SyntheticPlan) -> int:
        orders = self._synthetic_orders.add(plan, plan.legs)
        self._record_overrides(plan, orders[0])
        self._synthetic_orders.add(plan, plan.exits, orders)
        return orders[0].id

    def _record_overrides(self, plan: Plan, order: Order) -> None:
        """Record in the audit trail each soft limit that the trader has accepted."""
        for breach in plan.warnings:
            self._journal.audit("override", breach.text, order.id)


def _concerns_an_algo(plan: Plan) -> bool:
    """Whether the plan starts or changes a synthetic order or a flatten, which must then be stepped at once."""
    if isinstance(plan, FlattenPlan | SyntheticPlan | SyntheticAmendmentPlan):
        return True
    return isinstance(plan, OrderPlan) and bool(plan.exits)


def _in_account_of(exits: tuple[SyntheticLeg, ...], entry: OrderRequest) -> list[SyntheticLeg]:
    """The exits, moved to the entry's account. A new price can move the entry to a venue with another."""
    moved = []
    for leg in exits:
        request = leg.request
        if request.account != entry.account:
            request = replace(request, account=entry.account, venue=entry.venue)
        moved.append(leg._replace(request=request))
    return moved
