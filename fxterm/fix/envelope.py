"""What QuickFIX is shown of a venue's message: the fields that run the session, and the whole text sealed in one more.

QuickFIX rejects any repeating group that its dictionary does not describe exactly, and reorders what it accepts.
Sealed, a message is only counted and sequenced by it, and comes out as the venue wrote it.
"""

from collections.abc import Mapping, Sequence

from fxterm.fix.file_store import SessionName
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import SOH

# QuickFIX's timers follow the wall clock, which can be stepped. They are set to this, and pulse.py keeps time.
NEVER = 500_000_000
RUN_MARK = "#"  # no message starts with it
_APPLICATION = "U"
_STAMP = "20000101-00:00:00"  # a missing or odd time is no reason to lose a report
_STRANGER = "?"
# A Reject is not here: QuickFIX would count it whatever its number, and so step over a report that we missed.
_SESSION_FIELDS: Mapping[str, Sequence[str]] = {
    Msg.Heartbeat: (),
    Msg.TestRequest: (Tag.TestReqID,),
    Msg.ResendRequest: (Tag.BeginSeqNo, Tag.EndSeqNo),
    Msg.SequenceReset: (Tag.GapFillFlag, Tag.NewSeqNo),
    Msg.Logout: (),
    Msg.Logon: (Tag.ResetSeqNumFlag, Tag.NextExpectedMsgSeqNum),
}


def is_for_the_engine(kind: str) -> bool:
    return kind in _SESSION_FIELDS


class Sealer:
    """Makes one session's envelopes."""

    def __init__(self, name: SessionName) -> None:
        self._begin_string = name.begin_string.encode()
        self._header = {Tag.SenderCompID: name.target, Tag.TargetCompID: name.sender, Tag.SendingTime: _STAMP}
        self._run_header = _join({Tag.MsgType: _APPLICATION, **self._header})

    def message(self, raw: bytes, fields: Mapping[str, str]) -> bytes:
        kind = fields[Tag.MsgType]
        shown = {Tag.MsgType: kind if is_for_the_engine(kind) else _APPLICATION, **self._header}
        is_gap_fill = kind == Msg.SequenceReset and fields.get(Tag.GapFillFlag) == "Y"
        if fields.get(Tag.PossDupFlag) == "Y" or is_gap_fill:
            shown[Tag.PossDupFlag] = "Y"
            shown[Tag.OrigSendingTime] = _STAMP
        shown[Tag.MsgSeqNum] = fields[Tag.MsgSeqNum]
        for tag in _SESSION_FIELDS.get(kind, ()):
            if fields.get(tag):
                shown[tag] = fields[tag]
        if kind == Msg.Logon:
            shown[Tag.HeartBtInt] = str(NEVER)
        return self._seal(_join(shown), raw)

    def misaddressed(self, raw: bytes, number: int) -> bytes:
        """QuickFIX answers this with a Reject and a Logout, and counts it if it is the next one."""
        shown = {Tag.MsgType: _APPLICATION, **self._header, Tag.SenderCompID: _STRANGER, Tag.MsgSeqNum: str(number)}
        return self._seal(_join(shown), raw)

    def run(self, first_number: int, last_number: int, ticket: int) -> bytes:
        """It stands for a run of prices that is on the shelf."""
        contents = f"{RUN_MARK}{ticket} {last_number}".encode()
        return self._seal(b"%b34=%d\x01" % (self._run_header, first_number), contents)

    def _seal(self, shown: bytes, contents: bytes) -> bytes:
        """The checksum is a dummy: the framer has checked the real one."""
        body = b"%b95=%d\x0196=%b\x01" % (shown, len(contents), contents)
        return b"8=%b\x019=%d\x01%b10=000\x01" % (self._begin_string, len(body), body)


def dictionary_xml(begin_string: str) -> str:
    """The dictionary that QuickFIX reads envelopes with."""
    _, major, minor = begin_string.split(".")
    types = {Tag.BeginString: "STRING", Tag.CheckSum: "STRING", Tag.RawData: "DATA"}
    fields = "".join(f'<field number="{tag}" name="F{tag}" type="{kind}"/>' for tag, kind in types.items())
    messages = "".join(
        f'<message name="M{kind}" msgtype="{kind}">{_member(Tag.RawData)}</message>'
        for kind in (*_SESSION_FIELDS, _APPLICATION)
    )
    return (
        f'<fix major="{major}" minor="{minor}"><header>{_member(Tag.BeginString)}</header>'
        f"<trailer>{_member(Tag.CheckSum)}</trailer><messages>{messages}</messages><fields>{fields}</fields></fix>"
    )


def _member(tag: str) -> str:
    return f'<field name="F{tag}" required="N"/>'


def _join(fields: Mapping[str, str]) -> bytes:
    return "".join(f"{tag}={value}{SOH}" for tag, value in fields.items()).encode()
