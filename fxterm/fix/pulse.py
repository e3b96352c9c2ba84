"""Keeping a call alive, and noticing when it is not. All by the monotonic clock, which cannot be stepped."""

import time
from collections.abc import Callable

from fxterm.fix import clock, wire
from fxterm.fix.listener import LinkListener
from fxterm.fix.spec import LinkSpec, Outlets
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

Send = Callable[[Outgoing], object]

_ASK_AFTER = 1.2  # heartbeat intervals of silence
_GIVE_UP_AFTER = 2.4
_EARLY = 0.25  # seconds; a heartbeat that waited for the next tick would be late
_BEHIND_PATIENCE = 0.2
_STUCK = 0.5  # seconds at one number before we ask for it ourselves


class HangUp(Exception):
    """The call must end, for the reason given."""


class Pulse:
    """Sends heartbeats and test requests."""

    def __init__(self, spec: LinkSpec, listener: LinkListener, send: Send) -> None:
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
        self._send(clock.test_request())


class GapWatch:
    """Sees that a missing message is asked for, and comes. QuickFIX holds back every later report until it does.

    QuickFIX asks only once, and not at all for a gap shown by a garbled message or by a ResendRequest.
    """

    def __init__(self, spec: LinkSpec, listener: LinkListener, outlets: Outlets, send: Send) -> None:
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
                self._send(clock.test_request())  # the answer's number shows whether anything was lost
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
            text = f"{self._spec} has not resent message {missing}, and later reports wait for it. Reconnecting."
            self._outlets.alarm(text, self._listener.call.garbled)
        raise HangUp(f"the venue did not resend message {missing}")
