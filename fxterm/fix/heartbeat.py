"""The heartbeat timer. It uses the monotonic clock, because QuickFIX's timers use the wall clock, which can step."""

import time
from collections.abc import Callable

from fxterm.fix import venue_clock
from fxterm.fix.listener import SessionListener
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Outgoing

Send = Callable[[Outgoing], object]

_TEST_REQUEST_AFTER = 1.2  # heartbeat intervals of silence
_DISCONNECT_AFTER = 2.4
_EARLY = 0.25  # seconds; a heartbeat that waited for the next tick would be late
_BEHIND_PATIENCE = 0.2


class Disconnect(Exception):
    """Raised by a timer to end the TCP connection. The text is the reason."""


class HeartbeatTimer:
    """Sends Heartbeats and TestRequests, and disconnects when the venue stops answering."""

    def __init__(self, spec: SessionSpec, listener: SessionListener, send: Send) -> None:
        self._spec = spec
        self._listener = listener
        self._send = send
        self._test_request_at = 0.0

    def tick(self) -> None:
        connection = self._listener.connection
        now = time.monotonic()
        interval = self._spec.heartbeat_seconds
        heard = max(connection.last_arrival, self._listener.last[1])
        silence = now - heard
        if silence > interval * _TEST_REQUEST_AFTER and self._test_request_at < heard:
            self._send_test_request()
        elif silence > interval * _DISCONNECT_AFTER and now - self._test_request_at > interval:
            raise Disconnect("the venue stopped answering")
        elif self._prices_are_in_doubt(now) and silence < interval * _TEST_REQUEST_AFTER:
            self._send_test_request()
        elif now - connection.last_sent > interval - _EARLY:
            self._send(Outgoing(Msg.Heartbeat, {}))

    def _prices_are_in_doubt(self, now: float) -> bool:
        """Whether a price session needs a TestRequest, because it has been quiet or seems to lag.

        If a burst of prices is followed by silence, only a prompt answer can show that we have caught up.
        """
        if not self._spec.streams_prices:
            return False
        raw, arrived = self._listener.last
        patience = self._spec.config.silent_after / 2
        if self._listener.clock.delay(raw, arrived) > self._spec.config.max_lag:
            patience = _BEHIND_PATIENCE
        return now - max(arrived, self._test_request_at) > patience

    def _send_test_request(self) -> None:
        self._test_request_at = time.monotonic()
        self._send(venue_clock.test_request())
