"""The one source of time for the desk and the dialects."""

import time
from datetime import UTC, datetime


class Clock:
    """The system's clock. A test passes a subclass whose time it can move."""

    def now(self) -> datetime:
        """The wall-clock time in UTC, for dates and for the journal."""
        return datetime.now(UTC)

    def monotonic(self) -> float:
        """Seconds that never step back, for ages and timeouts."""
        return time.monotonic()
