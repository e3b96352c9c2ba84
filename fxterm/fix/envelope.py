"""Envelopes: the stand-in messages that QuickFIX is given in place of the venue's own.

QuickFIX rejects any repeating group that its dictionary does not describe exactly, and reorders the fields that it
accepts. So an envelope has only the session-level fields, with the venue's whole message sealed in RawData (96).
QuickFIX sequences the envelope, and the message comes out as the venue wrote it.
"""

from collections.abc import Mapping, Sequence

from fxterm.fix.file_store import SessionName
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import SOH

# QuickFIX's timers follow the wall clock, which can be stepped. They are set to this, and heartbeat.py keeps time.
NEVER = 500_000_000
BATCH_MARK = "#"  # no message starts with it
_APPLICATION = "U"
_STAMP = "20000101-00:00:00"  # a missing or odd SendingTime is no reason to lose an execution report
_WRONG_COMP_ID = "?"
# A Reject is not here: QuickFIX would count it whatever its MsgSeqNum, and step over a message that we missed.
_SESSION_FIELDS: Mapping[str, Sequence[str]] = {
    Msg.Heartbeat: (),
    Msg.TestRequest: (Tag.TestReqID,),
    Msg.ResendRequest: (Tag.BeginSeqNo, Tag.EndSeqNo),
    Msg.SequenceReset: (Tag.GapFillFlag, Tag.NewSeqNo),
    Msg.Logout: (),
    Msg.Logon: (Tag.ResetSeqNumFlag, Tag.NextExpectedMsgSeqNum),
}


def is_for_the_engine(kind: str) -> bool:
    """Whether QuickFIX acts on this MsgType as a session-level message."""
    return kind in _SESSION_FIELDS


class Sealer:
    """Builds the envelopes for one session."""

    def __init__(self, name: SessionName) -> None:
        self._begin_string = name.begin_string.encode()
        self._header = {Tag.SenderCompID: name.target, Tag.TargetCompID: name.sender, Tag.SendingTime: _STAMP}
        self._batch_header = _join({Tag.MsgType: _APPLICATION, **self._header})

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
        """An envelope with a wrong SenderCompID, for a message that is not for this session.

        QuickFIX answers it with a Reject and a Logout, and counts it if its MsgSeqNum is the expected one.
        """
        shown = {
            Tag.MsgType: _APPLICATION,
            **self._header,
            Tag.SenderCompID: _WRONG_COMP_ID,
            Tag.MsgSeqNum: str(number),
        }
        return self._seal(_join(shown), raw)

    def batch(self, first_number: int, last_number: int, batch_id: int) -> bytes:
        """One envelope for a whole batch of prices. It has only the batch's id; the prices wait in the BatchBuffer."""
        contents = f"{BATCH_MARK}{batch_id} {last_number}".encode()
        return self._seal(b"%b34=%d\x01" % (self._batch_header, first_number), contents)

    def _seal(self, shown: bytes, contents: bytes) -> bytes:
        """Wrap `contents` in RawData. The checksum is a dummy, because the Framer has checked the real one."""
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
