"""The faults, and the proxies' filters that make most of them."""

import random
import threading
import time
from collections import Counter
from enum import StrEnum

from tests.campaign import wire
from tests.campaign.proxy import Cut, rewritten

ANSWER_TIMEOUT = 2  # the desk's, in seconds


class Fault(StrEnum):
    KILL_AT_ORDER = "desk killed at an order"
    KILL_AT_REPORT = "desk killed at a report"
    KILL = "desk killed at any moment"
    SIM_KILL = "simulator killed"
    CUT_AT_ORDER = "connection cut at an order"
    CUT_AT_REPORT = "connection cut at a report"
    PRICE_CUT = "price connection cut"
    CLOCK_STEP = "clock stepped"
    REQUEST_DROPPED = "order, amendment or cancel dropped"
    DROPPED = "report dropped"
    RESEND_DROPPED = "resent report dropped"
    BAD_CHECKSUM = "report with a bad checksum"
    GARBLED = "garbled message after a report"
    GAP_FILL = "gap fill over a report that had arrived"
    UNKNOWN_TAG = "report with an unknown tag"
    DATA_FIELD = "report with SOH in a data field"
    REPEATED = "report repeated"
    RENUMBERED = "reports repeated under new numbers"
    DELAYED = "report delayed"
    OVERDUE = "report delayed past the answer timeout"
    BUST = "trade busted"
    SLOW_DISK = "slow disk, with syncs of 120 ms"
    STALLED_DISK = "slow disk, with syncs of seconds"
    FULL_DISK = "full disk"
    FOLDER_RESTORED = "state folder restored from a backup"
    JOURNAL_RESTORED = "journal alone restored from a backup"
    PRICE_KILL = "price process killed"
    POWER_CUT = "power cut"


# A round of two thousand. Those that cost seconds are the rarer, so that a long campaign stays short.
ROUND = {
    Fault.KILL_AT_ORDER: 8,
    Fault.KILL_AT_REPORT: 8,
    Fault.KILL: 8,
    Fault.SIM_KILL: 2,
    Fault.CUT_AT_ORDER: 16,
    Fault.CUT_AT_REPORT: 16,
    Fault.PRICE_CUT: 10,
    Fault.CLOCK_STEP: 6,
    Fault.REQUEST_DROPPED: 80,
    Fault.DROPPED: 310,
    Fault.RESEND_DROPPED: 8,
    Fault.BAD_CHECKSUM: 180,
    Fault.GARBLED: 120,
    Fault.GAP_FILL: 40,
    Fault.UNKNOWN_TAG: 160,
    Fault.DATA_FIELD: 120,
    Fault.REPEATED: 300,
    Fault.RENUMBERED: 200,
    Fault.DELAYED: 290,
    Fault.OVERDUE: 8,
    Fault.BUST: 80,
    Fault.SLOW_DISK: 4,
    Fault.STALLED_DISK: 1,
    Fault.FULL_DISK: 5,
    Fault.FOLDER_RESTORED: 5,
    Fault.JOURNAL_RESTORED: 5,
    Fault.PRICE_KILL: 5,
    Fault.POWER_CUT: 5,
}
OF_THE_HOST = (
    Fault.SLOW_DISK,
    Fault.STALLED_DISK,
    Fault.FULL_DISK,
    Fault.FOLDER_RESTORED,
    Fault.JOURNAL_RESTORED,
    Fault.PRICE_KILL,
    Fault.POWER_CUT,
)
_AT_REQUEST = (Fault.REQUEST_DROPPED,)
_AT_ORDER = (Fault.KILL_AT_ORDER, Fault.CUT_AT_ORDER, *_AT_REQUEST)
_AT_REPORT = (
    Fault.KILL_AT_REPORT,
    Fault.CUT_AT_REPORT,
    Fault.DROPPED,
    Fault.BAD_CHECKSUM,
    Fault.GARBLED,
    Fault.UNKNOWN_TAG,
    Fault.DATA_FIELD,
    Fault.REPEATED,
    Fault.DELAYED,
    Fault.OVERDUE,
)
ON_THE_WIRE = {*_AT_ORDER, *_AT_REPORT, Fault.RESEND_DROPPED, Fault.GAP_FILL}
_PENDING = ("A", "6", "E")  # the ExecTypes that tell the desk nothing it needs


def plan(seed, without):
    """Each fault with a number from 0 to 1 to size it. Every kind comes once before any comes twice."""
    chance = random.Random(f"{seed} faults")
    kinds = list(ROUND)
    while True:
        chance.shuffle(kinds)
        for kind in kinds:
            if kind.name.lower() not in without:
                yield kind, chance.random()
        kinds = list(Counter(ROUND).elements())


class Ambush:
    """The faults that wait for a message to strike at, on any connection. `struck` counts those that have."""

    def __init__(self):
        self.struck = Counter()
        self.is_held = False  # none strikes while it is
        self._waiting = []
        self._lock = threading.Lock()

    @property
    def sure_to_strike(self):
        """How many are waiting for what trading alone will bring. A resend takes another fault."""
        with self._lock:
            return sum(kind is not Fault.RESEND_DROPPED for kind, _ in self._waiting)

    def arm(self, kind, share):
        with self._lock:
            self._waiting.append((kind, share))

    def disarm(self):
        with self._lock:
            self._waiting.clear()

    def take(self, kinds):
        with self._lock:
            for kind, share in self._waiting:
                if kind in kinds and not self.is_held:
                    self._waiting.remove((kind, share))
                    return kind, share
        return None, 0

    def count(self, kind):
        with self._lock:
            self.struck[kind] += 1

    def total(self):
        with self._lock:
            return self.struck.total()


