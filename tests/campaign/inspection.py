"""What a careful trader does after a restore, before typing `resume`."""

from tests.campaign.patience import wait_for
from tests.campaign.venues import LISTING_POSITIONS, NOT_LISTING_ORDERS, OWN_ACCOUNTS


class Inspection:
    """The trader remembers what was typed, and has the venues' statements."""

    def __init__(self, stage, trader, evidence, events):
        self._stage = stage
        self._trader = trader
        self._evidence = evidence
        self._events = events

    def is_open(self, number):
        return any(order["id"] == number for order in self._stage.journal.outstanding_orders())

    def carry_out(self, recovery):
        if not recovery.is_restore:
            return
        self._cancel_what_has_moved_on(recovery)
        told = self._evidence.wire.positions_told  # the positions are the last thing that a desk asks for
        listing = [venue for venue in LISTING_POSITIONS if venue in self._stage.venues]
        wait_for(lambda: all(told.get(venue, 0) > recovery.started for venue in listing))
        for venue in sorted(recovery.cannot_resend & set(self._stage.venues)):
            if venue in NOT_LISTING_ORDERS:
                self._end_what_is_hidden(recovery, venue)
            self._book_what_is_missing(recovery, venue)

    def _cancel_what_has_moved_on(self, recovery):
        """The synthetic orders that had fired or been cancelled since the backup."""
        tickets = self._evidence.tickets
        moved = {sent.ticket for sent in list(self._evidence.wire.sent.values()) if recovery.covers(sent.at)}
        moved |= {name for name, ticket in tickets.items() if recovery.covers(ticket.changed_at)}
        for name in moved & tickets.keys():
            tickets[name].is_forgotten = True
        for order in self._stage.journal.outstanding_orders():
            if order.get("custody") and self._stage.marks.ticket_of(order) in moved:
                self._stage.type(f"cancel {order['id']}")
                self._events["synthetic orders cancelled again after a restore"] += 1

    def _end_what_is_hidden(self, recovery, venue):
        """The venue's desk fills each order since the backup that the venue can neither list nor tell of again."""
        stage = self._stage
        sent = self._evidence.wire.sent
        for row in stage.control(venue, "working"):
            key = (venue, row["cl_ord_id"])
            if key in sent and recovery.covers(sent[key].at) and not self._is_known(venue, row):
                self._events["working orders that a restore hid, ended at the venue"] += stage.fill(*key, None)
                wait_for(lambda row=row: self._is_known(venue, row))

    def _is_known(self, venue, row):
        return self._stage.journal.has_order_id(venue, row["order_id"])

    def _book_what_is_missing(self, recovery, venue):
        """The fills of the orders that have ended, and of which the desk has no record and has been told nothing."""
        wire = self._evidence.wire
        ledger = self._stage.control(venue, "ledger")
        unheard_of = set()
        for row in ledger["orders"]:
            key = (venue, row["cl_ord_id"])
            if key not in wire.sent or not recovery.covers(wire.sent[key].at):
                continue
            if row["status"] in ("new", "partially_filled") or self._stage.journal.order_named(*key):
                continue
            if wire.mentioned.get((venue, row["order_id"]), 0) < recovery.started:
                unheard_of.add(row["cl_ord_id"])
        for row in ledger["fills"]:
            if row["cl_ord_id"] in unheard_of and not row["busted"] and "far_price" not in row:
                self._book(venue, row)
                recovery.booked_by_hand.add((venue, row["exec_id"]))

    def _book(self, venue, row):
        line = f"book {row['side']} {row['base_amount']} {row['pair']} {row['price']}"
        if venue in OWN_ACCOUNTS:
            line += f" account={OWN_ACCOUNTS[venue]}"
        self._stage.type(f"{line} on the statement of {venue}")
