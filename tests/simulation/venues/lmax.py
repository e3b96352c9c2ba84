"""LMAX in London: numbered symbols, amounts in contracts, and rejections that say almost nothing."""

from tests.simulation.venues.standard import Standard

_IDS = {"EUR/USD": "4001", "USD/JPY": "4004", "XAU/USD": "100637"}
_OF_A_REJECTION = (1, 11, 17, 48, 22, 58, 150, 39, 14, 151, 6, 60)


class Lmax(Standard):
    """It answers a status request for one order, and lists neither orders nor positions."""

    profile = "lmax-london"
    usual_lps = ("BOOK",)
    margin_account = "2001"
    symbol_tag = 48
    can_bust = False

    def symbol(self, pair):
        return _IDS[pair.name]

    def instrument(self, pair):
        return [*super().instrument(pair), (22, "8")]

    def contract(self, pair):
        return 10 if pair.base == "XAU" else 10_000

    def entry_names(self, kind, lp):
        return []

    def outlasts_a_drop(self, order):
        return order.fields.get(18) == "H" and super().outlasts_a_drop(order)

    def refuse_change(self, order, fields, response_to):
        """An order that has ended is one that it does not know."""
        why = [(39, "8"), (102, "1"), (58, "UNKNOWN_ORDER")]
        if order and order.is_working:
            why = [(39, self.status_of(order)), (102, "2"), (58, "QUANTITY_NOT_VALID")]
        self.sessions.send("9", [(11, fields[11]), (41, fields[41]), (37, "NONE"), (434, response_to), *why])

    def with_habits(self, order, fields):
        fields |= {1: self.account, 18: None}
        if fields[150] == "8":
            return {tag: fields.get(tag) for tag in _OF_A_REJECTION} | {54: "7", 37: "0", 103: "0"}
        return fields
