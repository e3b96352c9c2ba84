"""Everything that an audit goes by."""

import math
from dataclasses import dataclass, field

from tests.campaign.journal import Books
from tests.campaign.wire import News, Wire


@dataclass(frozen=True)
class Kill:
    """How things stood when the time allowed after a `kill` ran out, or as soon as all was accounted for."""

    working: list  # the venue and id of each order that the venues were still working
    alarms: list  # those raised since the kill was typed


@dataclass
class Evidence:
    books: Books | None = None
    ledgers: dict = field(default_factory=dict)
    read_at: float = math.inf  # just before the ledgers were
    wire: Wire = field(default_factory=Wire)
    tickets: dict = field(default_factory=dict)
    kills: list = field(default_factory=list)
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
