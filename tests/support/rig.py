"""A real desk on real simulated venues, driven by typed commands."""

from decimal import Decimal

from fxterm.commands import grammar
from fxterm.commands.verbs import DESK_VERBS
from fxterm.desk.commands import Submit, Watch
from fxterm.desk.desk import Desk
from fxterm.desk.journal.reader import Query
from fxterm.desk.prices.child import spawn
from fxterm.domain.instruments import Instrument
from fxterm.venues.registry import build_config
from tests.support.inside import Inside
from tests.support.prices import OnAThread
from tests.support.waiting import DEADLINE, until

__all__ = ["DIALECTS", "NAMES", "RISK", "SIMULATED", "STANDARD", "Rig", "until", "venue_tables"]

NAMES = {"fxspotstream": "fss", "forexster": "fxr", "fxaggregator": "agg", "ctrader": "ct"}
DIALECTS = {name: dialect for dialect, name in NAMES.items()}
# The simulated venues that speak the standard dialect, by their short names. All but the first have a shipped profile.
STANDARD = {"std": "standard", "lmax": "lmax-london", "fxcm": "fxcm", "cen": "centroid", "pxm": "primexm"}
SIMULATED = DIALECTS | STANDARD
_SHORT_NAMES = {simulated: name for name, simulated in SIMULATED.items()}
_OF_STANDARD_CONNECTIONS = {
    "fxcm": {"reset_on_logon": True, "target_sub_id": "DEMO"},
    "pxm": {"reset_on_logon": True},
}
RISK = {"max_order": "100m", "duplicate_seconds": 0, "max_orders_per_second": 1000}
_ALL = -1  # as the size of a page


def venue_tables(sim, watch=("EUR/USD",), **overrides):
    """The [venues] table for a running simulator. `overrides` are extra keys by venue name."""
    venues = {}
    for dialect, ready in sim.venues.items():
        name = _SHORT_NAMES[dialect]
        table = {"dialect": dialect, "watch": list(watch), "simulated": True}
        table["max_lag"] = 30  # a busy test machine must not make a price late
        for role, connection in ready["connections"].items():
            table[role] = {"host": "127.0.0.1", "username": "trader"} | _OF_STANDARD_CONNECTIONS.get(name, {})
            table[role] |= {key: connection[key] for key in ("port", "sender_comp_id", "target_comp_id")}
        if name in STANDARD and name != "std":
            table |= {"dialect": "standard", "profile": dialect, "account": f"{name.upper()}-1"}
        venues[name] = table | overrides.get(name, {})
    return venues


