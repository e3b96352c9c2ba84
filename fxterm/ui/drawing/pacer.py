"""When to draw prices: a steady rate, slowed to keep within the link's budget."""

import time

# Bytes a second, a little under the published limits: keys and fills are drawn at once, whatever has been spent.
BUDGET, LOW_BUDGET = 61 * 1024, 11 * 1024
_BUSY = 100  # price messages a second


class Pacer:
    """Shares the link between price frames and healing."""

    def __init__(self, frames_per_second: int, low_bandwidth: bool) -> None:
        self.interval = 1 / (min(frames_per_second, 4) if low_bandwidth else frames_per_second)
        self._budget = LOW_BUDGET if low_bandwidth else BUDGET
        self.healing_allowance = self._budget // 6  # bytes a second, out of the budget
        self._side_interval = 1.0 if low_bandwidth else 0.3
        self._credit, self._spent = 0.0, 0
        self._counted = self._sides_drawn = time.monotonic()

    def affords(self, sent: int) -> bool:
        """Whether another price frame fits, given all the bytes sent so far."""
        now = time.monotonic()
        earned = self._credit + (now - self._counted) * self._budget - (sent - self._spent)
        self._credit = max(-self._budget, min(self._budget / 10, earned))
        self._counted, self._spent = now, sent
        return self._credit >= 0

    def sides_due(self, rate: int) -> bool:
        """In a busy market, or on a thin link, tiles, lists and the ticket follow more slowly than the ladders."""
        now = time.monotonic()
        if (rate > _BUSY or self._budget == LOW_BUDGET) and now - self._sides_drawn < self._side_interval:
            return False
        self._sides_drawn = now
        return True
