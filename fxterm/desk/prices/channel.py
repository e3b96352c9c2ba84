"""One end of the socket pair between the desk and its price process. Nobody else can reach it, so pickle will do."""

import pickle
import socket
import struct

from fxterm.desk.prices.protocol import ConflatedUpdate, Request

_LENGTH = struct.Struct("!Q")
_CHUNK = 1 << 18
_LOOK = struct.pack("ll", 0, 500_000)  # half a second, as a timeval


class Channel:
    """One thread may send while another receives."""

    def __init__(self, sock: socket.socket) -> None:
        self._socket = sock
        self._chunk = memoryview(bytearray(_CHUNK))
        self._pending = bytearray()

    def send(self, item: Request | ConflatedUpdate) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._socket.sendall(_LENGTH.pack(len(data)) + data)

    def look_twice_a_second(self) -> None:
        """Python's own timeout would cost a second system call, and so a second turn at the GIL, for every read."""
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, _LOOK)

    def receive(self, looks: int = 1) -> object:
        """Raises EOFError once the other end has gone, and TimeoutError after that many looks that found nothing."""
        self._fill(_LENGTH.size, looks)
        end = _LENGTH.size + _LENGTH.unpack_from(self._pending)[0]
        self._fill(end, looks)
        item = pickle.loads(self._pending[_LENGTH.size : end])
        del self._pending[:end]
        return item

    def _fill(self, length: int, looks: int) -> None:
        while len(self._pending) < length:
            try:
                count = self._socket.recv_into(self._chunk)
            except BlockingIOError:
                looks -= 1
                if not looks:
                    raise TimeoutError from None
                continue
            except OSError:
                count = 0
            if not count:
                raise EOFError
            self._pending += self._chunk[:count]
