"""The desk's end of one `fxterm attach`."""

import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fxterm.build import build_version
from fxterm.cli.control import wire
from fxterm.cli.control.caller import actor_of
from fxterm.cli.control.server import reply
from fxterm.cli.control.wire import Malformed, Message
from fxterm.desk.api import DeskApi
from fxterm.ui.drawing.theme import ColourDepth
from fxterm.ui.terminal.remote import RemoteTerminal

_BUFFER = 32 * 1024  # small, so that a slow network blocks the writes, and frames do not queue up
_LONGEST_MESSAGE = 200


class AttachedClient:
    """One `fxterm attach` client, with the socket pair that carries its terminal's bytes.

    The client's control thread follows the terminal's size, while the main thread runs the screen.
    """

    def __init__(self, api: DeskApi, request: Message, client: socket.socket) -> None:
        size = _size(request)
        try:
            self.depth = ColourDepth(wire.field(request, "depth", int))
        except ValueError:
            raise Malformed("that is no colour depth") from None
        self.low_bandwidth: bool = wire.field(request, "low_bandwidth", bool)
        self.folder = Path(wire.field(request, "folder", str))
        self.actor = actor_of(request, client)
        self.api = api.acting_for(self.actor)
        self.was_taken_over = False
        self._departure = threading.Lock()  # taken for good by whichever thread records it
        self._client = client
        self._stream, self._theirs = socket.socketpair()
        self._stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER)
        self.terminal = RemoteTerminal(self._stream, size)
        self._ended = threading.Event()

    def send_stream(self) -> bool:
        """Pass the client its end of the socket pair. Returns False if the client has gone."""
        message = wire.encode({"protocol": wire.PROTOCOL, "version": build_version()})
        with self._theirs:
            try:
                socket.send_fds(self._client, [message], [self._theirs.fileno()])
            except OSError:
                self._stream.close()
                return False
        return True

    def follow_resizes(self) -> None:
        """Apply the client's resizes until the screen has closed. A client that sends anything else is cut off."""
        self._client.settimeout(None)
        with suppress(OSError, Malformed), self._client.makefile("rb") as lines:
            while line := lines.readline(_LONGEST_MESSAGE):
                self.terminal.resize(_size(wire.decode(line)))
        self.cut()
        self._ended.wait()

    def record_departure(self, kind: str, text: str) -> None:
        """Say in the audit trail how the client has left, unless that has been said. Any thread may call this."""
        if self._departure.acquire(blocking=False):
            self.api.record(kind, text)

    def cut(self) -> None:
        """Shut the stream, so that the screen ends even if it is stuck in a write. Any thread may call this."""
        with suppress(OSError):
            self._stream.shutdown(socket.SHUT_RDWR)

    def dismiss(self) -> None:
        """Shut the stream, and discard the keys that the screen has yet to handle."""
        self.terminal.is_dismissed = True
        self.cut()

    def end(self, lines: Sequence[str], status: int = 0) -> None:
        """Close the connection, and give the client the lines to print and its exit status."""
        self.cut()
        self._stream.close()
        with suppress(OSError):
            self._client.settimeout(1)
            reply(self._client, {"lines": lines, "status": status})
            self._client.shutdown(socket.SHUT_RDWR)
        self._ended.set()


def _size(message: Message) -> tuple[int, int]:
    return wire.field(message, "columns", int), wire.field(message, "rows", int)
