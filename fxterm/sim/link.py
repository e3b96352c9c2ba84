"""QuickFIX acceptor sessions behind sockets of our own.

QuickFIX's acceptor binds every interface and has no setting for the address. So it is built but never
started: we listen on loopback, feed its sessions what arrives, and write out what they produce. They still
do logon, heartbeats, sequence numbers, storage and resends. The body of an application message passes
through them sealed in one field, which keeps its order and its groups without a data dictionary.
"""

import asyncio
import base64
import socket
import time
from collections.abc import Callable
from typing import Any, cast

import quickfix

from fxterm.sim.hours import CLOSED
from fxterm.sim.resends import Resends
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Connection, Venue
from fxterm.sim.wire import Fields, Framer, GarbledError, Message, as_text, frame, join, now

LOGON_SECONDS = 10
JUMP_GRACE_SECONDS = 15
MAX_UNSENT_BYTES = 64 << 20
_ADMIN = frozenset("012345A")
_FRAMING = frozenset({Tag.BeginString, Tag.BodyLength, Tag.CheckSum})
_ENVELOPE = frozenset(
    {
        Tag.MsgType,
        Tag.MsgSeqNum,
        Tag.SenderCompID,
        Tag.TargetCompID,
        Tag.SendingTime,
        Tag.PossDupFlag,
        Tag.OrigSendingTime,
    }
)
_SEAL = int(Tag.Text)
_DISGUISE = "U0"  # a type that QuickFIX counts and hands on, without acting on it

# QuickFIX can crash when its objects are collected in the wrong order, so they live as long as the process.
_engines: list[object] = []


class Link:
    """The FIX session of one role, and the socket that is using it, if any."""

    def __init__(self, venue: Venue, connection: Connection) -> None:
        self.logged_on = False
        self._venue = venue
        self._connection = connection
        self._comp_id = venue.comp_id_on(connection)
        self._transport: asyncio.Transport | None = None
        self._logon = Message([])
        self._refusal: str | None = None
        self._resends = Resends()
        self._unsent: list[bytes] = []
        self._depth = 0
        self._lenient_until = 0.0
        self._session = self._create_session()

    def attach(self, transport: asyncio.Transport, logon: Message) -> bool:
        """Give the session to a new socket, unless it is taken or the first message is not its Logon."""
        expected = ("A", self._venue.begin_string, self._connection.client_comp_id, self._comp_id)
        given = tuple(logon.get(tag) for tag in (Tag.MsgType, Tag.BeginString, Tag.SenderCompID, Tag.TargetCompID))
        if self._transport is not None or given != expected:
            return False
        self._transport, self._logon = transport, logon
        self._refusal = None
        self._resends.clear()
        return True

    def detach(self, transport: asyncio.Transport) -> None:
        if transport is self._transport:
            self._transport = None
            self._drive(self._session.disconnect)

    def receive(self, raw: bytes, message: Message) -> None:
        fields: Fields
        if message.type not in _ADMIN:
            fields = [*(each for each in message.fields if each[0] in _ENVELOPE), (_SEAL, _seal(raw))]
        elif self.logged_on and self._venue.objects_to(self._connection.role, message):
            envelope = [each for each in message.fields if each[0] in _ENVELOPE and each[0] != Tag.MsgType]
            fields = [(Tag.MsgType, _DISGUISE), *envelope, (_SEAL, _seal(raw))]
        else:
            fields = [each for each in message.fields if each[0] not in _FRAMING]
        self._feed(fields)

    def _feed(self, fields: Fields) -> None:
        self._session.setCheckLatency(time.monotonic() >= self._lenient_until)
        body = join(fields).decode("ascii", "replace").encode("ascii", "replace")
        framed = frame(self._venue.begin_string, body).decode()
        try:
            self._drive(lambda: self._session.next(framed, quickfix.UtcTimeStamp()))
        except (quickfix.FIXException, RuntimeError):
            self.drop()

    def clock_jumped(self) -> None:
        """Keep QuickFIX from taking a jump for silence from the client, or for a delay to its messages."""
        self._lenient_until = time.monotonic() + JUMP_GRACE_SECONDS
        if not self.logged_on:
            return
        # A SequenceReset to the number already expected changes nothing but the time when the client was last heard.
        expected = self._session.getExpectedTargetNum()
        fields: Fields = [
            (Tag.MsgType, "4"),
            (Tag.MsgSeqNum, expected),
            (Tag.SenderCompID, self._connection.client_comp_id),
            (Tag.TargetCompID, self._comp_id),
            (Tag.SendingTime, now()),
            (Tag.NewSeqNo, expected),
        ]
        self._feed(fields)

    def tick(self) -> None:
        if self._transport is not None:
            self._drive(lambda: self._session.next(quickfix.UtcTimeStamp()))

    def send(self, msg_type: str, body: bytes) -> None:
        message = quickfix.Message()
        message.getHeader().setField(int(Tag.MsgType), msg_type)
        if msg_type in _ADMIN:
            for tag, value in Message.parse(body).fields:
                message.setField(tag, value.encode("utf-8", "replace").decode())
        elif body:
            message.setField(_SEAL, _seal(body))
        self._drive(lambda: self._session.send(message))

    def drop(self) -> None:
        """Cut the line with no Logout."""
        if (transport := self._transport) is not None:
            transport.abort()
            self.detach(transport)

    def log_out(self, reason: str) -> None:
        if self.logged_on:
            self.send("5", join([(Tag.Text, reason)]))

    def dismiss(self, reason: str) -> None:
        """Send a Logout and hang up."""
        if self.logged_on:
            self.log_out(reason)
            self._drive(self._session.disconnect)

    def reset(self) -> None:
        """Start both sequence numbers at 1, with nothing to resend."""
        self._drive(self._session.reset)

    # Called by QuickFIX

    def check_logon(self) -> str | None:
        if self._venue.hours.open:
            self._refusal = self._venue.check_logon(self._connection.role, self._logon)
        else:
            self._refusal = CLOSED
        return self._refusal

    def began(self) -> None:
        self.logged_on = True
        role = self._connection.role
        reset = self._logon.get(Tag.ResetSeqNumFlag) == "Y" or not self._connection.durable
        self._venue.guarded(lambda: self._venue.outbox.settle(role, reset))
        self._venue.guarded(lambda: self._venue.on_logon(role))

    def ended(self) -> None:
        if self.logged_on:
            self.logged_on = False
            self._venue.guarded(lambda: self._venue.on_logout(self._connection.role))

    def deliver(self, envelope: Any) -> None:
        raw = base64.b64decode(envelope.getField(_SEAL))
        self._venue.receive(self._connection.role, Message.parse(raw, self._venue.encoding))

    def emit(self, message: Any, sealed: bool) -> None:
        if self._transport is None or (sealed and not self.logged_on):
            return
        self._add_venue_fields(message)
        parsed = Message.parse(message.toString().encode("utf-8", "surrogateescape"))
        fields = [each for each in parsed.fields if each[0] not in _FRAMING and not (sealed and each[0] == _SEAL)]
        body = base64.b64decode(parsed.get(_SEAL) or "") if sealed else b""
        if sealed and self._connection.resends:
            self._resends.keep(Message(fields), body)
        if self._connection.resends and parsed.type == "4" and parsed.get(Tag.PossDupFlag) == "Y":
            contents = self._resends.in_place_of(Message(fields))
        else:
            contents = [join(fields) + body]
        self._unsent += [frame(self._venue.begin_string, each) for each in contents]

    def _add_venue_fields(self, message: Any) -> None:
        for tag, value in as_text(self._venue.header(self._connection.role, self._logon)):
            message.getHeader().setField(tag, value.encode("utf-8", "replace").decode())
        if self._refusal and self._venue.plain_refusals:
            message.setField(int(Tag.Text), self._refusal)

    def _drive(self, action: Callable[[], object]) -> None:
        """Call into QuickFIX, then write. It shows us a message before storing it, and the store must come first."""
        self._depth += 1
        try:
            action()
        finally:
            self._depth -= 1
        if self._depth:
            return
        data = b"".join(self._unsent)
        self._unsent.clear()
        if (transport := self._transport) is None:
            return
        if data and not transport.is_closing():
            transport.write(data)
        if not self.logged_on:
            transport.close()
            self.detach(transport)
        elif transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            transport.abort()

    def _create_session(self) -> Any:
        venue, connection = self._venue, self._connection
        session_id = quickfix.SessionID(
            venue.begin_string, self._comp_id, connection.client_comp_id, connection.qualifier
        )
        options = quickfix.Dictionary()
        for key, value in {
            "ConnectionType": "acceptor",
            "NonStopSession": "Y",
            "UseDataDictionary": "N",
            "ResetOnLogon": "N" if connection.durable else "Y",
            "PersistMessages": "Y" if connection.durable else "N",
        }.items():
            options.setString(key, value)
        settings = quickfix.SessionSettings()
        settings.set(session_id, options)
        folder = venue.state_dir / "sessions"
        # NonStopSession takes effect only once the session is built, and building it empties a store that was made
        # on another UTC date. Without this file, which holds nothing but that date, the store counts as made today.
        (folder / f"{venue.begin_string}-{self._comp_id}-{connection.client_comp_id}.session").unlink(missing_ok=True)
        stores = quickfix.FileStoreFactory(str(folder)) if connection.durable else quickfix.MemoryStoreFactory()
        application = _Application(self)
        acceptor = quickfix.SocketAcceptor(application, stores, settings)
        acceptor.thisown = False
        _engines.append((acceptor, application, stores, settings))
        return quickfix.Session.lookupSession(session_id)


