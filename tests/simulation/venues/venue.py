"""What the dialects have in common: streams of snapshots, orders, cancels, amendments and reports."""

import itertools
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from tests.simulation.ledger import Order, Position
from tests.simulation.market import BUY, FORWARD_PIPS, PAIRS, SELL, Lp
from tests.simulation.venues.matching import Matching
from tests.simulation.venues.sessions import PRICES, TRADING, Sessions

SIDES = {"1": BUY, "2": SELL}
_STATUSES = {"working": "0", "filled": "2", "cancelled": "4", "rejected": "8"}
_ECHOED = (1, 55, 54, 15, 38, 152, 40, 44, 99, 59, 126, 18, 64, 461)


class Stream(NamedTuple):
    """A subscription. With no `lps` it has them all."""

    symbol: str
    pair: object
    is_forward: bool
    depth: int
    lps: list


def number(text):
    return None if text is None else Decimal(text)


class Venue:
    """A message of type T goes to the method `on_T`, and one that has no such method is not answered."""

    dialect = ""
    roles = (PRICES, TRADING)
    resends = True
    can_bust = True
    is_hedging = False
    margin_account = ""  # the only account of a broker whose deals never settle
    fill_ratio = 1
    usual_lps = ("BOOK",)

    def __init__(self, world, name, options):
        self.world = world
        self.name = name
        self.account = self.margin_account or options.get("account", "")
        names = options["lps"].split(",") if "lps" in options else self.usual_lps
        self.lps = [Lp(name, lp, Decimal(5 + rank) / 10) for rank, lp in enumerate(names)]
        self.sessions = Sessions(world, self)
        self.matching = Matching(world, self)
        self.streams = {}
        self.orders = {}  # by every ClOrdID that each has had
        self.loses_next = False
        self._serial = itertools.count(1)

    def config(self):
        connection = {"host": "127.0.0.1", "port": 1, "target_comp_id": "VENUE"}
        table = {role: connection | {"sender_comp_id": f"{self.name}.{role}"} for role in self.roles}
        table |= {"dialect": self.dialect, "watch": [pair.name for pair in self.world.market.pairs]}
        table["answer_timeout"] = 3
        if self.account:
            table["account"] = self.account
        return table

    def can_deal_in(self, account):
        if self.margin_account:
            return account == self.account
        return bool(account) or not self.account

    @property
    def has_wrong_prices(self):
        return self.lps[0].price_ratio != 1

    def new_id(self):
        return str(next(self._serial))

    # Sessions

    def take(self, role, kind, pairs):
        """The desk has sent a message. Nothing may go back until it has finished what it is doing."""
        fields = dict(pairs)
        if kind == "D":
            self.send_in(self.read_order(fields), self.arrive)
        elif kind == "V":
            self.sessions.inbound(self._subscribe, fields, [value for tag, value in pairs if tag == 448])
        elif handler := getattr(self, f"on_{kind}", None):
            self.sessions.inbound(handler, role, fields)

    def send_in(self, order, arrive):
        self.world.order_sent(order)
        if self.loses_next:
            self.loses_next = False
            order.status = "lost"
        else:
            self.sessions.inbound(arrive, order)

    def logged_on(self, role):
        self.sessions.logged_on(role)

    def dropped(self, role):
        self.sessions.dropped(role)
        if role == PRICES:
            self.streams = {}
            self.sessions.inbound(self.streams.clear)

    # Prices

    def read_stream(self, fields):
        """The pair and whether it is a forward, or None for what is not streamed."""
        return PAIRS[fields[55]], False

    def _subscribe(self, fields, lps):
        request = fields[262]
        if fields[263] == "2":
            self.streams.pop(request, None)
        elif fields[263] == "Z":
            self.sessions.send_now(PRICES, "W", [(262, request), (55, fields[55]), (268, 0)])
        elif wanted := self.read_stream(fields):
            self.streams[request] = Stream(fields[55], *wanted, int(fields.get(264, 0)), lps)
            self.start_stream(request, self.streams[request])
        else:
            self.sessions.send_now(PRICES, "Y", [(262, request), (281, "0"), (58, "not streamed")])

    def start_stream(self, request, stream):
        self.send_book(request, stream)

    def publish(self):
        for request, stream in tuple(self.streams.items()):
            self.send_book(request, stream)
        self.matching.prices_moved()

    def levels(self, stream):
        """Each entry's type, spot price and LP: the bids and then the offers, best first."""
        lps = [lp for lp in self.lps if lp.fault != "away" and (lp.name in stream.lps or not stream.lps)]
        for kind, side in (("0", SELL), ("1", BUY)):
            prices = [(self.world.market.price(lp, stream.pair, side), lp) for lp in lps]
            prices.sort(key=lambda each: each[0] * side)
            yield from ((kind, spot, lp) for spot, lp in prices[: stream.depth or None])

    def send_book(self, request, stream):
        pair = stream.pair
        points = FORWARD_PIPS * pair.pip * stream.is_forward
        entries = []
        for kind, spot, lp in self.levels(stream):
            entry = [(269, kind), (270, spot + points), (271, f"{lp.size(pair):f}")]
            entries.append(entry + self.entry_fields(f"{lp.name}-{kind}", lp, spot if stream.is_forward else None))
        head = [(262, request), (55, stream.symbol), (268, len(entries))]
        self.sessions.send_now(PRICES, "W", [*head, *itertools.chain(*entries)])

    def entry_fields(self, name, lp, spot):
        return [(278, name)]

    # Orders

    def pair_of(self, symbol):
        return PAIRS[symbol[:7]]

    def read_order(self, fields):
        return Order(
            self,
            fields[11],
            Position(fields.get(1, ""), self.pair_of(fields[55])),
            SIDES[fields[54]],
            Decimal(fields.get(38) or fields[152]),
            fields,
            number(fields.get(44)),
            number(fields.get(99)),
            is_immediate=fields.get(59) in ("3", "4"),
        )

    def arrive(self, order):
        order.order_id = self.new_id()
        self.orders[order.cl_ord_id] = order
        if why := self.why_refused(order):
            order.status = "rejected"
            self.report(order, "8", extra=[(58, why)])
        else:
            self.matching.accept(order)

    def why_refused(self, order):
        return ""

    def on_F(self, role, fields):
        if order := self._changeable(fields, "1"):
            self.matching.end(order, "cancelled", [(11, fields[11]), (41, fields[41])])

    def on_G(self, role, fields):
        if order := self._changeable(fields, "2"):
            self.amend(order, fields)
            self.matching.prices_moved()

    def amend(self, order, fields):
        order.fields |= {tag: fields[tag] for tag in (38, 152, 44, 99, 18) if tag in fields}
        amended = self.read_order(order.fields)
        order.amount = amended.amount
        order.price = amended.price
        order.stop = amended.stop
        self.rename(order, fields[11])
        self.report(order, "5", extra=[(11, fields[11]), (41, fields[41])])

    def rename(self, order, cl_ord_id):
        order.cl_ord_id = cl_ord_id
        self.orders[cl_ord_id] = order

    def _changeable(self, fields, response_to):
        order = self.orders.get(fields[41])
        amount = number(fields.get(38) or fields.get(152))
        if order and order.is_working and (response_to == "1" or amount > order.filled):
            return order
        self.refuse_change(order, fields, response_to)
        return None

    def refuse_change(self, order, fields, response_to):
        if order:
            why = [(37, order.order_id), (39, self.status_of(order)), (102, "0")]
        else:
            why = [(37, "NONE"), (39, "8"), (102, "1")]
        self.sessions.send("9", [(11, fields[11]), (41, fields[41]), (434, response_to), *why])

    def leave(self, order):
        """Deal with what is left of an immediate order."""
        self.matching.end(order, "cancelled")

    def room(self, order):
        """The most that the venue lets it deal."""
        return order.leaves

    def filled(self, order, trade):
        """For the orders that are linked to it."""

    def bust(self):
        """Take back the latest trade of an order that has ended, swaps and term-currency orders aside."""
        orders = [order for order in self.world.ledger.orders if order.venue is self and not order.is_working]
        plain = [order for order in orders if not (order.in_term or order.is_swap)]
        trades = [trade for trade in self.world.ledger.trades if trade.order in plain and not trade.is_busted]
        if not (self.can_bust and trades):
            return
        trade = trades[-1]
        order = trade.order
        order.filled -= abs(trade.base)
        order.status = "cancelled"
        self.world.ledger.bust(trade)
        self.report(order, "H", extra=[(19, trade.exec_id), (32, abs(trade.base)), (31, trade.price)])

    # Reports

    def status_of(self, order):
        return "1" if order.is_working and order.filled else _STATUSES[order.status]

    def trade_fields(self, trade, lp):
        return [(31, trade.price)]

    def in_dialect(self, order, fields):
        return fields

    def report_fields(self, order, exec_type, trade, extra):
        fields = {tag: order.fields.get(tag) for tag in _ECHOED}
        fields |= {11: order.cl_ord_id, 37: order.order_id, 17: trade.exec_id if trade else self.new_id()}
        fields |= {150: exec_type, 39: self.status_of(order), 14: f"{order.filled:f}", 6: f"{order.average:f}"}
        fields[151] = f"{order.leaves:f}" if order.is_working else "0"
        fields[60] = self.world.clock.now().strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        return list(self.in_dialect(order, fields | dict(extra)).items())

    def report(self, order, exec_type, trade=None, extra=(), role=TRADING):
        fields = self.report_fields(order, exec_type, trade, extra)
        busted = [each for each in order.trades if each.is_busted]
        told = partial(self.world.tell, order, list(order.trades), busted, has_ended=not order.is_working)
        self.sessions.send("8", fields, role, told)
