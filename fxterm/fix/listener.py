"""What a connection's engine says and hears: logged, redacted, timed, and passed to the link's handler."""

import re
import time
from collections.abc import Mapping
from typing import TYPE_CHECKING

from fxterm.fix import wire
from fxterm.fix.clock import VenueClock
from fxterm.fix.log import MessageLog
from fxterm.fix.tags import Msg, Tag

if TYPE_CHECKING:
    from fxterm.fix.link import Handler, Link

_SENT_KEPT = 5_000
_PRICE_TYPES = (Msg.MarketDataSnapshot, Msg.MarketDataIncrement, Msg.MassQuote)


class LinkListener:
    """The engine's Listener. It runs on QuickFIX's threads, sometimes under the session lock, so it never sends."""

    def __init__(self, link: "Link", handler: "Handler", log: MessageLog) -> None:
        self._link, self._handler, self._log = link, handler, log
        self._config = link.spec.config
        self.password: str | None = None
        self.announce_reset = False
        self.farewell = ""  # the best explanation so far of why this session ends
        self.count = 0
        self.clock = VenueClock()
        self.last = ("", 0.0)  # the newest message and when it arrived
        self.logon_number = 0  # the MsgSeqNum of the venue's latest Logon
        self.sent: dict[int, str] = {}

    def logged_on(self) -> None:
        self.announce_reset = False
        self._link.session_began()

    def logged_out(self) -> None:
        self._link.session_ended(self.farewell or "disconnected")

    def logon_fields(self) -> Mapping[str, str]:
        resets = self._link.role.carries_prices or self._link.settings.reset_on_logon or self.announce_reset
        return {
            Tag.ResetSeqNumFlag: "Y" if resets else "N",
            Tag.Username: self._link.settings.username or "",
            Tag.Password: self.password or "",
        }

    def sending(self, raw: str) -> None:
        link, message = self._link, wire.parse(self._record("out", raw))
        if message.type in (Msg.Reject, Msg.BusinessMessageReject):
            rejected = self._record("in", link.recall(Tag.MsgSeqNum, message.get(Tag.RefSeqNum)))
            tag = f" (tag {message.get(Tag.RefTagID)})" if message.get(Tag.RefTagID) else ""
            self._handler.we_rejected(link, rejected, message.text + tag)
        elif message.type == Msg.Logout and message.text:
            self.farewell = self._explain(message.text, ours=True)
        elif message.type == Msg.ResendRequest:
            self._handler.gap(link)
        elif message.type == Msg.SequenceReset:
            first, end = wire.seq_num(raw), int(message.get(Tag.NewSeqNo))
            for skipped in [text for number, text in tuple(self.sent.items()) if first <= number < end]:
                self._handler.never_arrived(link, skipped)
        elif message.type not in (Msg.Heartbeat, Msg.TestRequest, Msg.Logon, Msg.Logout):
            self.sent[wire.seq_num(raw)] = message.raw
            if len(self.sent) > _SENT_KEPT:
                del self.sent[next(iter(self.sent))]

    def received_admin(self, raw: str) -> None:
        link, message = self._link, wire.parse(self._record("in", wire.decode(raw, self._config.encoding)))
        if message.type == Msg.Logon:
            self.clock, self.logon_number = VenueClock(), wire.seq_num(raw)
            if message.get(Tag.ResetSeqNumFlag) == "Y":
                self.sent.clear()
                link.sequence.renumbered(1)
        self.last = (raw, time.monotonic())
        self.clock.delay(*self.last)
        self.count += 1
        if message.type == Msg.Heartbeat and re.fullmatch("T[0-9]{1,15}", asked := message.get(Tag.TestReqID)):
            self.clock.bound(*self.last, max(0.0, self.last[1] - int(asked[1:]) / 1000))
        elif message.type == Msg.Reject:
            self._handler.message(link, message.raw)
            link.keep_place(raw)
        elif message.type == Msg.Logout:
            prefix = "the venue logged us out" if link.up else "logon refused"
            self.farewell = self.farewell or f"{prefix}: {self._explain(message.text or 'no reason given')}"
            link.keep_place(raw)

    def received(self, raw: str) -> None:
        if not raw.isascii():
            raw = wire.decode(raw, self._config.encoding)
        arrived = time.monotonic()
        self.last = (raw, arrived)
        self.count += 1
        start = raw.find("\x0135=") + 4
        kind = raw[start : raw.find("\x01", start)]
        if kind not in _PRICE_TYPES:
            self._handler.message(self._link, self._record("in", raw))
            return
        self._handler.price(kind, raw, arrived)
        if self._config.log_prices:
            self._record("in", raw)

    def failed(self, error: Exception) -> None:
        self._handler.fault(self._link, error)

    def _record(self, direction: str, raw: str) -> str:
        raw = wire.redact(raw, self.password)
        self._log.write(self._link.venue, self._config.dialect, self._link.role, direction, raw)
        return raw

    def _explain(self, text: str, *, ours: bool = False) -> str:
        if not re.search("seq.*too low", text, re.IGNORECASE):
            return text
        numbers = re.findall(r"\d+", text)
        command = f"fxterm seq {self._link.venue} {self._link.role}"
        if ours:
            fix = f"{command} --next-in {numbers[-1]}" if numbers else f"{command} --reset"
            return f"{text}. The venue has reset or lost its numbers. Check your trades with it, then run: {fix}"
        fix = f"{command} --next-out {numbers[0]}" if numbers else f"{command} --reset"
        return f"{text}. The venue has seen messages that this state folder did not send. To carry on, run: {fix}"
