"""The one engine that runs every algo. It runs at every tick, and at once on a price or a report."""

from collections.abc import Callable, Collection, Hashable, Mapping
from functools import partial

from fxterm.desk.algos.algo import Algo, Services
from fxterm.desk.algos.bracket import Bracket
from fxterm.desk.algos.calm import Calm
from fxterm.desk.algos.held import HeldOrder, custody_of
from fxterm.desk.algos.limit import Limit
from fxterm.desk.algos.protection import Protection
from fxterm.desk.algos.stop import Stop
from fxterm.desk.algos.tape import Tape
from fxterm.desk.algos.twap import Twap
from fxterm.desk.market.pricing import Pricer
from fxterm.desk.market.tripwires import Tripwires
from fxterm.desk.worker import Worker
from fxterm.domain.errors import internal_error
from fxterm.domain.orders import Order


class Engine:
    """Steps each algo in turn. One that fails is set aside, with one alarm, and all the others go on."""

    def __init__(
        self, *, services: Services, pricer: Pricer, tripwires: Tripwires, protection: Protection, worker: Worker
    ) -> None:
        self._desk = services
        self._pricer = pricer
        self._tripwires = tripwires
        self._protection = protection
        self._worker = worker
        self._held: dict[int, Algo] = {}  # one for each order that the desk holds
        self._started: list[Algo] = []  # those that no stored order would bring back
        self._set_aside: set[int] = set()
        self._looked_at: Mapping[int, Order] | None = None  # the live orders, which are replaced whenever one changes
        self._calm = Calm(services.market, ())
        self._turn = 0

    def start(self, algo: Algo) -> None:
        self._started.append(algo)

    def restart(self, order_id: int) -> None:
        """Forget how a held order has been getting on."""
        self._held.pop(order_id, None)
        self._set_aside.discard(order_id)
        self._looked_at = None

    def is_set_aside(self, order_id: int) -> bool:
        return order_id in self._set_aside

    def asking(self, order_id: int) -> tuple[str, ...]:
        """The soft limits that hold a TWAP back."""
        algo = self._held.get(order_id)
        return algo.execution.asking if isinstance(algo, HeldOrder) else ()

    def nudge(self) -> None:
        """Safe from any thread, and cheap enough for every price."""
        if self._held or self._started or self._desk.sender.held or self._looked_at is None:
            self._worker.nudge()

    def order_changed(self, before: Order, order: Order) -> None:
        """A position may have moved, even if no live order has."""
        if order.filled != before.filled or order.request.reduce:
            self._looked_at = None
            self._worker.nudge()

    def tick(self, now: float) -> None:
        self._desk.sender.release_held()
        self._desk.out_of_reach.look(now)
        self.look()

    def react(self) -> None:
        """If only prices have changed, it passes over the orders that they are far from."""
        self._desk.sender.release_held()
        if self._desk.records.live is not self._looked_at:
            self.look()
            return
        stirred = [order.id for order in self._calm.stirred()]
        self._step(stirred, stirred)

    def look(self) -> None:
        """At every order. Books are read for those that a price has stirred, and for a few others in turn."""
        desk = self._desk
        for order in desk.venue_exits.one_of_each_position():
            self._guarded(order.id, partial(desk.venue_exits.trim, order.request))
        self._looked_at = desk.records.live
        self._set_aside &= self._looked_at.keys()
        held = [order for order in self._looked_at.values() if order.custody and order.expects_children]
        if not (held or self._held or self._started):
            return
        self._held = {order.id: self._held.get(order.id) or self._algo_for(order) for order in held}
        desk.market.subscriptions.need("held orders", {order.request.instrument for order in held})
        self._calm = Calm(desk.market, held)
        self._turn += 1
        priced = held
        if not self._protection.unprotected:  # whatever leaves most of them unprotected is found in any turn
            priced = [*self._calm.stirred(), *self._calm.in_turn(self._turn)]
        obstacles = self._step(self._held, {order.id for order in priced})
        self._protection.update(obstacles, self._set_aside & self._held.keys())
        self._tripwires.lay(self._calm.levels())

    def _algo_for(self, order: Order) -> Algo:
        kind: type[HeldOrder] = Limit
        if custody_of(order).schedule:
            kind = Twap
        elif order.request.stop is not None:
            kind = Stop
        algo = kind(order.id, self._desk)
        return Bracket(algo, self._desk) if custody_of(order).entries else algo

    def _step(self, order_ids: Collection[int], priced: Collection[int]) -> dict[int, str]:
        """Returns, for each held order that could not fire, why not."""
        tape = Tape(market=self._desk.market, pricer=self._pricer, venues=self._desk.venues)
        priced = set(priced)
        obstacles = {}
        for order_id in self._in_turn(order_ids):
            order = self._desk.records.live.get(order_id)
            if order and order.expects_children:
                step = partial(self._held[order_id].step, tape if order_id in priced else None)
                if obstacle := self._guarded(order_id, step):
                    obstacles[order_id] = obstacle
        for algo in self._started:
            self._guarded(algo.order_id, partial(algo.step, tape))
            if algo.order_id in self._set_aside:
                algo.is_done = True
                self._desk.store.close_parent(algo.order_id)
        self._started = [algo for algo in self._started if not algo.is_done]
        return obstacles

    def _in_turn(self, order_ids: Collection[int]) -> list[int]:
        """A plain order goes before its own position's exits, since they can give way to it, but not it to them."""
        first_exits: dict[Hashable, int] = {}
        places: dict[int, tuple[int, bool]] = {}
        for place, order in enumerate(filter(None, map(self._desk.records.live.get, order_ids))):
            request = order.request
            position = (request.pair, request.base_side, request.account)
            if request.reduce:
                first_exits.setdefault(position, place)
            goes_first = not request.reduce and (request.closes or request.stop is not None)
            places[order.id] = (first_exits.get(position, place) if goes_first else place, request.reduce)
        return sorted(places, key=places.__getitem__)

    def _guarded(self, order_id: int, step: Callable[[], str | None]) -> str | None:
        if order_id in self._set_aside:
            return None
        try:
            return step()
        except Exception as error:
            self._set_aside.add(order_id)
            text = f"UNPROTECTED: fxterm has stopped working #{order_id}. {internal_error(error)}"
            self._desk.alarms.sound(f"{text} Type resume {order_id} to try it again, or cancel it.", order_id)
            return None
