import socket
import ssl
from contextlib import ExitStack
from datetime import timedelta

import pytest

from fxterm.config.connection import ConnectionConfig
from fxterm.domain.errors import Refusal
from fxterm.fix.dial import tls_context
from fxterm.sim.tls import TlsFront, make_certificate, server_context
from tests.support.rig import until
from tests.support.waiting import DEADLINE


@pytest.fixture
def front(tmp_path, venue):
    """Put TLS before the venue, and return the settings that reach it."""
    with ExitStack() as stack:

        def start(client_ca=None, **options):
            certificate = make_certificate(tmp_path / "venue", **options)
            server = stack.enter_context(TlsFront(server_context(certificate, client_ca=client_ca), venue.port))
            return {"port": server.port, "tls": True, "ca_file": certificate.ca_file}

        yield start


def refusal(session):
    until(lambda: session.failures)
    assert not session.logons
    return session.reason


def test_a_verified_venue_gets_the_logon_and_its_execution_reports_come_back(connect, venue, front):
    session = connect(**front())
    venue.log_on()
    venue.send("8", ExecID="secure", Text="x" * 100_000)
    until(lambda: session.heard.values(17) == ["secure"])


def test_a_certificate_from_another_authority_is_refused(connect, front, tmp_path):
    other = make_certificate(tmp_path / "other").ca_file
    reason = refusal(connect(**front() | {"ca_file": other}))
    assert "certificate refused: unable to get local issuer" in reason
    assert "set ca_file" in reason


def test_a_certificate_for_another_host_is_refused_unless_that_name_is_configured(connect, venue, front):
    settings = front(hosts=["fix.example"])
    reason = refusal(connect(**settings))
    assert "mismatch" in reason
    assert "set server_name" in reason
    session = connect(**settings, server_name="fix.example")
    venue.log_on()
    until(lambda: session.up)


def test_an_expired_certificate_is_refused(connect, front):
    assert "expired" in refusal(connect(**front(valid_for=timedelta(days=-1))))


def test_a_client_certificate_is_presented(connect, venue, front, tmp_path):
    mine = make_certificate(tmp_path / "desk", "desk", client=True)
    settings = front(client_ca=mine.ca_file)
    assert "tls" in refusal(connect(**settings)).lower()
    session = connect(**settings, cert_file=mine.cert_file, key_file=mine.key_file)
    venue.log_on()
    until(lambda: session.up)


def test_a_missing_ca_file_is_named(connect, tmp_path):
    assert "absent.pem cannot be used" in refusal(connect(tls=True, ca_file=tmp_path / "absent.pem"))


def test_a_plain_port_is_named_and_never_gets_plain_text(connect):
    with socket.create_server(("127.0.0.1", 0)) as plain:
        plain.settimeout(DEADLINE)
        session = connect(port=plain.getsockname()[1], tls=True)
        for _ in range(2):
            with plain.accept()[0] as sock:
                assert sock.recv(65536)[:2] == b"\x16\x03"  # a TLS handshake record
                sock.sendall(b"8=FIX.4.4\x019=5\x0135=5\x0110=000\x01")
        assert "a TLS 1.2+ port?" in refusal(session)


def test_the_checks_are_the_same_where_python_is_strict_by_default(monkeypatch):
    """Python 3.13 sets these flags, and the first refuses a CA from a plain `openssl req -x509`."""
    settings = ConnectionConfig(host="127.0.0.1", port=1, sender_comp_id="A", target_comp_id="B", tls=True)
    usual = tls_context(settings).verify_flags
    strict = ssl.create_default_context()
    strict.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
    monkeypatch.setattr(ssl, "create_default_context", lambda cafile: strict)
    assert tls_context(settings).verify_flags == usual
    assert not usual & ssl.VERIFY_X509_STRICT


def test_a_client_certificate_that_is_not_pem_is_named(tmp_path):
    path = tmp_path / "desk.der"
    path.write_bytes(b"\x30\x82")
    address = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "A", "target_comp_id": "B"}
    with pytest.raises(Refusal, match=r"desk\.der and its key cannot be used.*must be PEM"):
        tls_context(ConnectionConfig(**address, tls=True, cert_file=path))
