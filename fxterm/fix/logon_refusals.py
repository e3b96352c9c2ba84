"""Explaining why a venue refused a logon or logged us out, and deciding when to stop trying."""

import re
import time
from enum import Enum, auto

from fxterm.fix import identify, wire
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.wire import Incoming

_CREDENTIALS = re.compile(
    r"passw|pwd|passphrase|credential|authenticat|auth\w* (fail|error)|(un|not )authori[sz]ed|access (is )?denied"
    r"|\blocked|lock-?out|too many .*(attempts|tries|fail)|user ?name"
    r"|(invalid|unknown|bad|wrong|incorrect|no such) (user|account)"
    r"|\b(user|account)\b.{0,40}(disabled|suspended|blocked|expired|inactive|not found|unknown|invalid)"
    r"|парол|заблокирован",
    re.IGNORECASE,
)
_TRANSIENT = re.compile(
    r"seq|maintenance|try again|later|temporar|unavailable|not (yet )?(available|open|ready)|closed|shut"
    r"|restart|outside|schedule|session time|logon time|busy|end of (day|week)",
    re.IGNORECASE,
)
_OUR_NUMBER = re.compile("seq.*too low", re.IGNORECASE)
# SessionStatus: the new password is unfit; wrong user name or password; account locked; password expired.
_CREDENTIAL_STATUSES = ("3", "5", "6", "8")
_TRANSIENT_STATUSES = ("7", "9", "10")  # not at this time; a sequence number is too low, or too high
_COUNT = re.compile(r"(?<![\w.])[0-9]{1,10}(?!\w|\.[0-9])")
_EXPECTED = re.compile("expect[^0-9]{0,30}([0-9]+)", re.IGNORECASE)
LOGON_PHASE = 60.0  # seconds after connecting, within which a Logout may still be a refusal of our Logon
_UNCLEAR_TRIES = 2  # accounts commonly lock at the third failure


class Halt(Exception):
    """Raised when a session must stay down until the trader decides. The text says why, and what to do."""


class Cause(Enum):
    """Why a venue sent a Logout, or rejected our Logon."""

    CREDENTIALS = auto()
    TRANSIENT = auto()
    UNCLEAR = auto()


class RefusalCounter:
    """Counts consecutive logon refusals that may be about the password, to stop before the account is locked."""

    def __init__(self) -> None:
        self._unclear = 0

    def count(self, spec: SessionSpec, connection: TcpConnection, reason: str) -> None:
        """Note how a connection ended. Raises Halt when another attempt is useless or could lock the account."""
        if connection.logged_on:
            self._unclear = 0
        refusal = _refusal(connection)
        if refusal is None:
            return
        if connection.logged_on and time.monotonic() - connection.began > LOGON_PHASE:
            return  # whatever it says, the password was good; the next logon will show whether it still is
        for words, advice in spec.dictionary.permanent_refusals.items():
            if words in refusal.text:
                raise Halt(f"{reason.rstrip('.')}. {advice}. To try again, type: reconnect {spec.venue}")
        cause = _cause_of(refusal)
        if cause is Cause.UNCLEAR and connection.password and not connection.logged_on:
            self._unclear += 1
        if cause is Cause.CREDENTIALS or (cause is Cause.UNCLEAR and self._unclear >= _UNCLEAR_TRIES):
            raise Halt(
                f"{reason.rstrip('.')}. It will not try again, since that could lock the account. "
                f"Check the user name and password, then type: reconnect {spec.venue}"
            )


def numbers_halt(spec: SessionSpec, evidence: str) -> Halt:
    return Halt(
        f"{evidence}. The venue has reset or lost its numbers, so execution reports may be missing. "
        f"Check your trades with it. Then, to fetch all that it still has, type: reconnect {spec.venue} "
        f"(or run: fxterm seq {spec.venue} {spec.role} --next-in 1)"
    )


def explain(spec: SessionSpec, connection: TcpConnection, address: str) -> str:
    """Say why a connection ended, with the remedy where there is one."""
    if connection.logout_reason:
        return _with_advice(spec, connection.logout_reason)
    if connection.logged_on:
        return connection.disconnect_reason or "the session ended"
    if refusal := _refusal(connection):
        return _with_advice(spec, f"logon refused: {refusal.text or 'no reason given'}")
    if connection.header_fault:
        return f"the answer to the logon is not for this session: {connection.header_fault} ({address})"
    what = "no proper answer to the logon"
    if connection.disconnect_reason:
        what = f"{connection.disconnect_reason} at logon"
    return f"{what}; check the comp ids, the port and tls ({address})"


def _refusal(connection: TcpConnection) -> Incoming | None:
    """The venue's Logout, or the Reject with which it answered our Logon."""
    if connection.logout:
        return wire.parse(connection.logout)
    if identify.type_of(connection.logon_response) in (Msg.Logout, Msg.Reject, Msg.BusinessMessageReject):
        return wire.parse(connection.logon_response)
    return None


def _cause_of(refusal: Incoming) -> Cause:
    status = refusal.get(Tag.SessionStatus)
    if "already" in refusal.text.lower():  # "user name already logged on"
        return Cause.TRANSIENT
    about_a_credential = refusal.get(Tag.RefTagID) in (Tag.Username, Tag.Password)
    if status in _CREDENTIAL_STATUSES or about_a_credential or _CREDENTIALS.search(refusal.text):
        return Cause.CREDENTIALS
    if status in _TRANSIENT_STATUSES or _TRANSIENT.search(refusal.text):
        return Cause.TRANSIENT
    return Cause.UNCLEAR


def _with_advice(spec: SessionSpec, reason: str) -> str:
    if not spec.keeps_numbers or not _OUR_NUMBER.search(reason):
        return reason
    option = "--reset"
    if numbers := _COUNT.findall(reason):
        expected = _EXPECTED.findall(reason) or numbers
        option = f"--next-out {max(map(int, expected))}"
    advice = "The venue has seen messages that this state folder did not send."
    return f"{reason}. {advice} To carry on, run: fxterm seq {spec.venue} {spec.role} {option}"
