"""The whole desk in this process, as a trader and the venues meet it: typed commands, FIX messages and the screen."""

from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.commands.verbs import DESK_VERBS
from fxterm.config.connection import Role
from fxterm.desk.commands import Acknowledge
from fxterm.desk.views import NeedsConfirmation
from fxterm.domain.errors import NotStored, Refusal
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import Trust
from fxterm.venues.registry import build_config
from tests.simulation.stepped import CountedIds, SteppedCommitter, SteppedConnections, SteppedWorker
from tests.support.inside import Inside, desk_with_stand_ins

SOH = "\x01"


class Confirmation(NamedTuple):
    """What the screen shows for a typed line, before the trader answers. Nothing has been sent."""

    words: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()  # soft limits, which `y` overrides
    refusal: str = ""
    command: object = None


class Outcome(NamedTuple):
    """What came of `y`."""

    refusal: str = ""
    number: int | None = None  # the blotter's, if the command made or changed an order


class Row(NamedTuple):
    """One line of the blotter. The side is of the base currency, and amounts are in `ccy`."""

    number: int
    parent: int | None
    cl_ord_id: str  # empty for an order that never goes to a venue
    status: str
    is_open: bool
    is_synthetic: bool
    pair: str
    is_forward: bool
    side: str
    amount: Decimal
    filled: Decimal
    taken: Decimal  # by an order that shares its amount, as the ladder and the row's note show
    ccy: str
    price: Decimal | None
    stop: Decimal | None
    venue: str
    account: str


