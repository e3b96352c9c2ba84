"""What it means when a venue turns us away, and when to stop trying."""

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
_PASSING = re.compile(
    r"seq|maintenance|try again|later|temporar|unavailable|not (yet )?(available|open|ready)|closed|shut"
    r"|restart|outside|schedule|session time|logon time|busy|end of (day|week)",
    re.IGNORECASE,
)
_OUR_NUMBER = re.compile("seq.*too low", re.IGNORECASE)
# SessionStatus: the new password is unfit; wrong user name or password; account locked; password expired.
_CREDENTIAL_STATUSES = ("3", "5", "6", "8")
_PASSING_STATUSES = ("7", "9", "10")  # not at this time; a sequence number is too low, or too high
_COUNT = re.compile(r"(?<![\w.])[0-9]{1,10}(?!\w|\.[0-9])")
_EXPECTED = re.compile("expect[^0-9]{0,30}([0-9]+)", re.IGNORECASE)
LOGON_PHASE = 60.0  # seconds of a session, after which a Logout is no answer to its Logon
_UNCLEAR_TRIES = 2  # accounts commonly lock at the third failure


class Halt(Exception):
    """The link must stay down until the trader decides. The text says why, and what to do."""


class Cause(Enum):
    """Why a venue sent a Logout, or rejected our Logon."""

    CREDENTIALS = auto()
    PASSING = auto()
    UNCLEAR = auto()


class Tally:
    """Counts the refusals in a row that may have been about the password."""

    def __init__(self) -> None:
        self._unclear = 0

    def count(self, spec: SessionSpec, call: TcpConnection, reason: str) -> None:
        """Raises Halt when another try could lock the account."""
        if call.logged_on:
            self._unclear = 0
        refusal = _refusal(call)
        if refusal is None:
            return
        if call.logged_on and time.monotonic() - call.began > LOGON_PHASE:
            return  # whatever it says, the password was good; the next logon will show whether it still is
        for words, advice in spec.dictionary.lasting_refusals.items():
            if words in refusal.text:
                raise Halt(f"{reason.rstrip('.')}. {advice}. To try again, type: reconnect {spec.venue}")
        cause = _cause_of(refusal)
        if cause is Cause.UNCLEAR and call.password and not call.logged_on:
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


def explain(spec: SessionSpec, call: TcpConnection, address: str) -> str:
    """Why a call ended, with the cure where there is one."""
    if call.farewell:
        return _with_advice(spec, call.farewell)
    if call.logged_on:
        return call.cut_by or "the session ended"
    if refusal := _refusal(call):
        return _with_advice(spec, f"logon refused: {refusal.text or 'no reason given'}")
    if call.header_fault:
        return f"the answer to the logon is not for this session: {call.header_fault} ({address})"
    what = f"{call.cut_by} at logon" if call.cut_by else "no proper answer to the logon"
    return f"{what}; check the comp ids, the port and tls ({address})"


def _refusal(call: TcpConnection) -> Incoming | None:
    """The venue's Logout, or the Reject with which it answered our Logon."""
    if call.logout:
        return wire.parse(call.logout)
    if identify.type_of(call.first_answer) in (Msg.Logout, Msg.Reject, Msg.BusinessMessageReject):
        return wire.parse(call.first_answer)
    return None


def _cause_of(refusal: Incoming) -> Cause:
    status = refusal.get(Tag.SessionStatus)
    if "already" in refusal.text.lower():  # "user name already logged on"
        return Cause.PASSING
    about_a_credential = refusal.get(Tag.RefTagID) in (Tag.Username, Tag.Password)
    if status in _CREDENTIAL_STATUSES or about_a_credential or _CREDENTIALS.search(refusal.text):
        return Cause.CREDENTIALS
    if status in _PASSING_STATUSES or _PASSING.search(refusal.text):
        return Cause.PASSING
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
