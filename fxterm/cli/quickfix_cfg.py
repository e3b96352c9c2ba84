"""From the QuickFIX .cfg file that a venue hands out to a sessions.toml."""

import json
import re
import tomllib
from pathlib import Path

from fxterm.config.connection import Role
from fxterm.config.textfile import read_text
from fxterm.domain.errors import Refusal
from fxterm.venues.registry import DIALECTS, KNOWN_AS, build_config

Session = dict[str, str]  # by lower-case key
_COPIED = {
    "socketconnecthost": "host", "socketconnectport": "port", "sendercompid": "sender_comp_id",
    "targetcompid": "target_comp_id", "sendersubid": "sender_sub_id", "targetsubid": "target_sub_id",
    "username": "username", "heartbtint": "heartbeat", "certificationauthoritiesfile": "ca_file",
    "sslcacertificate": "ca_file", "clientcertificatefile": "cert_file", "clientcertificatekeyfile": "key_file",
}  # fmt: skip
_REQUIRED = ("SocketConnectHost", "SocketConnectPort", "SenderCompID", "TargetCompID")
_PRICE_WORDS = {"str", "md", "mkt", "market", "marketdata", "quote", "quotes", "price", "prices", "stream", "data"}
_ORDER_WORDS = {"trd", "trade", "trading", "ord", "order", "orders", "om"}


def convert(path: Path, dialect: str | None) -> tuple[str, list[str]]:
    """The new file's text, and what the trader must check in it."""
    if dialect and dialect.lower() not in DIALECTS:
        raise Refusal(f"'{dialect}' is not a dialect. Use one of: {', '.join(DIALECTS)}.")
    notes = ["risk.max_order is set to a cautious 1m. Choose your own limit."]
    lines = [
        "# Imported from a QuickFIX settings file. docs/configuration.md lists every key.",
        "",
        "[risk]",
        'max_order = "1m"',
    ]
    taken: dict[str, list[Role]] = {}
    for session in _sessions(path):
        kind, role = (dialect or _dialect(path, session)).lower(), _role(session)
        name = next(n for n in (kind, *(f"{kind}{k}" for k in range(2, 10_000))) if role not in taken.get(n, ()))
        if name not in taken:
            lines += ["", f"[venues.{name}]", f'dialect = "{kind}"', 'watch = ["EUR/USD"]']
        taken.setdefault(name, []).append(role)
        notes.append(f"{session['sendercompid']} became venues.{name}.{role}. Check that this is its purpose.")
        lines += ["", f"[venues.{name}.{role}]", *_connection(session, path.absolute().parent)]
        if "password" in session:
            variable = f"{name}_{role}_PASSWORD".upper()
            lines.append(f'password_env = "{variable}"')
            notes.append(f"Its password was not copied. Put it in the environment variable {variable}.")
    text = "\n".join(lines) + "\n"
    build_config(tomllib.loads(text), path)
    return text, notes


def _sessions(path: Path) -> list[Session]:
    defaults: Session = {}
    sessions: list[Session] = []
    current: Session | None = None
    for number, raw in enumerate(read_text(path).splitlines(), 1):
        line = raw.strip()
        key, equals, value = line.partition("=")
        if line.upper() in ("[DEFAULT]", "[SESSION]"):
            current = defaults if line.upper() == "[DEFAULT]" else {}
            sessions += [] if current is defaults else [current]
        elif line and line[0] not in "#;":
            if current is None or not equals:
                raise Refusal(f"{path}: line {number} is not [DEFAULT], [SESSION] or Key=Value under one of them.")
            if value.strip():
                current[key.strip().lower()] = value.strip()
    merged = [defaults | session for session in sessions]
    merged = [session for session in merged if session.get("connectiontype", "").lower() != "acceptor"]
    if not merged:
        raise Refusal(f"{path}: there is no initiator [SESSION] in it.")
    for number, session in enumerate(merged, 1):
        if missing := [key for key in _REQUIRED if key.lower() not in session]:
            raise Refusal(f"{path}: session {number} has no {' or '.join(missing)}.")
        if any(re.search("[\udc80-\udcff]", session.get(key, "")) for key in _COPIED):
            raise Refusal(f"{path}: session {number} is in a legacy code page. Save the file as UTF-8.")
    return merged


def _dialect(path: Path, session: Session) -> str:
    version = session.get("beginstring", "").upper()
    names = f"{session['targetcompid']} {session.get('datadictionary', '')}".upper()
    fitting = [name for name, kind in DIALECTS.items() if version in ("", kind.dictionary.begin_string)]
    named = [name for name in fitting if any(mark in names for mark in KNOWN_AS.get(name, ()))]
    if len(found := named or fitting) != 1:
        raise Refusal(
            f"{path}: it does not show which venue it is for. Add --dialect with one of: {', '.join(DIALECTS)}."
        )
    return found[0]


def _role(session: Session) -> Role:
    names = " ".join(
        session.get(key, "") for key in ("sendercompid", "targetcompid", "targetsubid", "sessionqualifier")
    )
    words = set(re.split("[^a-z]+", names.lower()))
    if words & {"dc", "drop", "dropcopy", "stp"}:
        return Role.DROP_COPY
    resets = session.get("resetonlogon", "").upper() == "Y"
    prices = not words & _ORDER_WORDS and (bool(words & _PRICE_WORDS) or resets)
    if "rfs" in words:
        return Role.RFS_QUOTES if prices else Role.RFS_TRADING
    return Role.MARKET_DATA if prices else Role.TRADING


def _value(text: str, is_number: bool = False) -> str:
    return str(int(text)) if is_number and text.isascii() and text.isdigit() else json.dumps(text, ensure_ascii=False)


def _connection(session: Session, folder: Path) -> list[str]:
    keys = {ours: session[theirs] for theirs, ours in _COPIED.items() if theirs in session}
    keys |= {key: str(folder / value) for key, value in keys.items() if key.endswith("_file")}
    if keys.get("heartbeat", "").isdecimal():
        keys["heartbeat"] = str(max(1, min(3600, int(keys["heartbeat"]))))
    lines = [f"{key} = {_value(value, key in ('port', 'heartbeat'))}" for key, value in keys.items()]
    if any(session.get(key, "").upper() == "Y" for key in ("socketusessl", "sslenable")) or any(
        key.endswith("_file") for key in keys
    ):
        lines.append("tls = true")
    spares = []
    for key in sorted(key for key in session if re.fullmatch(r"socketconnecthost\d+", key)):
        port = session.get(key.replace("host", "port"), keys["port"])
        spares.append(f"{{ host = {_value(session[key])}, port = {_value(port, True)} }}")
    lines += [f"failover = [{', '.join(spares)}]"] if spares else []
    start, end = (
        f"{session.get(f'{edge}day', '')} {session.get(f'{edge}time', '')}".strip() for edge in ("start", "end")
    )
    # Equal times are how such files say "always on".
    if start != end and session.get("nonstopsession", "").upper() != "Y":
        zone = session.get("timezone", "UTC")
        for edge in (start, end):
            zone = edge.split()[-1] if "/" in edge else zone
        start, end = (edge.removesuffix(zone).strip() for edge in (start, end))
        lines.append(f"schedule = {{ zone = {_value(zone)}, start = {_value(start)}, end = {_value(end)} }}")
    return lines
