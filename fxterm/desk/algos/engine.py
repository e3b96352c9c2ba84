"""The one engine that runs every algo. It runs at every tick, and at once on a price or a report."""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial

from fxterm.desk.algos.algo import Algo, AlgoServices
from fxterm.desk.algos.blocked_orders import BlockedOrders
from fxterm.desk.algos.bracket import Bracket
from fxterm.desk.algos.limit import Limit
from fxterm.desk.algos.market_cache import MarketCache
from fxterm.desk.algos.stop import Stop
from fxterm.desk.algos.synthetic import SyntheticAlgo, algo_state_of
from fxterm.desk.algos.trigger_bands import TriggerBands
from fxterm.desk.algos.twap import Twap
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.trigger_bands import TriggerBandPublisher
from fxterm.desk.worker import Worker
from fxterm.domain.errors import internal_error
from fxterm.domain.orders import Order


class AlgoEngine:
    """Steps each algo in turn. One that fails is set aside, with one alarm, and all the others go on."""

    def __init__(
        self,
        *,
        services: AlgoServices,
        pricer: Pricer,
        band_publisher: TriggerBandPublisher,
        blocked_orders: BlockedOrders,
        worker: Worker,
    ) -> None:
        self._desk = services
        self._pricer = pricer
        self._band_publisher = band_publisher
        self._blocked_orders = blocked_orders
        self._worker = worker
        self._held: dict[int, Algo] = {}  # one for each order that the desk holds
        self._started: list[Algo] = []  # those that no stored order would bring back
        self._suspended: set[int] = set()
        self._looked_at: Mapping[int, Order] | None = None  # the live orders, which are replaced whenever one changes
        self._bands = TriggerBands(services.market, ())
        self._turn = 0

    def start(self, algo: Algo) -> None:
        self._started.append(algo)

    def restart(self, order_id: int) -> None:
        """Forget how a held order has been getting on."""
        self._held.pop(order_id, None)
        self._suspended.discard(order_id)
        self._looked_at = None

    def is_suspended(self, order_id: int) -> bool:
        return order_id in self._suspended

    def asking(self, order_id: int) -> tuple[str, ...]:
        """The soft limits that hold a TWAP back."""
        algo = self._held.get(order_id)
        return algo.executor.asking if isinstance(algo, SyntheticAlgo) else ()

    def nudge(self) -> None:
        """Safe from any thread, and cheap enough for every price."""
        if self._held or self._started or self._desk.sender.queued or self._looked_at is None:
            self._worker.nudge()

    def order_changed(self, before: Order, order: Order) -> None:
        """A position may have moved, even if no live order has."""
        if order.filled != before.filled or order.request.reduce:
            self._looked_at = None
            self._worker.nudge()

    def tick(self, now: float) -> None:
        self._desk.sender.release_queued()
        self._desk.away_from_market.tick(now)
        self.step_all()

    def react(self) -> None:
        """If only prices have changed, it passes over the orders that they are far from."""
        self._desk.sender.release_queued()
        if self._desk.cache.outstanding is not self._looked_at:
            self.step_all()
            return
        reached = [order.id for order in self._bands.reached()]
        self._step(reached, reached)

    def step_all(self) -> None:
        """At every order. Books are read for those that a price has stirred, and for a few others in turn."""
        desk = self._desk
        for order in desk.venue_exits.one_of_each_position():
            self._guarded(order.id, partial(desk.venue_exits.trim, order.request))
        self._looked_at = desk.cache.outstanding
        self._suspended &= self._looked_at.keys()
        held = [order for order in self._looked_at.values() if order.custody and order.expects_children]
        if not (held or self._held or self._started):
            return
        self._held = {order.id: self._held.get(order.id) or self._algo_for(order) for order in held}
        desk.market.subscriptions.need("held orders", {order.request.instrument for order in held})
        self._bands = TriggerBands(desk.market, held)
        self._turn += 1
        priced = held
        if not self._blocked_orders.unprotected:  # whatever leaves most of them unprotected is found in any turn
            priced = [*self._bands.reached(), *self._bands.in_turn(self._turn)]
        obstacles = self._step(self._held, {order.id for order in priced})
        self._blocked_orders.update(obstacles, self._suspended & self._held.keys())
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
        """Returns, for each held order that could not fire, why not."""
        market = MarketCache(market=self._desk.market, pricer=self._pricer, venues=self._desk.venues)
        priced = set(priced)
        obstacles = {}
        for order_id in self._in_turn(order_ids):
            order = self._desk.cache.outstanding.get(order_id)
            if order and order.expects_children:
                step = partial(self._held[order_id].step, market if order_id in priced else None)
                if obstacle := self._guarded(order_id, step):
                    obstacles[order_id] = obstacle
        for algo in self._started:
            self._guarded(algo.order_id, partial(algo.step, market))
            if algo.order_id in self._suspended:
                algo.is_done = True
                self._desk.store.close_parent(algo.order_id)
        self._started = [algo for algo in self._started if not algo.is_done]
        return obstacles

    def _in_turn(self, order_ids: Collection[int]) -> list[int]:
        """A plain order goes before its own position's exits, since they can give way to it, but not it to them."""
        first_exits: dict[Hashable, int] = {}
        places: dict[int, tuple[int, bool]] = {}
        for place, order in enumerate(filter(None, map(self._desk.cache.outstanding.get, order_ids))):
            request = order.request
            position = (request.pair, request.base_side, request.account)
            if request.reduce:
                first_exits.setdefault(position, place)
            goes_first = not request.reduce and (request.closes or request.stop is not None)
            places[order.id] = (first_exits.get(position, place) if goes_first else place, request.reduce)
        return sorted(places, key=places.__getitem__)

    def _guarded(self, order_id: int, step: Callable[[], str | None]) -> str | None:
        if order_id in self._suspended:
            return None
        try:
            return step()
        except Exception as error:
            self._suspended.add(order_id)
            text = f"UNPROTECTED: fxterm has stopped working #{order_id}. {internal_error(error)}"
            self._desk.alarms.sound(f"{text} Type resume {order_id} to try it again, or cancel it.", order_id)
            return None
