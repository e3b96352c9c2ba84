"""A venue in a process of its own. Bodies are encoded ahead; only the header and checksum are stamped per message."""

import itertools
import math
import multiprocessing
import queue
import re
import select
import socket
import ssl
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

from benchmarks import market
from fxterm.sim.tls import make_certificate, server_context

_MESSAGE = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
_BATCH = 1000
INCREMENTS_TO_A_SNAPSHOT = 3  # in the mixed stream
_AGAIN = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)
Body = tuple[bytes, bytes, int]  # type, text, and the text's byte sum


def _body(kind: str, text: bytes) -> Body:
    return kind.encode(), text, sum(text)


class _Session:
    """Messages queue without limit, as they would at a venue whose client has fallen behind."""

    def __init__(self, listener: socket.socket, venue: "_Venue") -> None:
        self._listener, self._venue = listener, venue
        self._lock = threading.Lock()
        self.out: queue.Queue[bytes] = queue.Queue()
        self._target, self._number = b"", 0
        self._turn = threading.Lock()  # a TLS socket must not be read and written at once
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, bodies: list[Body]) -> None:
        now = time.time()
        stamp = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(now)).encode() + b".%03d" % (now % 1 * 1000)
        parts = []
        with self._lock:
            for kind, text, total in bodies:
                self._number += 1
                head = b"35=%b\x0134=%d\x0149=FSS\x0152=%b\x0156=%b\x01" % (kind, self._number, stamp, self._target)
                head = b"8=FIX.4.4\x019=%d\x01%b" % (len(head) + len(text), head)
                parts += (head, text, b"10=%03d\x01" % ((sum(head) + total) % 256))
            self.out.put(b"".join(parts))

    def say(self, kind: str, text: str) -> None:
        self.send([_body(kind, text.replace("|", "\x01").encode())])

    def _write(self, sock: socket.socket) -> None:
        with suppress(OSError):
            while True:
                data = memoryview(self.out.get())
                while data:
                    select.select([], [sock], [])
                    with self._turn, suppress(*_AGAIN):
                        data = data[sock.send(data) :]

    def _receive(self, sock: socket.socket) -> bytes:
        while True:
            select.select([sock], [], [])
            with self._turn, suppress(*_AGAIN):
                return sock.recv(65536)

    def _read(self) -> None:
        sock, _ = self._listener.accept()
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 256 * 1024)
        if self._venue.tls:
            sock = self._venue.tls.wrap_socket(sock, server_side=True)
        sock.setblocking(False)
        threading.Thread(target=self._write, args=(sock,), daemon=True).start()
        data = b""
        with suppress(OSError):
            while chunk := self._receive(sock):
                arrived, data = time.monotonic(), data + chunk
                while match := _MESSAGE.match(data):
                    data = data[match.end() :]
                    self._handle(dict(field.split("=", 1) for field in match[0].decode().split("\x01")[:-1]), arrived)

    def _handle(self, fields: dict[str, str], arrived: float) -> None:
        kind, venue = fields["35"], self._venue
        if kind == "A":
            self._target = fields["49"].encode()
            self.say("A", f"98=0|108={fields['108']}|141={fields.get('141', 'N')}|")
        elif kind == "1":
            self.say("0", f"112={fields['112']}|")
        elif kind == "0" and fields.get("112") == "taken":
            venue.answers.release()
        elif kind == "5":
            self.say("5", "")
        elif kind == "V":
            venue.requests[fields["55"]] = fields["262"]
        elif kind == "D":
            venue.orders.append((arrived, int(fields["38"])))
            venue.order_came.set()
            echo = "".join(f"{tag}={fields[tag]}|" for tag in ("11", "55", "54", "38", "15"))
            self.say("8", f"{echo}17=E{fields['11']}|150=2|39=2|32={fields['38']}|31={fields['44']}|64=20261223|")


