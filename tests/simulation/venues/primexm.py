"""PrimeXM: prices in mass quotes, a cancel that has only the order's own ClOrdID, no amendments and no resends."""

from tests.simulation.venues.sessions import PRICES
from tests.simulation.venues.standard import Standard

_WITHDRAWN = {134: "-1", 135: "-1"}


class PrimeXm(Standard):
    """Each LP has a slot, and an entry has only what has changed in its slot."""

    profile = "primexm"
    margin_account = "5001"
    resends = False
    can_bust = False

    def __init__(self, world, name, options):
        super().__init__(world, name, options)
        self._shown = {}  # by request: each slot's fields

    def start_stream(self, request, stream):
        self._shown[request] = [_WITHDRAWN] * len(self.lps)
        self._quote({request: stream}, quote_id=self.new_id())

    def publish(self):
        self._quote(self.streams)
        self.matching.prices_moved()

    def _quote(self, streams, quote_id=None):
        sets = [self._quote_set(request, stream.pair) for request, stream in streams.items()]
        if sets := [each for each in sets if each]:
            fields = [field for each in sets for field in each]
            self.sessions.send_now(PRICES, "i", [(117, quote_id), (296, len(sets)), *fields])

    def _quote_set(self, request, pair):
        before = self._shown[request]
        self._shown[request] = slots = [self._slot(lp, pair) for lp in reversed(self.lps)]
        changed = [slot for slot, fields in enumerate(slots) if fields != before[slot]]
        entries = []
        for slot in changed:
            entries.append((299, slot))
            entries += [(tag, value) for tag, value in slots[slot].items() if before[slot].get(tag) != value]
        return [(302, request), (295, len(changed)), *entries] if changed else []

    def _slot(self, lp, pair):
        if lp.fault == "away":
            return _WITHDRAWN
        bid, offer = self.world.market.quote(lp, pair)
        size = self.quantity(pair, lp.size(pair))
        return {106: lp.name, 134: size, 135: size, 188: bid, 190: offer}

    def on_F(self, role, fields):
        order = self.orders.get(fields[11])
        if order and order.is_working:
            self.matching.end(order, "cancelled")
        else:
            self.refuse_change(order, fields | {41: fields[11]}, "1")

    def on_G(self, role, fields):
        raise AssertionError("PrimeXM was sent an amendment")

    def with_habits(self, order, fields):
        if fields[150] == "F":
            return fields | {17: f"{order.order_id}_{len(order.trades) - 1}_0"}
        if fields[150] == "8":
            fields[37] = "0"
        return fields | {17: "0", 6: fields[6] if order.filled else None}
