"""The sessions in a QuickFIX settings file. Each knows which of its settings have not been carried over."""

import re
from pathlib import Path
from typing import NamedTuple

from fxterm.config.textfile import is_legacy, read_text
from fxterm.domain.errors import Refusal

_REQUIRED = ("SocketConnectHost", "SocketConnectPort", "SenderCompID", "TargetCompID")
_FLAGS = {"y": True, "yes": True, "true": True, "n": False, "no": False, "false": False}
_NO_SUCH_SETTING = "fxterm has no such setting."
# Why a setting is left behind, by its name in lower case. The first match counts.
_REASONS = {
    r".*proxy.*": "fxterm connects directly. If you need the proxy, point host and port at a tunnel through it.",
    r".*(password|passphrase|secret).*": "No secret is copied, and a client key must be unencrypted.",
    r".*(keystore|truststore).*": "Export the store to PEM files, and name them in ca_file, cert_file and key_file.",
    r".*(ssl|cert|cipher|protocols|sni|endpointident).*": (
        "With tls = true, fxterm always uses TLS 1.2 or later and verifies the chain and the host name."
    ),
    r".*dictionary|validate.*|allowunknown.*": "fxterm has its own lenient dictionary for each dialect.",
    r"(file|screen|jdbc|mysql|postgresql|odbc|slf4j).*|persistmessages": (
        "fxterm keeps its own logs and sequence numbers. To go on from today's numbers, use fxterm seq."
    ),
    r"connectiontype": "It is neither initiator nor acceptor, and is read as initiator.",
    r"log(on|out)(time|day)": "fxterm is logged on for the whole of its schedule.",
}


class Setting(NamedTuple):
    """One Key=Value line of a QuickFIX settings file."""

    name: str  # as the file spells it
    value: str


class CfgSession:
    """One [SESSION] of a QuickFIX settings file, with its defaults.

    It tracks which settings have been carried over, so that the others can be reported. `get` only reads a setting;
    `take` and `leave` account for it.
    """

    def __init__(self, where: str, settings: dict[str, Setting]) -> None:
        self.where = where
        self._settings = settings
        self._waiting = dict(settings)
        self._left: dict[str, list[str]] = {}  # names, by the reason
        self._notes: list[str] = []

    def get(self, name: str) -> str:
        return self._settings.get(name.lower(), Setting(name, "")).value

    def flag(self, name: str) -> bool | None:
        return _FLAGS.get(self.get(name).lower())

    def names(self, pattern: str) -> list[str]:
        """The settings that match and have a value, with numbered ones in their order."""
        found = [key for key in self._settings if re.fullmatch(pattern, key, re.IGNORECASE) and self.get(key)]
        return sorted(found, key=lambda key: (len(key), key))

    def take(self, name: str) -> str:
        """The setting's value, marked as carried over."""
        value = self.get(name)
        if not value:
            return value
        spelled = self._settings[name.lower()].name
        if is_legacy(value):
            raise Refusal(
                f"{self.where}: {spelled} is in a legacy code page, and which encoding is not known. "
                "Save the file as UTF-8, or name the code page on its first line, as in: # coding: cp932"
            )
        if "${" in value:
            self.note(f"{spelled} names a variable, which fxterm does not expand. Write its value in.")
        if re.search(r"""\s[#;]|^(["']).*\1$""", value):
            self.note(
                f"{spelled} seems to have quotes or a comment, which QuickFIX reads as part of it. So does fxterm."
            )
        self._waiting.pop(name.lower(), None)
        return value

    def take_flag(self, name: str) -> bool | None:
        flag = self.flag(name)
        if flag is not None:
            self.take(name)
        elif self.get(name):
            self.leave([name], "It is neither Y nor N.")
        return flag

    def leave(self, names: list[str], reason: str) -> None:
        """Mark these settings as not carried over, for this reason, unless they are accounted for already."""
        for name in names:
            if name.lower() in self._waiting:
                self._left.setdefault(reason, []).append(self._waiting.pop(name.lower()).name)

    def note(self, text: str) -> None:
        self._notes.append(text)

    def close(self) -> list[str]:
        """The notes for the trader.

        They name each setting that was left, and never its value, which could be secret.
        """
        for key, setting in list(self._waiting.items()):
            self.leave([key], _reason(setting))
        left = [f"Not carried over: {', '.join(names)}. {reason}" for reason, names in self._left.items()]
        return self._notes + left


def _reason(setting: Setting) -> str:
    if not setting.value:
        return "No value is given."
    for pattern, reason in _REASONS.items():
        if re.fullmatch(pattern, setting.name.lower()):
            return reason
    return _NO_SUCH_SETTING


def read_sessions(path: Path, notes: list[str]) -> list[CfgSession]:
    """The file's initiator sessions. Remarks on anything else in it are added to `notes`."""
    defaults, sections = _sections(path, notes)
    sessions = []
    for number, section in enumerate(sections, 1):
        session = CfgSession(f"{path}: session {number}", defaults | section)
        kind = session.get("ConnectionType").lower()
        if kind == "acceptor":
            notes.append(f"Session {number} has ConnectionType=acceptor, and is left out: fxterm only dials.")
            continue
        if kind == "initiator":
            session.take("ConnectionType")
        missing = [name for name in _REQUIRED if not session.get(name)]
        if missing:
            raise Refusal(f"{session.where} has no {' or '.join(missing)}.")
        sessions.append(session)
    if not sessions:
        raise Refusal(f"{path}: there is no initiator [SESSION] in it.")
    return sessions


def _sections(path: Path, notes: list[str]) -> tuple[dict[str, Setting], list[dict[str, Setting]]]:
    defaults: dict[str, Setting] = {}
    sections: list[dict[str, Setting]] = []
    current = None
    for number, raw in enumerate(read_text(path).split("\n"), 1):
        line = raw.strip()
        heading = "".join(line.upper().split())
        if not line or line[0] in "#;":
            continue
        if heading == "[DEFAULT]":
            current = defaults
        elif heading == "[SESSION]":
            current = {}
            sections.append(current)
        elif current is None or "=" not in line:
            raise Refusal(f"{path}: line {number} is not [DEFAULT], [SESSION] or Key=Value under one of them.")
        else:
            name, _, value = line.partition("=")
            setting = Setting(name.strip(), value.strip())
            if current.get(setting.name.lower(), setting).value != setting.value:
                notes.append(f"{setting.name} is given again on line {number}, and that value is the one read.")
            current[setting.name.lower()] = setting
    return defaults, sections
