"""Throwaway certificates, and a TLS listener to put in front of a plain-text acceptor."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import os
import ssl
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

LOOPBACK = "127.0.0.1"
LOCAL_NAMES = (LOOPBACK, "localhost")
_AUTHORITY_LIFETIME = timedelta(days=3650)
_YEAR = timedelta(days=365)


@dataclass(frozen=True)
class Certificate:
    """PEM files: a certificate, its private key, and the authority that signed it."""

    cert_file: Path
    key_file: Path
    ca_file: Path


def make_certificate(
    directory: Path,
    name: str = "server",
    *,
    hosts: Sequence[str] = LOCAL_NAMES,
    valid_for: timedelta = _YEAR,
    client: bool = False,
) -> Certificate:
    """Issue `name`.pem and `name`.key under the directory's own authority, which is made on first use.

    A negative `valid_for` gives a certificate that has expired, and another directory gives an unrelated authority.
    """
    directory.mkdir(parents=True, exist_ok=True, mode=0o700)
    authority, authority_key = _authority(directory)
    key = ec.generate_private_key(ec.SECP256R1())
    purpose = ExtendedKeyUsageOID.CLIENT_AUTH if client else ExtendedKeyUsageOID.SERVER_AUTH
    builder = (
        _builder(_subject(name), authority.subject, key, authority_key, valid_for)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([purpose]), critical=False)
    )
    if hosts and not client:
        builder = builder.add_extension(x509.SubjectAlternativeName(map(_general_name, hosts)), critical=False)
    files = Certificate(directory / f"{name}.pem", directory / f"{name}.key", directory / "ca.pem")
    _save(builder.sign(authority_key, hashes.SHA256()), key, files.cert_file, files.key_file)
    return files


def server_context(certificate: Certificate, *, client_ca: Path | None = None) -> ssl.SSLContext:
    """A TLS 1.2+ server context. With `client_ca`, it demands a client certificate from that authority."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.load_cert_chain(certificate.cert_file, certificate.key_file)
    if client_ca is not None:
        context.load_verify_locations(client_ca)
        context.verify_mode = ssl.CERT_REQUIRED
    return context


class TlsFront:
    """Accepts TLS on loopback and relays the plain bytes to another loopback port, until closed."""

    def __init__(self, context: ssl.SSLContext, target_port: int, port: int = 0) -> None:
        self._target_port = target_port
        self._stopping = asyncio.Event()
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        try:
            # Bound here and not on the thread, so that a busy port is the caller's error.
            self._server = self._loop.run_until_complete(asyncio.start_server(self._relay, LOOPBACK, port, ssl=context))
        except OSError:
            self._runner.close()
            raise
        self.port: int = self._server.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._serve, name=f"tls-front-{self.port}", daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stopping.set)
            self._thread.join()

    def __enter__(self) -> TlsFront:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _serve(self) -> None:
        with self._runner:
            self._runner.run(self._stopping.wait())
            self._server.close()

    async def _relay(self, outer_reader: asyncio.StreamReader, outer: asyncio.StreamWriter) -> None:
        try:
            inner_reader, inner = await asyncio.open_connection(LOOPBACK, self._target_port)
        except OSError:
            outer.close()
            return
        try:
            await asyncio.gather(_copy(outer_reader, inner), _copy(inner_reader, outer))
        except asyncio.CancelledError:
            # The front is closing. Ending normally keeps asyncio from logging the cancellation as an error.
            outer.transport.abort()
            inner.transport.abort()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with contextlib.suppress(OSError):
        while data := await reader.read(65536):
            writer.write(data)
            await writer.drain()
    writer.close()


def _authority(directory: Path) -> tuple[x509.Certificate, ec.EllipticCurvePrivateKey]:
    """Kept across restarts, so that a client which has loaded ca.pem still trusts the simulator."""
    cert_file, key_file = directory / "ca.pem", directory / "ca.key"
    if cert_file.exists() and key_file.exists():
        stored = serialization.load_pem_private_key(key_file.read_bytes(), password=None)
        if isinstance(stored, ec.EllipticCurvePrivateKey):
            return x509.load_pem_x509_certificate(cert_file.read_bytes()), stored
    key = ec.generate_private_key(ec.SECP256R1())
    subject = _subject(f"fxterm throwaway authority {os.urandom(4).hex()}")
    signs_certificates = x509.KeyUsage(
        digital_signature=False,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=True,
        encipher_only=False,
        decipher_only=False,
    )
    certificate = (
        _builder(subject, subject, key, key, _AUTHORITY_LIFETIME)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_certificates, critical=True)
        .sign(key, hashes.SHA256())
    )
    _save(certificate, key, cert_file, key_file)
    return certificate, key


def _builder(
    subject: x509.Name,
    issuer: x509.Name,
    key: ec.EllipticCurvePrivateKey,
    issuer_key: ec.EllipticCurvePrivateKey,
    valid_for: timedelta,
) -> x509.CertificateBuilder:
    now = datetime.now(UTC)
    return (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(min(now, now + valid_for) - timedelta(days=1))
        .not_valid_after(now + valid_for)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), critical=False)
    )


def _subject(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host)


def _save(certificate: x509.Certificate, key: ec.EllipticCurvePrivateKey, cert_file: Path, key_file: Path) -> None:
    pem = serialization.Encoding.PEM
    _write_private(key_file, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    _write_private(cert_file, certificate.public_bytes(pem))


def _write_private(path: Path, data: bytes) -> None:
    partial = path.with_name(f"{path.name}.partial")
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
        file.write(data)
    partial.replace(path)
