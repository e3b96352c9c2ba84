"""Everything that an audit goes by."""

import math
from dataclasses import dataclass, field

from tests.campaign.journal import Books
from tests.campaign.venues import CANNOT_RESEND
from tests.campaign.wire import News, Wire


@dataclass(frozen=True)
class Kill:
    """How things stood when the time allowed after a `kill` ran out, or as soon as all was accounted for."""

    working: list  # the venue and id of each order that the venues were still working
    alarms: list  # those raised since the kill was typed


@dataclass(frozen=True)
class Trigger:
    """The market has passed this ticket's stop, which has `seconds` to send an order."""

    ticket: str
    at: float
    seconds: float


@dataclass(frozen=True)
class Recall:
    """The trader has typed a cancel or `kill`, and the order with this venue and id must be sent a cancel."""

    key: tuple
    at: float
    seconds: float


@dataclass(frozen=True)
class PriceKill:
    at: float
    alarms: list


@dataclass
class Recovery:
    """From the start that follows a restore or a power cut, until the trader types `resume`."""

    lost_from: float = math.inf  # when the backup was begun
    started: float = math.inf
    resumed: float = math.inf
    tickets: frozenset = frozenset()  # those typed before the start
    first_alarm: int = 0  # its place among all the journal's alarms
    alarms: list = field(default_factory=list)
    cannot_resend: set = field(default_factory=lambda: set(CANNOT_RESEND))
    booked_by_hand: set = field(default_factory=set)  # the venue and ExecID of each fill

    @property
    def is_restore(self):
        return self.lost_from < math.inf

    @property
    def alarm_numbers(self):
        return range(self.first_alarm, self.first_alarm + len(self.alarms))

    def covers(self, moment):
        """Whether the restored journal may lack what happened then."""
        return self.lost_from <= moment <= self.started


@dataclass
class Evidence:
    books: Books | None = None
    ledgers: dict = field(default_factory=dict)
    read_at: float = math.inf  # just before the ledgers were
    wire: Wire = field(default_factory=Wire)
    tickets: dict = field(default_factory=dict)
    kills: list = field(default_factory=list)
    triggers: list = field(default_factory=list)
    recalls: list = field(default_factory=list)
    price_kills: list = field(default_factory=list)
    recoveries: list = field(default_factory=list)
    unreported: dict = field(default_factory=dict)  # News that a scheduled reset overtook, and when

    def note_reset(self, venue, ledger, agreed_at, now):
        """The desk was last seen to agree with this venue at `agreed_at`. What came later can no longer be resent."""
        for news in _news_in(venue, ledger):
            if self.wire.told.get(news, now) > agreed_at:
                self.unreported.setdefault(news, now)

    def is_stranded(self, news):
        """A reset overtook it, and the venue has not said it since."""
        return self.wire.told.get(news, 0) < self.unreported.get(news, 0)


def _news_in(venue, ledger):
    for row in ledger["fills"]:
        yield News(venue, row["exec_id"], "fill")
        if row["busted"]:
            yield News(venue, row["exec_id"], "bust")
    for row in ledger["orders"]:
        if row["status"] not in ("replaced", "pending_replace"):
            yield News(venue, row["cl_ord_id"], row["status"])
