"""The wrapper around QuickFIX: one SocketInitiator for one session, which connects to our own relay."""

import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import quickfix

from fxterm.domain.errors import Refusal
from fxterm.fix import envelope, identify, wire
from fxterm.fix.file_store import FileStore, SeqNums
from fxterm.fix.gil_priority import GIL_PRIORITY
from fxterm.fix.relay import BUFFER
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import FieldsToSend, Outgoing

_SEALED = int(Tag.RawData)
_POLL = 0.002
_OPTIONS = {
    "ConnectionType": "initiator",
    "SocketConnectHost": "127.0.0.1",
    "SocketNodelay": "Y",
    "SocketReceiveBufferSize": BUFFER,
    "HeartBtInt": envelope.NEVER,
    "LogonTimeout": envelope.NEVER,
    "ReconnectInterval": -envelope.NEVER,  # at once, even after the wall clock has stepped back
    "NonStopSession": "Y",  # the schedule is ours, because QuickFIX knows no time zones
    "PersistMessages": "N",  # a resend request gets a gap fill: no order goes twice or late, and no password is stored
    "CheckLatency": "N",
    "UseDataDictionary": "Y",
    "AllowUnknownMsgFields": "Y",
    "ValidateLengthAndChecksum": "N",
    "ValidateFieldsOutOfOrder": "N",
}


class _ThreadState(threading.local):
    """Whether the current thread is inside a callback from QuickFIX, which may hold its session lock."""

    in_callback = False


_THREAD = _ThreadState()


class EngineListener(Protocol):
    """The callbacks through which the Engine says what QuickFIX has sent and received."""

    def logged_on(self) -> None: ...
    def logged_out(self) -> None: ...
    def admin_fields(self, raw: str) -> Mapping[str, str]: ...
    def may_send(self) -> bool: ...
    def sending(self, raw: str) -> None: ...
    def received_admin(self, raw: str, expected: int) -> None: ...
    def received(self, raw: str) -> None: ...
    def received_batch(self, batch_id: int) -> None: ...
    def failed(self, error: Exception) -> None: ...
    def engine_failed(self, error: Exception) -> None: ...


class _Application(quickfix.Application):  # type: ignore[misc]
    """QuickFIX's Application: it takes each message out of its envelope and passes it to the listener.

    Every callback is guarded, because any exception but DoNotSend that escaped into QuickFIX would end the process.
    """

    def __init__(self, listener: EngineListener, header: Mapping[str, str]) -> None:
        super().__init__()
        self.session: Any = None
        self.is_busy = False
        self._listener = listener
        self._header = header

    def onCreate(self, session_id: Any) -> None:
        pass

    def onLogon(self, session_id: Any) -> None:
        self._deliver(self._listener.logged_on)

    def onLogout(self, session_id: Any) -> None:
        self._guarded(self._listener.logged_out)

    def toAdmin(self, message: Any, session_id: Any) -> None:
        self._guarded(self._outgoing_admin, message)

    def toApp(self, message: Any, session_id: Any) -> None:
        if not self._listener.may_send():  # asked under QuickFIX's lock, so that no Logout can slip in first
            raise quickfix.DoNotSend
        self._guarded(self._outgoing, message)

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        self._deliver(self._incoming_admin, message)

    def fromApp(self, message: Any, session_id: Any) -> None:
        self._deliver(self._incoming, message)

    def _outgoing_admin(self, message: Any) -> None:
        raw = message.toString()
        if identify.type_of(raw) == Msg.Logon:
            quickfix.Session.registerSession(self.session.getSessionID())  # see Engine.await_disconnection
        _set_fields(message, self._listener.admin_fields(raw))
        self._outgoing(message)

    def _outgoing(self, message: Any) -> None:
        if self._header:
            _set_fields(message.getHeader(), self._header)
        self._listener.sending(message.toString())

    def _incoming_admin(self, message: Any) -> None:
        raw = message.getField(_SEALED)
        expected = self.session.getExpectedTargetNum()
        # A gateway that refuses a logon before it has found the session sends a Logout with MsgSeqNum 1.
        # That Logout does not use up one of the session's sequence numbers.
        may_be_from_a_gateway = expected == 1
        if identify.type_of(raw) == Msg.Logout and (wire.seq_num(raw) != expected or may_be_from_a_gateway):
            # QuickFIX counts a Logout whatever its MsgSeqNum, which would step over a message that we missed.
            self.session.setNextTargetMsgSeqNum(expected - 1)
        self._listener.received_admin(raw, expected)

    def _incoming(self, message: Any) -> None:
        contents = message.getField(_SEALED)
        if not contents.startswith(envelope.BATCH_MARK):
            self._listener.received(contents)
            return
        batch_id, last_number = map(int, contents.removeprefix(envelope.BATCH_MARK).split())
        with GIL_PRIORITY.for_prices():
            self._listener.received_batch(batch_id)
        self.session.setNextTargetMsgSeqNum(last_number)  # QuickFIX adds one when this callback returns

    def _deliver(self, callback: Callable[..., None], *arguments: Any) -> None:
        self.is_busy = True
        self._guarded(callback, *arguments)
        self.is_busy = False

    def _guarded(self, callback: Callable[..., None], *arguments: Any) -> None:
        was_in_callback = _THREAD.in_callback
        _THREAD.in_callback = True
        try:
            callback(*arguments)
        except Exception as error:
            self._listener.failed(error)
        finally:
            _THREAD.in_callback = was_in_callback


