"""Which typed line each order comes from.

Where it can, an order carries its ticket's name as its account or its label. At the other venues only the journal can
say which order another was sent for. An order that it cannot trace has no ticket, and so counts as never typed.
"""

import sqlite3

from tests.campaign.venues import UNMARKED


class Marks:
    def __init__(self, journal, wire):
        self._journal = journal
        self._wire = wire
        self._typed = []  # of each ticket: the lowest number that its order can have, its venue and its name
        self._traced = {}

    def open(self, name, venue):
        """The words that mark the order that is about to be typed.

        A margin account takes only its own orders, so an order that names no venue never goes to one.
        """
        self._typed.append((self._journal.last_order() + 1, venue, name))
        if venue is None:
            return f"account={name}"
        if venue in UNMARKED:
            return f"venue={venue}"
        return f"venue={venue} {'label' if venue == 'ct' else 'account'}={name}"

    def ticket_of(self, order):
        request = order["request"]
        if request["venue"] not in UNMARKED:
            return request.get("options", {}).get("label") or request["account"]
        key = (order["id"], order["created"])  # after a restore, numbers are used again
        if key not in self._traced:
            self._traced[key] = self._trace(order["id"])
        return self._traced[key]

    def ticket_of_sent(self, venue, cl_ord_id):
        try:
            number = self._journal.order_named(venue, cl_ord_id)
            return self._trace(number) if number else ""
        except sqlite3.OperationalError:  # the journal is being restored
            return ""

    def _trace(self, number):
        first = self._journal.first_of_family(number)
        venue = first["request"]["venue"]
        if first.get("origin"):  # a restored desk has learnt of it from the venue
            sent = self._wire.sent.get((venue, first["cl_ord_id"]))
            return sent.ticket if sent else ""
        _, typed_for, name = next((each for each in reversed(self._typed) if each[0] <= first["id"]), (0, None, ""))
        return name if typed_for == venue else ""
