"""A loopback relay between QuickFIX and the venue's socket.

QuickFIX has no TLS, gives no reason for a failed connection, and buffers a message of any size.
Every connection therefore passes through here.
"""

import os
import select
import socket
import ssl
import stat
import time
from collections.abc import Callable

BUFFER = 512 * 1024  # each way, in the kernel; a backlog waits at the venue's side, where it costs us no memory
_CHUNK = 256 * 1024  # every read costs several turns at the GIL, so a backlog is taken in large bites
_BACKLOG = 16 * 1024  # a read this large, which is all that TLS gives at once, may have more behind it
_TICK = 0.25
_FILLER = b"\n"  # QuickFIX skips it between messages
_AGAIN = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)

Translate = Callable[[bytes], bytes]


class Closed(Exception):
    """Raised when the venue's socket has closed or broken."""


class Relay:
    """Listens on a loopback port for QuickFIX, and copies bytes between QuickFIX and the venue."""

    def __init__(self, pace: float = 0.0) -> None:
        """The venue is read no more often than every `pace` seconds, unless it has a backlog."""
        self._pace = pace
        self._must_wake_engine = False
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]

    def accept(self, wait: float) -> socket.socket | None:
        """Accept the next connection, if it comes from this very process. Any other is closed unread."""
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

    def wake_engine(self) -> None:
        """Have QuickFIX look at its session by the next tick. By itself, it looks only once a second."""
        self._must_wake_engine = True

    def pump(
        self,
        engine: socket.socket,
        venue: socket.socket,
        inward: Translate,
        outward: Translate,
        tick: Callable[[], None],
    ) -> None:
        """Copy bytes both ways until QuickFIX disconnects. Any other end is an exception: Closed, or a callback's."""
        engine.setblocking(False)
        venue.setblocking(False)
        inbound = b""
        outbound = b""
        next_tick = 0.0
        next_read = 0.0
        while True:
            if time.monotonic() >= next_tick:
                next_tick = time.monotonic() + _TICK
                tick()
            if self._must_wake_engine:
                self._must_wake_engine = False
                inbound += _FILLER
            # Nothing more is read from the venue until the engine has taken what there is.
            buffered = not inbound and isinstance(venue, ssl.SSLSocket) and venue.pending()
            engine_events = select.POLLIN | (select.POLLOUT if inbound else 0)
            now = time.monotonic()
            is_pausing = now < next_read
            venue_events = select.POLLOUT if outbound else 0
            if not (inbound or is_pausing):
                venue_events |= select.POLLIN
            wake_at = next_read if is_pausing else next_tick
            wait = 0.0 if buffered else max(0.0, wake_at - now)
            ready = _ready([(engine, engine_events), (venue, venue_events)], wait)
            try:
                if _is_readable(engine, ready):
                    data = _read_engine(engine)
                    if data == b"":
                        _write(venue, outbound)
                        return
                    outbound += outward(data or b"")
                outbound = _write(venue, outbound)
                if not inbound and (buffered or _is_readable(venue, ready)):
                    data = _read(venue)
                    if data == b"":
                        raise Closed("the venue closed the connection")
                    if data:
                        next_read = time.monotonic() + (self._pace if len(data) < _BACKLOG else 0)
                        inbound = inward(data)
                inbound = _write_engine(engine, inbound)
            except OSError as error:
                cause = error.reason if isinstance(error, ssl.SSLError) else error.strerror
                raise Closed(f"the connection broke: {str(cause).lower().replace('_', ' ')}") from None

    def close(self) -> None:
        self._listener.close()


def _is_readable(sock: socket.socket, ready: dict[int, int]) -> bool:
    """Whether to read from the socket. An error or a hang-up counts too, because reading reveals it."""
    return bool(ready.get(sock.fileno(), 0) & ~select.POLLOUT)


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


def _read_engine(sock: socket.socket) -> bytes | None:
    """QuickFIX resets the connection if it closes with bytes unread. That is no fault of the venue's."""
    try:
        return _read(sock)
    except ConnectionError:
        return b""


def _write_engine(sock: socket.socket, data: bytes) -> bytes:
    """If QuickFIX has closed, its Logout may still be waiting for us to read it."""
    try:
        return _write(sock, data)
    except ConnectionError:
        return b""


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
