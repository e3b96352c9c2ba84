"""What every check has to hand."""

from tests.simulation.market import PAIRS
from tests.simulation.trader import SIDES


class Check:
    """`Checks` lists the events that it may listen to."""

    def __init__(self, world, evidence):
        self.world = world
        self.evidence = evidence
        self.ledger = world.ledger
        self.market = world.market
        self.judge = world.tally.judge

    @property
    def now(self):
        return self.world.timeline.now

    def ticket_of(self, row):
        return self.world.trader.tickets.get(row.number)

    def is_hedging(self, account):
        return any(venue.is_hedging and venue.account == account for venue in self.world.venues.values())

    def left_of(self, row):
        """In the base currency."""
        pair = PAIRS[row.pair]
        left = max(0, row.amount - row.filled - row.taken)
        return left if row.ccy == pair.base else left / self.market.mid(pair)


def is_against(row, position, base):
    """Whether that row deals against that position. A synthetic order that shows no account might deal in any."""
    is_in_account = row.account == position.account or (row.is_synthetic and not row.account)
    return is_in_account and row.pair == position.pair.name and SIDES[row.side] * base < 0
