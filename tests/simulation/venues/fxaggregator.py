"""FX Aggregator: one book of bands with no LP names. A stop's trigger is in Price."""

from tests.simulation.venues.venue import Venue


class FxAggregator(Venue):
    """It answers no status request."""

    dialect = "fxaggregator"

    def logged_on(self, role):
        super().logged_on(role)
        self.sessions.send_now(role, "h", [(336, "DAY"), (340, "2")])

    def entry_fields(self, name, lp, spot):
        return [(299, name)]

    def read_order(self, fields):
        order = super().read_order(fields)
        if fields[40] == "3":
            order.stop = order.price
        if fields[40] != "2":
            order.price = None
        return order

    def status_of(self, order):
        return "0" if order.is_working else super().status_of(order)
