"""A venue whose profile is wrong is suspended, and no other is."""

from collections import Counter

from tests.simulation.checks.check import Check
from tests.simulation.timeline import TICK
from tests.simulation.venues.sessions import PRICES

_ALARM_WITHIN = 2.5
_SUSPENDED = " is SUSPENDED"


class Profiles(Check):
    """Wrong units show in a fill. Wrong prices show only beside another venue's."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._overfilled = set()  # venues, like the other three
        self._shown_for = Counter()  # the seconds for which the desk has had the evidence
        self._suspended = set()
        self._resumed = set()

    def told(self, trade, change):
        order = trade.order
        if order and order.venue.fill_ratio != 1 and order.filled == order.amount:
            self._overfilled.add(order.venue)

    def alarm(self, text):
        name, is_suspension, _ = text.partition(_SUSPENDED)
        if is_suspension:
            venue = self.world.venues[name]
            self._suspended.add(venue)
            self.judge("no_false_suspension", venue.fill_ratio != 1 or venue.has_wrong_prices, text)

    def confirmed(self, ticket):
        if ticket.verb == "resume" and (venue := self.world.venues.get(ticket.words[-1])):
            self._resumed.add(venue)
            self._suspended.discard(venue)
            self._overfilled.discard(venue)

    def sent(self, order):
        venue = order.venue
        if venue.fill_ratio != 1 or venue.has_wrong_prices:
            is_known = venue in self._suspended or venue in self._overfilled
            self.judge("wrong_profile_stops", not is_known, f"the order to {order} went to a venue that is wrong")

    def tick(self, rows):
        for venue in self.world.venues.values():
            is_shown = venue in self._overfilled or self._is_contradicted(venue)
            self._shown_for[venue] = self._shown_for[venue] + TICK if is_shown else 0
            if self._shown_for[venue] == _ALARM_WITHIN:
                self.judge("wrong_profile_stops", venue in self._suspended, f"{venue.name} is wrong, with no alarm")

    def down(self):
        self._shown_for.clear()

    def finished(self):
        """Each standard venue with a right profile is a case."""
        for venue in self.world.venues.values():
            if venue.dialect == "standard" and venue not in self._suspended | self._resumed:
                self.judge("no_false_suspension", True)

    def _is_contradicted(self, venue):
        if not venue.has_wrong_prices or venue in self._resumed:
            return False
        return bool(venue.sessions.up[PRICES] and venue.streams and self.evidence.honest)
