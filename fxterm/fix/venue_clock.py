"""How far a venue's clock is from ours, and how far behind its messages we are."""

import re
import time
from typing import NamedTuple

from fxterm.fix import wire
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

_DRIFT = 0.001  # seconds a second by which two clocks may honestly move apart


class LatestMessage(NamedTuple):
    """When a session's newest message arrived, and how many seconds late it was."""

    arrived: float  # on the monotonic clock
    delay: float


def test_request() -> Outgoing:
    """A TestRequest whose TestReqID is the time of sending, so that the answer shows the round trip."""
    return Outgoing(Msg.TestRequest, {Tag.TestReqID: f"T{time.monotonic() * 1000:.0f}"})


class VenueClock:
    """Estimates the offset of a venue's clock, and the delay of each message, from SendingTime (52).

    The quickest message so far gives the offset. Whatever a later message takes beyond that is delay.
    """

    def __init__(self) -> None:
        self._quickest: tuple[float, float] | None = None  # its transit by our monotonic clock, and its arrival
        self._last: tuple[float, float] = (0.0, 0.0)  # the last message measured: its arrival, and its delay

    def delay(self, raw: str, arrived: float) -> float:
        """Seconds by which that message was late. It costs a parse, so only the newest message is measured."""
        measured, delay = self._last
        if arrived == measured:
            return delay
        stamp = wire.field_of(raw, Tag.SendingTime)
        sent = wire.read_time(stamp)
        if sent is None:
            return 0.0
        transit = arrived - sent.timestamp()
        floor = transit
        if self._quickest:
            floor = self._quickest[0] + (arrived - self._quickest[1]) * _DRIFT
        if transit <= floor:
            self._quickest = (transit, arrived)
        rounding = 0 if "." in stamp else 1  # a stamp in whole seconds can make a message look a second late
        delay = max(0.0, transit - floor - rounding)
        self._last = (arrived, delay)
        return delay

    def answered(self, heartbeat: str, arrived: float) -> None:
        """Correct the offset from the answer to a TestRequest.

        A Heartbeat's delay cannot exceed the round trip. If it seems to, the venue's clock has been stepped.
        """
        asked = re.fullmatch("T([0-9]{1,15})", wire.field_of(heartbeat, Tag.TestReqID))
        if asked is None:
            return
        round_trip = max(0.0, arrived - int(asked[1]) / 1000)
        excess = self.delay(heartbeat, arrived) - round_trip
        if self._quickest and excess > 0:
            self._quickest = (self._quickest[0] + excess, self._quickest[1])
            self._last = (arrived, round_trip)

    @property
    def skew(self) -> float:
        """Seconds by which the venue's clock is ahead of ours, less the network's delay."""
        return 0.0 if self._quickest is None else time.monotonic() - time.time() - self._quickest[0]
