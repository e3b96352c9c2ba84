"""The pace of price frames: a steady rate, slowed to keep the terminal's output within a budget of bytes."""

import time

# Bytes a second, a little under the published limits: keys and fills are drawn at once, whatever has been spent.
BUDGET = 61 * 1024
LOW_BUDGET = 6400
BUSY = 100  # price messages a second


class Pacer:
    """A token bucket that shares the output budget between price frames and the periodic repaint of rows."""

    def __init__(self, frames_per_second: int, low_bandwidth: bool) -> None:
        self._low_bandwidth = low_bandwidth
        self._budget = BUDGET
        self._side_interval = 0.15
        self.repaint_allowance = BUDGET // 6  # bytes a second, out of the budget
        if low_bandwidth:
            frames_per_second = min(frames_per_second, 4)
            self._budget = LOW_BUDGET
            self._side_interval = 1.0
            self.repaint_allowance = 1600
        self.interval = 1 / frames_per_second
        self._credit = 0.0
        self._spent = 0
        self._repaint_bytes = 0  # bytes in the last repaint, which is once a second
        self._counted_at = time.monotonic()
        self._sides_drawn_at = self._counted_at

    def note_repaint(self, size: int) -> None:
        """Charge a repaint over the next second. Charged at once, it would stop the prices for a frame or two."""
        self._spent += size
        self._repaint_bytes = min(size, self._budget // 2)
        self._credit -= size - self._repaint_bytes

    def wait_for_room(self, sent: int) -> float:
        """The seconds until another price frame fits, given all the bytes sent so far."""
        now = time.monotonic()
        income = self._budget - self._repaint_bytes
        earned = self._credit + (now - self._counted_at) * income - (sent - self._spent)
        self._credit = max(-self._budget, min(self._budget / 10, earned))
        self._counted_at = now
        self._spent = sent
        return max(0.0, -self._credit / income)

    def side_panes_due(self, rate: int) -> bool:
        """Whether the tiles, lists and ticket are due. They lag the ladders in a busy market or at low bandwidth."""
        now = time.monotonic()
        if (rate > BUSY or self._low_bandwidth) and now - self._sides_drawn_at < self._side_interval:
            return False
        self._sides_drawn_at = now
        return True


class RateMeter:
    """A meter that turns a growing count into a rate per second."""

    def __init__(self) -> None:
        self._count = 0
        self._counted_at = time.monotonic()

    def measure(self, count: int) -> int:
        """How many a second there have been since the last call."""
        now = time.monotonic()
        rate = (count - self._count) / max(0.5, now - self._counted_at)
        self._count = count
        self._counted_at = now
        return round(rate)
