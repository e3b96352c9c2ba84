"""FXCM: each fill is told twice, prices are a top of book with no size, and nothing is resent."""

from tests.simulation.ledger import DUST, to_close
from tests.simulation.market import PAIRS
from tests.simulation.venues.sessions import PRICES, TRADING
from tests.simulation.venues.standard import Standard

_POSITION = 9041


class Fxcm(Standard):
    """With `hedging=yes`, each order opens a position of its own unless it names one.

    `top_size=20m` changes the size that its profile assumes, which is too small for most deals on a quote.
    """

    profile = "fxcm"
    usual_lps = ("BOOK",)
    margin_account = "3001"
    resends = False
    can_bust = False

    def __init__(self, world, name, options):
        super().__init__(world, name, options)
        self.is_hedging = options.get("hedging") == "yes"
        self._top_size = options.get("top_size")

    def config(self):
        table = super().config()
        if self._top_size:
            table["profile"]["prices"] = {"top_size": self._top_size}
        return table | {"hedging": self.is_hedging}

    # Prices

    def start_stream(self, request, stream):
        """A snapshot also has the day's high and low."""
        pair = stream.pair
        tops = self._tops(stream)
        entries = [field for kind, price in tops.items() for field in ((269, kind), *self._quoted(pair, price))]
        entries += [(269, "7"), (270, pair.start + 300 * pair.pip), (269, "8"), (270, pair.start - 300 * pair.pip)]
        self.sessions.send_now(PRICES, "W", [(55, pair.name), (262, request), (268, len(tops) + 2), *entries])

    def send_book(self, request, stream):
        """An increment names no request and no entry. No capture shows a side that has gone: here it is deleted."""
        pair = stream.pair
        tops = self._tops(stream)
        entries = []
        for kind in "01":
            entries += [(279, "1" if kind in tops else "2"), (269, kind), (55, pair.name)]
            entries += self._quoted(pair, tops[kind]) if kind in tops else []
        self.sessions.send_now(PRICES, "X", [(268, 2), *entries])

    def _tops(self, stream):
        return {kind: price for kind, price, _ in self.levels(stream._replace(depth=1))}

    def _quoted(self, pair, price):
        quote_id = f"FXCM-{pair.base}{pair.term}-{round(self.world.timeline.now * 1000)}"
        return [(270, price), (271, "0"), (276, "A"), (299, quote_id), (537, "1")]

    # Orders

    def read_order(self, fields):
        order = super().read_order(fields)
        if self.is_hedging:
            order.position = order.position._replace(id=fields.get(_POSITION) or self.new_id())
        return order

    def why_refused(self, order):
        """A resting limit must not cross the market, and an immediate one must."""
        if order.price is None or order.is_immediate == bool(self.matching.marketable(order)):
            return ""
        return "The rate is on the wrong side of the market"

    def room(self, order):
        """An order that names a position cannot take it past flat."""
        if _POSITION in order.fields:
            return to_close(self.world.ledger.true, order.position, order.side)
        return order.leaves

    def on_AF(self, role, fields):
        working = [order for order in self.orders.values() if order.is_working]
        for order in working:
            is_last = "Y" if order is working[-1] else "N"
            self.report(order, "I", extra=[(17, "0"), (584, fields[584]), (911, len(working)), (912, is_last)])
        if not working:
            nothing = [(37, "NONE"), (17, "0"), (150, "I"), (39, "8"), (54, "7"), (14, 0), (151, 0), (6, 0)]
            self.sessions.send("8", [*nothing, (584, fields[584]), (911, 0), (912, "Y")])

    def on_AN(self, role, fields):
        true = self.world.ledger.true
        held = [at for at, base in true.items() if at.account == self.account and abs(base) > DUST]
        head = [(1, self.account), (710, fields[710]), (721, self.new_id()), (727, len(held))]
        result = "0" if held else "2"
        self.sessions.send("AO", [*head, (728, result), (729, result)])
        for at in held:
            amount = [(702, 1), (703, "TQ"), (704 if true[at] > 0 else 705, f"{abs(true[at]):f}")]
            tail = [(728, "0"), (912, "Y" if at == held[-1] else "N"), (_POSITION, _id_of(at))]
            self.sessions.send("AP", [*head, (55, at.pair.name), *amount, *tail])

    # Reports

    def report(self, order, exec_type, trade=None, extra=(), role=TRADING):
        """A fill comes as stopped, and again under an ExecID that all orders share. A cancel is first pending."""
        if exec_type == "F":
            super().report(order, "F", trade, [*extra, (39, "7")])
            extra = [*extra, (17, "5"), (58, "Executed")]
        elif exec_type == "4" and 41 in dict(extra):
            pending = self.report_fields(order, "6", None, [*extra, (39, "6"), (151, f"{order.leaves:f}")])
            self.sessions.send("8", pending)
        elif exec_type == "5":
            extra = [*extra, (39, "5")]
        super().report(order, exec_type, trade, extra, role)

    def with_habits(self, order, fields):
        """Until there is a fill, the order's own rate stands in LastPx and AvgPx."""
        rate = order.price or order.stop or self.world.market.mid(order.pair)
        placeholders = {15: order.pair.base, 31: rate, 32: "0", 44: rate, 99: "0"}
        fields |= {tag: value for tag, value in placeholders.items() if fields.get(tag) is None}
        return fields | {6: fields[6] if order.filled else rate, _POSITION: _id_of(order.position)}


def _id_of(position):
    return position.id or f"90{list(PAIRS).index(position.pair.name)}"
