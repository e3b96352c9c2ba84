"""A venue that says exactly what a test tells it to, and a handler that records what the link passes on."""

import re
import socket
from datetime import UTC, datetime, timedelta

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.fix import wire
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.link import Link, LinkSpec
from fxterm.fix.log import MessageLog

WAIT = 20


def make_link(state_dir, venue_port, handler, name, role=Role.TRADING, keys=None, groups=None, **connection):
    """A link to an Acceptor, not yet started, and its log. `keys` are the venue's."""
    address = {"host": "127.0.0.1", "port": venue_port, "sender_comp_id": "DESK", "target_comp_id": "VENUE"}
    config = VenueConfig.model_validate({"dialect": "any", str(role): address | connection, **(keys or {})})
    spec = LinkSpec(name, role, config, Dictionary("FIX.4.4", groups or {}), 30, state_dir)
    log = MessageLog(state_dir)
    return Link(spec, handler, log), log


class Acceptor:
    def __init__(self, port=0):
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(WAIT)
        self.port = self._listener.getsockname()[1]
        self.next_out = 1
        self.ahead = 0  # seconds by which its clock is fast
        self.sock = None

    def accept(self):
        """Take the next connection, and return its Logon."""
        self.hang_up()
        self.sock, _ = self._listener.accept()
        self.sock.settimeout(WAIT)
        self._pending = b""
        return self.read("A")

    def log_on(self):
        logon = self.accept()
        reset = {"t141": "Y"} if logon[141] == "Y" else {}
        if reset:
            self.next_out = 1
        self.send("A", t98=0, t108=30, **reset)
        return logon

    def send(self, msg_type, number=None, encoding="utf-8", **tags):
        """With a number, it is a resend. Returns the number used."""
        now = wire.write_time(datetime.now(UTC) + timedelta(seconds=self.ahead))
        header = {"t35": msg_type, "t49": "VENUE", "t56": "DESK", "t34": number or self.next_out, "t52": now}
        header |= {"t43": "Y", "t122": now} if number else {}
        self.next_out += not number
        body = "".join(f"{tag[1:]}={value}\x01" for tag, value in (header | tags).items() if value is not None)
        self.sock.sendall(wire.frame(b"FIX.4.4", body.encode(encoding)))
        return header["t34"]

    def sync(self):
        """Return once the link has dealt with everything sent so far, having sent only heartbeats meanwhile."""
        name = f"sync{self.next_out}"
        self.send("1", t112=name)
        while self.read("0").get(112) != name:
            continue

    def lose(self):
        """Use up a number, as a message that never arrives does."""
        self.next_out += 1
        return self.next_out - 1

    def read(self, msg_type, encoding="utf-8"):
        """The next message of that type, by tag. Only heartbeats and test requests may come before it."""
        while True:
            while not (end := re.search(rb"\x0110=[0-9]{3}\x01", self._pending)):
                data = self.sock.recv(65536)
                assert data, f"the link closed before sending 35={msg_type}"
                self._pending += data
            raw, self._pending = self._pending[: end.end()], self._pending[end.end() :]
            assert int(raw[-4:-1]) == sum(raw[:-7]) % 256
            message = {int(tag): value for tag, value in wire.pairs(raw.decode(encoding))}
            if message[35] == msg_type:
                return message
            assert message[35] in ("0", "1"), message

    def hang_up(self):
        if self.sock:
            self.sock.close()

    def close(self):
        self.hang_up()
        self._listener.close()


class Recorder:
    def __init__(self):
        self.messages, self.rejected, self.skipped, self.reasons, self.faults = [], [], [], [], []

    def values(self, tag):
        return [value for raw in self.messages if (value := wire.field_of(raw, str(tag)))]

    def link_changed(self, link):
        self.reasons.append(link.reason)

    def price(self, kind, raw, arrived):
        self.messages.append(raw)

    def message(self, link, raw):
        self.messages.append(raw)

    def we_rejected(self, link, raw, reason):
        self.rejected.append(raw)

    def gap(self, link):
        pass

    def never_arrived(self, link, raw):
        self.skipped.append(raw)

    def fault(self, link, error):
        self.faults.append(error)
