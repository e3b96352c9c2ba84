"""The first step for inbound bytes: framing them, checking each header, and sealing each message for QuickFIX."""

import re
import time
from collections.abc import Callable

from fxterm.domain.text import harmless
from fxterm.fix import envelope, identify, wire
from fxterm.fix.batches import LONGEST_BATCH, BatchReader, PriceBatch
from fxterm.fix.framing import Framed, Framer
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.fix.spec import SessionCallbacks, SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.undelivered import UndeliveredMessages
from fxterm.fix.wire import SOH, Incoming

_PRICE_TYPES = frozenset(kind.encode() for kind in identify.PRICE_TYPES)
_NUMBER = re.compile(rb"\x0134=([0-9]{1,18})\x01")
_MANGLED_FIELD = re.compile(f"{SOH}(?![0-9]+=|$)")
_GARBLED_KEPT = 4000
_SETTINGS = {Tag.BeginString: "dialect", Tag.SenderCompID: "target_comp_id", Tag.TargetCompID: "sender_comp_id"}


class Intake:
    """Turns the bytes of one TCP connection into envelopes for QuickFIX.

    `record` redacts and logs a message, and returns the redacted text.
    """

    def __init__(
        self,
        spec: SessionSpec,
        connection: TcpConnection,
        callbacks: SessionCallbacks,
        undelivered: UndeliveredMessages,
        record: Callable[[str], str],
    ) -> None:
        self._spec = spec
        self._connection = connection
        self._callbacks = callbacks
        self._undelivered = undelivered
        self._record = record
        self._encoding = spec.config.encoding
        self._framer = Framer()
        self._sealer = envelope.Sealer(spec.session_name)
        self._address = {
            Tag.BeginString: spec.dictionary.begin_string,
            Tag.SenderCompID: spec.settings.target_comp_id,
            Tag.TargetCompID: spec.settings.sender_comp_id,
        }
        self._begin = self._field(Tag.BeginString)[1:]
        self._sender = self._field(Tag.SenderCompID)
        self._target = self._field(Tag.TargetCompID)
        self._has_logon = False
        self._sealed: list[bytes] = []
        self._batch_reader = BatchReader()
        self._batch = PriceBatch(0, [])

    def feed(self, data: bytes) -> bytes:
        """Return the envelopes for the messages that these bytes complete."""
        if self._spec.role.carries_prices and self._connection.logon_response and self._connection.batches.await_room():
            with GIL_PRIORITY.for_prices():
                return self._seal(data, self._batch_reader)
        return self._seal(data, None)

    def _seal(self, data: bytes, batch_reader: BatchReader | None) -> bytes:
        for found in self._framer.feed(data, batch_reader):
            batch = self._as_batch(found) if batch_reader else None
            if batch:
                self._add_to_batch(batch)
                continue
            assert isinstance(found, Framed)
            self._end_batch()
            if found.kind:
                self._admit(found.raw)
            else:
                self._garbled(found.raw)
        self._end_batch()
        sealed = b"".join(self._sealed)
        self._sealed.clear()
        if sealed:
            self._connection.last_arrival = time.monotonic()
        return sealed

    def _as_batch(self, found: Framed | PriceBatch) -> PriceBatch | None:
        """The message as a batch, if it is a price for this session and not a PossDup; otherwise None."""
        if isinstance(found, PriceBatch):
            return found
        kind, raw = found
        # For bytes, `find` is several times quicker than `in`.
        is_ours = raw.startswith(self._begin) and raw.find(self._sender) > 0 and raw.find(self._target) > 0
        number = _NUMBER.search(raw)
        if kind not in _PRICE_TYPES or not is_ours or not number or raw.find(b"\x0143=Y") > 0:
            return None
        text = raw.decode(self._encoding, "replace")
        self._batch_reader.learn(text)
        return PriceBatch(int(number[1]), [(kind.decode(), text)])

    def _add_to_batch(self, batch: PriceBatch) -> None:
        first, prices = self._batch
        if prices and batch.first_number == first + len(prices) and len(prices) < LONGEST_BATCH:
            prices += batch.prices
        else:
            self._end_batch()
            self._batch = batch

    def _end_batch(self) -> None:
        first, prices = self._batch
        if not prices:
            return
        last = first + len(prices) - 1
        self._sealed.append(self._sealer.batch(first, last, self._connection.batches.put(self._batch)))
        self._connection.highest_seq_num = max(self._connection.highest_seq_num, last)
        self._batch = PriceBatch(0, [])

    def _admit(self, raw: bytes) -> None:
        """Check one message that is not in a batch, and seal it."""
        message = wire.parse(raw.decode(self._encoding, "replace"))
        number = wire.seq_num(message.raw)
        is_first = not self._connection.logon_response
        if is_first:
            self._connection.logon_response = wire.redact(message.raw, self._connection.password)
            self._adopt_comp_id_spelling(message.get(Tag.SenderCompID))
        elif self._is_garbled(message):
            self._garbled(raw)
            return
        if fault := self._header_fault(message):
            self._reject_misaddressed(message, fault, is_first=is_first)
            self._sealed.append(self._sealer.misaddressed(raw, 0 if is_first else number))
            return
        is_gap_fill = message.type == Msg.SequenceReset and message.get(Tag.GapFillFlag) == "Y"
        if message.type == Msg.SequenceReset and (self._connection.logout_arrived or not self._has_logon):
            self._refuse_reset(raw, message)
            return
        # A Logout, and a SequenceReset that is not a gap fill, count whatever their number is.
        if not number and (is_gap_fill or message.type not in (Msg.Logout, Msg.SequenceReset)):
            self._unnumbered(raw, message)
            return
        self._follow_state(message)
        if message.type == Msg.Logon and message.get(Tag.ResetSeqNumFlag) == "Y":
            self._undelivered.reset_arrived()
            self._connection.highest_seq_num = 0
            self._connection.last_sent_number = 1  # our Logon, by the time QuickFIX reads the next message
            self._connection.garbled = ""
        if message.type != Msg.SequenceReset or is_gap_fill:
            self._connection.highest_seq_num = max(self._connection.highest_seq_num, number)
        if is_first and message.type in identify.REJECT_TYPES:
            self._record(message.raw)  # a refusal of our Logon, at which QuickFIX disconnects
        elif not envelope.is_for_the_engine(message.type) and message.type not in identify.PRICE_TYPES:
            self._undelivered.arrived(number, message.raw)
        fields = message.fields | {Tag.MsgSeqNum: str(number)}
        checked = envelope.checked_fields(fields, self._connection.last_sent_number)
        self._sealed.append(self._sealer.message(raw, checked))

    def _is_garbled(self, message: Incoming) -> bool:
        """Whether a message with a good checksum is damaged all the same, and is better asked for again."""
        is_mangled = bool(_MANGLED_FIELD.search(message.raw))
        is_admin = envelope.is_for_the_engine(message.type)
        wrong_tags = self._wrong_tags(message)
        if any(message.get(tag) for tag in wrong_tags):
            return False  # it names another session
        if not wrong_tags:
            return is_mangled and is_admin and message.type != Msg.Logout
        # An execution report that simply has no comp id would come again the same, and hold up all that follow it.
        return is_mangled or is_admin or message.type in identify.PRICE_TYPES

    def _follow_state(self, message: Incoming) -> None:
        """Note the Logon and the Logout, and any message at which QuickFIX will disconnect without a word."""
        connection = self._connection
        if message.type == Msg.Logout:
            connection.logout_arrived = True
        elif message.type != Msg.Logon:
            if not self._has_logon:
                self._note_out_of_place(f"a {identify.type_name(message.type)} before its Logon")
        elif self._has_logon and message.get(Tag.ResetSeqNumFlag) != "Y":
            self._note_out_of_place("a second Logon")
        else:
            self._has_logon = True

    def _note_out_of_place(self, what: str) -> None:
        self._connection.out_of_place = self._connection.out_of_place or what

    def _refuse_reset(self, raw: bytes, reset: Incoming) -> None:
        """Keep a SequenceReset from QuickFIX, which would act on it even when it is not logged on."""
        self._note_out_of_place("a SequenceReset while it was not logged on")
        text = f"{self._spec} sent a SequenceReset while it was not logged on. It was ignored. Logging on again."
        self._callbacks.alarm_once(text, self._record(reset.raw))
        # QuickFIX disconnects at any Heartbeat that comes when it is not logged on.
        self._sealed.append(self._sealer.message(raw, {Tag.MsgType: Msg.Heartbeat, Tag.MsgSeqNum: "0"}))

    def _adopt_comp_id_spelling(self, sender: str) -> None:
        """Expect the venue's comp id in the letter case of its first message."""
        if self._is_right(Tag.SenderCompID, sender):
            self._address[Tag.SenderCompID] = sender
            self._sender = self._field(Tag.SenderCompID)

    def _is_right(self, tag: str, value: str) -> bool:
        if tag == Tag.SenderCompID and self._spec.dictionary.comp_id_in_any_case:
            return value.lower() == self._address[tag].lower()
        return value == self._address[tag]

    def _header_fault(self, message: Incoming) -> str | None:
        for tag in self._wrong_tags(message):
            return f"tag {tag} is '{harmless(message.get(tag), 60)}', not '{self._address[tag]}'"
        return None

    def _wrong_tags(self, message: Incoming) -> list[str]:
        return [tag for tag in self._address if not self._is_right(tag, message.get(tag))]

    def _reject_misaddressed(self, message: Incoming, fault: str, *, is_first: bool) -> None:
        is_repeat = bool(self._connection.header_fault) and self._spec.role.carries_prices
        self._connection.header_fault = fault
        self._connection.setting_at_fault = _SETTINGS[self._wrong_tags(message)[0]]
        kept = self._record(message.raw)
        if is_first and envelope.is_for_the_engine(message.type):
            return  # a logon that fails, which the session's status explains
        if is_repeat:
            return  # a stream of prices would bring a stream of alarms
        name = identify.type_name(message.type)
        text = f"The {name} from {self._spec} is not for this session: {fault}. It is in the journal, not booked."
        self._callbacks.alarm(text, kept)

    def _unnumbered(self, raw: bytes, message: Incoming) -> None:
        kept = self._garbled(raw)
        if message.type in identify.REPORT_TYPES:
            name = identify.type_name(message.type)
            self._callbacks.alarm(f"{self._spec} sent an unnumbered {name}. It is in the journal, not booked.", kept)

    def _garbled(self, raw: bytes) -> str:
        text = raw[:_GARBLED_KEPT].decode(self._encoding, "replace").removesuffix(SOH) + SOH
        if self._connection.password:
            text = text.replace(self._connection.password, "***")  # its fields cannot be told apart
        self._connection.garbled = self._record(text)
        return self._connection.garbled

    def _field(self, tag: str) -> bytes:
        return f"{SOH}{tag}={self._address[tag]}{SOH}".encode(self._encoding, "replace")
