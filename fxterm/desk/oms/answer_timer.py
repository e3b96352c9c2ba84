"""How long each order has been waiting for its venue to answer."""

from fxterm.domain.clock import Clock


class AnswerTimer:
    """Times each order's wait for its venue. The time restarts at each request or execution report about it."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._since: dict[int, float] = {}

    def start(self, order_id: int) -> None:
        self._since[order_id] = self._clock.monotonic()

    def stop(self, order_id: int) -> None:
        self._since.pop(order_id, None)

    def is_running(self, order_id: int) -> bool:
        return order_id in self._since

    def waits(self, now: float) -> list[tuple[int, float]]:
        """Each order's id, and the seconds that it has waited."""
        return [(order_id, now - since) for order_id, since in self._since.items()]
