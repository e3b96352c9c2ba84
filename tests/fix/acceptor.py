"""A venue that says exactly what a test tells it to, and a handler that records what the session passes on."""

import re
import select
import socket
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.fix import wire
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.initiator import Initiator, SessionSpec
from fxterm.fix.log import MessageLog
from tests.support.fields import TAGS
from tests.support.waiting import DEADLINE


def make_initiator(state_dir, venue_port, handler, name, role=Role.TRADING, keys=None, groups=None, **connection):
    """A session to an Acceptor, not yet started, and its log. `keys` are the venue's."""
    address = {"host": "127.0.0.1", "port": venue_port, "sender_comp_id": "DESK", "target_comp_id": "VENUE"}
    config = VenueConfig.model_validate({"dialect": "any", str(role): address | connection, **(keys or {})})
    spec = SessionSpec(name, role, config, Dictionary("FIX.4.4", groups or {}), 30, state_dir)
    log = MessageLog(state_dir)
    return Initiator(spec, handler, log), log


class Acceptor:
    def __init__(self, port=0):
        self._listener = socket.create_server(("127.0.0.1", port))
        self._listener.settimeout(DEADLINE)
        self.port = self._listener.getsockname()[1]
        self.name = "VENUE"
        self.client = "DESK"
        self.next_out = 1
        self.ahead = 0  # seconds by which its clock is fast
        self.sock = None

    def accept(self):
        """Take the next connection, and return its Logon."""
        self.hang_up()
        self.sock, _ = self._listener.accept()
        self.sock.settimeout(DEADLINE)
        self._pending = b""
        return self.read("A")

    def turn_away(self):
        """Take the next connection, and close it with no Logon."""
        self.hang_up()
        self.sock, _ = self._listener.accept()
        self.sock.close()

    def log_on(self):
        logon = self.accept()
        reset = {"ResetSeqNumFlag": "Y"} if logon[141] == "Y" else {}
        if reset:
            self.next_out = 1
        self.send("A", EncryptMethod=0, HeartBtInt=30, **reset)
        return logon

    def send(self, msg_type, number=None, encoding="utf-8", **tags):
        """With a number, it is a resend. Returns the number used."""
        used = number or self.next_out
        self.sock.sendall(self.compose(msg_type, number, encoding, **tags))
        return used

    def compose(self, msg_type, number=None, encoding="utf-8", body="", begin=b"FIX.4.4", **tags):
        """A whole message, which uses up a number unless it is given one. `body` has | for the delimiter."""
        now = wire.write_time(datetime.now(UTC) + timedelta(seconds=self.ahead))
        header = {
            "MsgType": msg_type,
            "SenderCompID": self.name,
            "TargetCompID": self.client,
            "MsgSeqNum": number or self.next_out,
            "SendingTime": now,
        }
        if number:
            header |= {"PossDupFlag": "Y", "OrigSendingTime": now}
        else:
            self.next_out += 1
        fields = "".join(f"{TAGS[name]}={value}\x01" for name, value in (header | tags).items() if value is not None)
        if body:
            fields += body.replace("|", "\x01") + "\x01"
        return wire.frame(begin, fields.encode(encoding))

    def is_dialled(self, seconds):
        """Whether a connection comes within that time."""
        return bool(select.select([self._listener], [], [], seconds)[0])

    def sync(self):
        """Return once the session has dealt with everything sent so far, having sent only heartbeats meanwhile."""
        name = f"sync{self.next_out}"
        self.send("1", TestReqID=name)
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
                assert data, f"the session closed before sending 35={msg_type}"
                self._pending += data
            raw, self._pending = self._pending[: end.end()], self._pending[end.end() :]
            assert int(raw[-4:-1]) == sum(raw[:-7]) % 256
            message = {int(tag): value for tag, value in wire.pairs(raw.decode(encoding))}
            if message[35] == msg_type:
                return message
            assert message[35] in ("0", "1"), message

    def read_to_the_end(self):
        """The types of the messages that come before the session closes the connection."""
        with suppress(ConnectionError):
            while data := self.sock.recv(65536):
                self._pending += data
        return [kind.decode() for kind in re.findall(rb"\x0135=([^\x01]+)", self._pending)]

    def hang_up(self):
        if self.sock:
            self.sock.close()

    def close(self):
        self.hang_up()
        self._listener.close()


class Recorder:
    def __init__(self):
        self.messages = []
        self.alarms = []  # each a text and the message that it keeps
        self.warnings = []
        self.differences = []
        self.skipped = []
        self.reasons = []
        self.faults = []
        self.gaps = 0

    def values(self, tag):
        return [value for raw in self.messages if (value := wire.field_of(raw, str(tag)))]

    def session_changed(self, initiator):
        self.reasons.append(initiator.reason)

    def prices_applied(self):
        """They were recorded as they came."""

    def prices(self, run):
        self.messages += [raw for _, raw in run]

    def message(self, initiator, raw):
        self.messages.append(raw)

    def alarm(self, initiator, text, raw):
        self.alarms.append((text, raw))

    def reports_may_be_lost(self, initiator, text):
        self.warnings.append(text)

    def progressed(self, initiator):
        """The tests read the session's own `progress`."""

    def numbers_differ(self, initiator, evidence):
        self.differences.append(evidence)

    def gap(self, initiator):
        self.gaps += 1

    def never_arrived(self, initiator, raw):
        self.skipped.append(raw)

    def fault(self, initiator, error):
        self.faults.append(error)
