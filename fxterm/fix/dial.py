"""Opening the socket to a venue, in plain text or over verified TLS."""

import re
import socket
import ssl

from fxterm.config.connection import Address, ConnectionConfig
from fxterm.domain.errors import Refusal

TIMEOUT = 5.0
_UNKNOWN_ISSUER = "set ca_file to the certificate of the venue's authority"
_WRONG_NAME = "check host, or set server_name to the name on the certificate"
_CERTIFICATE_ADVICE = {  # by OpenSSL's X509_V_ERR code
    2: _UNKNOWN_ISSUER,
    9: "check this computer's clock",
    10: "check this computer's clock, and if it is right tell the venue",
    18: _UNKNOWN_ISSUER,
    19: _UNKNOWN_ISSUER,
    20: _UNKNOWN_ISSUER,
    21: _UNKNOWN_ISSUER,
    62: _WRONG_NAME,
    64: _WRONG_NAME,
}
_ABOUT_OUR_CERTIFICATE = re.compile("alert .*(certificate|unknown ca|access denied|handshake failure|decrypt error)")


class Dialler:
    """Opens a socket to a session's host, or to its failover addresses in turn."""

    def __init__(self, settings: ConnectionConfig) -> None:
        self.address = ""  # the last that answered
        self._settings = settings
        self._first = 0

    def dial(self) -> socket.socket:
        """Try each address once, and return the first socket that connects."""
        addresses = self._settings.addresses
        causes = []
        for step in range(len(addresses)):
            index = (self._first + step) % len(addresses)
            try:
                sock = _connect(addresses[index], self._settings)
            except Refusal as refusal:
                causes.append(str(refusal))
                continue
            self._first = index
            self.address = str(addresses[index])
            return sock
        raise Refusal("; ".join(causes))

    def pass_over(self) -> None:
        """Start at the next address next time, because this one accepted the connection but not the logon."""
        self._first += 1


def tls_context(settings: ConnectionConfig) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise Refusal(f"ca_file {settings.ca_file} cannot be used: {_cause(error)}.") from None
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    # Python 3.13 changed both defaults. Strict checking refuses the CA that a plain `openssl req -x509` makes.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    if settings.key_file and not settings.key_file.exists():
        raise Refusal(f"key_file {settings.key_file} cannot be used: no such file or directory.")
    if settings.cert_file:
        try:
            # Without a password callback, OpenSSL would ask for one on the trader's terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password=lambda: "")
        except OSError as error:
            raise Refusal(
                f"cert_file {settings.cert_file} and its key cannot be used: {_cause(error)}. "
                "Both must be PEM, and the key unencrypted."
            ) from None
    return context


def client_certificate_advice(cause: str, settings: ConnectionConfig) -> str:
    """What to do, if that cause is a TLS alert with which a venue refuses a client's certificate or the lack of one."""
    if not _ABOUT_OUR_CERTIFICATE.search(cause):
        return ""
    if settings.cert_file:
        return "check that cert_file is the certificate that the venue expects, and has not expired"
    return "the venue probably wants a client certificate: set cert_file and key_file"


def _connect(address: Address, settings: ConnectionConfig) -> socket.socket:
    """A connected socket, or a Refusal that names the cause. TLS never falls back to plain text."""
    context = tls_context(settings) if settings.tls else None
    try:
        sock = socket.create_connection((address.host, address.port), TIMEOUT)
    except (socket.gaierror, UnicodeError) as error:
        raise Refusal(f"{_cause(error)} ({address}); check host, and this computer's DNS") from None
    except TimeoutError:
        advice = "check host and port, and that the venue and any firewall let this computer's address in"
        raise Refusal(f"timed out ({address}); {advice}") from None
    except OSError as error:
        raise Refusal(f"{_cause(error)} ({address})") from None
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if context is None:
        return sock
    try:
        return context.wrap_socket(sock, server_hostname=settings.server_name or address.host)
    except ssl.SSLCertVerificationError as error:
        advice = _CERTIFICATE_ADVICE.get(error.verify_code, "check ca_file")
        raise Refusal(f"TLS certificate refused: {error.verify_message} ({address}); {advice}") from None
    except (OSError, ValueError) as error:
        if advice := client_certificate_advice(_cause(error), settings):
            raise Refusal(f"TLS handshake failed: {_cause(error)} ({address}); {advice}") from None
        advice = f"is {address} a TLS 1.2+ port? Check port and tls"
        raise Refusal(f"TLS handshake failed: {_cause(error)}; {advice}") from None
    finally:
        sock.close()  # a wrapped socket has taken over the descriptor


def _cause(error: Exception) -> str:
    if isinstance(error, ssl.SSLError):
        return (error.reason or "not a valid PEM file").lower().replace("_", " ")
    return str(getattr(error, "strerror", None) or error).lower()
