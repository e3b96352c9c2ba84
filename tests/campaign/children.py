"""The orders that the desk sends by itself, for synthetic orders and retries. They are judged without its journal."""

import math
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from tests.campaign.wire import Sent

_REACH = Decimal("0.005")


@dataclass(frozen=True)
class Child:
    """One such order, and how its ticket stood as it left."""

    key: tuple
    sent: Sent
    total: Decimal
    claimed: Decimal  # what earlier ones had dealt, or might yet for all that the desk had been told
    worst: Decimal | None
    fill_prices: list
    is_on_a_live_price: bool

    @property
    def is_second_firing(self):
        return self.total > 0 and self.claimed >= self.total

    @property
    def overfills(self):
        return self.claimed + self.sent.amount > self.total

    @property
    def is_past_worst(self):
        sign = 1 if self.sent.side == "buy" else -1
        prices = (self.sent.price, *self.fill_prices)
        return self.worst is not None and any((price - self.worst) * sign > 0 for price in prices)


def children(evidence):
    """Those that had left when the ledgers were read."""
    fills = defaultdict(list)
    received = {}
    for venue, ledger in evidence.ledgers.items():
        received |= {(venue, row["cl_ord_id"]): (venue, row.get("order_id") or "") for row in ledger["orders"]}
        for row in ledger["fills"]:
            fills[venue, row["cl_ord_id"]].append(row)
    wire = evidence.wire
    earlier = defaultdict(list)  # by ticket and side

    def dealt(key):
        return sum(Decimal(row["base_amount"]) for row in fills[key])

    def claim(key, at):
        sent = wire.sent[key]
        if min(wire.ended.get(key, math.inf), wire.ended_by_order_id.get(received.get(key), math.inf)) < at:
            return dealt(key)
        if key not in received and any(sent.at < when < at for when in wire.turned_away[key[0]]):
            return 0
        return sent.amount

    for key, sent in list(wire.sent.items()):
        ticket = evidence.tickets.get(sent.ticket)
        if ticket is None or ticket.worked is None or sent.at > evidence.read_at:
            continue
        total = ticket.total
        worst = ticket.worked.worst
        if sent.side != ticket.worked.side:  # an exit
            total = sum(map(dealt, earlier[sent.ticket, ticket.worked.side]))
            worst = None
        fellows = earlier[sent.ticket, sent.side]
        claimed = sum(claim(other, sent.at) for other in fellows)
        fellows.append(key)
        is_live = _is_on_a_live_price(sent, wire.streams[key[0]])
        yield Child(key, sent, total, claimed, worst, [Decimal(row["price"]) for row in fills[key]], is_live)


def _is_on_a_live_price(sent, streams):
    """A stop that chases the market sends a limit that nobody has quoted, a little way through a live price."""
    if any(stream.prices.get(sent.price, math.inf) <= sent.at for stream in streams):
        return any(stream.backs(sent.price, sent.at) for stream in streams)
    sign = 1 if sent.side == "buy" else -1
    live = (price for stream in streams for price in stream.prices if stream.backs(price, sent.at))
    return any(0 < (sent.price - price) * sign <= price * _REACH for price in live)
