"""The engine that runs every algo: on each timer tick, and at once after a price or an execution report."""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial

from fxterm import error_log
from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.blocked_orders import BlockedOrders
from fxterm.desk.algos.bracket import Bracket
from fxterm.desk.algos.limit import Limit
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.reduce_only import withdraw_excess_exits
from fxterm.desk.algos.stop import Stop
from fxterm.desk.algos.synthetic import SyntheticAlgo, algo_state_of
from fxterm.desk.algos.trigger_bands import TriggerBands
from fxterm.desk.algos.twap import Twap
from fxterm.desk.journal.writer import Journal
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.trigger_bands import TriggerBandPublisher
from fxterm.desk.worker import Worker
from fxterm.domain.errors import internal_error
from fxterm.domain.orders import Order


class AlgoEngine:
    """Steps each algo in turn. An algo that raises is suspended, with one alarm, and the others go on."""

    def __init__(
        self,
        *,
        services: AlgoServices,
        pricer: Pricer,
        band_publisher: TriggerBandPublisher,
        blocked_orders: BlockedOrders,
        worker: Worker,
        journal: Journal,
    ) -> None:
        self._desk = services
        self._pricer = pricer
        self._band_publisher = band_publisher
        self._blocked_orders = blocked_orders
        self._worker = worker
        self._journal = journal
        self._synthetic: dict[int, Algo] = {}  # one for each synthetic order, by its id
        self._transient: list[Algo] = []  # retries and flattens, which a restart does not bring back
        self._suspended: set[int] = set()
        self._last_pass: Mapping[int, Order] | None = None  # the outstanding orders at the last full pass
        self._bands = TriggerBands(services.market, ())
        self._turn = 0
        self._last_fill = 0  # the newest fill at the last full pass

    def start(self, algo: Algo) -> None:
        """Run a retry or a flatten. The algos of synthetic orders are made from the stored orders instead."""
        self._transient.append(algo)

    def restart(self, order_id: int) -> None:
        """Discard a synthetic order's algo and lift its suspension. The next pass makes a new algo for it."""
        self._synthetic.pop(order_id, None)
        self._suspended.discard(order_id)
        self._last_pass = None

    def is_suspended(self, order_id: int) -> bool:
        return order_id in self._suspended

    def blocking_limits(self, order_id: int) -> tuple[str, ...]:
        """The soft limits that are blocking a TWAP's next slice."""
        algo = self._synthetic.get(order_id)
        return algo.executor.blocking_limits if isinstance(algo, SyntheticAlgo) else ()

    def nudge(self) -> None:
        """Ask the worker to call `react`, if there is anything to work.

        It is thread-safe, and cheap enough for every price.
        """
        if self._synthetic or self._transient or self._desk.sender.queued or self._last_pass is None:
            self._worker.nudge()

    def order_changed(self, before: Order, order: Order) -> None:
        """Ask for a full pass if a position may have moved, even though no outstanding order has changed."""
        if order.filled != before.filled or order.request.reduce:
            self._last_pass = None
            self._worker.nudge()

    def tick(self, now: float) -> None:
        self._worker.lock.assert_held()
        self._desk.sender.release_queued()
        self._desk.away_from_market.tick(now)
        self.step_all()

    def react(self) -> None:
        """Step the orders whose level a price has reached, or every order if any has changed since the last pass."""
        self._worker.lock.assert_held()
        self._desk.sender.release_queued()
        if self._desk.cache.outstanding is not self._last_pass or self._desk.cache.last_fill != self._last_fill:
            self.step_all()
            return
        reached = [order.id for order in self._bands.reached()]
        self._step(reached, reached)

    def step_all(self) -> None:
        """Trim the exits at venues, and step every algo.

        To save time, books are read only for the orders whose level a price has reached, and for a few others in turn.
        """
        with self._journal.signed(None):  # a command may ask for a pass, which can fire anyone's stop
            self._step_all()

    def _step_all(self) -> None:
        desk = self._desk
        if desk.cache.last_fill != self._last_fill:
            self._last_fill = desk.cache.last_fill
            withdraw_excess_exits(desk)
        for order in desk.venue_exits.one_of_each_position():
            self._guarded(order.id, partial(desk.venue_exits.trim, order.request))
        self._last_pass = desk.cache.outstanding
        self._suspended &= self._last_pass.keys()
        synthetic = [order for order in self._last_pass.values() if order.is_synthetic and order.expects_children]
        if not (synthetic or self._synthetic or self._transient):
            return
        self._synthetic = {order.id: self._synthetic.get(order.id) or self._algo_for(order) for order in synthetic}
        desk.market.subscriptions.need("synthetic orders", {order.request.instrument for order in synthetic})
        self._bands = TriggerBands(desk.market, synthetic)
        self._turn += 1
        priced = synthetic
        if not self._blocked_orders.unprotected:  # while any order is blocked, every book is read
            priced = [*self._bands.reached(), *self._bands.in_turn(self._turn)]
        obstacles = self._step(self._synthetic, {order.id for order in priced})
        self._blocked_orders.update(obstacles, self._suspended & self._synthetic.keys())
        self._band_publisher.publish(self._bands.levels())

    def _algo_for(self, order: Order) -> Algo:
        kind: type[SyntheticAlgo] = Limit
        if algo_state_of(order).schedule:
            kind = Twap
        elif order.request.stop is not None:
            kind = Stop
        algo = kind(order.id, self._desk)
        return Bracket(algo, self._desk) if algo_state_of(order).entries else algo

    def _step(self, order_ids: Collection[int], priced: Collection[int]) -> dict[int, str]:
        """Step those synthetic orders, and every retry and flatten. Return why each blocked order could not deal."""
        market = MarketCache(market=self._desk.market, pricer=self._pricer, venues=self._desk.venues)
        priced = set(priced)
        obstacles = {}
        for order_id in self._in_sequence(order_ids):
            order = self._desk.cache.outstanding.get(order_id)
            if order and order.expects_children:
                step = partial(self._synthetic[order_id].step, market if order_id in priced else None)
                if obstacle := self._guarded(order_id, step):
                    obstacles[order_id] = obstacle
        for algo in self._transient:
            self._guarded(algo.order_id, partial(algo.step, market), can_resume=False)
            if algo.order_id in self._suspended:
                algo.is_done = True
                self._desk.store.close_parent(algo.order_id)
        self._transient = [algo for algo in self._transient if not algo.is_done]
        return obstacles

    def _in_sequence(self, order_ids: Collection[int]) -> list[int]:
        """The orders in the sequence in which they are stepped.

        A plain closing order goes before its position's exits, because an exit shrinks to make room for another order
        and a plain order does not.
        """
        first_exits: dict[Hashable, int] = {}
        places: dict[int, tuple[int, bool]] = {}
        for place, order in enumerate(filter(None, map(self._desk.cache.outstanding.get, order_ids))):
            request = order.request
            position = (request.pair, request.base_side, request.account)
            if request.reduce:
                first_exits.setdefault(position, place)
            is_plain_closer = not request.reduce and (request.closes or request.stop is not None)
            turn = first_exits.get(position, place) if is_plain_closer else place
            places[order.id] = (turn, request.reduce)
        return sorted(places, key=places.__getitem__)

    def _guarded(self, order_id: int, step: Callable[[], str | None], *, can_resume: bool = True) -> str | None:
        """Run one step of an order's algo, and suspend the order if the step raises."""
        if order_id in self._suspended:
            return None
        try:
            return step()
        except Exception as error:
            self._suspended.add(order_id)
            error_log.record(error)
            text = f"UNPROTECTED: fxterm has stopped working #{order_id}. {internal_error(error)}"
            advice = "It sends no more orders. Check the position, and type the command again for the rest."
            if can_resume:
                advice = f"Type resume {order_id} to try it again, or cancel it."
            self._desk.alarms.sound(f"{text} {advice}", order_id, cause=internal_error(error))
            return None