def _seal(body: bytes) -> str:
    return base64.b64encode(body).decode()


class _Application(quickfix.Application):  # type: ignore[misc]
    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link

    def onCreate(self, session_id: Any) -> None:
        return

    def onLogon(self, session_id: Any) -> None:
        self._link.began()

    def onLogout(self, session_id: Any) -> None:
        self._link.ended()

    def toAdmin(self, message: Any, session_id: Any) -> None:
        self._link.emit(message, sealed=False)

    def toApp(self, message: Any, session_id: Any) -> None:
        self._link.emit(message, sealed=True)

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        if message.getHeader().getField(int(Tag.MsgType)) == "A" and (reason := self._link.check_logon()):
            raise quickfix.RejectLogon(reason)

    def fromApp(self, message: Any, session_id: Any) -> None:
        self._link.deliver(message)


class Peer(asyncio.Protocol):
    """One accepted socket."""

    def __init__(self, link: Link, keep_time: Callable[[], None]) -> None:
        self._link = link
        self._keep_time = keep_time
        self._framer = Framer()
        self._attached = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._deadline = asyncio.get_running_loop().call_later(LOGON_SECONDS, self._transport.abort)

    def data_received(self, data: bytes) -> None:
        self._keep_time()
        try:
            for raw in self._framer.feed(data):
                message = Message.parse(raw)
                self._attached = self._attached or self._link.attach(self._transport, message)
                if not self._attached or self._transport.is_closing():
                    self._transport.close()
                    return
                self._deadline.cancel()
                self._link.receive(raw, message)
        except GarbledError:
            self._transport.abort()

    def eof_received(self) -> None:
        self._link.detach(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._deadline.cancel()
        self._link.detach(self._transport)
