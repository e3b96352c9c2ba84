"""The base class of every simulated venue."""

import asyncio
import random
import ssl
import traceback
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, ClassVar

from fxterm.sim.backlog import Backlog
from fxterm.sim.dressing import Dressing
from fxterm.sim.hours import Hours
from fxterm.sim.ids import Ids
from fxterm.sim.ledger import Ledger
from fxterm.sim.market import Market
from fxterm.sim.outbox import Outbox
from fxterm.sim.quirks import Quirk, Quirks
from fxterm.sim.script import Outcome, PinnedBook
from fxterm.sim.store import Row, Store
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, Message

RECEIVED_KEPT = 1000
OVERTAKING_SECONDS = 0.5
OUTAGES_PER_SECOND = 1 / 90


@dataclass(frozen=True)
class Connection:
    role: str
    port: int
    client_comp_id: str
    durable: bool = False  # keeps its sequence numbers and resends; otherwise it starts at 1 on each logon
    resends: bool = False  # though not durable, it resends the latest messages of this logon
    qualifier: str = ""  # tells apart connections that have the same comp ids
    venue_comp_id: str | None = None  # if it is not the venue's usual one


@dataclass(frozen=True)
class Listener:
    """A loopback port that leads to a role's FIX session. `key` names the port in the ready line."""

    role: str
    port: int
    key: str = "port"
    tls: ssl.SSLContext | None = None


@dataclass(frozen=True)
class Context:
    state_dir: Path  # the venue's own folder
    market: Market
    seed: int
    calm: bool
    awkward: bool
    schedule: Mapping[str, Any] | None


