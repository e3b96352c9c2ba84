"""A FIX acceptor that says only what a test tells it to, for traffic that the simulators never send."""

import itertools
import re
import socket
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial

from fxterm.domain.instruments import Instrument
from tests.support.clock import DrivenClock
from tests.support.rig import RISK, Rig, until

_MESSAGE = re.compile(rb"8=FIX.*?\x0110=\d{3}\x01", re.DOTALL)
_SESSION_TAGS = {8, 9, 10, 34, 35, 49, 52, 56}
_numbers = itertools.count(1)


def fields(text):
    """'55=EUR/USD|54=1' as a dictionary by tag number."""
    return {int(tag): value for tag, _, value in (item.partition("=") for item in text.split("|") if item)}


def body(message, *without):
    """What a message says, apart from its session's fields, its time and the tags named."""
    return {tag: value for tag, value in message.items() if tag not in {*_SESSION_TAGS, 60, *without}}


class Message(dict):
    def __init__(self, text):
        super().__init__(fields(text))
        self.text = text


class Line:
    """One connection. It pads BodyLength and orders the header as FXSpotStream's gateway does."""

    def __init__(self, begin):
        self._begin, self._sequence, self._socket = begin, 0, None
        self.late = timedelta()  # how long ago each message says that it was sent
        self.answers = {}  # by message type: what to call with each, as it comes
        self.quiet = None  # if it ends in the price process: gives the seconds since the desk last heard of it
        self.last_words = None  # the type and text of a message that goes just before the venue's Logout
        self._has_logged_out = False
        self._lock = threading.Lock()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._messages, self._taken = [], 0
        # QuickFIX has one register of sessions for the whole process.
        self._name = f"GATEWAY{next(_numbers)}"
        port = self._listener.getsockname()[1]
        self.table = {"host": "127.0.0.1", "port": port, "sender_comp_id": "DESK", "target_comp_id": self._name}
        self._accept()

    def _accept(self):
        self._server = threading.Thread(target=self._serve, daemon=True)
        self._server.start()

    def log_on_again(self):
        """For a connection whose numbers start at 1 at each logon."""
        self._socket.shutdown(socket.SHUT_RDWR)
        self._server.join()
        self._sequence = 0
        self.skip()
        self._accept()
        self.take("A")

    def _serve(self):
        with suppress(OSError), self._listener.accept()[0] as self._socket:
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            pending = b""
            while data := self._socket.recv(65536):
                pending += data
                while found := _MESSAGE.match(pending):
                    pending = pending[found.end() :]
                    self._answer(Message(found[0].decode().replace("\x01", "|")))

    def _answer(self, message):
        if message[35] == "A":
            self._has_logged_out = False
            self.write("A", f"98=0|108={message[108]}|141={message[141]}")
        elif message[35] == "1":
            self.write("0", f"112={message[112]}")
        elif message[35] == "5":
            self._has_logged_out = True
            if self.last_words:
                self.write(*self.last_words)
            self.write("5", "")
            self._socket.shutdown(socket.SHUT_WR)
        elif answer := self.answers.get(message[35]):
            answer(message)
        self._messages.append(message)

    def write(self, kind, text):
        with self._lock:
            self._sequence += 1
            now = f"{datetime.now(UTC) - self.late:%Y%m%d-%H:%M:%S.%f}"[:-3]
            items = f"35={kind}|49={self._name}|56=DESK|52={now}|34={self._sequence}|{text}".split("|")
            data = "".join(f"{item}\x01" for item in items if item).encode()
            data = b"8=%b\x019=%06d\x01%b" % (self._begin.encode(), len(data), data)
            self._socket.sendall(data + b"10=%03d\x01" % (sum(data) % 256))

    def send(self, kind, text):
        """Returns once the desk has handled the message."""
        self.write(kind, text)
        self.settle()

    def settle(self):
        self._echo()
        if self.quiet:  # the answer shows only that the price process has it
            handled = time.monotonic()
            self._echo()
            until(lambda: time.monotonic() - self.quiet() > handled, "an update from the price process")

    def _echo(self):
        """Wait for the answer to a test request. A stopping desk may log out first, on the last message's account."""
        mark = f"MARK{next(_numbers)}"
        with suppress(OSError):
            self.write("1", f"112={mark}")
        until(lambda: self._has_logged_out or self._has_answered(mark), "a heartbeat")

    def _has_answered(self, mark):
        return any(message.get(112) == mark for message in self._messages[-50:])

    def got(self, kind):
        return [message for message in self._messages if message[35] == kind]

    def take(self, kind, where=None):
        """Wait for the next message of that type with those values, and pass over any before it."""

        def find():
            for index, message in enumerate(self._messages[self._taken :], self._taken):
                if message[35] == kind and (where or {}).items() <= message.items():
                    self._taken = index + 1
                    return message
            return None

        return until(find, lambda: f"35={kind} in {self._messages[self._taken :]}")

    def skip(self):
        self._taken = len(self._messages)

    def close(self):
        self._listener.close()


class Scripted(Rig):
    """A desk whose one venue is played by the test, through `lines`."""

    def __init__(self, state_dir, name, dialect, roles=("market_data", "trading"), connection=None, **keys):
        self.lines = {role: Line("FIX.4.3" if dialect == "forexster" else "FIX.4.4") for role in roles}
        self.prices, self.trading = self.lines.get("market_data"), self.lines.get("trading")
        # A busy test machine must not make a price late.
        venue = {"dialect": dialect, "max_lag": 30} | keys
        venue |= {role: line.table | (connection or {}) for role, line in self.lines.items()}
        super().__init__({"risk": RISK | {"usd_rates": {"EUR": "1.1"}}, "venues": {name: venue}}, state_dir)
        self.name = name
        self.clock = DrivenClock()

    def __enter__(self):
        self.start(wait=False)
        if self.prices:
            self.prices.quiet = partial(self.inside.seconds_since_price_message, self.name)
        until(
            lambda: self._is_logged_on() and not self.inside.why_closed(),
            "every logon",
        )
        return self

    def _is_logged_on(self):
        venues = self.desk.api.health.venues()
        sessions = [(venue.name, each.role) for venue in venues for each in venue.connections]
        return all(self.inside.has_handled_logon(*session) for session in sessions)

    def __exit__(self, *exception):
        self.stop()
        for line in self.lines.values():
            line.close()

    @property
    def venue(self):
        return self.desk.api.health.venues(self.name)[0]

    def subscribe(self, instrument="EUR/USD", **options):
        """Start a stream afresh, and return the request for it."""
        until(lambda: self.inside.between_jobs(self._keeps_stream_ids), "the price session and its symbols")
        stream_id = self.inside.restart_stream(self.name, Instrument.parse(instrument), options)
        return self.prices.take("V", {263: "1", 262: stream_id})

    def _keeps_stream_ids(self):
        """The price session's opening renames the streams, and so does a security list that they wait for."""
        return self.connection(self.name, "market_data").ready and not self.inside.awaits_symbols(self.name)

    def place(self, text, kind="D"):
        """Run a dealing command, and return its order and the message that it became."""
        line = self.lines["rfs_trading" if kind == "AJ" else "trading"]
        line.skip()
        return self.run(text), line.take(kind)

    def let_answer_timeout_pass(self):
        """Advance the clock past the time that the venue has to answer, and run the timers."""
        seconds = self.desk.api.config.venues[self.name].answer_timeout + 1
        self.inside.between_jobs(lambda: self.clock.advance(seconds))
        self.inside.run_timers()

    def fills_of(self, order):
        return [fill for fill in self.fills() if fill.order_id == order.id]