class Engine:
    """Runs QuickFIX for one session, on a thread of its own.

    It starts at `numbers`, and keeps them in `files`, or without those in memory.
    """

    def __init__(
        self,
        listener: EngineListener,
        spec: SessionSpec,
        port: int,
        dictionary: Path,
        numbers: SeqNums,
        files: FileStore | None,
    ) -> None:
        options = _OPTIONS | {
            "SocketConnectPort": port,
            "DataDictionary": dictionary,
            "FileStorePath": dictionary.parent,
            "ResetOnLogon": "Y" if spec.role.carries_prices else "N",
        }
        table = quickfix.Dictionary()
        for key, value in options.items():
            if isinstance(value, int):
                table.setInt(key, value)
            else:
                table.setString(key, str(value))
        session_id = quickfix.SessionID(*spec.session_name)
        # QuickFIX keeps bare pointers to the application, the settings and the store, so they must outlive it.
        self._application = _Application(listener, _header(spec))
        self._settings = quickfix.SessionSettings()
        self._settings.set(table)
        self._settings.set(session_id, table)
        if files:
            files.keep(numbers)
            self._store = quickfix.FileStoreFactory(self._settings)
        else:
            self._store = quickfix.MemoryStoreFactory()
        self._build(session_id)
        try:
            self.set_numbers(*numbers)
            if files:
                files.restored()
        except (Refusal, OSError):
            self._destroy()
            raise
        # On a thread of QuickFIX's own, Python would build and free a thread state around every callback.
        self._thread = threading.Thread(target=self._run, args=(listener,), name=f"engine-{spec}", daemon=True)
        self.has_failed = False  # QuickFIX's loop has ended with an exception, and only a new Engine can go on
        self._session_lock = threading.Lock()  # keeps the session from being destroyed under a sender
        self._life_lock = threading.Lock()  # the same for `disable` and `stop`, which a callback may call during a send

    def _build(self, session_id: Any) -> None:
        if quickfix.Session.doesSessionExist(session_id):
            # QuickFIX would accept the duplicate, and crash one of the two when the other had stopped.
            raise Refusal("The FIX engine cannot start: this process already runs a session with the same id.")
        try:
            self._initiator = quickfix.SocketInitiator(self._application, self._store, self._settings)
        except quickfix.FIXException as error:
            raise Refusal(f"The FIX engine cannot start: {error}") from None
        self._session = self._initiator.getSession(session_id)
        self._application.session = self._session

    def _run(self, listener: EngineListener) -> None:
        try:
            self._initiator.block()
        except Exception as error:
            self.has_failed = True
            listener.engine_failed(error)

    def connect(self) -> None:
        self._session.logon()
        if self._thread.ident is None:
            self._thread.start()

    def disable(self) -> None:
        """Stop reconnecting. A session that is logged on logs out when the engine next wakes."""
        with self._life_lock:
            if self._session is not None:
                self._session.logout()

    def await_disconnection(self, seconds: float) -> None:
        """Wait until QuickFIX has finished with a connection on which it sent a Logon.

        It goes on acting on the bytes that it has read, even after onLogout. The one sign that it has finished is that
        it unregisters the session.
        """
        session_id = self._session.getSessionID()
        deadline = time.monotonic() + seconds
        while self._thread.is_alive() and quickfix.Session.isSessionRegistered(session_id):
            if time.monotonic() > deadline:
                return
            self._thread.join(_POLL)

    def stop(self) -> None:
        """End QuickFIX's loop for good when it next wakes, without waiting for it."""
        with self._life_lock:
            if self._session is not None:
                self._initiator.stop(True)

    def send(self, outgoing: Outgoing) -> bool:
        """Send a message through QuickFIX. False means that it certainly did not leave."""
        assert not _THREAD.in_callback, "a send from a QuickFIX callback could deadlock; queue the message"
        message = quickfix.Message()
        _set_fields(message.getHeader(), {Tag.MsgType: outgoing.type, **outgoing.header})
        _set_body(message, outgoing.fields, keeps_order=outgoing.keeps_order)
        with self._session_lock:
            return bool(self._session is not None and self._session.isLoggedOn() and self._session.send(message))

    @property
    def is_busy(self) -> bool:
        """Whether QuickFIX is in the middle of delivering a message."""
        return self._application.is_busy

    @property
    def next_in(self) -> int:
        return int(self._session.getExpectedTargetNum())

    @property
    def numbers(self) -> SeqNums:
        return SeqNums(int(self._session.getExpectedSenderNum()), self.next_in)

    def set_numbers(self, next_out: int | None = None, next_in: int | None = None) -> None:
        try:
            if next_out is not None:
                self._session.setNextSenderMsgSeqNum(next_out)
            if next_in is not None:
                self._session.setNextTargetMsgSeqNum(next_in)
        except quickfix.FIXException as error:
            raise Refusal(f"The sequence numbers cannot be stored: {error}") from None

    def close(self) -> None:
        while self._thread.is_alive():  # a stop that comes before the loop has begun is forgotten
            self.stop()
            self._thread.join(0.1)
        with self._session_lock, self._life_lock:
            self._destroy()

    def _destroy(self) -> None:
        """Destroy QuickFIX's initiator at once, which frees the session's id.

        A traceback can keep the initiator's Python proxy alive. The garbage collector could then free the store before
        the initiator, which would crash the process.
        """
        self._session = None
        self._application.session = None
        del self._initiator.this


