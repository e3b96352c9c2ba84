"""Odd session-level messages in every state. Afterwards the session is up and usable, or has halted for a true cause.

SESSION_FUZZ_SEEDS sets how many seeds are run.
"""

import os
import random
import re
import select
import time
from contextlib import suppress

import pytest

from fxterm.config.connection import Role
from fxterm.domain.errors import Breakdown
from fxterm.fix import wire
from fxterm.fix.wire import Outgoing
from tests.support.waiting import DEADLINE

_ROUNDS = 4
# A drop copy or an RFS connection is the same session as one of these: each is a role, and whether it resets at logon.
_KINDS = ((Role.TRADING, False), (Role.MARKET_DATA, False), (Role.TRADING, True))
_ODD_VALUES = ("", "0", "-1", "x", "1.5", "٣", "007", " 2", "2147483648", "9" * 18, "9" * 30, "Y", "N")
_MESSAGE = re.compile(rb"8=FIX.*?\x0110=[0-9]{3}\x01", re.DOTALL)


class WellBehavedVenue:
    """Follows FIX's session rules between the odd messages, and checks that the session does."""

    def __init__(self, acceptor, session):
        self.acceptor = acceptor
        self.session = session
        self.reports = {}  # ExecIDs by MsgSeqNum
        self.orders = []
        self.story = []
        self.is_connected = False

    def accept(self):
        logon = self.acceptor.accept()
        self.story.append(f"in  {logon}")
        self.is_connected = True
        self.has_logout = False
        self.pending = b""
        self.reset = {"ResetSeqNumFlag": logon[141]}
        if logon[141] == "Y":
            self.acceptor.next_out = 1
            self.reports.clear()

    def log_on(self):
        self.send("A", EncryptMethod=0, HeartBtInt=30, **self.reset)

    def send(self, msg_type, number=None, **tags):
        self.write(self.acceptor.compose(msg_type, number, **tags))

    def write(self, data):
        self.story.append(f"out {data.decode().replace(wire.SOH, '|')}")
        with suppress(OSError):
            self.acceptor.sock.sendall(data)

    def report(self, name):
        self.reports[self.acceptor.next_out] = name
        self.send("8", ExecID=name)

    def serve(self):
        """Take one step: accept a connection, or answer what has come."""
        if not self.is_connected:
            if self.acceptor.is_dialled(0.02):
                self.accept()
                self.log_on()
            return
        if not select.select([self.acceptor.sock], [], [], 0.02)[0]:
            return
        data = b""
        with suppress(ConnectionError):
            data = self.acceptor.sock.recv(65536)
        self.is_connected = bool(data)
        self.pending += data
        while found := _MESSAGE.match(self.pending):
            self.pending = self.pending[found.end() :]
            self._answer({int(tag): value for tag, value in wire.pairs(found[0].decode())})

    def _answer(self, message):
        self.story.append(f"in  {message}")
        kind = message[35]
        # After its Logout, a session may only answer what the venue sends.
        assert not self.has_logout or kind in "02345", "\n".join(self.story)
        if kind == "1":
            self.send("0", TestReqID=message[112])
        elif kind == "2":
            self._resend(int(message[7]))
        elif kind == "4":
            assert 0 < int(message[34]) < int(message[36]), "\n".join(self.story)
        elif kind == "5":
            self.has_logout = True
            self.send("5")
        elif kind == "D":
            assert message[11] not in self.orders, "an order was sent twice"
            self.orders.append(message[11])

    def _resend(self, first):
        for number in range(first, self.acceptor.next_out):
            if number in self.reports:
                self.send("8", number, ExecID=self.reports[number])
            else:
                self.send("4", number, GapFillFlag="Y", NewSeqNo=number + 1)

    def serve_until_usable(self, name):
        """Until an execution report gets through one way, and then an order the other."""
        session = self.session
        deadline = time.monotonic() + DEADLINE
        probes = 0
        while not any(order.startswith(name) for order in self.orders):
            assert time.monotonic() < deadline, "\n".join([*self.story[-60:], session.reason])
            if session.halted:
                assert re.search("MsgSeqNum too low|its Logout is number", session.reason)
                session.reconnect()
            if self.is_connected and session.up:
                probes += 1
                if name in session.heard.values(17):
                    session.send(Outgoing("D", {"11": f"{name}-{probes}"}))
                else:
                    self.report(name)
            self.serve()


def odd_message(rng, acceptor):
    number = acceptor.next_out

    def near():
        return max(0, number + rng.randint(-3, 3))

    msg_type, body = rng.choice(
        [
            ("0", ""),
            ("1", "112=odd"),
            ("2", f"7={near()}|16={rng.choice([0, near(), 999999])}"),
            ("3", f"45={near()}"),
            ("4", f"36={rng.choice([1, near()])}"),
            ("4", f"123=Y|36={rng.choice([1, near()])}"),
            ("5", "58=odd"),
            ("A", f"98=0|108=30|789={near()}"),
            ("A", "98=0|108=30|141=Y"),
        ]
    )
    if "141=Y" in body and rng.random() < 0.7:
        acceptor.next_out = 1
    raw = acceptor.compose(msg_type, body=body, PossDupFlag=rng.choice([None, None, "Y"])).decode()
    first, *fields = raw[raw.index("35=") : -8].split(wire.SOH)
    for _ in range(rng.randint(0, 2)):
        index = rng.randrange(len(fields))
        tag, _, value = fields[index].partition("=")
        values = (rng.choice(_ODD_VALUES), near())
        fields[index] = rng.choice([f"{tag}={rng.choice(values)}", f"{tag}x={value}", f"{tag}{value}", "9999=other"])
    return wire.frame(b"FIX.4.4", "".join(f"{field}{wire.SOH}" for field in (first, *fields)).encode())


@pytest.mark.parametrize("seed", range(int(os.environ.get("SESSION_FUZZ_SEEDS", 3))))
def test_a_session_is_usable_again_after_any_odd_session_messages(connect, venue, monkeypatch, seed):
    monkeypatch.setattr("fxterm.fix.initiator.Initiator._wait", lambda session, seconds: None)
    rng = random.Random(seed)
    role, resets = _KINDS[seed % len(_KINDS)]
    session = connect(role, keys={"answer_timeout": 1}, reset_on_logon=resets)
    peer = WellBehavedVenue(venue, session)
    peer.serve_until_usable("start")
    for turn in range(_ROUNDS):
        state = rng.choice(["up", "before the Logon", "during a resend", "after a Logout"])
        peer.story.append(state)
        burst = b""
        if state == "before the Logon":
            venue.hang_up()
            peer.is_connected = False
            while not venue.is_dialled(0.02):
                session.reconnect()  # the last round may still halt it
            peer.accept()
        elif state == "during a resend":
            venue.lose()
            peer.report(f"queued{turn}")
        elif state == "after a Logout":
            burst = venue.compose("5")
        peer.write(burst + b"".join(odd_message(rng, venue) for _ in range(rng.randint(1, 3))))
        if state == "before the Logon":
            peer.log_on()
        peer.serve_until_usable(f"probe{turn}")
        if state == "during a resend" and session.spec.keeps_numbers and not session.heard.warnings:
            assert f"queued{turn}" in session.heard.values(17), "\n".join(peer.story)
    session.heard.faults = [fault for fault in session.heard.faults if not isinstance(fault, Breakdown)]
