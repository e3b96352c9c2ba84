"""The terminal of `fxterm attach`, whose bytes reach the desk's process over a socket."""

import socket
from collections.abc import Callable


class RemoteTerminal:
    """An attached terminal, which the driver uses in place of the process's own standard input and error."""

    def __init__(self, stream: socket.socket, size: tuple[int, int]) -> None:
        self._stream = stream
        self.size = _drawable(size)
        self.on_resize: Callable[[], None] | None = None
        self.heard_at: float | None = None  # when it last sent anything, on the monotonic clock
        self.is_dismissed = False  # another terminal has taken over, or the desk is stopping

    def write(self, text: str) -> None:
        self._stream.sendall(text.encode(errors="replace"))

    def flush(self) -> None:
        """Nothing is buffered."""

    def fileno(self) -> int:
        return self._stream.fileno()

    def resize(self, size: tuple[int, int]) -> None:
        """Take a new size, and tell the driver. Any thread may call this."""
        self.size = _drawable(size)
        on_resize = self.on_resize
        if on_resize:
            on_resize()


def _drawable(size: tuple[int, int]) -> tuple[int, int]:
    """A terminal that does not know its size reports zeros."""
    columns, rows = size
    return columns if columns > 0 else 80, rows if rows > 0 else 25