def _header(spec: SessionSpec) -> dict[str, str]:
    """The header fields that QuickFIX does not know, or knows only by a stand-in."""
    settings = spec.settings
    header = {Tag.SenderSubID: settings.sender_sub_id, Tag.TargetSubID: settings.target_sub_id}
    if spec.session_name.sender != settings.sender_comp_id:
        header[Tag.SenderCompID] = settings.sender_comp_id
        header[Tag.TargetCompID] = settings.target_comp_id
    return {tag: value for tag, value in header.items() if value}


def _set_body(target: Any, fields: FieldsToSend, *, keeps_order: bool) -> None:
    for tag, value in fields.items():
        if isinstance(value, str):
            _set_fields(target, {tag: value})
            continue
        for entry in value:
            group = _group(int(tag), list(map(int, entry)), keeps_order=keeps_order)
            _set_body(group, entry, keeps_order=keeps_order)
            target.addGroup(group)


def _group(count_tag: int, members: list[int], *, keeps_order: bool) -> Any:
    if not keeps_order:
        return quickfix.Group(count_tag, members[0])
    order = quickfix.IntArray(len(members) + 1)
    for place, member in enumerate((*members, 0)):
        order[place] = member
    return quickfix.Group(count_tag, members[0], order)


def _set_fields(target: Any, fields: Mapping[str, str]) -> None:
    for tag, value in fields.items():
        if not value.isprintable():
            raise Refusal(f"FIX tag {tag} would carry a control character.")
        if value:
            target.setField(int(tag), value)
