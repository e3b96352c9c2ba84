"""The conversion of one QuickFIX session's settings into a connection's table in sessions.toml."""

from pathlib import Path
from typing import Any

from fxterm.cli.quickfix_cfg.schedule import schedule_of
from fxterm.cli.quickfix_cfg.sessions import CfgSession
from fxterm.config.connection import Role
from fxterm.domain.errors import Refusal

# Our keys, and what the engines call them.
_TEXTS = {
    "sender_comp_id": "SenderCompID",
    "target_comp_id": "TargetCompID",
    "sender_sub_id": "SenderSubID",
    "target_sub_id": "TargetSubID",
    "username": "Username",
}
_TLS_SWITCHES = ("SocketUseSSL", "SSLEnable")
_TLS_FILES = {
    "ca_file": ["CertificationAuthoritiesFile", "SSLCACertificate"],
    "cert_file": ["ClientCertificateFile", "SSLCertificate"],
    "key_file": ["ClientCertificateKeyFile"],
}
_SERVER_NAMES = ["SSLServerName", "SNIHostName"]
_PEM_ENDINGS = (".pem", ".crt")
_LONGEST_HEARTBEAT = 3600


def connection_of(session: CfgSession, role: Role, folder: Path, password_env: str) -> dict[str, Any]:
    table: dict[str, Any] = {"host": session.take("SocketConnectHost"), "port": _number(session, "SocketConnectPort")}
    for ours, theirs in _TEXTS.items():
        if session.get(theirs):
            table[ours] = session.take(theirs)
    _add_credentials(session, table, password_env)
    _add_heartbeat(session, table)
    _add_resets(session, table, role)
    _add_tls(session, table, folder)
    _add_failover(session, table)
    schedule = schedule_of(session)
    if schedule:
        table["schedule"] = schedule
    return table


def _number(session: CfgSession, name: str) -> int:
    text = session.take(name)
    if not (text.isascii() and text.isdigit() and len(text) < 10):
        raise Refusal(f"{session.where}: {name} is not a whole number of at most 9 digits.")
    return int(text)


def _add_credentials(session: CfgSession, table: dict[str, Any], password_env: str) -> None:
    """Add the user name and the password's variable. QuickFIX/J gives them as Logon fields: LogonTag=553=name."""
    passwords = session.names("Password")
    for name in session.names(r"LogonTag\d*"):
        tag, _, value = session.get(name).partition("=")
        if tag == "553" and value and table.setdefault("username", value) == value:
            session.take(name)
        elif tag == "554":
            passwords.append(name)
    if passwords:
        table["password_env"] = password_env
        session.leave(passwords, f"No password is copied. Put it in the environment variable {password_env}.")


def _add_heartbeat(session: CfgSession, table: dict[str, Any]) -> None:
    if not session.get("HeartBtInt"):
        return
    seconds = _number(session, "HeartBtInt")
    table["heartbeat"] = max(1, min(_LONGEST_HEARTBEAT, seconds))
    if table["heartbeat"] != seconds:
        session.note(f"HeartBtInt={seconds} became {table['heartbeat']}, the nearest that fxterm allows.")


def _add_resets(session: CfgSession, table: dict[str, Any], role: Role) -> None:
    """Add reset_on_logon. ResetOnDisconnect means a reset before every logon too, but ResetOnLogout does not."""
    every_time = [name for name in ("ResetOnLogon", "ResetOnDisconnect") if session.take_flag(name)]
    if role.carries_prices:
        if not every_time and session.names("ResetOn(Logon|Disconnect)"):
            session.note("A price connection resets at every logon, whatever ResetOnLogon and ResetOnDisconnect say.")
    elif every_time:
        table["reset_on_logon"] = True
        session.note(
            f"{' and '.join(every_time)} became reset_on_logon. "
            "Execution reports sent while the connection is down cannot be resent."
        )
    elif session.flag("ResetOnLogout"):
        session.leave(["ResetOnLogout"], "If the venue starts again at 1 at every logon, set reset_on_logon = true.")
    session.take_flag("ResetOnLogout")


def _add_tls(session: CfgSession, table: dict[str, Any], folder: Path) -> None:
    """Add the TLS settings. If the file has no switch for TLS, naming a certificate turns it on."""
    switches = {session.take_flag(name) for name in _TLS_SWITCHES}
    files = [name for names in _TLS_FILES.values() for name in names if session.get(name)]
    if True not in switches and (False in switches or not files):
        session.leave(files + _SERVER_NAMES, "The file does not turn TLS on. If the venue needs it, set tls = true.")
        return
    table["tls"] = True
    if not session.get("SSLCertificate").lower().endswith(_PEM_ENDINGS):
        session.leave(["SSLCertificate"], "Export the certificate to PEM, and name it in cert_file and key_file.")
        files = [name for name in files if name != "SSLCertificate"]
    for ours, names in _TLS_FILES.items():
        given = [name for name in names if name in files]
        if given and ours == "key_file" and "cert_file" not in table:
            session.leave(given, "A key is of no use without its certificate.")
        elif given:
            table[ours] = _pem_file(session, given[0], folder)
    for name in _SERVER_NAMES:
        if session.get(name) and "server_name" not in table:
            table["server_name"] = session.take(name)


def _pem_file(session: CfgSession, name: str, folder: Path) -> str:
    path = folder / session.take(name).replace("\\", "/")
    try:
        with path.open("rb") as file:
            is_pem = b"-----BEGIN" in file.read(1 << 16)
    except (OSError, ValueError):
        is_pem = False
    if not is_pem:
        session.note(f"{name} became {path}, where there is no PEM file yet.")
    return str(path)


def _add_failover(session: CfgSession, table: dict[str, Any]) -> None:
    for name in session.names(r"SocketConnectHost\d+"):
        address = {"host": session.take(name), "port": table["port"]}
        port = name.replace("host", "port")
        if session.get(port):
            address["port"] = _number(session, port)
        table.setdefault("failover", []).append(address)
    session.leave(session.names(r"SocketConnectPort\d+"), "No host has the same number.")
