"""cTrader: a broker's margin account, netting or hedging. It has no IOC and no ExecID, and resends nothing."""

from tests.simulation.ledger import DUST, Position, to_close
from tests.simulation.market import PAIRS
from tests.simulation.venues.sessions import PRICES
from tests.simulation.venues.venue import Venue

ACCOUNT = "1001"
_SYMBOLS = {str(number): pair for number, pair in enumerate(PAIRS.values(), 1)}
_NUMBERS = {pair: number for number, pair in _SYMBOLS.items()}
_BACKSTOP = 10


class CTrader(Venue):
    """With `hedging=yes`, each order opens a position of its own unless it names one."""

    dialect = "ctrader"
    margin_account = ACCOUNT
    resends = False
    can_bust = False

    def __init__(self, world, name, options):
        super().__init__(world, name, options)
        self.is_hedging = options.get("hedging") == "yes"
        self._reopens = options.get("reopens") == "yes"

    def config(self):
        table = super().config()
        for port, role in enumerate(self.roles, 1):
            table[role] |= {"sender_comp_id": f"demo.broker.{ACCOUNT}", "port": port, "password_env": "UNUSED"}
        return table | {"hedging": self.is_hedging, "backstop": _BACKSTOP}

    def on_x(self, role, fields):
        listed = [(320, fields[320]), (322, self.new_id()), (560, "0"), (146, len(_SYMBOLS))]
        for number, pair in _SYMBOLS.items():
            listed += [(55, number), (1007, pair.base + pair.term), (1008, -pair.tick.as_tuple().exponent)]
        if role == PRICES:
            self.sessions.send_now(role, "y", listed)
        else:
            self.sessions.send("y", listed)

    def read_stream(self, fields):
        return _SYMBOLS[fields[55]], False

    def pair_of(self, symbol):
        return _SYMBOLS[symbol]

    def read_order(self, fields):
        """A limit with an expiry is what fxterm sends in place of an IOC."""
        order = super().read_order(fields)
        position_id = ""
        if self.is_hedging:
            position_id = fields.get(721) or self.new_id()
        order.position = Position(ACCOUNT, order.pair, position_id)
        order.is_immediate = fields[40] == "1" or 126 in fields
        return order

    def leave(self, order):
        if order.price is None:
            super().leave(order)
        else:
            self.matching.resting.append(order)
            self.world.timeline.after(_BACKSTOP, self.matching.end, order, "cancelled", [(150, "C"), (39, "C")])

    def room(self, order):
        """An order that names a position cannot take it past flat, unless `reopens=yes`."""
        if 721 in order.fields and not self._reopens:
            return to_close(self.world.ledger.true, order.position, order.side)
        return order.leaves

    def rename(self, order, cl_ord_id):
        """An order keeps its first ClOrdID."""

    def refuse_change(self, order, fields, response_to):
        self._not_found(fields[11])

    def _not_found(self, request_id):
        self.sessions.send("j", [(379, request_id), (380, "0"), (58, "ORDER_NOT_FOUND:no such order")])

    def on_H(self, role, fields):
        if order := self.orders.get(fields[11]):
            self.report(order, "I")
        else:
            self._not_found(fields[11])

    def on_AF(self, role, fields):
        """The list may leave ClOrdIDs out, and here it always does."""
        working = [order for order in self.orders.values() if order.is_working]
        for order in working:
            self.report(order, "I", extra=[(11, None), (584, fields[584]), (911, len(working))])
        if not working:
            self._not_found(fields[584])

    def on_AN(self, role, fields):
        open_positions = {
            at: base for at, base in self.world.ledger.true.items() if at.account == ACCOUNT and abs(base) > DUST
        }
        for position, base in open_positions.items():
            head = [(710, fields[710]), (721, _id_of(position)), (727, len(open_positions)), (728, "0")]
            amounts = [(702, 1), (704, f"{max(base, 0):f}"), (705, f"{max(-base, 0):f}")]
            self.sessions.send("AP", [*head, (55, _NUMBERS[position.pair]), *amounts])
        if not open_positions:
            self.sessions.send("AP", [(710, fields[710]), (727, 0), (728, "2")])

    def trade_fields(self, trade, lp):
        return []

    def in_dialect(self, order, fields):
        return fields | {17: None, 721: _id_of(order.position)}


def _id_of(position):
    return position.id or f"90{_NUMBERS[position.pair]}"
