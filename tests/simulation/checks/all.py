"""Every check, and the events that they are told of."""

from tests.simulation.checks.books import Books
from tests.simulation.checks.closes import PlainCloses
from tests.simulation.checks.evidence import Evidence
from tests.simulation.checks.exits import Exits
from tests.simulation.checks.limits import HardLimits, MaxLoss
from tests.simulation.checks.offsets import Hedges, WorkingOrders
from tests.simulation.checks.profiles import Profiles
from tests.simulation.checks.promises import Amendments, OneAccount, Rolls, WorstPrice
from tests.simulation.checks.protection import Protection
from tests.simulation.checks.shown_stops import ShownStops
from tests.simulation.checks.stops import GettingOut, Triggers

_KINDS = (
    Exits,
    PlainCloses,
    Protection,
    ShownStops,
    Hedges,
    Triggers,
    GettingOut,
    WorstPrice,
    OneAccount,
    Amendments,
    Rolls,
    HardLimits,
    WorkingOrders,
    MaxLoss,
    Profiles,
    Books,
)


class Checks:
    """A check hears of an event if it has a method of that name.

    asked(ticket), confirmed(ticket)   a line's confirmation is shown; the desk has accepted its `y`
    sent(order), requested(id, ticket) an order or a request for stream is on the wire
    trading(trade)                     a venue is about to do that trade
    told(trade, change)                a trade or its bust has reached the desk, and changed a position by that much
    quoted(), prices_logged_on()       the prices have changed; a price session has begun
    tick(rows), down()                 four times a second, with the open orders; or in its place, with fxterm down
    disk_changed()                     the disk has become busy, full or sound
    alarm(text), at_rest(), finished() an alarm; every report has come; the scenario is over
    """

    def __init__(self, world):
        evidence = Evidence(world)
        self._checks = [evidence, *(kind(world, evidence) for kind in _KINDS)]
        self._listeners = {}

    def tell(self, event, *details):
        if event not in self._listeners:
            self._listeners[event] = [getattr(check, event) for check in self._checks if hasattr(check, event)]
        for listener in self._listeners[event]:
            listener(*details)
