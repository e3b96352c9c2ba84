"""No order trades more than its last confirmed total. This is judged without the desk's journal.

An order is a ticket: all that one typed line and its amendments sent, whether as replacements or as new orders.
"""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from tests.campaign import wire
from tests.campaign.lasting_orders import as_chains
from tests.campaign.trader import Ticket

_NEVER_TYPED = Ticket(total=0)


@dataclass(frozen=True)
class Link:
    """An order or an amendment that a venue accepted, and how its ticket stood then."""

    ticket: str
    key: tuple
    total: int  # the last that the trader typed and the venue confirmed
    reach: Decimal  # what the ticket would have traded, had this link been filled
    dealt: Decimal  # under this link
    traded: Decimal  # under this link and those before it

    @property
    def oversized(self):
        return self.reach - self.total >= 1

    @property
    def overtraded(self):
        """A fill that beat an amendment down may leave more traded than the new total, but nothing may follow it."""
        return self.dealt > 0 and self.traded - self.total >= 1


def was_accepted(row):
    return row["status"] not in ("rejected", "pending_replace") and row["total"] is not None


def links(evidence):
    rows = {}
    fills = defaultdict(list)
    for venue, ledger in evidence.ledgers.items():
        for row in filter(was_accepted, ledger["orders"]):
            rows[venue, row["cl_ord_id"]] = row
        for row in ledger["fills"]:
            if not row["busted"]:
                fills[venue, row["cl_ord_id"]].append(row)
    rows, fills = as_chains(rows, fills, evidence.wire.sent)
    totals = {}
    traded = defaultdict(Decimal)
    replaced = defaultdict(Decimal)  # what was traded before the last new order, which that order's total leaves out
    for key, sent in list(evidence.wire.sent.items()):
        if key not in rows or sent.msg_type == wire.QUOTE_RESPONSE:  # which has no account, and is dealt only once
            continue
        name = sent.ticket
        ticket = evidence.tickets.get(name, _NEVER_TYPED)
        if ticket.worked:  # children.py judges these
            continue
        totals[name] = _total_typed_for(sent, ticket) or totals.get(name, ticket.total)
        if sent.msg_type == wire.NEW_ORDER:
            replaced[name] = traded[name]
        reach = Decimal(rows[key]["total"]) + replaced[name]
        column = "term_amount" if ticket.in_term else "base_amount"
        dealt = sum(Decimal(row[column]) for row in fills[key])
        traded[name] += dealt
        yield Link(name, key, totals[name], reach, dealt, traded[name])


def _total_typed_for(sent, ticket):
    """The amount in the last amendment that was typed before this message left, if it had one."""
    earlier = [amend for amend in ticket.amends if amend.at < sent.at]
    return earlier[-1].total if earlier else None
