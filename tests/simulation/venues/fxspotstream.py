"""FXSpotStream: named LPs' quotes, limit orders and requests for stream. Side is of the dealt currency."""

from decimal import Decimal

from tests.simulation.ledger import Order, Position, Trade
from tests.simulation.market import FORWARD_PIPS, PAIRS
from tests.simulation.venues.matching import forward_fields
from tests.simulation.venues.sessions import PRICES, TRADING
from tests.simulation.venues.venue import SIDES, Venue

QUOTES = "rfs_quotes"
RFS_TRADING = "rfs_trading"
_QUOTE_EVERY = 1.0


class FxSpotStream(Venue):
    """With `spot_rates=no`, its outrights come without their spot rates."""

    dialect = "fxspotstream"
    roles = (PRICES, TRADING, QUOTES, RFS_TRADING)
    usual_lps = ("UBS", "CITI", "MS")

    def __init__(self, world, name, options):
        super().__init__(world, name, options)
        self._states_spot = options.get("spot_rates") != "no"
        self._requests = {}
        self._open = []

    def read_stream(self, fields):
        pair, _, tenor = fields[55].partition(".FWD.")
        return (PAIRS[pair], bool(tenor)) if tenor in ("", "M1") else None

    def entry_fields(self, name, lp, spot):
        return [(278, name), (280, name), (282, lp.name), (1026, spot if self._states_spot else None)]

    def read_order(self, fields):
        order = super().read_order(fields)
        order.in_term = fields[15] == order.pair.term
        if order.in_term:
            order.side = -order.side
        order.is_all_or_none = fields[59] == "4"
        order.is_forward = ".FWD." in fields[55]
        order.lp = self._lp_of(fields.get(278, ""))
        return order

    def trade_fields(self, trade, lp):
        return [(31, trade.price), (30, lp.name)]

    def in_dialect(self, order, fields):
        if fields[150] == "F":
            fields[150] = fields[39]
        return fields

    def _lp_of(self, entry_id):
        return next((lp for lp in self.lps if entry_id.startswith(f"{lp.name}-")), None)

    # Requests for stream

    def take(self, role, kind, pairs):
        fields = dict(pairs)
        if kind == "R":
            self._requests[fields[131]] = fields
            self.world.request_sent(fields[131])
        if kind == "AJ":
            self.send_in(self._read_deal(fields), self._deal)
        else:
            super().take(role, kind, pairs)

    def dropped(self, role):
        super().dropped(role)
        if role == QUOTES:
            self._open = []

    def on_R(self, role, fields):
        self._open.append(fields[131])
        self._quote(fields[131])

    def on_Z(self, role, fields):
        self._close(fields[131])
        self.sessions.send_now(QUOTES, "b", [(131, fields[131]), (297, "4")])

    def _close(self, request_id):
        self._open = [each for each in self._open if each != request_id]

    def _quote(self, request_id):
        if request_id not in self._open:
            return
        request = self._requests[request_id]
        lps = [lp for lp in self.lps if not lp.fault]
        head = [(131, request_id), (117, self.new_id()), (55, request[55]), (9999, request.get(9999)), (295, len(lps))]
        self.sessions.send_now(QUOTES, "i", head + [field for lp in lps for field in self._entry(request, lp)])
        self.world.timeline.after(_QUOTE_EVERY, self._quote, request_id)

    def _entry(self, request, lp):
        pair = PAIRS[request[55]]
        bid, offer = self.world.market.quote(lp, pair)
        points = FORWARD_PIPS * pair.pip
        head = [(299, f"{lp.name}-{self.new_id()}"), (282, lp.name), (15, request[15])]
        head += [(134, request[38]), (135, request[38])]
        if 9999 not in request:
            return [*head, (132, bid + points), (188, bid), (133, offer + points), (190, offer)]
        near = [(132, bid), (188, bid), (133, bid), (190, bid)]
        size = request.get(192, request[38])
        far = [(7576, bid), (6052, size), (6162, bid), (7577, bid + pair.tick), (6053, size), (6163, bid)]
        return head + near + far

    def _read_deal(self, fields):
        """The account is the request's."""
        request = self._requests[fields[131]]
        pair = PAIRS[fields[55]]
        amount = fields.get(134) or fields[135]
        order = Order(self, fields[693], Position(request.get(1, ""), pair), SIDES[fields[54]], Decimal(amount), fields)
        order.fields |= {38: amount, 1: request.get(1)}
        order.price = Decimal(fields.get(132) or fields[133])
        order.is_immediate = True
        order.is_forward = True
        order.is_swap = 9999 in fields
        order.lp = self._lp_of(fields[117])
        return order

    def _deal(self, order):
        fields = order.fields
        self._close(fields[131])
        order.order_id = self.new_id()
        if order.lp.refuses:
            order.status = "rejected"
            self.report(order, "8")
            return
        legs = [(order.side, order.price)]
        extra = [(32, order.amount), (31, order.price), (30, order.lp.name)]
        if order.is_swap:
            far_price = Decimal(fields.get(7576) or fields[7577])
            legs = [(-order.side, order.price), (order.side, far_price)]
            extra += [(192, order.amount), (6808, order.amount), (6160, far_price), (193, fields.get(193))]
        else:
            extra += forward_fields(order, order.price)
        order.status = "filled"
        order.filled = order.amount
        for side, price in legs:
            order.trades.append(Trade(order.position, side * order.amount, price, order, self.new_id(), True))
            self.world.trade(order.trades[-1])
        self.report(order, "F", order.trades[0], extra)

    def report(self, order, exec_type, trade=None, extra=()):
        if 693 in order.fields:
            super().report(order, exec_type, trade, [*extra, (11, None), (693, order.cl_ord_id)], RFS_TRADING)
        else:
            super().report(order, exec_type, trade, extra)
