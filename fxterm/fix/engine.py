"""One QuickFIX initiator for one connection, speaking to our own relay."""

import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Protocol

import quickfix

from fxterm.config.connection import ConnectionConfig
from fxterm.domain.errors import Refusal
from fxterm.fix.relay import BUFFER
from fxterm.fix.store import FileStore, SessionName
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Outgoing

_LOGON_TIMEOUT = 10


class Listener(Protocol):
    """Called on QuickFIX's threads, sometimes under its session lock, so none of these may send."""

    def logged_on(self) -> None: ...
    def logged_out(self) -> None: ...
    def logon_fields(self) -> Mapping[str, str]: ...
    def sending(self, raw: str) -> None: ...
    def received_admin(self, raw: str) -> None: ...
    def received(self, raw: str) -> None: ...
    def failed(self, error: Exception) -> None: ...


class _Application(quickfix.Application):  # type: ignore[misc]
    """An exception that escaped from any of these would end the process."""

    def __init__(self, listener: Listener, header: Mapping[str, str]) -> None:
        super().__init__()
        self._listener = listener
        self._header = header

    def onCreate(self, session_id: Any) -> None:
        pass

    def onLogon(self, session_id: Any) -> None:
        self._guarded(self._listener.logged_on)

    def onLogout(self, session_id: Any) -> None:
        self._guarded(self._listener.logged_out)

    def toAdmin(self, message: Any, session_id: Any) -> None:
        self._guarded(lambda: self._outgoing(message, admin=True))

    def toApp(self, message: Any, session_id: Any) -> None:
        self._guarded(lambda: self._outgoing(message, admin=False))

    def fromAdmin(self, message: Any, session_id: Any) -> None:
        self._guarded(lambda: self._listener.received_admin(message.toString()))

    def fromApp(self, message: Any, session_id: Any) -> None:
        try:
            self._listener.received(message.toString())
        except Exception as error:
            self._listener.failed(error)

    def _outgoing(self, message: Any, *, admin: bool) -> None:
        if self._header:
            _fill(message.getHeader(), self._header)
        if admin and message.getHeader().getField(int(Tag.MsgType)) == Msg.Logon:
            _fill(message, self._listener.logon_fields())
        self._listener.sending(message.toString())

    def _guarded(self, call: Callable[[], None]) -> None:
        try:
            call()
        except Exception as error:
            self._listener.failed(error)


class Engine:
    def __init__(
        self,
        listener: Listener,
        settings: ConnectionConfig,
        *,
        name: str,
        begin_string: str,
        heartbeat: int,
        port: int,
        dictionary: Path,
        store: Path | None,
    ) -> None:
        """Without a store, sequence numbers live in memory and start again at each logon."""
        options = {
            "ConnectionType": "initiator", "SocketConnectHost": "127.0.0.1", "SocketConnectPort": port,
            "HeartBtInt": heartbeat, "LogonTimeout": _LOGON_TIMEOUT, "ReconnectInterval": 0, "SocketNodelay": "Y",
            "SocketReceiveBufferSize": BUFFER,
            # The schedule is ours, because QuickFIX knows no time zones.
            "NonStopSession": "Y",
            # A resend request gets a gap fill, so no order goes twice or late, and no password is stored.
            "PersistMessages": "N",
            "ResetOnLogon": "N" if store else "Y", "FileStorePath": store or "",
            # A skewed clock is shown to the trader; it is no reason to throw a fill away.
            "CheckLatency": "N",
            "UseDataDictionary": "Y", "DataDictionary": dictionary, "AllowUnknownMsgFields": "Y",
            "ValidateUserDefinedFields": "N", "ValidateFieldsOutOfOrder": "N", "ValidateFieldsHaveValues": "N",
        }  # fmt: skip
        session_name = SessionName(begin_string, settings.sender_comp_id, settings.target_comp_id, name)
        files = FileStore(store, session_name.fit_for_files()) if store else None
        numbers = files.before_opening() if files else None
        table = quickfix.Dictionary()
        for key, value in options.items():
            table.setString(key, str(value))
        session_id = quickfix.SessionID(begin_string, settings.sender_comp_id, settings.target_comp_id, name)
        header = {Tag.SenderSubID: settings.sender_sub_id, Tag.TargetSubID: settings.target_sub_id}
        # QuickFIX holds bare pointers to these three, so they must outlive the initiator.
        self._application = _Application(listener, {tag: value for tag, value in header.items() if value})
        self._settings = quickfix.SessionSettings()
        try:
            self._settings.set(table)
            self._settings.set(session_id, table)
            self._store = quickfix.FileStoreFactory(self._settings) if store else quickfix.MemoryStoreFactory()
            self._initiator = quickfix.SocketInitiator(self._application, self._store, self._settings)
        except quickfix.FIXException as error:
            raise Refusal(f"The FIX engine cannot start: {error}") from None
        self._session = self._initiator.getSession(session_id)
        if files and numbers:
            self.set_numbers(*numbers)
            files.restored()
        # On a thread of QuickFIX's own, Python would build and free a thread state around every callback.
        # The lambda keeps a thread that is never started from holding on to the initiator.
        self._thread = threading.Thread(target=lambda: self._initiator.block(), name=f"engine-{name}", daemon=True)
        self._alive = threading.Lock()  # keeps the session from being destroyed under a sender

    def connect(self) -> None:
        self._session.logon()
        if self._thread.ident is None:
            self._thread.start()

    def disable(self) -> None:
        """Stop reconnecting. A session that is logged on logs out when the engine next wakes."""
        self._session.logout()

    def log_out(self) -> None:
        self.disable()
        self.send(Outgoing(Msg.Heartbeat, {}))  # wakes the engine, which otherwise sleeps for up to a second

    def send(self, outgoing: Outgoing) -> bool:
        """False means that the message certainly did not leave."""
        message = quickfix.Message()
        _fill(message.getHeader(), {Tag.MsgType: outgoing.type, **outgoing.header})
        for tag, value in outgoing.fields.items():
            if isinstance(value, str):
                _fill(message, {tag: value})
                continue
            for entry in value:
                group = quickfix.Group(int(tag), int(next(iter(entry))))
                _fill(group, entry)
                message.addGroup(group)
        with self._alive:
            return bool(self._session is not None and self._session.isLoggedOn() and self._session.send(message))

    @property
    def next_in(self) -> int:
        return int(self._session.getExpectedTargetNum())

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
            self._initiator.stop(True)
            self._thread.join(0.1)
        with self._alive:
            self._session = self._initiator = None  # destroying the initiator frees the session's id


def _fill(target: Any, fields: Mapping[str, str]) -> None:
    for tag, value in fields.items():
        if not value.isprintable():
            raise Refusal(f"FIX tag {tag} would carry a control character.")
        if value:
            target.setField(int(tag), value)
