"""A loopback FIX proxy that can lose, change, repeat or hold up any message."""

import re
import socket
import threading
from contextlib import suppress

from tests.support.fields import TAGS

HOST = "127.0.0.1"
_END = re.compile(rb"\x0110=[0-9]{3}\x01")


class Cut(Exception):
    """Raised by a filter to cut the connection, losing the message in hand."""


def field(message, tag):
    match = re.search(rb"\x01%d=([^\x01]*)" % tag, message)
    return match[1].decode("latin-1") if match else ""


def rewritten(message, **tags):
    """The message with `Text="text"` set. A new tag joins the header, and None removes one."""
    begin, _, *fields, _, _ = message.split(b"\x01")
    for name, value in tags.items():
        prefix = f"{TAGS[name]}=".encode()
        at = next((n for n, each in enumerate(fields) if each.startswith(prefix)), None)
        place = slice(1, 1) if at is None else slice(at, at + 1)
        fields[place] = [] if value is None else [prefix + str(value).encode()]
    body = b"".join(each + b"\x01" for each in fields)
    head = b"%b\x019=%d\x01%b" % (begin, len(body), body)
    return head + b"10=%03d\x01" % (sum(head) % 256)


def unchanged(message):
    return [message]


class Proxy:
    """`to_venue` and `to_desk` are filters: each takes a message, and returns those to pass on."""

    def __init__(self, venue_port):
        self.venue_port = venue_port
        self.to_venue = self.to_desk = unchanged
        self.closed = lambda: None  # called as the latest connection ends
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self._sockets = ()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        _shut(*self._sockets)

    def close(self):
        _shut(self._listener, *self._sockets)
        self._listener.close()

    def _accept(self):
        while True:
            try:
                desk, _ = self._listener.accept()
            except OSError:
                return
            threading.Thread(target=self._serve, args=(desk,), daemon=True).start()

    def _serve(self, desk):
        with desk, suppress(OSError), socket.create_connection((HOST, self.venue_port)) as venue:
            self._sockets = (desk, venue)
            for sock in (desk, venue):
                sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            back = threading.Thread(target=self._carry, args=(venue, desk, "to_desk"), daemon=True)
            back.start()
            self._carry(desk, venue, "to_venue")
            back.join()
            if self._sockets[0] is desk:  # a delayed message can keep this one until the next has logged on
                self.closed()

    def _carry(self, source, sink, direction):
        pending = b""
        with suppress(OSError, Cut):
            while data := source.recv(65536):
                pending += data
                while end := _END.search(pending):
                    message, pending = pending[: end.end()], pending[end.end() :]
                    sink.sendall(b"".join(getattr(self, direction)(message)))
        _shut(source, sink)


def _shut(*sockets):
    for sock in sockets:
        with suppress(OSError):
            sock.shutdown(socket.SHUT_RDWR)
