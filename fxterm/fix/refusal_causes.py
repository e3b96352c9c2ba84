"""Reading a venue's Logout, or its Reject of our Logon: what the cause is, and what mends it."""

import re
import time
from enum import Enum, auto

from fxterm.fix import wire
from fxterm.fix.identify import NO_REASON
from fxterm.fix.tags import Tag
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
_CLOCK = re.compile(r"sending[ _]?time|\bclock|time ?stamp|time (accuracy|diff|sync)|\btag ?=?52\b", re.IGNORECASE)
_PASSWORD = re.compile("passw|pwd|credential|locked", re.IGNORECASE)
_LOGGED_ON_ELSEWHERE = re.compile(
    r"already\b.{0,20}(log|connect|active|in use|exist|session|establish|open|auth)|duplicate (session|logon|connect)",
    re.IGNORECASE,
)
# SessionStatus: the new password is unfit; wrong user name or password; account locked; password expired.
_CREDENTIAL_STATUSES = ("3", "5", "6", "8")
_TRANSIENT_STATUSES = ("7", "9", "10")  # not at this time; a sequence number is too low, or too high
_SENDING_TIME_PROBLEM = "10"
# Words for a refusal that gives only a code, by its tag and value.
_CODES = {
    (Tag.SessionStatus, "5"): "wrong user name or password",
    (Tag.SessionStatus, "6"): "account locked",
    (Tag.SessionStatus, "7"): "logons are not allowed at this time",
    (Tag.SessionStatus, "8"): "password expired",
    (Tag.SessionStatus, "9"): "MsgSeqNum too low",
    (Tag.SessionRejectReason, "9"): "CompID problem",
    (Tag.SessionRejectReason, _SENDING_TIME_PROBLEM): "SendingTime accuracy problem",
    (Tag.RefTagID, Tag.SendingTime): "SendingTime problem",
    (Tag.RefTagID, Tag.HeartBtInt): "HeartBtInt problem",
}
# What mends a refused logon, by the venue's words. The first that matches counts.
_REMEDIES = (
    (r"passw\w*.{0,20}expired|expired passw", "Get a new password from the venue"),
    (r"(wrong|invalid|incorrect|bad) .{0,30}(passw|pwd|credential)", ""),
    (r"\bip\b|white ?list|allow ?list", "Ask the venue to let this computer's IP address in"),
    (r"\blocked|lock-?out|(user|account)\b.{0,40}(disabled|suspended|blocked)", "Ask the venue to unlock the account"),
    (r"passw|pwd|credential", ""),
    (r"sub[ _]?id", "Check sender_sub_id and target_sub_id"),
    (r"comp[ _]?id|unknown session|session not found", "Check sender_comp_id and target_comp_id"),
    (r"heart ?bt ?int|heart ?beat int", "Set heartbeat to the interval that the venue wants"),
    (r"ResetSeqNumFlag|\b141 ?=", "Check reset_on_logon"),
    (r"begin ?string|fix version", "Check dialect and port"),
)
_SKEW_WORTH_NAMING = 60.0


class Cause(Enum):
    """Why a venue sent a Logout, or rejected our Logon."""

    CREDENTIALS = auto()
    CLOCK = auto()
    TRANSIENT = auto()
    UNCLEAR = auto()


def cause_of(refusal: Incoming) -> Cause:
    status = refusal.get(Tag.SessionStatus)
    if _LOGGED_ON_ELSEWHERE.search(refusal.text):  # "user name already logged on"
        return Cause.TRANSIENT
    if status in _CREDENTIAL_STATUSES or refusal.get(Tag.RefTagID) in (Tag.Username, Tag.Password):
        return Cause.CREDENTIALS
    names_the_clock = refusal.get(Tag.SessionRejectReason) == _SENDING_TIME_PROBLEM or _CLOCK.search(words_of(refusal))
    if names_the_clock and not _PASSWORD.search(refusal.text):
        return Cause.CLOCK
    if _CREDENTIALS.search(refusal.text):
        return Cause.CREDENTIALS
    if status in _TRANSIENT_STATUSES or _TRANSIENT.search(refusal.text):
        return Cause.TRANSIENT
    return Cause.UNCLEAR


def words_of(refusal: Incoming) -> str:
    """The refusal's Text, or else what its codes mean."""
    meanings = (words for (tag, value), words in _CODES.items() if refusal.get(tag) == value)
    return refusal.text or next(meanings, "")


def logout_reason(refusal: Incoming, *, was_logged_on: bool) -> str:
    """Why the venue ended the connection, as the trader is told."""
    prefix = "the venue logged us out" if was_logged_on else "logon refused"
    return f"{prefix}: {words_of(refusal) or NO_REASON}"


def remedy_for(refusal: Incoming) -> str:
    """What mends a refusal that has just come, if it is known to be something other than a wrong password."""
    cause = cause_of(refusal)
    if cause is Cause.CLOCK:
        return _clock_remedy(refusal)
    if _LOGGED_ON_ELSEWHERE.search(refusal.text):
        return "If this lasts, another program is logged on with your sender_comp_id or username"
    for pattern, remedy in _REMEDIES:
        if re.search(pattern, words_of(refusal), re.IGNORECASE):
            return remedy
    if cause is Cause.UNCLEAR and abs(_skew(refusal)) >= _SKEW_WORTH_NAMING:
        return _clock_remedy(refusal)
    return ""


def _skew(refusal: Incoming) -> float:
    """Seconds by which our clock is ahead of the venue's."""
    sent = wire.read_time(refusal.get(Tag.SendingTime))
    return time.time() - sent.timestamp() if sent else 0.0


def _clock_remedy(refusal: Incoming) -> str:
    skew = _skew(refusal)
    if abs(skew) < _SKEW_WORTH_NAMING:
        return "Check this computer's clock"
    direction = "ahead of" if skew > 0 else "behind"
    return f"Check this computer's clock, which is about {abs(skew) / 60:,.0f} min {direction} the venue's"