class Rig:
    """It is also the View that commands are prepared against: the current books, and the newest request."""

    instrument = None
    clock = None
    will_confirm = True
    has_price_process = False

    def __init__(self, table, state_dir, sim=None):
        self.table, self.state_dir, self.sim = table, state_dir, sim
        self.notices = []
        self.events = []
        self.desk = None

    @property
    def inside(self):
        return Inside(self.desk)

    def start(self, wait=True):
        launch = spawn if self.has_price_process else OnAThread
        self.desk = Desk(build_config(self.table), self.state_dir, self.clock, launch)
        self._inbox = self.desk.api.subscribe()
        self.desk.start()
        if wait:
            self.wait_ready()
        return self

    def stop(self):
        if self.desk:
            self.desk.stop()

    def restart(self):
        self.stop()
        return self.start()

    def wait_ready(self):
        def obstacles():
            sessions = [each.obstacle for venue in self.desk.api.health.venues() for each in venue.connections]
            books = [book.stale for each in self.desk.api.market.watched() for book in self.desk.api.market.books(each)]
            return [reason for reason in (*sessions, *books, self.inside.why_closed()) if reason]

        until(lambda: not obstacles(), obstacles)

    def connection(self, venue, role="trading"):
        (view,) = self.desk.api.health.venues(venue)
        return next(each for each in view.connections if each.role == role)

    def send(self, command):
        """Send a command of the desk API, and wait for its result."""
        return self.desk.api.send(command).result(DEADLINE)

    def venue_in_view(self, instrument):
        return ""

    def books(self, instrument):
        return self.desk.api.market.books(instrument)

    def book(self, instrument="EUR/USD", venue=""):
        return self.desk.api.market.books(Instrument.parse(instrument), venue)[0]

    def request(self, number=None):
        return next(
            (rfs for rfs in reversed(self.desk.api.orders.rfs_requests()) if number in (None, rfs.number)), None
        )

    def watch(self, instrument, venue="", **options):
        wanted = Instrument.parse(instrument)
        self.send(Watch(wanted, venue, options))
        until(lambda: all(not book.stale for book in self.desk.api.market.books(wanted, venue)), f"{instrument} prices")

    def prepare(self, text):
        line = grammar.parse(text, DESK_VERBS)
        return line.verb.prepare(line, self.desk.api, self)

    def submit(self, plan):
        return self.desk.api.send(Submit(plan))

    def run(self, text):
        """Do a command as if confirmed. A dealing command returns its order."""
        action = self.prepare(text)
        return self.send(action.command) if action.command else action.words

    def order(self, order):
        return self.desk.api.orders.get(getattr(order, "id", order))

    def wait(self, order, status, filled=None):
        def reached():
            now = self.order(order)
            return now.status == status and filled in (None, now.filled) and now

        return until(reached, lambda: f"{status}: {self.order(order)}")

    def deal(self, text, status="filled"):
        return self.wait(self.run(text), status)

    def orders(self):
        with self.inside.busy():
            return list(self.desk.api.orders.stored(Query(descending=False), 0, _ALL))

    def require_fit_to_share(self):
        """An exit shrinks with the position, which on a shared desk is whatever earlier tests have left."""
        exits = [order.id for order in self.orders() if order.request.reduce]
        assert not exits, f"a test that makes an exit needs a desk of its own: {exits}"

    def fills(self):
        """The fills that stand, oldest first, as the journal has them."""
        with self.inside.busy():
            return list(self.desk.api.orders.stored_fills(Query({"state": "filled"}, descending=False), 0, _ALL))

    def story(self, order=None):
        """The audit trail of an order, or the events of no order, as the journal has them."""
        with self.inside.busy():
            return list(self.desk.api.orders.audit_trail(getattr(order, "id", order)))

    def position(self, pair="EUR/USD"):
        return self.desk.api.portfolio.net(Instrument.parse(pair).pair)

    def said(self):
        for event in self._inbox.drain():
            self.events.append(event)
            if event.notice:
                self.notices.append(event.notice)
        return [notice.text for notice in self.notices]

    def hear(self, part):
        return until(
            lambda: next((text for text in self.said() if part in text), None), lambda: f"{part}: {self.said()}"
        )

    def control(self, venue, command, **args):
        return self.sim.call(command, venue=SIMULATED[venue], **args)

    def received(self, venue, msg_type):
        """What the simulator got, each as a dictionary from tag number to its last value."""
        messages = self.control(venue, "received")
        return [{int(tag): value for tag, value in m["fields"]} for m in messages if m["msg_type"] == msg_type]

    def pin(self, venue, bids, offers, symbol="EUR/USD"):
        """Pin a book of (price, size, lp) or (price, size, lp, flags) entries, and wait until the desk has it."""

        def entries(levels):
            return [{"price": p, "size": str(s), "lp": lp, **(rest[0] if rest else {})} for p, s, lp, *rest in levels]

        def arrived():
            book = self.book(symbol, venue)
            return all(
                sorted((x.price, x.size) for x in side) == sorted((Decimal(e[0]), Decimal(e[1])) for e in wanted)
                for side, wanted in ((book.bids, bids), (book.offers, offers))
            )

        self.control(venue, "set_book", symbol=symbol, bids=entries(bids), offers=entries(offers))
        until(arrived, lambda: self.book(symbol, venue))
