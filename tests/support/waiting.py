"""Waiting for a state."""

import time

DEADLINE = 60  # seconds. Only a failing test waits this long, so it can be far longer than any pause of the machine.
_FIRST_POLL = 0.002
_SLOWEST_POLL = 0.02


def until(condition, what="", timeout=DEADLINE):
    """Poll for a state, and return the first true value."""
    deadline = time.monotonic() + timeout
    poll = _FIRST_POLL
    while True:
        is_last_try = time.monotonic() >= deadline
        if value := condition():
            return value
        assert not is_last_try, f"timed out waiting for {what() if callable(what) else what or condition}"
        time.sleep(poll)
        poll = min(poll * 1.25, _SLOWEST_POLL)