class _Venue:
    def __init__(self, listeners: list[socket.socket], pairs: int, tls: ssl.SSLContext | None, dialect: str) -> None:
        self._is_textbook = dialect == "standard"
        self.tls = tls
        self.order_came = threading.Event()
        self.flooded = 0  # messages in the last flood
        self._is_dipping = False
        self._dipped_at = 0.0
        self.pairs = market.pairs(pairs)
        self.requests: dict[str, str] = {}
        self.orders: list[tuple[float, int]] = []  # when each came, and its amount
        self.marks: list[float] = []  # when each marked snapshot was sent
        self.answers, self._unanswered = threading.Semaphore(0), 0
        self.rate = 0.0
        self._streams: dict[str, Iterator[Body]] = {}
        self._prices, _ = (_Session(listener, self) for listener in listeners)

    def open(self, subscribes: bool) -> None:
        """Wait for the client, then give it one snapshot of each pair."""
        while not self._prices._target or (subscribes and len(self.requests) < len(self.pairs)):
            time.sleep(0.01)
        ids = [self.requests.get(pair, pair) for pair in self.pairs]
        textbook = self._is_textbook
        made = {
            "W": [
                market.snapshots(pair, ids[n], marked=n == 0, textbook=textbook) for n, pair in enumerate(self.pairs)
            ],
            "X": [market.increments(pair, ids[n], textbook=textbook) for n, pair in enumerate(self.pairs)],
        }
        for kind, by_pair in made.items():
            self._streams[kind] = itertools.cycle(
                [_body(kind, text) for row in zip(*by_pair, strict=True) for text in row]
            )
        self._streams["mixed"] = self._mixed()
        self._emit("W", len(self.pairs))
        self._ask(leave=0)
        threading.Thread(target=self._pace, daemon=True).start()

    def _mixed(self) -> Iterator[Body]:
        while True:
            yield from itertools.islice(self._streams["W"], len(self.pairs))
            yield from itertools.islice(self._streams["X"], len(self.pairs) * INCREMENTS_TO_A_SNAPSHOT)

    def dip(self) -> float:
        """Stream the first pair 20 pips lower until an order comes. Returns how long that took, if under a second."""
        self.order_came.clear()
        self._dipped_at = 0.0
        self._is_dipping = True
        has_come = self.order_came.wait(1)
        self._is_dipping = False
        return self.orders[-1][0] - self._dipped_at if has_come else math.inf

    def forget_marks(self) -> None:
        self.marks = []

    def flood(self, kind: str, seconds: float) -> float:
        """Messages taken each second. Three batches are always waiting: the client is never idle, nor far behind."""
        start, count = time.monotonic(), 0
        while time.monotonic() - start < seconds:
            self._prices.send(list(itertools.islice(self._streams[kind], _BATCH)))
            self._ask(leave=3)
            count += _BATCH
        self._ask(leave=0)
        self.flooded = count
        return count / (time.monotonic() - start)

    def set_rate(self, rate: float) -> None:
        self.rate = rate

    def take_orders(self) -> list[tuple[float, int]]:
        """Those that have come since the last call."""
        orders = self.orders
        self.orders = []
        return orders

    def read(self, name: str) -> Any:
        return getattr(self, name)

    def _ask(self, leave: int) -> None:
        """Send a test request, and wait until no more than `leave` of them are unanswered."""
        self._prices.say("1", "112=taken|")
        self._unanswered += 1
        while self._unanswered > leave:
            if not self.answers.acquire(timeout=60):
                raise TimeoutError("the client did not answer")
            self._unanswered -= 1

    def _emit(self, kind: str, count: int) -> None:
        bodies = list(itertools.islice(self._streams[kind], count))
        for n, (_, text, total) in enumerate(bodies):
            if text.find(market.MARK, 0, 300) >= 0:
                serial = b"M%05d" % (len(self.marks) % 100_000)
                bodies[n] = (b"W", text.replace(market.MARK, serial), total - sum(market.MARK) + sum(serial))
                self.marks.append(time.monotonic())
                if self._is_dipping:
                    bodies[n] = _body("W", market.lowered(bodies[n][1]))
                    self._dipped_at = self._dipped_at or self.marks[-1]
        self._prices.send(bodies)

    def _pace(self) -> None:
        last, owed = time.monotonic(), 0.0
        while True:
            time.sleep(0.002 if self.rate else 0.05)
            now = time.monotonic()
            owed, last = owed + (now - last) * self.rate, now
            if owed >= 1:
                self._emit("W", int(owed))
                owed %= 1


def _serve(pipe: Connection, pairs: int, tls_folder: Path | None, dialect: str) -> None:
    certificate = make_certificate(tls_folder) if tls_folder else None
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
    venue = _Venue(listeners, pairs, server_context(certificate) if certificate else None, dialect)
    pipe.send([*(listener.getsockname()[1] for listener in listeners), certificate and certificate.ca_file])
    with suppress(EOFError):
        while True:
            name, args = pipe.recv()
            pipe.send(getattr(venue, name)(*args))


class Feeder:
    """It speaks TLS if it is given a folder for its certificate."""

    def __init__(self, pairs: int, tls_folder: Path | None = None, dialect: str = "fxspotstream") -> None:
        self.dialect = dialect
        context = multiprocessing.get_context("spawn")
        self.pairs = market.pairs(pairs)
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, pairs, tls_folder, dialect), daemon=True)
        self._process.start()
        theirs.close()
        self.price_port, self.order_port, self.ca_file = self._pipe.recv()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()

    def call(self, name: str, *args: object) -> Any:
        self._pipe.send((name, args))
        if not self._pipe.poll(120):
            raise TimeoutError(f"the feeder did not finish {name}")
        return self._pipe.recv()
