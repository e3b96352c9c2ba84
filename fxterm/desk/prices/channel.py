"""The socket pair between the desk and its price process. Nobody else can reach it, so pickle is safe."""

import pickle
import socket
import struct

from fxterm.desk.prices.protocol import ConflatedUpdate, Request

_LENGTH = struct.Struct("!Q")
_CHUNK = 1 << 18
_READ_TIMEOUT = struct.pack("ll", 0, 500_000)  # half a second, as a timeval


class Channel:
    """One end of the socket pair, which carries pickled objects. One thread may send while another receives."""

    def __init__(self, sock: socket.socket) -> None:
        self._socket = sock
        self._chunk = memoryview(bytearray(_CHUNK))
        self._pending = bytearray()

    def send(self, item: Request | ConflatedUpdate) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._socket.sendall(_LENGTH.pack(len(data)) + data)

    def set_read_timeout(self) -> None:
        """Set it in the kernel. Python's own would cost each read a second system call, and so a wait for the GIL."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _READ_TIMEOUT)

    def receive(self, timeouts: int = 1) -> object:
        """The next object. Raises EOFError once the other end has gone, and TimeoutError after that many timeouts."""
        self._fill(_LENGTH.size, timeouts)
        end = _LENGTH.size + _LENGTH.unpack_from(self._pending)[0]
        self._fill(end, timeouts)
        item = pickle.loads(self._pending[_LENGTH.size : end])
        del self._pending[:end]
        return item

    def _fill(self, length: int, timeouts: int) -> None:
        while len(self._pending) < length:
            try:
                count = self._socket.recv_into(self._chunk)
            except BlockingIOError:
                timeouts -= 1
                if not timeouts:
                    raise TimeoutError from None
                continue
            except OSError:
                count = 0
            if not count:
                raise EOFError
            self._pending += self._chunk[:count]
