"""Envelopes: the stand-in messages that QuickFIX is given in place of the venue's own.

QuickFIX rejects any repeating group that its dictionary does not describe exactly, and reorders the fields that it
accepts. So an envelope has only the session-level fields, with the venue's whole message sealed in RawData (96).
QuickFIX sequences the envelope, and the message comes out as the venue wrote it.
"""

from collections.abc import Mapping, Sequence

from fxterm.fix.file_store import SessionName
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import SOH, whole_number

# QuickFIX's timers follow the wall clock, which can be stepped. They are set to this, and heartbeat.py keeps time.
NEVER = 500_000_000
HIGHEST_SEQ_NUM = 2**31 - 1  # QuickFIX cannot ask for a resend beyond it
BATCH_MARK = "#"  # no message starts with it
_APPLICATION = "U"
_STAMP = "20000101-00:00:00"  # a missing or odd SendingTime is no reason to lose an execution report
_WRONG_COMP_ID = "?"
_UNUSABLE = "?"  # QuickFIX rejects a message that has this for a number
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


def checked_fields(fields: Mapping[str, str], last_sent: int) -> Mapping[str, str]:
    """A message's fields, without the values that QuickFIX would act on wrongly. `last_sent` is our last MsgSeqNum."""
    kind = fields[Tag.MsgType]
    checked = dict(fields)
    if kind == Msg.Logon:  # QuickFIX would reject it, and leave the logon half made
        checked[Tag.ResetSeqNumFlag] = "Y" if fields.get(Tag.ResetSeqNumFlag) == "Y" else ""
        checked[Tag.NextExpectedMsgSeqNum] = str(whole_number(fields.get(Tag.NextExpectedMsgSeqNum, "")) or "")
    elif kind == Msg.SequenceReset:  # QuickFIX would overlook a missing number, and let a huge one wrap round
        checked[Tag.NewSeqNo] = _within(fields.get(Tag.NewSeqNo, ""), 1, HIGHEST_SEQ_NUM)
    elif kind == Msg.ResendRequest:  # QuickFIX would answer an impossible range with a gap fill that goes backwards
        begin = fields.get(Tag.BeginSeqNo, "")
        if begin:
            checked[Tag.BeginSeqNo] = _within(begin if begin.strip("0") else "1", 1, last_sent)
        end = fields.get(Tag.EndSeqNo, "")
        if end.strip("0"):  # 0 means "to the end"
            checked[Tag.EndSeqNo] = _within(end, whole_number(begin), HIGHEST_SEQ_NUM)
    return checked


def _within(text: str, lowest: int, highest: int) -> str:
    number = whole_number(text)
    return str(number) if number and lowest <= number <= highest else _UNUSABLE


class Sealer:
    """Builds the envelopes for one session."""

    def __init__(self, name: SessionName) -> None:
        self._begin_string = name.begin_string.encode()
        self._header = {Tag.SenderCompID: name.target, Tag.TargetCompID: name.sender, Tag.SendingTime: _STAMP}
        self._batch_header = _join({Tag.MsgType: _APPLICATION, **self._header})

    def message(self, raw: bytes, fields: Mapping[str, str]) -> bytes:
        kind = fields[Tag.MsgType]
        shown = {Tag.MsgType: kind if is_for_the_engine(kind) else _APPLICATION, **self._header}
        if fields.get(Tag.PossDupFlag) == "Y":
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
