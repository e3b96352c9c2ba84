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
    """QuickFIX takes a second or two to stop, so a module's links are waited for together."""
    links = []
    yield links
    for link, log in links:
        link.join()
        log.close()


@pytest.fixture
def connect(tmp_path, venue, _stopping):
    """Start a link to `venue`. It has its Recorder as `heard`."""
    links = []

    def start(role=Role.TRADING, name=None, keys=None, **connection):
        heard = Recorder()
        name = name or f"v{next(_serial)}"
        link, log = make_initiator(tmp_path / "state", venue.port, heard, name, role, keys, **connection)
        link.heard = heard
        links.append(link)
        _stopping.append((link, log))
        link.start()
        return link

    yield start
    for link in links:
        link.stop()
    assert [error for link in links for error in link.heard.faults] == []


@pytest.fixture
def link(connect, venue):
    """A trading link that has logged on."""
    link = connect()
    venue.log_on()
    until(lambda: link.up)
    return link
