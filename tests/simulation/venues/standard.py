"""Textbook FIX 4.4. The venues with a shipped profile are this one with other habits."""

from decimal import Decimal

from tests.simulation.ledger import Position
from tests.simulation.market import PAIRS
from tests.simulation.venues.sessions import PRICES, TRADING
from tests.simulation.venues.venue import Venue


class Standard(Venue):
    """Its options, beside `account` and `lps`:

    on_disconnect=cancel   it cancels resting orders in silence when the connection drops, as its profile says
    fill_ratio=10          a wrong profile: it deals that many times each order's amount
    price_ratio=1.15       a wrong profile: each symbol is another product, whose price is that many times the pair's
    """

    dialect = "standard"
    profile = ""
    usual_lps = ("LP1", "LP2")
    symbol_tag = 55

    def __init__(self, world, name, options):
        super().__init__(world, name, options)
        self.fill_ratio = Decimal(options.get("fill_ratio", 1))
        for lp in self.lps:
            lp.price_ratio = Decimal(options.get("price_ratio", 1))
        self._cancels_at_drop = options.get("on_disconnect") == "cancel"
        self._pairs = {self.symbol(pair): pair for pair in PAIRS.values()}

    def config(self):
        table = super().config()
        if not self.resends:
            table[TRADING] |= {"reset_on_logon": True}
        profile = {"extends": self.profile} if self.profile else {}
        if self._cancels_at_drop:
            profile["orders"] = {"on_disconnect": "cancel"}
        return table | {"profile": profile}

    # Symbols and units

    def symbol(self, pair):
        return pair.name

    def instrument(self, pair):
        return [(self.symbol_tag, self.symbol(pair))]

    def contract(self, pair):
        return 1

    def quantity(self, pair, amount):
        return f"{Decimal(amount) / self.contract(pair):f}"

    def take(self, role, kind, pairs):
        """From here on, 55 is the pair's name and 38 is in currency."""
        fields = dict(pairs)
        if self.symbol_tag in fields:
            pair = self._pairs[fields[self.symbol_tag]]
            fields[55] = pair.name
            if 38 in fields:
                fields[38] = f"{Decimal(fields[38]) * self.contract(pair):f}"
        super().take(role, kind, list(fields.items()))

    # Sessions

    def dropped(self, role):
        super().dropped(role)
        if role == TRADING:
            self.sessions.inbound(self._cancel_in_silence)

    def outlasts_a_drop(self, order):
        return not self._cancels_at_drop

    def _cancel_in_silence(self):
        for order in self.matching.resting:
            if order.is_working and not self.outlasts_a_drop(order):
                order.status = "cancelled"

    # Prices

    def on_x(self, role, fields):
        listed = [field for pair in PAIRS.values() for field in self.instrument(pair)]
        head = [(320, fields[320]), (322, self.new_id()), (560, "0"), (146, len(PAIRS))]
        self.sessions.send_now(role, "y", [*head, *listed])

    def send_book(self, request, stream):
        entries = [self.entry(stream.pair, *level) for level in self.levels(stream)]
        head = [(262, request), *self.instrument(stream.pair), (268, len(entries))]
        self.sessions.send_now(PRICES, "W", [*head, *(field for entry in entries for field in entry)])

    def entry(self, pair, kind, price, lp):
        return [(269, kind), (270, price), (271, self.quantity(pair, lp.size(pair))), *self.entry_names(kind, lp)]

    def entry_names(self, kind, lp):
        return [(278, f"{lp.name}-{kind}"), (282, lp.name)]

    # Orders

    def read_order(self, fields):
        order = super().read_order(fields)
        order.position = Position(self.margin_account or order.position.account, order.pair)
        order.is_all_or_none = fields.get(59) == "4"
        return order

    def arrive(self, order):
        order.amount *= self.fill_ratio
        super().arrive(order)

    def on_H(self, role, fields):
        asked = [(790, fields.get(790))]
        if order := self.orders.get(fields[11]):
            self.report(order, "I", extra=[(17, "0"), *asked])
            return
        subject = [(self.symbol_tag, fields.get(self.symbol_tag)), (54, fields.get(54)), (14, 0), (151, 0), (6, 0)]
        unknown = [(37, "0"), (17, "0"), (150, "I"), (39, "8"), (103, "5"), (58, "UNKNOWN ORDER")]
        self.sessions.send("8", [(11, fields[11]), *unknown, *subject, *asked])

    # Reports

    def in_dialect(self, order, fields):
        amounts = {tag: self.quantity(order.pair, fields[tag]) for tag in (38, 32, 14, 151) if fields.get(tag)}
        return self.with_habits(order, fields | {55: None} | dict(self.instrument(order.pair)) | amounts)

    def with_habits(self, order, fields):
        """A textbook report, as this venue writes it."""
        return fields
