"""Keeping a call alive, and noticing when it is not. All by the monotonic clock, which cannot be stepped."""

import time
from collections.abc import Callable

from fxterm.fix import venue_clock
from fxterm.fix.listener import SessionListener
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Outgoing

Send = Callable[[Outgoing], object]

_ASK_AFTER = 1.2  # heartbeat intervals of silence
_GIVE_UP_AFTER = 2.4
_EARLY = 0.25  # seconds; a heartbeat that waited for the next tick would be late
_BEHIND_PATIENCE = 0.2


class HangUp(Exception):
    """The call must end, for the reason given."""


class HeartbeatTimer:
    """Sends heartbeats and test requests."""

    def __init__(self, spec: SessionSpec, listener: SessionListener, send: Send) -> None:
        self._spec = spec
        self._listener = listener
        self._send = send
        self._asked = 0.0

    def tick(self) -> None:
        call = self._listener.call
        now = time.monotonic()
        interval = self._spec.heartbeat_seconds
        heard = max(call.last_arrival, self._listener.last[1])
        if now - heard > interval * _ASK_AFTER and self._asked < heard:
            self._ask()
        elif now - heard > interval * _GIVE_UP_AFTER and now - self._asked > interval:
            raise HangUp("the venue stopped answering")
        elif self._spec.role.carries_prices and self._prices_are_in_doubt(now) and now - heard < interval * _ASK_AFTER:
            self._ask()
        elif now - call.last_sent > interval - _EARLY:
            self._send(Outgoing(Msg.Heartbeat, {}))

    def _prices_are_in_doubt(self, now: float) -> bool:
        """A fresh answer is also what clears "behind" when a burst is followed by nothing."""
        raw, arrived = self._listener.last
        patience = self._spec.config.silent_after / 2
        if self._listener.clock.delay(raw, arrived) > self._spec.config.max_lag:
            patience = _BEHIND_PATIENCE
        return now - max(arrived, self._asked) > patience

    def _ask(self) -> None:
        self._asked = time.monotonic()
        self._send(venue_clock.test_request())
