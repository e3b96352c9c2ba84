"""Explaining why a venue refused a logon or logged us out, and deciding when to stop trying."""

import re
import time

from fxterm.fix import identify, wire
from fxterm.fix.dial import client_certificate_advice
from fxterm.fix.refusal_causes import Cause, cause_of, logout_reason, remedy_for, words_of
from fxterm.fix.spec import SessionSpec
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.tcp_connection import TcpConnection
from fxterm.fix.wire import Incoming

_TLS_RECORD = re.compile("[\x15\x16]\x03")
_OUR_NUMBER = re.compile(r"seq.*(too (low|small)|(lower|less|smaller) than)|\blow\w* (msg)?seq", re.IGNORECASE)
_COUNT = re.compile(r"(?<![\w.])[0-9]{1,10}(?!\w|\.[0-9])")
_EXPECTED = re.compile("expect[^0-9]{0,30}([0-9]+)", re.IGNORECASE)
LOGON_PHASE = 60.0  # seconds after connecting, within which a Logout may still be a refusal of our Logon
_UNCLEAR_TRIES = 2  # accounts commonly lock at the third failure


class Halt(Exception):
    """Raised when a session must stay down until the trader decides. The text says why, and what to do."""

    def __init__(self, text: str, *, evidence: str = "") -> None:
        super().__init__(text)
        self.evidence = evidence  # that the venue's sequence numbers do not carry on from ours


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
        cause = cause_of(refusal)
        if cause is Cause.UNCLEAR and connection.password and not connection.logged_on:
            self._unclear += 1
        if cause is Cause.CREDENTIALS or (cause is Cause.UNCLEAR and self._unclear >= _UNCLEAR_TRIES):
            raise Halt(
                f"{reason.rstrip('.')}. It will not try again, since that could lock the account. "
                f"{_next_step(spec, refusal, cause)}"
            )


def _next_step(spec: SessionSpec, refusal: Incoming, cause: Cause) -> str:
    """How to end a halt. sessions.toml and the environment are read only at the start."""
    reconnect = f"type: reconnect {spec.venue}"
    if remedy_for(refusal):
        return f"When that is mended, {reconnect} (after a change to sessions.toml, restart fxterm instead)"
    check = "Check the user name and password"
    if cause is Cause.UNCLEAR:
        check = "Ask the venue what its answer means, or check the user name and password"
    if spec.settings.password_env:
        return f"{check}. After a change to {spec.settings.password_env}, restart fxterm. Otherwise {reconnect}"
    return f"{check}, then {reconnect}"


def numbers_halt(spec: SessionSpec, evidence: str) -> Halt:
    return Halt(
        f"{evidence}. The venue has reset or lost its numbers, so execution reports may be missing. "
        f"Check your trades with it. Then, to fetch all that it still has, type: reconnect {spec.venue} "
        f"(or run: fxterm seq {spec.venue} {spec.role} --next-in 1)",
        evidence=f"the sequence numbers of {spec} have gone back at the venue",
    )


def explain(spec: SessionSpec, connection: TcpConnection, address: str) -> str:
    """Say why a connection ended, with the remedy where there is one."""
    if connection.engine_fault:
        return connection.engine_fault
    if refusal := _refusal(connection):
        return _explain_refusal(spec, connection, refusal)
    if connection.logout_reason or connection.logged_on:
        return _with_advice(spec, connection.reason)
    return f"{_explain_silence(spec, connection)} ({address})"


def _explain_refusal(spec: SessionSpec, connection: TcpConnection, refusal: Incoming) -> str:
    reason = logout_reason(refusal, was_logged_on=connection.logged_on)
    # A logon that succeeded has shown the settings to be right.
    has_remedy = not connection.logged_on or cause_of(refusal) in (Cause.CLOCK, Cause.CREDENTIALS)
    has_own_advice = any(words in refusal.text for words in spec.dictionary.permanent_refusals)
    remedy = remedy_for(refusal)
    if remedy and has_remedy and not has_own_advice:
        return f"{reason.rstrip('.')}. {remedy}"
    return _with_advice(spec, reason)


def _explain_silence(spec: SessionSpec, connection: TcpConnection) -> str:
    """Say why a logon failed that the venue neither accepted nor refused."""
    if connection.header_fault:
        fault = f"the answer to the logon is not for this session: {connection.header_fault}"
        return f"{fault}; check {connection.setting_at_fault} and port"
    if connection.out_of_place:
        return f"no proper answer to the logon; check the comp ids, because the venue sent {connection.out_of_place}"
    if _TLS_RECORD.match(connection.garbled):
        return "the venue answered the logon in TLS; set tls = true"
    if connection.garbled.startswith("8=FIX"):
        return "the answer to the logon was garbled"
    if connection.garbled:
        return "the answer to the logon is not FIX; check host and port"
    what = "no proper answer to the logon"
    if connection.disconnect_reason:
        what = f"{connection.disconnect_reason} at logon"
    advice = client_certificate_advice(connection.disconnect_reason, spec.settings)
    return f"{what}; {advice or 'check the comp ids, the port and tls'}"


def _refusal(connection: TcpConnection) -> Incoming | None:
    """The venue's Logout, or the Reject that gives the reason for it, or the Reject that answered our Logon."""
    if connection.logout:
        return wire.parse(connection.logout)
    if identify.type_of(connection.logon_response) in (Msg.Logout, Msg.Reject, Msg.BusinessMessageReject):
        return wire.parse(connection.logon_response)
    return None


def _with_advice(spec: SessionSpec, reason: str) -> str:
    if not spec.keeps_numbers or not _OUR_NUMBER.search(reason):
        return reason
    advice = "The venue has seen messages that this state folder did not send"
    if expected := _expected_in(reason):
        return f"{reason}. {advice}. To carry on, run: fxterm seq {spec.venue} {spec.role} --next-out {expected}"
    how = "Ask it which number it expects, and run"
    return f"{reason}. {advice}. {how}: fxterm seq {spec.venue} {spec.role} --next-out NUMBER"


def is_too_low(connection: TcpConnection) -> bool:
    """Whether the venue refused our Logon because its MsgSeqNum was too low."""
    refusal = _refusal(connection)
    return not connection.logged_on and refusal is not None and bool(_OUR_NUMBER.search(words_of(refusal)))


def expected_number(connection: TcpConnection) -> int:
    """The MsgSeqNum that such a refusal asks for, or 0 if it names none."""
    refusal = _refusal(connection)
    assert refusal is not None
    return wire.whole_number(refusal.get(Tag.NextExpectedMsgSeqNum)) or _expected_in(refusal.text)


def _expected_in(text: str) -> int:
    return max(map(int, _EXPECTED.findall(text) or _COUNT.findall(text)), default=0)
