"""Handling every message that QuickFIX sends or delivers: redacting, logging and timing it, and passing it on."""

import re
import time
from collections import deque
from collections.abc import Iterable, Mapping, Sequence

from fxterm.domain.errors import Breakdown
from fxterm.domain.text import harmless
from fxterm.fix import envelope, identify, wire
from fxterm.fix.book_layout import BookLayout
from fxterm.fix.data_fields import flatten_text
from fxterm.fix.log import Direction, LogWriter
from fxterm.fix.progress import ProgressTracker
from fxterm.fix.refusal_causes import logout_reason
from fxterm.fix.sequence import SequenceStore
from fxterm.fix.session import SentMessage
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tags import Msg, Tag, names
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.undelivered import UndeliveredMessages
from fxterm.fix.venue_clock import VenueClock
from fxterm.fix.wire import Incoming

_SENT_KEPT = 5_000
_READ_TAGS = names(Tag)
_OUT_OF_RANGE = "5"
_WRONG_FORMAT = "6"
_COMP_ID_PROBLEM = "9"
_FATAL_REJECTS = (_COMP_ID_PROBLEM, "10")  # 10 is SendingTime. A Logout follows each, and need give no reason.
_SEQ_NUM_TOO_LOW = re.compile("MsgSeqNum too low, expecting ([0-9]+) but received [0-9]+")  # QuickFIX's own words


