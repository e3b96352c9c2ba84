"""The server of the control socket."""

import os
import selectors
import socket
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fxterm.build import build_version
from fxterm.cli.control import wire
from fxterm.cli.control.wire import Malformed, Message
from fxterm.desk.state_lock import assert_locked
from fxterm.domain.errors import Refusal
from fxterm.supervision import Fault, supervised_thread

_CLIENT_SECONDS = 2.0  # seconds for a request to arrive, or for an answer to be taken
_MOST_WAITING = 64
_LOOK_EVERY = 0.5  # seconds between looks for clients that have stalled, and for the socket's file

# A handler answers with `reply`, or raises Refusal. The connection closes when it returns.
Handler = Callable[[Message, socket.socket], None]


def reply(client: socket.socket, message: Mapping[str, object]) -> None:
    """Send an answer. A client that has gone, or will not read, loses it."""
    with suppress(OSError):
        client.sendall(wire.encode({"protocol": wire.PROTOCOL, "version": build_version(), **message}))


@dataclass
class _PartialRequest:
    """The bytes so far of a request that has not fully arrived."""

    deadline: float
    data: bytearray = field(default_factory=bytearray)


class ControlServer:
    """The listener on the control socket, which runs each request's handler on a thread of its own.

    A client gets a thread only once its whole request has come, so a slow or idle client cannot affect the desk.
    """

    def __init__(self, state_dir: Path, handlers: Mapping[str, Handler], fault: Fault) -> None:
        """`fault` is given any unexpected exception."""
        assert_locked(state_dir)
        build_version()  # while the files on disk are still those that are running
        self._path = state_dir / wire.SOCKET_NAME
        self._handlers = handlers
        self._fault = fault
        self._partial_requests: dict[socket.socket, _PartialRequest] = {}
        self._selector = selectors.DefaultSelector()
        self._listening = threading.Lock()  # keeps the socket's file from being made again after `close`
        self._closing = False
        self._listener, self._inode = self._listen()
        supervised_thread("control", self._run, fault).start()

    def close(self) -> None:
        """Stop listening and remove the socket's file. Requests that have arrived are still answered."""
        with self._listening:
            if not self._closing:
                assert_locked(self._path.parent)  # or the socket could be the next desk's
                self._closing = True
                with suppress(OSError):
                    self._path.unlink()
                with suppress(OSError):
                    self._listener.shutdown(socket.SHUT_RDWR)

    def _listen(self) -> tuple[socket.socket, int]:
        listener = socket.socket(socket.AF_UNIX)
        try:
            self._path.unlink(missing_ok=True)  # left by a crash: our desk has the state folder to itself
            with wire.address(self._path.parent) as address:
                listener.bind(address)
            os.chmod(self._path, 0o600)
            listener.listen(socket.SOMAXCONN)  # beyond it, a client's connect fails at once
            inode = self._path.stat().st_ino
        except OSError:
            listener.close()
            raise
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ)
        return listener, inode

    def _listen_again_if_removed(self) -> None:
        with suppress(OSError):
            if self._path.stat().st_ino == self._inode:
                return
        with self._listening, suppress(OSError):  # it is tried again at the next look
            if not self._closing:
                old = self._listener
                self._listener, self._inode = self._listen()
                self._selector.unregister(old)
                old.close()

    def _run(self) -> None:
        while not self._closing:
            for key, _ in self._selector.select(_LOOK_EVERY):
                assert isinstance(key.fileobj, socket.socket)
                if key.fileobj is self._listener:
                    self._accept()
                elif key.fileobj in self._partial_requests:
                    self._read(key.fileobj)
            now = time.monotonic()
            for client in [client for client, request in self._partial_requests.items() if request.deadline < now]:
                self._drop(client)
            self._listen_again_if_removed()
        for client in tuple(self._partial_requests):
            self._drop(client)
        self._selector.close()
        self._listener.close()

    def _accept(self) -> None:
        try:
            client, _ = self._listener.accept()
        except OSError:
            threading.Event().wait(0.05)  # out of descriptors, perhaps
            return
        if not wire.is_same_user(client):
            client.close()
            return
        if len(self._partial_requests) >= _MOST_WAITING:  # those that stall must not keep a kill out
            self._drop(next(iter(self._partial_requests)))
        client.setblocking(False)
        self._partial_requests[client] = _PartialRequest(time.monotonic() + _CLIENT_SECONDS)
        self._selector.register(client, selectors.EVENT_READ)

    def _read(self, client: socket.socket) -> None:
        data = self._partial_requests[client].data
        try:
            more = client.recv(wire.LONGEST_REQUEST)
        except BlockingIOError:
            return
        except OSError:
            more = b""
        data += more
        if not more or len(data) > wire.LONGEST_REQUEST:
            self._drop(client)
        elif b"\n" in data:
            self._forget(client)
            self._hand_over(client, bytes(data.partition(b"\n")[0]))

    def _hand_over(self, client: socket.socket, line: bytes) -> None:
        try:
            threading.Thread(target=self._serve, args=(client, line), name="control-client", daemon=True).start()
        except RuntimeError:
            with client:
                reply(client, {"error": "The host has let the desk start no more threads. Nothing was done."})

    def _serve(self, client: socket.socket, line: bytes) -> None:
        client.settimeout(_CLIENT_SECONDS)
        try:
            request = wire.decode(line)
            self._handler_for(request)(request, client)
        except Malformed as problem:
            reply(client, {"error": f"The desk could not read that request: {problem}."})
        except Refusal as refusal:
            reply(client, {"error": str(refusal)})
        except Exception as error:  # no answer, because the request may have been carried out
            self._fault(error)
        finally:
            client.close()

    def _handler_for(self, request: Message) -> Handler:
        ask = wire.field(request, "ask", str)
        if wire.field(request, "protocol", int) != wire.PROTOCOL or ask not in self._handlers:
            theirs = str(request.get("version"))[:20]
            raise Refusal(
                f"The running desk is fxterm {build_version()}, and cannot take this from {theirs}. "
                f"Use the program that started it, or stop it with kill {os.getpid()} and start it again."
            )
        return self._handlers[ask]

    def _forget(self, client: socket.socket) -> None:
        self._selector.unregister(client)
        del self._partial_requests[client]

    def _drop(self, client: socket.socket) -> None:
        self._forget(client)
        client.close()
