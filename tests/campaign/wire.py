"""What the proxies saw on the connections that carry orders."""

import math
import re
import time
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from tests.campaign.venues import CONTRACTS, ONE_CONNECTION, UNMARKED
from tests.support.rig import STANDARD

MSG_TYPE = 35
ACCOUNT = 1
CL_ORD_ID = 11
CUM_QTY = 14
EXEC_ID = 17
EXEC_REF_ID = 19
MSG_SEQ_NUM = 34
ORDER_ID = 37
ORDER_QTY = 38
ORD_STATUS = 39
ORIG_CL_ORD_ID = 41
POSS_DUP_FLAG = 43
PRICE = 44
SENDING_TIME = 52
SIDE = 54
TEXT = 58
SETTL_DATE = 64
EXEC_TYPE = 150
BUSINESS_REJECT_REF_ID = 379
DESIGNATION = 494
QUOTE_RESP_ID = 693

LOGON = "A"
LOGOUT = "5"
REJECTS = ("3", "j")
REPORT = "8"
CANCEL_REJECT = "9"
NEW_ORDER = "D"
CANCEL = "F"
AMEND = "G"
QUOTE_RESPONSE = "AJ"
POSITION_REPORTS = ("AO", "AP")
PRICES = ("W", "X")

_ENCODED_TEXT = re.compile("\x01354=([0-9]+)\x01355=")
# OrdStatus, in the ledgers' words.
_STATUSES = {"0": "new", "1": "partially_filled", "2": "filled", "4": "canceled", "8": "rejected", "C": "expired"}
_ENDINGS = ("2", "4", "8", "C")
_TRADES = ("F", "1", "2")  # as an ExecType
_SIDES = {"1": "buy", "2": "sell"}


def parse(message):
    """The first value of each tag. EncodedText is left out, because it can hold what looks like fields."""
    text = message.decode("latin-1")
    encoded = _ENCODED_TEXT.search(text)
    if encoded:
        text = text[: encoded.start()] + text[encoded.end() + int(encoded[1]) :]
    fields = {}
    for each in text.split("\x01"):
        tag, _, value = each.partition("=")
        if tag.isdigit():
            fields.setdefault(int(tag), value)
    return fields


def order_name(fields):
    return fields.get(CL_ORD_ID) or fields.get(QUOTE_RESP_ID)


def _in_currency(venue, quantity):
    return Decimal(quantity) * CONTRACTS.get(venue, 1)


class News(NamedTuple):
    """Something for a venue to report: a fill's id with "fill" or "bust", or an order's id with its status."""

    venue: str
    name: str
    what: str


class TooLow(NamedTuple):
    """A Logout over a sequence number. `session` is the venue and role that sent it, or None if the desk did."""

    at: float
    session: tuple | None
    text: str


@dataclass
class Sent:
    """An order or an amendment as it left the desk. `at` is by the monotonic clock."""

    at: float
    msg_type: str
    ticket: str
    side: str | None = None
    amount: Decimal = Decimal(0)
    price: Decimal = Decimal(0)
    times: int = 1


