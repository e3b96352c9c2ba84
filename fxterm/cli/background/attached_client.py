"""One attached terminal, from its request to its farewell."""

import socket
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from fxterm.build import build_version
from fxterm.cli.control import wire
from fxterm.cli.control.server import reply
from fxterm.cli.control.wire import Malformed, Message
from fxterm.ui.drawing.theme import ColourDepth
from fxterm.ui.terminal.remote import RemoteTerminal

_BUFFER = 32 * 1024  # small, so that a slow link shows as one, and frames do not queue behind it
_LONGEST_MESSAGE = 200


class Visit:
    """The client's thread follows its size. The main thread shows the screen."""

    def __init__(self, request: Message, client: socket.socket) -> None:
        size = _size(request)
        try:
            self.depth = ColourDepth(wire.field(request, "depth", int))
        except ValueError:
            raise Malformed("that is no colour depth") from None
        self.low_bandwidth: bool = wire.field(request, "low_bandwidth", bool)
        self.folder = Path(wire.field(request, "folder", str))
        self.was_taken_over = False
        self._client = client
        self._stream, self._theirs = socket.socketpair()
        self._stream.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER)
        self.terminal = RemoteTerminal(self._stream, size)
        self._ended = threading.Event()

    def welcome(self) -> bool:
        """Hand the client its end of the stream. False if it has gone."""
        message = wire.encode({"protocol": wire.PROTOCOL, "version": build_version()})
        with self._theirs:
            try:
                socket.send_fds(self._client, [message], [self._theirs.fileno()])
            except OSError:
                self._stream.close()
                return False
        return True

    def follow(self) -> None:
        """Until the screen has closed. A client that says anything but its size is cut off."""
        self._client.settimeout(None)
        with suppress(OSError, Malformed), self._client.makefile("rb") as lines:
            while line := lines.readline(_LONGEST_MESSAGE):
                self.terminal.resize(_size(wire.decode(line)))
        self.cut()
        self._ended.wait()

    def cut(self) -> None:
        """The screen finds its terminal gone, even if it is stuck in a write. Safe from any thread."""
        with suppress(OSError):
            self._stream.shutdown(socket.SHUT_RDWR)

    def dismiss(self) -> None:
        """As `cut`, and the keys that the screen has yet to take are not pressed."""
        self.terminal.is_dismissed = True
        self.cut()

    def end(self, lines: Sequence[str], status: int = 0) -> None:
        self.cut()
        self._stream.close()
        with suppress(OSError):
            self._client.settimeout(1)
            reply(self._client, {"lines": lines, "status": status})
            self._client.shutdown(socket.SHUT_RDWR)
        self._ended.set()


def _size(message: Message) -> tuple[int, int]:
    return wire.field(message, "columns", int), wire.field(message, "rows", int)
