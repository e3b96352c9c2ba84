"""A rig whose every connection runs through a proxy, with ways to lose, hold and forge what passes."""

import itertools
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime

from fxterm.config.connection import Role
from fxterm.fix.wire import write_time
from tests.campaign.proxy import Proxy, field, unchanged
from tests.support.fields import TAGS
from tests.support.forked import ForkedSim
from tests.support.rig import DIALECTS, RISK, Rig, until, venue_tables

_serial = itertools.count(1)


class Bench(Rig):
    proxies = None

    def fresh(self):
        """Forget what an earlier test left behind."""
        for proxy in self.proxies.values():
            proxy.to_desk = proxy.to_venue = unchanged
        self.wait_ready()
        if self.desk.api.health.status().killed:
            self.run("resume")
        self.said()
        self.notices.clear()
        return self

    def script(self, venue, do, **details):
        self.control(venue, "script", outcomes=[{"do": do, **details}])

    def rest(self, venue, amount="1m", extra=""):
        return self.deal(f"buy {amount} eurusd 1.0800 venue={venue} {extra}", "working")

    def impatient_with(self, venue):
        """Inside this context, an answer from the venue is soon overdue."""
        return self.inside.venue_keys(venue, answer_timeout=0.5)

    def unanswered(self, venue, text):
        """Place an order that the venue ignores, and return it once it is unknown."""
        self.script(venue, "silence")
        with self.impatient_with(venue):
            return self.deal(f"{text} venue={venue}", "unknown")

    def lose_next(self, venue, direction, msg_type, role="trading"):
        """Returns a list that holds the message once it has been lost."""
        lost = []

        def lose(message):
            if lost or field(message, 35) != msg_type:
                return [message]
            lost.append(message)
            return []

        setattr(self.proxies[venue, role], direction, lose)
        return lost

    def report(self, venue, order, role="trading", **tags):
        """Send a fill of 400k, or whatever the tags make of it, and wait until the desk has handled it."""
        name = order if isinstance(order, str) else self.order(order).cl_ord_id
        fields = {
            37: f"venue-{name}", 11: name, 17: f"forged-{next(_serial)}", 150: "F", 39: "1", 55: "EUR/USD", 54: "1",
            38: "1000000", 32: "400000", 31: "1.08", 14: "400000", 60: write_time(datetime.now(UTC)),
        } | {TAGS[name]: value for name, value in tags.items()}  # fmt: skip
        self.say(venue, role, "8", fields)
        return fields

    def say(self, venue, role, msg_type, fields):
        mark = f"mark {next(_serial)}."
        given = [[tag, value] for tag, value in fields.items() if value is not None]
        self.control(venue, "send", role=role, msg_type=msg_type, fields=given)
        self.control(venue, "send", role=role, msg_type="B", fields=[[58, mark]])
        self.hear(mark)

    def fills_of(self, order):
        return [fill for fill in self.fills() if fill.order_id == order.id]

    def times_sent(self, venue, order):
        return sum(message[11] == order.cl_ord_id for message in self.received(venue, "D"))

    def reconnect(self, venue, role="trading"):
        logons = self.inside.logons(venue, role)
        self.proxies[venue, role].cut()
        until(lambda: self.inside.logons(venue, role) > logons)
        self.wait_ready()


@contextmanager
def benched(folder, *names, risk=None, start=True, **keys):
    """`keys` go to every venue."""
    with ExitStack() as stack:
        sim = stack.enter_context(ForkedSim(folder / "sim", venues=[DIALECTS[name] for name in names], calm=True))
        venues = venue_tables(sim, **dict.fromkeys(names, keys))
        bench = Bench({"risk": RISK | (risk or {}), "venues": venues}, folder / "state", sim)
        bench.proxies = {}
        for name, table in venues.items():
            for role in table.keys() & set(Role):
                proxy = bench.proxies[name, role] = stack.enter_context(closing(Proxy(table[role]["port"])))
                table[role]["port"] = proxy.port
        stack.callback(bench.stop)
        yield bench.start() if start else bench
