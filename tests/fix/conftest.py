import itertools
import socket

import pytest

from fxterm.config.connection import Role
from tests.fix.acceptor import Acceptor, Recorder, make_initiator
from tests.support.rig import until

_serial = itertools.count()


@pytest.fixture
def venue():
    acceptor = Acceptor()
    yield acceptor
    acceptor.close()


@pytest.fixture
def closed_port():
    """Bound, so that it is ours, but not listening."""
    with socket.socket() as sock:
        sock.bind(("127.0.0.1", 0))
        yield sock.getsockname()[1]


@pytest.fixture(scope="module")
def _stopping():
    """QuickFIX takes a second or two to stop, so a module's sessions are waited for together."""
    sessions = []
    yield sessions
    for session, log in sessions:
        session.join()
        log.close()


@pytest.fixture
def connect(tmp_path, venue, _stopping):
    """Start a session to `venue`. It has its Recorder as `heard`."""
    sessions = []

    def start(role=Role.TRADING, name=None, keys=None, at=None, **connection):
        heard = Recorder()
        name = name or f"v{next(_serial)}"
        session, log = make_initiator(tmp_path / "state", venue.port, heard, name, role, keys, **connection)
        session.heard = heard
        sessions.append(session)
        _stopping.append((session, log))
        if at:
            session.start_at(at, has_history=True)
        session.start()
        return session

    yield start
    for session in sessions:
        session.stop()
    assert [error for session in sessions for error in session.heard.faults] == []


@pytest.fixture
def session(connect, venue):
    """A trading session that has logged on."""
    session = connect()
    venue.log_on()
    until(lambda: session.up)
    return session