class SessionListener:
    """The EngineListener of one session. It notes session-level messages, and passes the others to the callbacks."""

    def __init__(
        self,
        spec: SessionSpec,
        callbacks: SessionCallbacks,
        sequence: SequenceStore,
        progress: ProgressTracker,
        log: LogWriter,
    ) -> None:
        self.connection = TcpConnection()
        self.undelivered = UndeliveredMessages()
        self.clock = VenueClock()
        self.last = ("", 0.0)  # the newest message and when it arrived
        self.logon_seq_num = 0  # the MsgSeqNum of the venue's latest Logon
        self.sent: dict[int, str] = {}  # our recent application messages, by MsgSeqNum
        self.orders_sent: deque[SentMessage] = deque()
        self._spec = spec
        self._callbacks = callbacks
        self._sequence = sequence
        self._progress = progress
        self._log = log
        self._arrangers = {
            kind: BookLayout(groups[Tag.NoMDEntries]).arrange
            for kind, groups in spec.dictionary.groups.items()
            if kind in identify.BOOK_TYPES
        }

    def logged_on(self) -> None:
        connection = self.connection
        is_in_mid_session = connection.logged_on
        connection.logged_on = True
        if is_in_mid_session and not connection.is_open:
            return
        if is_in_mid_session and self._spec.role.carries_prices:
            # A reset may or may not end the subscriptions. After a gap, each is ended and then requested again.
            self._callbacks.gap()
        else:
            self._callbacks.logged_on()

    def logged_out(self) -> None:
        self.connection.has_ended = True
        self._callbacks.logged_out(self.connection.reason)

    def failed(self, error: Exception) -> None:
        self._callbacks.fault(error)

    def engine_failed(self, error: Exception) -> None:
        cause = harmless(str(error), 200) or type(error).__name__
        self.connection.engine_fault = f"its FIX engine failed ({cause})"
        self._callbacks.down(self.connection.engine_fault)
        breakdown = Breakdown(f"{self._spec} went down: {self.connection.engine_fault}. It is being started again.")
        breakdown.__cause__ = error
        self._callbacks.fault(breakdown.with_traceback(error.__traceback__))

    def may_send(self) -> bool:
        return self.connection.is_open

    def admin_fields(self, raw: str) -> Mapping[str, str]:
        """The fields to add to a session-level message that QuickFIX is about to send."""
        kind = identify.type_of(raw)
        if kind == Msg.Reject:
            return self._reject_fields(raw)
        if kind == Msg.Logout:
            return {Tag.Text: wire.field_of(raw, Tag.Text) or self.connection.reason_to_log_out}
        if kind != Msg.Logon:
            return {}
        answers_a_reset = wire.field_of(raw, Tag.ResetSeqNumFlag) == "Y"
        return {
            **self._spec.dictionary.logon_fields,
            Tag.HeartBtInt: str(self._spec.heartbeat_seconds),
            Tag.ResetSeqNumFlag: "Y" if answers_a_reset or self.connection.asks_for_reset else "N",
            Tag.Username: self._spec.settings.username or "",
            Tag.Password: self.connection.password or "",
        }

    def _reject_fields(self, reject: str) -> Mapping[str, str]:
        """The true reason for a Reject that an envelope has provoked."""
        reason = wire.field_of(reject, Tag.SessionRejectReason)
        if reason == _COMP_ID_PROBLEM:
            return {Tag.Text: self.connection.header_fault}
        tag = wire.field_of(reject, Tag.RefTagID)
        value = wire.field_of(self.last[0], tag)
        if reason == _WRONG_FORMAT and tag != Tag.GapFillFlag and value.isdecimal():
            return {Tag.SessionRejectReason: _OUT_OF_RANGE, Tag.Text: f"Tag {tag} is out of range ({value[:30]})"}
        return {}

    def sending(self, raw: str) -> None:
        """Log an outgoing message, and remember it, to tell later which message a Reject or a gap fill was about."""
        message = wire.parse(self._record(Direction.OUT, raw))
        self.connection.last_sent = time.monotonic()
        if message.type != Msg.SequenceReset:
            self.connection.last_sent_number = wire.seq_num(raw)
            self._progress.sent(wire.seq_num(raw))
        if message.type == Msg.Reject:
            self._on_reject_sent(message)
        elif message.type == Msg.Logout:
            self._on_logout_sent(message)
        elif message.type == Msg.ResendRequest:
            self.connection.resend_from = int(message.get(Tag.BeginSeqNo))
            self._callbacks.gap()
        elif message.type == Msg.SequenceReset:
            self._on_gap_fill_sent(range(wire.seq_num(raw), int(message.get(Tag.NewSeqNo))))
        elif message.type not in (Msg.Heartbeat, Msg.TestRequest, Msg.Logon, Msg.BusinessMessageReject):
            self.connection.requests.numbered(wire.seq_num(raw))
            self.sent[wire.seq_num(raw)] = message.raw
            if message.type in identify.ORDER_TYPES:
                self.orders_sent.append(SentMessage(message.raw, self.connection.last_sent))
            if len(self.sent) > _SENT_KEPT:
                del self.sent[next(iter(self.sent))]

    def received_admin(self, raw: str, expected: int) -> None:
        message = wire.parse(self.record_incoming(wire.decode(raw, self._spec.config.encoding)))
        if message.type == Msg.Logon:
            self._on_logon(message)
        previous = self.last[0]
        arrived = time.monotonic()
        self.last = (message.raw, arrived)
        self.clock.delay(*self.last)
        if message.type == Msg.Heartbeat:
            self.clock.answered(message.raw, arrived)
        elif message.type == Msg.SequenceReset:
            self._on_sequence_reset(message, expected)
        elif message.type == Msg.ResendRequest:
            self._on_resend_request(message, expected)
        elif message.type == Msg.Logout:
            self._on_logout(message, expected, previous)
        if message.type != Msg.SequenceReset:
            self._rescue_displaced(message.raw)
        self._note_progress(message, expected)

    def _note_progress(self, message: Incoming, expected: int) -> None:
        """Count a session-level message. A Logout is counted when its connection has ended."""
        if message.type == Msg.SequenceReset:
            next_in = wire.whole_number(message.get(Tag.NewSeqNo))
        elif message.type != Msg.Logout and wire.seq_num(message.raw) == expected:
            next_in = expected + 1
        else:
            return
        if self._progress.current and expected < next_in <= envelope.HIGHEST_SEQ_NUM:
            is_reset = message.get(Tag.ResetSeqNumFlag) == "Y"
            self._progress.delivering(1 if is_reset else next_in)
            self._callbacks.progressed()

    def received(self, raw: str) -> None:
        raw = wire.decode(raw, self._spec.config.encoding)
        kind = identify.type_of(raw)
        if kind in identify.PRICE_TYPES:
            self._take_price(kind, raw)
            return
        self.last = (raw, time.monotonic())
        self._rescue_displaced(raw)
        self._progress.delivering(wire.seq_num(raw) + 1)
        self._deliver(raw)

    def received_batch(self, batch_id: int) -> None:
        batch = self.connection.batches.take(batch_id)
        if batch is None:
            self._callbacks.gap()
        else:
            self._take_prices(batch.prices)

    def _take_price(self, kind: str, raw: str) -> None:
        """Take a price that is in no batch. A session that also carries orders may be sent old prices again."""
        if not self._spec.role.carries_prices:
            self._progress.delivering(wire.seq_num(raw) + 1)
            if wire.field_of(raw, Tag.PossDupFlag) == "Y":
                return
        self._take_prices([(kind, raw)])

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

    def _on_logon(self, logon: Incoming) -> None:
        self.clock = VenueClock()
        self.logon_seq_num = wire.seq_num(logon.raw)
        if logon.get(Tag.ResetSeqNumFlag) == "Y":
            self._on_reset()
        if self.connection.asks_for_reset:
            self._sequence.reset_announced()

    def _on_reset(self) -> None:
        connection = self.connection
        self.rescue_all("out of turn, and then reset its numbers")
        self.sent.clear()
        connection.requests.renumbered()
        if connection.resend_from:
            # QuickFIX keeps whatever once waited behind a gap, and would take it for the new message of that number.
            connection.reason_to_log_out = "reconnecting after the venue's reset"
        we_asked = connection.asks_for_reset and not connection.logged_on
        if not we_asked and not self._spec.role.carries_prices:
            self._callbacks.reports_may_be_lost(
                f"{self._spec} has reset its sequence numbers, so an execution report that we had missed cannot be "
                "fetched. Check your trades with the venue."
            )
        self._progress.renumbered(1, 1)
        self._callbacks.progressed()

    def _on_resend_request(self, request: Incoming, expected: int) -> None:
        """QuickFIX answers it whatever its MsgSeqNum, and overlooks one that is too low."""
        number = wire.seq_num(request.raw)
        if number < expected and request.get(Tag.PossDupFlag) != "Y":
            self.connection.reason_to_log_out = f"MsgSeqNum too low, expecting {expected} but received {number}"

    def _on_gap_fill_sent(self, filled: range) -> None:
        """See to each message of ours that the venue will now never read."""
        self.connection.requests.gap_filled(filled)
        skipped = [raw for number, raw in tuple(self.sent.items()) if number in filled]
        for raw in skipped:
            self._callbacks.never_arrived(raw)
        if any(identify.type_of(raw) == Msg.MarketDataRequest for raw in skipped):
            self._callbacks.gap()  # which streams run is now in doubt, so each is ended and requested again

    def _on_sequence_reset(self, reset: Incoming, expected: int) -> None:
        skipped = range(expected, wire.whole_number(reset.get(Tag.NewSeqNo)))
        if not skipped or skipped.stop > envelope.HIGHEST_SEQ_NUM:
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

    def _on_logout(self, logout: Incoming, expected: int, previous: str) -> None:
        connection = self.connection
        grounds = logout
        follows_a_reject = identify.type_of(previous) == Msg.Reject and connection.logged_on
        if follows_a_reject and not logout.text and wire.field_of(previous, Tag.SessionRejectReason) in _FATAL_REJECTS:
            grounds = wire.parse(wire.redact(previous, connection.password))
        if not connection.logout_sent:
            connection.logout = grounds.raw
        if not connection.logout_reason:
            connection.logout_reason = logout_reason(grounds, was_logged_on=connection.logged_on)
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
