"""Handling every message that QuickFIX sends or delivers: redacting, logging and timing it, and passing it on."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence

from fxterm.fix import identify, wire
from fxterm.fix.book_layout import BookLayout
from fxterm.fix.data_fields import flatten_text
from fxterm.fix.log import Direction, LogWriter
from fxterm.fix.sequence import SequenceStore
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.undelivered import UndeliveredMessages
from fxterm.fix.venue_clock import VenueClock
from fxterm.fix.wire import Incoming

_SENT_KEPT = 5_000
_READ_TAGS = names(Tag)
_COMP_ID_PROBLEM = "9"
_SEQ_NUM_TOO_LOW = re.compile("MsgSeqNum too low, expecting ([0-9]+) but received [0-9]+")  # QuickFIX's own words


class SessionListener:
    """The EngineListener of one session. It notes session-level messages, and passes the others to the callbacks."""

    def __init__(self, spec: SessionSpec, callbacks: SessionCallbacks, sequence: SequenceStore, log: LogWriter) -> None:
        self.connection = TcpConnection()
        self.undelivered = UndeliveredMessages()
        self.clock = VenueClock()
        self.announce_reset = False  # the next Logon is to have ResetSeqNumFlag
        self.last = ("", 0.0)  # the newest message and when it arrived
        self.logon_seq_num = 0  # the MsgSeqNum of the venue's latest Logon
        self.sent: dict[int, str] = {}  # our recent application messages, by MsgSeqNum
        self._spec = spec
        self._callbacks = callbacks
        self._sequence = sequence
        self._log = log
        self._arrangers = {
            kind: BookLayout(groups[Tag.NoMDEntries]).arrange
            for kind, groups in spec.dictionary.groups.items()
            if kind in identify.BOOK_TYPES
        }

    def logged_on(self) -> None:
        self.announce_reset = False
        self.connection.logged_on = True
        self._callbacks.logged_on()

    def logged_out(self) -> None:
        self._callbacks.logged_out(self.connection.logout_reason or "disconnected")
        self.connection.ended.set()

    def failed(self, error: Exception) -> None:
        self._callbacks.fault(error)

    def admin_fields(self, raw: str) -> Mapping[str, str]:
        """The fields to add to a session-level message that QuickFIX is about to send."""
        kind = identify.type_of(raw)
        if kind == Msg.Reject and wire.field_of(raw, Tag.SessionRejectReason) == _COMP_ID_PROBLEM:
            return {Tag.Text: self.connection.header_fault}
        if kind != Msg.Logon:
            return {}
        answers_a_reset = wire.field_of(raw, Tag.ResetSeqNumFlag) == "Y"
        return {
            Tag.HeartBtInt: str(self._spec.heartbeat_seconds),
            Tag.ResetSeqNumFlag: "Y" if answers_a_reset or self._asks_for_a_reset() else "N",
            Tag.Username: self._spec.settings.username or "",
            Tag.Password: self.connection.password or "",
        }

    def sending(self, raw: str) -> None:
        """Log an outgoing message, and remember it, to tell later which message a Reject or a gap fill was about."""
        message = wire.parse(self._record(Direction.OUT, raw))
        self.connection.last_sent = time.monotonic()
        if message.type == Msg.Reject:
            self._on_reject_sent(message)
        elif message.type == Msg.Logout:
            self._on_logout_sent(message)
        elif message.type == Msg.ResendRequest:
            self.connection.resend_from = int(message.get(Tag.BeginSeqNo))
            self._callbacks.gap()
        elif message.type == Msg.SequenceReset:
            filled = range(wire.seq_num(raw), int(message.get(Tag.NewSeqNo)))
            for number, skipped in tuple(self.sent.items()):
                if number in filled:
                    self._callbacks.never_arrived(skipped)
        elif message.type not in (Msg.Heartbeat, Msg.TestRequest, Msg.Logon, Msg.BusinessMessageReject):
            self.sent[wire.seq_num(raw)] = message.raw
            if len(self.sent) > _SENT_KEPT:
                del self.sent[next(iter(self.sent))]

    def received_admin(self, raw: str, expected: int) -> None:
        message = wire.parse(self.record_incoming(wire.decode(raw, self._spec.config.encoding)))
        if message.type == Msg.Logon:
            self._on_logon(message)
        arrived = time.monotonic()
        self.last = (message.raw, arrived)
        self.clock.delay(*self.last)
        if message.type == Msg.Heartbeat:
            self.clock.answered(message.raw, arrived)
        elif message.type == Msg.SequenceReset:
            self._on_sequence_reset(message, expected)
        elif message.type == Msg.Logout:
            self._on_logout(message, expected)
        if message.type != Msg.SequenceReset:
            self._rescue_displaced(message.raw)

    def received(self, raw: str) -> None:
        raw = wire.decode(raw, self._spec.config.encoding)
        kind = identify.type_of(raw)
        if kind in identify.PRICE_TYPES:
            self._take_prices([(kind, raw)])
            return
        self.last = (raw, time.monotonic())
        self._rescue_displaced(raw)
        self._deliver(raw)

    def received_batch(self, batch_id: int) -> None:
        batch = self.connection.batches.take(batch_id)
        if batch is None:
            self._callbacks.gap()
        else:
            self._take_prices(batch.prices)

    def _take_prices(self, batch: Sequence[tuple[str, str]]) -> None:
        arrangers = self._arrangers
        prices = [(kind, arrangers[kind](raw) if kind in arrangers else raw) for kind, raw in batch]
        oldest = (prices[0][1], time.monotonic())
        if self.clock.delay(*oldest) > self._spec.config.max_lag:
            self.last = oldest  # at once, or whoever reads these prices meanwhile would take them for live
        self._callbacks.prices(prices)
        self.last = (prices[-1][1], time.monotonic())  # only now, or the older books would look fresh
        self._callbacks.prices_applied()
        if self._spec.config.log_prices:
            for _, raw in batch:
                self.record_incoming(flatten_text(raw))

    def rescue(self, messages: Iterable[str], cause: str) -> None:
        """Deliver messages that QuickFIX has dropped, with an alarm for each execution report among them."""
        for raw in messages:
            if identify.is_report(raw):
                text = f"{self._spec} sent an execution report {cause}. It has been applied; check your trades."
                self._callbacks.alarm(text, wire.redact(raw, self.connection.password))
            self._deliver(raw)

    def rescue_all(self, cause: str) -> None:
        self.rescue(self.undelivered.take_all(), cause)

    def rescue_reused(self, expected: int) -> None:
        self.rescue(self.undelivered.take_reused(expected), "under a number that it had used before")

    def record_incoming(self, raw: str) -> str:
        return self._record(Direction.IN, raw)

    def _rescue_displaced(self, raw: str) -> None:
        self.rescue(self.undelivered.take_displaced(wire.seq_num(raw), raw), "and then used its number again")

    def _deliver(self, raw: str) -> None:
        raw = self.record_incoming(raw)
        kind = identify.type_of(raw)
        if kind in identify.REPORT_TYPES:
            conflicts = wire.parse(raw, self._spec.dictionary.groups.get(kind)).conflicts
            if tags := ", ".join(sorted(_READ_TAGS.keys() & conflicts)):
                text = f"{self._spec} sent an execution report with two values of tag {tags}. The first counts."
                self._callbacks.alarm(text, raw)
        self._callbacks.message(raw)

    def _asks_for_a_reset(self) -> bool:
        return self.announce_reset or not self._spec.keeps_numbers

    def _on_logon(self, logon: Incoming) -> None:
        self.clock = VenueClock()
        self.logon_seq_num = wire.seq_num(logon.raw)
        if logon.get(Tag.ResetSeqNumFlag) != "Y":
            return
        self.rescue_all("out of turn, and then reset its numbers")
        self.sent.clear()
        self._sequence.renumbered(1)
        # QuickFIX keeps whatever once waited behind a gap, and would take it for the new message of that number.
        self.connection.must_reconnect = self.connection.resend_from > 0
        we_asked = self._asks_for_a_reset() and not self.connection.logged_on
        if not we_asked and not self._spec.role.carries_prices:
            self._callbacks.reports_may_be_lost(
                f"{self._spec} has reset its sequence numbers, so an execution report that we had missed cannot be "
                "fetched. Check your trades with the venue."
            )

    def _on_sequence_reset(self, reset: Incoming, expected: int) -> None:
        skipped = range(expected, wire.whole_number(reset.get(Tag.NewSeqNo)))
        if not skipped:
            return
        self.rescue(self.undelivered.skip(skipped), "and then skipped its number")
        if self._spec.role.carries_prices:
            if expected != self.connection.resend_from:
                self._callbacks.gap()
        elif reset.get(Tag.GapFillFlag) != "Y":
            self._callbacks.alarm(
                f"{self._spec} has skipped its messages {skipped[0]} to {skipped[-1]}, which cannot be fetched now. "
                "Check your trades with the venue.",
                reset.raw,
            )

    def _on_logout(self, logout: Incoming, expected: int) -> None:
        connection = self.connection
        if not connection.logout_sent:
            connection.logout = logout.raw
        prefix = "the venue logged us out" if connection.logged_on else "logon refused"
        connection.logout_reason = connection.logout_reason or f"{prefix}: {logout.text or 'no reason given'}"
        number = wire.seq_num(logout.raw)
        if number == expected and connection.logged_on and not connection.is_shutdown and self._spec.keeps_numbers:
            self._sequence.note_caught_up()
        # A gateway that refuses a logon before it has found the session sends a Logout with MsgSeqNum 0 or 1.
        if 1 < number < expected and logout.get(Tag.PossDupFlag) != "Y":
            connection.seq_num_regression = f"its Logout is number {number}, and we expected {expected}"

    def _on_logout_sent(self, logout: Incoming) -> None:
        connection = self.connection
        connection.logout_sent = connection.logout_sent or time.monotonic()
        if too_low := _SEQ_NUM_TOO_LOW.match(logout.text):
            connection.seq_num_regression = logout.text
            self.rescue_reused(int(too_low[1]))
        connection.logout_reason = connection.logout_reason or logout.text
        if connection.header_fault and not connection.logout_reason:
            connection.logout_reason = f"a message was not for this session: {connection.header_fault}"

    def _on_reject_sent(self, reject: Incoming) -> None:
        """Raise an alarm. QuickFIX can reject only session-level messages, because it sees no field of the others."""
        if reject.get(Tag.SessionRejectReason) == _COMP_ID_PROBLEM:
            return  # the Intake has raised the alarm
        name = identify.type_name(reject.get(Tag.RefMsgType))
        number = reject.get(Tag.RefSeqNum)
        raw = self.last[0] if wire.field_of(self.last[0], Tag.MsgSeqNum) == number else ""
        self._callbacks.alarm(f"We rejected the {name} numbered {number} from {self._spec}: {reject.text}.", raw)

    def _record(self, direction: Direction, raw: str) -> str:
        raw = wire.redact(raw, self.connection.password)
        self._log.write(self._spec.venue, self._spec.config.dialect, self._spec.role, direction, raw)
        return raw