class Terminal:
    """`table` is sessions.toml as a dictionary. `deliver(venue, role, type, fields)` gets each message that is sent.

    Its fields are (tag, value) pairs in wire order, with groups written flat. It must not call back in.
    """

    instrument = None
    will_confirm = True

    def __init__(self, table, state_dir, clock, deliver):
        self._config = build_config(table)
        self._state_dir = state_dir
        self._clock = clock
        self._deliver = deliver
        self.disk = "sound"
        self._runs = 0
        self._desk = None

    @property
    def is_running(self):
        return self._desk is not None

    def start(self):
        """Every connection is down until `log_on`."""
        self._runs += 1
        self.disk = "sound"
        self._desk = desk_with_stand_ins(
            self._config,
            self._state_dir,
            self._clock,
            worker=self._new_worker,
            committer=self._new_committer,
            connections=self._new_connections,
            wire_ids=lambda clock: CountedIds(self._runs),
        )
        self._api = self._desk.api
        self._desk.start()
        self._desk.wait_until_started()
        self._worker.drain()

    def stop(self, *, crash=False, pause=None):
        """A crash leaves only what was in the journal. With `pause`, which lets time pass, it waits for answers."""
        self._worker.is_stopping = True
        if crash:
            Inside(self._desk).crash()
        elif pause:
            Inside(self._desk).stop_on_its_own_clock(pause)
        else:
            Inside(self._desk).stop_without_waiting_for_answers()
        self._desk = None

    def tick(self):
        """The desk's timers, which run four times a second."""
        self._worker.tick()

    # The venues' side

    def log_on(self, venue, role):
        self._session(venue, role).log_on()
        self._worker.drain()

    def drop(self, venue, role):
        self._session(venue, role).drop()
        self._worker.drain()

    def receive(self, venue, role, msg_type, fields):
        """An application message, as (tag, value) pairs with no header. A value of None is left out."""
        body = "".join(f"{tag}={value}{SOH}" for tag, value in fields if value is not None)
        self._session(venue, role).receive(f"8=FIX.4.4{SOH}9=0{SOH}35={msg_type}{SOH}{body}10=000{SOH}")
        self._worker.drain()

    # The trader's side

    def ask(self, text):
        try:
            line = grammar.parse(text, DESK_VERBS)
            action = line.verb.prepare(line, self._api, self)
        except Refusal as refusal:
            return Confirmation(refusal=str(refusal))
        plan = action.plan
        if plan is None:
            return Confirmation(action.words, command=action.command)
        warnings = tuple(breach.text for breach in plan.warnings)
        return Confirmation((*action.words, *plan.notes), warnings, command=action.command)

    def confirm(self, confirmation):
        """A soft limit that has arisen since the confirmation counts as a refusal."""
        if confirmation.command is None:
            return Outcome(confirmation.refusal)
        future = self._api.send(confirmation.command)
        self._worker.drain()
        try:
            result = future.result(0)
        except NotStored:  # it has taken effect
            return Outcome()
        except (Refusal, NeedsConfirmation) as refusal:
            return Outcome(str(refusal))
        return Outcome(number=result.id if isinstance(result, Order) else None)

    def type(self, text):
        return self.confirm(self.ask(text))

    def alarms(self):
        """The texts of those that have not been acknowledged, oldest first."""
        return [alarm.text for alarm in self._api.health.alarms()]

    def acknowledge(self):
        if alarms := self._api.health.alarms():
            self._api.send(Acknowledge(alarms[-1].number))
            self._worker.drain()

    def top_line(self):
        """It has `killed`, `reducing`, `unprotected` and `not_cancelled`."""
        return self._api.health.status()

    def open_orders(self):
        return [_row(order) for order in self._api.orders.outstanding()]

    def orders(self):
        """The last few hundred, oldest first."""
        return [_row(order) for order in reversed(self._api.orders.recent())]

    def open_requests(self):
        return [f"R{rfs.number}" for rfs in self._api.orders.rfs_requests() if rfs.is_open]

    def positions(self):
        """The position in the base currency over all value dates, by account and pair."""
        shares = self._api.portfolio.by_account("USD")
        return {(share.name, str(share.pair)): share.base for share in shares if share.base}

    def stopped(self, pair):
        """How much of each account's position in the pair has a stop, as the ladder says."""
        holding = self._api.portfolio.holding(Pair.parse(pair), "USD")
        return {each.account: each.stopped for each in holding.accounts}

    def pnl_today(self):
        """In dollars, or None if the screen says that it is not live or not known."""
        total = self._api.portfolio.today().total
        return total.value if total.trust < Trust.NOT_LIVE else None

    def pnl_since_first_deal(self):
        """The same, by pair."""
        shares = self._api.portfolio.by_pair("USD")
        return {str(share.pair): share.pnl.value if share.pnl.trust < Trust.NOT_LIVE else None for share in shares}

    # What a command is prepared against

    def venue_in_view(self, instrument):
        return ""

    def books(self, instrument):
        return self._api.market.books(instrument)

    def request(self, number):
        return next((rfs for rfs in reversed(self._api.orders.rfs_requests()) if number in (None, rfs.number)), None)

    # The disk

    def set_disk(self, state):
        """While it is `busy` no commit ends, and while it is `full` each one fails."""
        self.disk = state
        Inside(self._desk).set_disk_full(state == "full")
        self._committer.is_disk_busy = state == "busy"
        self._committer._wake()
        self._worker.drain()

    def _new_committer(self, **arguments):
        self._committer = SteppedCommitter(**arguments)
        return self._committer

    def _new_worker(self, **arguments):
        self._worker = SteppedWorker(**arguments)
        return self._worker

    def _new_connections(self, **arguments):
        self._connections = SteppedConnections(self._send, **arguments)
        return self._connections

    def _session(self, venue, role):
        return self._connections.session(venue, Role(role))

    def _send(self, venue, role, message):
        self._deliver(venue, role, str(message.type), list(_flat(message.fields)))


def _flat(fields):
    for tag, value in fields.items():
        if value and isinstance(value, str):
            yield int(tag), value
        elif value:
            yield int(tag), str(len(value))
            for entry in value:
                yield from _flat(entry)


def _row(order):
    request = order.request
    return Row(
        order.id,
        order.parent,
        order.cl_ord_id,
        str(order.status),
        order.state.is_open,
        order.is_synthetic,
        str(request.pair),
        not request.instrument.is_spot,
        str(request.base_side),
        request.amount,
        order.filled,
        order.algo_state.sibling_claim if order.algo_state else Decimal(0),
        request.ccy,
        request.price,
        request.stop,
        request.venue,
        request.account,
    )