@dataclass
class Wire:
    """Everything is keyed by the venue's name and an id."""

    sent: dict = field(default_factory=dict)
    orders: int = 0  # new ones
    first_sent: dict = field(default_factory=dict)  # by ticket, the key of its first order
    cancels: dict = field(default_factory=dict)  # when each order was first sent a cancel
    answered: dict = field(default_factory=dict)  # when each order was first reported on
    mentioned: dict = field(default_factory=dict)  # when each was last reported on, by the venue's own id for it
    positions_told: dict = field(default_factory=dict)  # when each venue last listed its positions
    told: dict = field(default_factory=dict)  # when each piece of News last reached the desk's socket
    dated: set = field(default_factory=set)  # the fills whose reports gave a value date
    exec_ids: dict = field(default_factory=dict)  # at a standard venue, those that came with each OrderID and total
    totals: dict = field(default_factory=dict)  # and the OrderID and total that last came with each ExecID
    heard: dict = field(default_factory=dict)  # when each venue and role last sent anything but a Logout
    closed: dict = field(default_factory=dict)  # when the connection of each venue and role last ended
    too_low: list = field(default_factory=list)
    ended: dict = field(default_factory=dict)  # when the desk was first told that each order had ended
    ended_by_order_id: dict = field(default_factory=dict)  # the same, by the venue's own id for the order
    turned_away: dict = field(default_factory=lambda: defaultdict(list))  # when each venue rejected a whole message
    streams: dict = field(default_factory=lambda: defaultdict(list))  # each venue's price connections

    def from_desk(self, venue, fields, trace):
        """`trace` gives the ticket of a venue and id, for an order that bears no mark."""
        self._note_logout(venue, None, fields)
        msg_type = fields[MSG_TYPE]
        if msg_type == CANCEL:
            self.cancels.setdefault((venue, fields.get(ORIG_CL_ORD_ID) or order_name(fields)), time.monotonic())
        if msg_type not in (NEW_ORDER, QUOTE_RESPONSE, AMEND):
            return
        key = (venue, order_name(fields))
        if key in self.sent:
            self.sent[key].times += 1
            return
        now = time.monotonic()
        if msg_type == AMEND and (venue, fields[ORIG_CL_ORD_ID]) in self.sent:
            ticket = self.sent[venue, fields[ORIG_CL_ORD_ID]].ticket
        elif venue in UNMARKED:
            ticket = trace(*key)
        else:
            ticket = fields.get(ACCOUNT) or fields.get(DESIGNATION, "")
        amount = _in_currency(venue, fields.get(ORDER_QTY, 0))
        price = Decimal(fields.get(PRICE, 0))
        self.sent[key] = Sent(now, msg_type, ticket, _SIDES.get(fields.get(SIDE)), amount, price)
        self.first_sent.setdefault(ticket, key)
        if msg_type != AMEND:
            self.orders += 1

    def to_desk(self, venue, role, fields):
        self._note_logout(venue, (venue, role), fields)
        if fields[MSG_TYPE] != LOGOUT:
            self.heard[venue, role] = time.monotonic()
        now = time.monotonic()
        if fields[MSG_TYPE] in REJECTS and not fields.get(TEXT, "").startswith("ORDER_NOT_FOUND"):
            self.turned_away[venue].append(now)
            self.ended.setdefault((venue, fields.get(BUSINESS_REJECT_REF_ID)), now)
        if fields[MSG_TYPE] in POSITION_REPORTS:
            self.positions_told[venue] = now
        if fields[MSG_TYPE] != REPORT:
            return
        self.answered.setdefault((venue, order_name(fields)), now)
        self.mentioned[venue, fields.get(ORDER_ID)] = now
        if fields.get(ORD_STATUS) in _ENDINGS:
            self.ended.setdefault((venue, order_name(fields)), now)
            self.ended_by_order_id.setdefault((venue, fields.get(ORDER_ID)), now)
        fill = self._name_fill(venue, fields) if venue in STANDARD else fields.get(EXEC_ID)
        self.told[News(venue, fill, "fill")] = now
        if SETTL_DATE in fields:
            self.dated.add((venue, fill))
        if fields.get(EXEC_TYPE) == "H":
            busted = fields.get(EXEC_REF_ID)
            self.told[News(venue, self.totals.get((venue, busted), busted), "bust")] = now
        for name in (order_name(fields), fields.get(ORIG_CL_ORD_ID)):
            self.told[News(venue, name, _STATUSES.get(fields.get(ORD_STATUS)))] = now

    def has_prices(self, venue, since, until=math.inf):
        """Whether a price connection brought its first price between those times. One with orders need only go on."""
        if venue in ONE_CONNECTION:
            return any(since < stream.last_price_at and stream.first_price_at < until for stream in self.streams[venue])
        return any(since < stream.first_price_at < until for stream in self.streams[venue])

    def _name_fill(self, venue, fields):
        """A standard venue's ledger names a fill by its OrderID and the total so far. None if it tells of no trade."""
        if fields.get(EXEC_TYPE) not in _TRADES:
            return None
        name = f"{fields[ORDER_ID]}-{_in_currency(venue, fields[CUM_QTY]).normalize():f}"
        self.exec_ids.setdefault((venue, name), []).append(fields[EXEC_ID])
        self.totals[venue, fields[EXEC_ID]] = name
        return name

    def _note_logout(self, venue, session, fields):
        if fields[MSG_TYPE] == LOGOUT and "too low" in fields.get(TEXT, ""):
            self.too_low.append(
                TooLow(time.monotonic(), session, f"{venue}: {fields[TEXT]}, at {fields[SENDING_TIME]}")
            )
