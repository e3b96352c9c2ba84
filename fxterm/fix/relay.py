"""A loopback relay between QuickFIX and the venue's socket.

QuickFIX has no TLS, gives no reason for a failed connection, buffers a message of any size, and hides the
messages that it rejects. Every connection therefore passes through here.
"""

import os
import re
import select
import socket
import ssl
import stat
import time
from collections import deque
from collections.abc import Callable

from fxterm.config import limits
from fxterm.fix import wire
from fxterm.fix.tags import Tag

BUFFER = 128 * 1024  # each way, in the kernel; a backlog waits at the venue's side, where it costs us no memory
_CHUNK = 256 * 1024
_IN_FLIGHT = 4 * BUFFER + _CHUNK
_MESSAGE = re.compile(rb"8=([^\x01]+)\x019=[0-9]+\x01(.*?\x01)10=[0-9]{3}\x01", re.DOTALL)
_NUMBER_TAG = f"\x01{Tag.MsgSeqNum}=".encode()
_NUMBER = re.compile(_NUMBER_TAG + rb"([0-9]{1,19})\x01")
_AGAIN = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Relay:
    def __init__(self, encoding: str) -> None:
        self._encoding = encoding
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._recent: deque[bytes] = deque()
        self._recent_bytes = 0

    def accept(self, wait: float) -> socket.socket | None:
        """The next connection from this very process. Anyone else on the host is turned away unheard."""
        if not _ready([(self._listener, select.POLLIN)], wait):
            return None
        try:
            sock, peer = self._listener.accept()
        except OSError:
            return None
        if not _is_ours(peer, sock.getsockname()):
            sock.close()
            return None
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, BUFFER)
        return sock

    def pump(
        self, engine: socket.socket, venue: socket.socket, tick: Callable[[], str], heard: Callable[[], int]
    ) -> str:
        """Carry bytes until either side closes or `tick` gives a reason to stop, and return the reason.

        `heard` counts the messages that the engine has delivered: bytes without messages are one endless message.
        """
        engine.setblocking(False)
        venue.setblocking(False)
        self._recent.clear()
        self._recent_bytes = unheard = count = 0
        inbound = outbound = partial = b""
        next_tick = 0.0
        while True:
            if (now := time.monotonic()) >= next_tick:
                next_tick = now + 0.25
                if reason := tick():
                    return reason
            buffered = not inbound and isinstance(venue, ssl.SSLSocket) and venue.pending()
            ready = _ready(
                [
                    (engine, select.POLLIN | (select.POLLOUT if inbound else 0)),
                    (venue, (0 if inbound else select.POLLIN) | (select.POLLOUT if outbound else 0)),
                ],
                0 if buffered else 0.25,
            )
            try:
                if ready.get(engine.fileno(), 0) & ~select.POLLOUT:
                    if (data := _read(engine)) == b"":
                        _write(venue, outbound)
                        return "the session ended"
                    data, partial = self._encode(partial + (data or b""))
                    outbound += data
                outbound = _write(venue, outbound)
                if not inbound and (buffered or ready.get(venue.fileno(), 0) & ~select.POLLOUT):
                    if (data := _read(venue)) == b"":
                        return "the venue closed the connection"
                    inbound = data or b""
                    self._remember(inbound)
                    unheard = len(inbound) + (unheard if count == (count := heard()) else 0)
                    if unheard > limits.MESSAGE_BYTES + _IN_FLIGHT:
                        return f"the venue sent a message over the limit of {limits.MESSAGE_BYTES:,} bytes"
                inbound = _write(engine, inbound)
            except OSError as error:
                cause = error.reason if isinstance(error, ssl.SSLError) else error.strerror
                return f"the connection broke: {str(cause).lower().replace('_', ' ')}"

    def recall(self, tag: str, value: str) -> str:
        """The latest message of this connection that has that field, as it arrived."""
        data = b"".join(tuple(self._recent))
        at = data.rfind(f"\x01{tag}={value}\x01".encode())
        match = _MESSAGE.match(data, max(0, data.rfind(b"8=FIX", 0, at))) if at >= 0 else None
        return match[0].decode(self._encoding, "replace") if match else ""

    def newest_number(self) -> int:
        """The MsgSeqNum of the last message to arrive, whether or not the engine has delivered it."""
        data = self._recent[-1] if self._recent else b""
        match = _NUMBER.match(data, max(0, data.rfind(_NUMBER_TAG)))
        return int(match[1]) if match else 0

    def close(self) -> None:
        self._listener.close()

    def _remember(self, data: bytes) -> None:
        if not data:
            return
        self._recent.append(data)
        self._recent_bytes += len(data)
        while self._recent_bytes > limits.MESSAGE_BYTES + _IN_FLIGHT:
            self._recent_bytes -= len(self._recent.popleft())

    def _encode(self, data: bytes) -> tuple[bytes, bytes]:
        """QuickFIX writes only UTF-8. Return whole messages in the venue's encoding, and the unfinished rest."""
        if self._encoding == "utf-8":
            return data, b""
        whole, end = b"", 0
        while match := _MESSAGE.match(data, end):
            whole += wire.frame(match[1], match[2].decode().encode(self._encoding, "replace"))
            end = match.end()
        return whole, data[end:]


def _ready(wanted: list[tuple[socket.socket, int]], wait: float) -> dict[int, int]:
    poller = select.poll()
    for sock, events in wanted:
        if events:
            poller.register(sock, events)
    return dict(poller.poll(wait * 1000))


def _read(sock: socket.socket) -> bytes | None:
    try:
        return sock.recv(_CHUNK)
    except _AGAIN:
        return None


def _write(sock: socket.socket, data: bytes) -> bytes:
    try:
        return data[sock.send(data) :] if data else data
    except _AGAIN:
        return data


def _is_ours(peer: tuple[str, int], local: tuple[str, int]) -> bool:
    """Whether one of this process's own descriptors is the other end of the connection."""
    for name in os.listdir("/dev/fd"):
        try:
            if not stat.S_ISSOCK(os.fstat(int(name)).st_mode):
                continue
            with socket.fromfd(int(name), socket.AF_INET, socket.SOCK_STREAM) as sock:
                if sock.getsockname() == peer and sock.getpeername() == local:
                    return True
        except OSError:
            continue
    return False
