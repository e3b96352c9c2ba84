"""The one source of time for the desk and the dialects."""

import time
from datetime import UTC, datetime


class Clock:
    """The system's time. A test passes a subclass that it can move."""

    def now(self) -> datetime:
        """For dates and records."""
        return datetime.now(UTC)

    def monotonic(self) -> float:
        """For ages and timeouts: seconds that never step back."""
        return time.monotonic()