class Tap:
    """One connection's filters. They log each message, record it in the Wire, and let a waiting fault strike."""

    def __init__(self, venue, role, ambush, record, trace, log, kill_desk):
        self._venue = venue
        self._role = role
        self._ambush = ambush
        self._record = record
        self._trace = trace
        self._log = log
        self._kill_desk = kill_desk
        self._withheld = None  # the number at which a gap fill will start
        self._overtaken = False  # whether the message after that one has reached the desk

    def to_venue(self, message):
        fields = wire.parse(message)
        self._record.from_desk(self._venue, fields, self._trace)
        kinds = ()
        if fields[wire.MSG_TYPE] in (wire.NEW_ORDER, wire.QUOTE_RESPONSE, wire.AMEND):
            kinds = _AT_ORDER
        elif fields[wire.MSG_TYPE] == wire.CANCEL:
            kinds = _AT_REQUEST
        kind, _ = self._ambush.take(kinds)
        self._note(">", message, kind)
        if kind is Fault.CUT_AT_ORDER:
            raise Cut
        if kind is Fault.REQUEST_DROPPED:
            return []
        if kind is Fault.KILL_AT_ORDER:
            self._kill_desk()
        return [message]

    def to_desk(self, message):
        fields = wire.parse(message)
        number = int(fields[wire.MSG_SEQ_NUM])
        resent = fields.get(wire.POSS_DUP_FLAG) == "Y"
        if fields[wire.MSG_TYPE] == wire.LOGON:
            self._withheld = None
        if number == self._withheld:
            self._withheld = None
            if resent and self._overtaken:
                self._note("<", message, Fault.GAP_FILL)
                return [_gap_fill(fields, number + 2)]
        kind, share = self._ambush.take(self._could_strike(fields, resent))
        if kind is Fault.GAP_FILL:
            self._withheld = number
            self._overtaken = False
            self._log(f"{self._venue} {self._role} < [withheld]", message)
            return []
        if fields[wire.MSG_TYPE] not in wire.PRICES:
            self._note("<", message, kind)
        if kind is Fault.CUT_AT_REPORT:
            raise Cut
        if kind in (Fault.DROPPED, Fault.RESEND_DROPPED):
            return []
        if kind is Fault.BAD_CHECKSUM:
            return [message[:-4] + b"%03d\x01" % ((int(message[-4:-1]) + 1) % 256)]
        if number - 1 == self._withheld:
            self._overtaken = True
        self._record.to_desk(self._venue, self._role, fields)
        return self._delivered(message, fields, kind, share)

    def closed(self):
        self._record.closed[self._venue, self._role] = time.monotonic()

    def _could_strike(self, fields, resent):
        if fields[wire.MSG_TYPE] not in (wire.REPORT, wire.CANCEL_REJECT):
            return ()
        if resent:
            return (Fault.RESEND_DROPPED,)
        if self._withheld is None and fields.get(wire.EXEC_TYPE) in _PENDING:
            return (Fault.GAP_FILL, *_AT_REPORT)
        return _AT_REPORT

    def _delivered(self, message, fields, kind, share):
        match kind:
            case Fault.KILL_AT_REPORT:  # while it is being read, booked or written
                threading.Timer(share / 200, self._kill_desk).start()
            case Fault.GARBLED:
                return [message, message.replace(b"\x019=", b"\x019=x", 1)]
            case Fault.UNKNOWN_TAG:
                return [_extended(message, b"9500=x\x01")]
            case Fault.DATA_FIELD:
                return [_extended(message, b"354=5\x01355=ab\x01cd\x01")]
            case Fault.REPEATED:
                return [message, rewritten(message, PossDupFlag="Y", OrigSendingTime=fields[wire.SENDING_TIME])]
            case Fault.DELAYED:
                time.sleep(share / 10)
            case Fault.OVERDUE:
                time.sleep(ANSWER_TIMEOUT + share)
        return [message]

    def _note(self, arrow, message, kind):
        heading = f"{self._venue} {self._role} {arrow}"
        if kind:
            self._ambush.count(kind)
            heading += f" [{kind}]"
        self._log(heading, message)


def _framed(begin_string, body):
    head = b"%b\x019=%d\x01%b" % (begin_string, len(body), body)
    return head + b"10=%03d\x01" % (sum(head) % 256)


def _extended(message, fields):
    """The message with more fields at the end of its body, unless the venue has sent the first of them itself."""
    if b"\x01" + fields[: fields.index(b"=") + 1] in message:
        return message
    begin_string, _, rest = message.split(b"\x01", 2)
    return _framed(begin_string, rest[: -len(b"10=000\x01")] + fields)


def _gap_fill(fields, new_number):
    """A SequenceReset in the place of that message."""
    header = "".join(f"{tag}={fields[tag]}\x01" for tag in (34, 43, 49, 52, 56, 122))
    body = f"35=4\x01{header}36={new_number}\x01123=Y\x01"
    return _framed(f"8={fields[8]}".encode(), body.encode())
