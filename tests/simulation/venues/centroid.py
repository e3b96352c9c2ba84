"""Centroid: every report on an order has one ExecID, a fill is 150=1 or 150=2, and AvgPx is rounded."""

from tests.simulation.venues.standard import Standard


class Centroid(Standard):
    """Its times are in whole seconds."""

    profile = "centroid"
    usual_lps = ("BOOK",)
    margin_account = "4001"
    can_bust = False

    def symbol(self, pair):
        return pair.base + pair.term

    def entry_names(self, kind, lp):
        return []

    def with_habits(self, order, fields):
        fields |= {17: order.order_id, 6: order.pair.on_tick(order.average), 60: fields[60][:-4]}
        if fields[150] == "F":
            return fields | {150: fields[39]}
        return fields | {31: "0.0000000000", 32: "0.00"}
