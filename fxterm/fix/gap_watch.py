"""Recovering from the sequence gaps that QuickFIX leaves unfilled."""

import time

from fxterm.fix import venue_clock, wire
from fxterm.fix.heartbeat import Disconnect, Send
from fxterm.fix.listener import SessionListener
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

_STUCK = 0.5  # seconds that a gap may last before we send a ResendRequest ourselves


class GapWatch:
    """Sends a ResendRequest for a missing message when QuickFIX has not, and disconnects if the message never comes.

    QuickFIX delays every later message until the gap is filled. It asks only once, and does not ask at all for a gap
    that is shown by a garbled message or by the venue's own ResendRequest.
    """

    def __init__(self, spec: SessionSpec, listener: SessionListener, callbacks: SessionCallbacks, send: Send) -> None:
        self._spec = spec
        self._listener = listener
        self._callbacks = callbacks
        self._send = send
        self._stuck_at: tuple[float, int] | None = None  # when the connection began, and the missing MsgSeqNum
        self._stuck_since = 0.0
        self._garbled = ""
        self._alarmed_at = 0

    def tick(self, expected: int, *, is_busy: bool) -> None:
        """Check for a gap at the `expected` MsgSeqNum.

        While the engine `is_busy`, it is still delivering that message.
        """
        connection = self._listener.connection
        now = time.monotonic()
        if connection.garbled is not self._garbled:
            self._garbled = connection.garbled
            if connection.garbled and wire.seq_num(connection.garbled) != expected:
                self._send(venue_clock.test_request())  # the answer's number shows whether anything was lost
        is_certain = connection.highest_seq_num >= expected
        is_missing = is_certain or wire.seq_num(connection.garbled) == expected
        stuck_at = (connection.began, expected)
        if not is_missing or is_busy:
            self._stuck_at = None
        elif stuck_at != self._stuck_at:
            self._stuck_at = stuck_at
            self._stuck_since = now
        elif connection.resend_from != expected:
            if now - self._stuck_since > _STUCK:
                self._stuck_since = now
                self._send(Outgoing(Msg.ResendRequest, {Tag.BeginSeqNo: str(expected), Tag.EndSeqNo: "0"}))
        elif not is_certain:
            self._stuck_since = now
        elif now - self._stuck_since > self._spec.config.answer_timeout:
            self._give_up(expected)

    def _give_up(self, missing: int) -> None:
        if missing != self._alarmed_at and not self._spec.role.carries_prices:
            self._alarmed_at = missing
            text = (
                f"{self._spec} has not resent message {missing}, and later execution reports wait for it. Reconnecting."
            )
            self._callbacks.alarm(text, self._listener.connection.garbled)
        raise Disconnect(f"the venue did not resend message {missing}")
