"""Getting back a message that has gone missing."""

import time

from fxterm.fix import venue_clock, wire
from fxterm.fix.heartbeat import HangUp, Send
from fxterm.fix.listener import SessionListener
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

_STUCK = 0.5  # seconds at one number before we ask for it ourselves


class GapWatch:
    """Sees that a missing message is asked for, and comes. QuickFIX holds back every later report until it does.

    QuickFIX asks only once, and not at all for a gap shown by a garbled message or by a ResendRequest.
    """

    def __init__(self, spec: SessionSpec, listener: SessionListener, outlets: SessionCallbacks, send: Send) -> None:
        self._spec = spec
        self._listener = listener
        self._outlets = outlets
        self._send = send
        self._place: tuple[float, int] | None = None  # the call, and the number that it is stuck at
        self._stuck_since = 0.0
        self._garbled = ""
        self._alarmed_at = 0

    def tick(self, expected: int, *, is_busy: bool) -> None:
        """While the engine `is_busy` with a message, that message's number is still the one expected."""
        call = self._listener.call
        now = time.monotonic()
        if call.garbled is not self._garbled:
            self._garbled = call.garbled
            if call.garbled and wire.seq_num(call.garbled) != expected:
                self._send(venue_clock.test_request())  # the answer's number shows whether anything was lost
        is_certain = call.newest_number >= expected
        is_missing = is_certain or wire.seq_num(call.garbled) == expected
        place = (call.began, expected)
        if not is_missing or is_busy:
            self._place = None
        elif place != self._place:
            self._place = place
            self._stuck_since = now
        elif call.resend_from != expected:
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
            self._outlets.alarm(text, self._listener.call.garbled)
        raise HangUp(f"the venue did not resend message {missing}")