class Venue(ABC):
    """One venue's business rules. A subclass sets the class attributes and overrides the `on_` hooks.

    Everything runs on one thread, so nothing needs a lock. Sockets, logon, heartbeats, sequence numbers
    and resends are taken care of, and no data dictionary is involved: `on_message` gets the fields in wire
    order, and the fields given to `send` or `report` go out in the order given, groups written flat.
    Optional header fields (50, 57, 115, 128...) simply come first in that list.

    Each hook, command and `later` callback is one transaction. Its changes to `store` and `ledger` and its
    `report`s reach the disk in a single append, and only then does anything go on the wire. To survive
    kill -9, keep working orders in `self.store.table("...")` and load them again in `__init__`.

    Pass every new order through `admit`, keep `ledger` up to date, and take prices from `market`, with bids
    below and offers above its mid so that venues never cross. Leave out the LPs in `down`, and show
    `pinned[symbol]` where there is one.
    """

    name: ClassVar[str]
    comp_id: ClassVar[str]
    begin_string: ClassVar[str] = "FIX.4.4"
    encoding: ClassVar[str] = "utf-8"
    connections: ClassVar[tuple[Connection, ...]]
    lps: ClassVar[tuple[str, ...]]
    usual_schedule: ClassVar[Mapping[str, Any]]  # kept in awkward mode, unless another is given
    offered_quirks: ClassVar[tuple[Quirk, ...]]
    delimiters: ClassVar[Mapping[str, Sequence[int]]]  # by message type, the first tag of each group's entries
    owes_reports: ClassVar[bool] = True  # if not, a report made while the client is away is lost
    plain_refusals: ClassVar[bool] = False  # a refused logon's text is the reason alone, without QuickFIX's preface

    def __init__(self, context: Context) -> None:
        self.state_dir = context.state_dir
        self.market = context.market
        self.calm = context.calm
        self.random = random.Random(f"{context.seed}/{self.name}")
        self.ids = Ids()
        self.store = Store(context.state_dir / "journal.jsonl")
        self.ledger = Ledger(self.store)
        self.outbox = Outbox(self.store, self.encoding)
        self.hours = Hours(context.schedule, self.store, self.outbox)
        self.quirks = Quirks(self.offered_quirks, self.store, f"{context.seed}/{self.name}/quirks")
        self.quirks.switch(context.awkward)
        self._dressing = Dressing(self.quirks, self.optional_tags, self.delimiters)
        self._backlogs: list[Backlog] = []
        self._overtaken = self.backlog("overtaken", lambda message, row: self.on_message(row["role"], message))
        self.down: set[str] = set()
        self.pinned: dict[str, PinnedBook] = {}
        self._script: deque[Outcome] = deque()
        self._received: deque[tuple[str, Message]] = deque(maxlen=RECEIVED_KEPT)
        self._depth = 0

    # Hooks

    @abstractmethod
    def on_message(self, role: str, message: Message) -> None:
        """Handle an application message."""

    @abstractmethod
    def on_prices(self) -> None:
        """The market moved, a book was pinned or an LP came or went: publish changes and match orders."""

    @abstractmethod
    def on_refresh(self) -> None:
        """Every few seconds: repeat streams that have been quiet, with the same prices and quote ids."""

    @abstractmethod
    def fill_resting(self, cl_ord_id: str, amount: Decimal | None) -> None:
        """Fill a working order (all that is left of it, given None), or raise SimError."""

    @abstractmethod
    def optional_tags(self, msg_type: str, fields: Fields) -> Sequence[int]:
        """The tags that the specification lets the venue leave out of this message."""

    def check_logon(self, role: str, logon: Message) -> str | None:
        """Return the reason for refusing this logon, if there is one."""
        return "Logon refused: bad username or password" if logon.get(Tag.Password) == "wrong" else None

    def header(self, role: str, logon: Message) -> Fields:
        """Header fields for every message that follows this logon, session messages included."""
        return ()

    def objects_to(self, role: str, message: Message) -> bool:
        """Whether a session message should go to `on_message`, to be rejected, and have no other effect."""
        return False

    def on_logon(self, role: str) -> None:
        return

    def on_logout(self, role: str) -> None:
        """The connection has ended, cleanly or not."""
        return

    def on_timer(self) -> None:
        """A few times a second, in calm mode too: the place for expiries."""
        return

    def on_lp(self, lp: str) -> None:
        """`lp` has joined or left `down`. `on_prices` follows."""
        return

    def listeners(self) -> list[Listener]:
        """Extend this for more ports, such as `Listener("trading", 9311, "tls_port", context)`."""
        return [Listener(each.role, each.port) for each in self.connections]

    def ready_info(self) -> dict[str, str]:
        """Extra keys for this venue's part of the ready line, such as `ca_file`."""
        return {}

    # Services

    def send(self, role: str, msg_type: str, fields: Fields) -> None:
        """Send a message that is dropped if the client is away. Fields whose value is None are left out."""
        self.outbox.send(role, msg_type, self._dressing.apply(msg_type, fields))

    def report(self, role: str, msg_type: str, fields: Fields) -> None:
        """Send a message that must arrive, even if the client is away or the simulator is killed.

        At a venue that does not owe its reports, it reaches only a client that is there.
        """
        if self.owes_reports:
            self.outbox.report(role, msg_type, self._dressing.apply(msg_type, fields))
        elif self.is_logged_on(role):
            self.outbox.report_once(role, msg_type, self._dressing.apply(msg_type, fields))
        if msg_type == "8" and self.is_logged_on(role) and self.quirks.strikes(Quirk.REPEAT_REPORT):
            self.outbox.repeat(1)

    def backlog(self, name: str, finish: Callable[[Message, Row], None]) -> Backlog:
        """A place for work that is put off. It is finished at once after a restart, or when awkward mode ends."""
        backlog = Backlog(self.store.table(f"backlog.{name}"), self.later, finish)
        self._backlogs.append(backlog)
        return backlog

    def comp_id_on(self, connection: Connection) -> str:
        return connection.venue_comp_id or self.comp_id

    def is_logged_on(self, role: str) -> bool:
        return role in self.outbox.links and self.outbox.links[role].logged_on

    def reject_message(self, role: str, message: Message, tag: int, text: str) -> None:
        """Send a session-level Reject for a tag that is missing or has a bad value."""
        reason = "1" if message.get(tag) is None else "5"
        fields: Fields = [
            (Tag.RefSeqNum, message.get(Tag.MsgSeqNum)),
            (Tag.RefTagID, int(tag)),
            (Tag.RefMsgType, message.type),
            (Tag.SessionRejectReason, reason),
            (Tag.Text, text),
        ]
        self.send(role, "3", fields)

    def require(self, role: str, message: Message, *tags: int) -> bool:
        """Say whether the message has all these tags, and send a Reject if it has not."""
        for tag in tags:
            if not message.get(tag):
                self.reject_message(role, message, tag, "Required tag missing")
                return False
        return True

    def reject_type(self, role: str, message: Message) -> None:
        """Send a BusinessMessageReject for a message type that this connection does not take."""
        fields: Fields = [
            (Tag.RefSeqNum, message.get(Tag.MsgSeqNum)),
            (Tag.RefMsgType, message.type),
            (Tag.BusinessRejectReason, "3"),
            (Tag.Text, "Unsupported message type on this session"),
        ]
        self.send(role, "j", fields)

    def admit(self, cl_ord_id: str, accept: Callable[[Outcome], None], duplicate: Callable[[], None]) -> None:
        """Count a new order in the ledger and hand it to `accept` with the next scripted outcome.

        Silence and delay are played out here, so `accept` sees only normal, reject, partial, fill and
        fill_on_cancel. An id that was seen before goes to `duplicate`, which must leave the ledger alone.
        """
        outcome = self._script.popleft() if self._script and cl_ord_id not in self.ledger else Outcome()

        def arrive(outcome: Outcome) -> None:
            if self.ledger.receive(cl_ord_id):
                accept(outcome)
            else:
                duplicate()

        if outcome.do == "delay":
            self.later(outcome.seconds, lambda: arrive(Outcome()))
        elif outcome.do != "silence":
            arrive(outcome)

    def chance(self, probability: float) -> bool:
        """Decide on a random mishap. There are none in calm mode."""
        return not self.calm and self.random.random() < probability

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        """Run `action` after a while. It is forgotten if the simulator stops first."""
        asyncio.get_running_loop().call_later(seconds, self.guarded, action)

    def set_lp(self, lp: str, up: bool) -> None:
        if up == (lp in self.down):
            self.down ^= {lp}
            self.on_lp(lp)
            self.on_prices()

    # Driven by the server

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1
            if not self._depth:
                self.outbox.flush()

    def guarded(self, action: Callable[[], None]) -> None:
        """Run one transaction. An exception that reached QuickFIX would end the process."""
        try:
            with self.transaction():
                action()
        except Exception:
            traceback.print_exc()

    def receive(self, role: str, message: Message) -> None:
        self._received.append((role, message))
        self.guarded(lambda: self._dispatch(role, message))

    def start(self) -> None:
        """The sessions exist, and no client has connected yet."""
        self.hours.keep()
        self.guarded(self.on_timer)
        self.guarded(self._finish_backlogs)

    def keep_time(self, jumped: bool) -> None:
        if jumped:
            self.guarded(self.on_timer)
            self.guarded(self.on_refresh)
        self.hours.keep()

    def tick(self, seconds: float) -> None:
        self.on_timer()
        if not self.down and len(self.lps) > 1 and self.chance(OUTAGES_PER_SECOND * seconds):
            lp = self.random.choice(self.lps)
            self.set_lp(lp, False)
            self.later(self.random.uniform(5, 20), lambda: self.set_lp(lp, True))
        if not self.calm:
            self.on_prices()

    def _dispatch(self, role: str, message: Message) -> None:
        """Only a new order overtakes another. Any other request might be about the one that is held."""
        if message.type != "D":
            self._overtaken.release(role)
        elif role not in self._overtaken and self.quirks.strikes(Quirk.REORDER):
            self._overtaken.hold(role, message, self.quirks.delay(OVERTAKING_SECONDS), role=role)
            return
        self.on_message(role, message)
        self._overtaken.release(role)

    def _finish_backlogs(self) -> None:
        for backlog in self._backlogs:
            backlog.release_all()
