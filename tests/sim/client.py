"""A bare FIX client on a socket, with no code in common with the simulator."""

import itertools
import re
import socket
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any

from tests.support.waiting import DEADLINE

_MESSAGE = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
_ids = itertools.count(1)
SOON = timedelta(seconds=4)  # for an expiry that is still ahead when the order arrives, even after a pause


def new_id() -> str:
    return f"id-{next(_ids)}"


def stamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class Reply(dict[int, str]):
    """The first value of each tag, with every field in `fields`."""

    def __init__(self, fields: list[tuple[int, str]]) -> None:
        super().__init__(reversed(fields))
        self.fields = fields

    def entries(self, first: int) -> list[dict[int, str]]:
        entries: list[dict[int, str]] = []
        for tag, value in self.fields[:-1]:
            if tag == first:
                entries.append({})
            if entries:
                entries[-1].setdefault(tag, value)
        return entries

    def pick(self, *tags: int) -> tuple[str | None, ...]:
        return tuple(self.get(tag) for tag in tags)


def _fields(raw: bytes) -> list[tuple[int, str]]:
    fields: list[tuple[int, str]] = []
    while raw:
        tag, _, raw = raw.partition(b"=")
        length = int(fields[-1][1]) if tag == b"355" else raw.index(b"\x01")
        fields.append((int(tag), raw[:length].decode(errors="surrogateescape")))
        raw = raw[length + 1 :]
    return fields


class Client:
    def __init__(
        self, address: dict[str, Any], begin_string: str = "FIX.4.4", clock: Callable[[], str] = stamp
    ) -> None:
        self.address = address
        self.begin_string = begin_string
        self.stamp = clock
        self.next_out = 1
        self.last_in = 0
        self.connect()

    def connect(self) -> None:
        self.socket = socket.create_connection(("127.0.0.1", self.address["port"]), timeout=DEADLINE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer = b""

    def log_on(self, fields: str = "141=Y") -> Reply:
        self.send("A", f"98=0|108=30|{fields}")
        return self.read()

    def send(self, msg_type: str, fields: str = "") -> None:
        """Send fields written as tag=value|tag=value."""
        header = f"35={msg_type}|34={self.next_out}|49={self.address['sender_comp_id']}"
        header += f"|56={self.address['target_comp_id']}|52={self.stamp()}"
        body = "".join(f"{each}\x01" for each in f"{header}|{fields}".split("|") if each).encode()
        message = f"8={self.begin_string}\x019={len(body)}\x01".encode() + body
        self.socket.sendall(message + b"10=%03d\x01" % (sum(message) % 256))
        self.next_out += 1

    def read(self) -> Reply:
        while not (found := _MESSAGE.match(self._buffer)):
            if not (data := self.socket.recv(1 << 16)):
                raise ConnectionResetError("the simulator closed the connection")
            self._buffer += data
        raw, self._buffer = found[0], self._buffer[found.end() :]
        reply = Reply(_fields(raw))
        assert int(reply[10]) == sum(raw[:-7]) % 256
        assert int(reply[9]) == len(raw) - 7 - raw.index(b"35=")
        self.last_in = max(self.last_in, int(reply[34]))
        return reply

    def expect(self, msg_type: str) -> Reply:
        """Read up to the next message of this type."""
        while (reply := self.read())[35] != msg_type:
            pass
        return reply

    def drain(self) -> list[Reply]:
        """Everything that comes before the answer to a TestRequest sent now."""
        marker, replies = new_id(), []
        self.send("1", f"112={marker}")
        while (reply := self.read()).get(112) != marker:
            replies.append(reply)
        return replies

    def ask(self, msg_type: str, fields: str) -> list[Reply]:
        self.drain()
        self.send(msg_type, fields)
        return self.drain()

    def close(self) -> None:
        """Hang up, and wait until the simulator has noticed."""
        with self.socket:
            try:
                self.socket.shutdown(socket.SHUT_WR)
                while self.socket.recv(1 << 16):
                    pass
            except OSError:
                pass
