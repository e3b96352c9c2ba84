"""The screen's state, shared by the panes and the controller."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Protocol

from fxterm.commands.verb import Verb
from fxterm.desk.commands import Command
from fxterm.desk.door import Door
from fxterm.desk.events import Alarm, Notice, Severity
from fxterm.desk.views import Query, Rfs
from fxterm.domain.book import Book
from fxterm.domain.instruments import Instrument
from fxterm.ui.drawing.layout import MAX_LADDERS, TABS, ladder_name
from fxterm.ui.drawing.rows import Row
from fxterm.ui.drawing.theme import Theme
from fxterm.ui.input.editor import Editor
from fxterm.ui.input.keys import Keymap
from fxterm.ui.memory import LadderView, Memory
from fxterm.ui.safety.seen import Seen

LOOKS = {Severity.INFO: "", Severity.GOOD: "good", Severity.WARNING: "warning", Severity.ALARM: "alarm"}


@dataclass
class Question:
    """A dialog that needs a yes. Only `y` gives one, because a held Enter must never answer it."""

    title: str
    lines: Sequence[tuple[str, str]]  # text and look
    yes: str
    accept: Callable[[], object]
    current: Callable[[], Sequence[tuple[str, str]]] = list  # lines that follow the market
    again: Callable[[], object] | None = None
    shown_at: float | None = None


@dataclass
class Page:
    """A dialog to read."""

    title: str
    rows: Callable[[int], Sequence[Row]]
    top: int = 0


@dataclass
class Menu:
    items: Sequence[tuple[str, str, Callable[[], object]]]  # name, help, action
    search: Editor = field(default_factory=Editor)
    cursor: int = 0


class Runner(Protocol):
    def __call__(self, text: str, *, one_key: bool = False, books: Sequence[Book] | None = None) -> None: ...


class ScreenState:
    verbs: Mapping[str, Verb]  # the dealer sets them
    send: Callable[[Command[object]], None]  # a refusal is shown
    leave: Callable[[], None]
    run: Runner  # a command from a key or a click; the controller sets it

    def __init__(self, door: Door, memory: Memory, keymap: Keymap, theme: Theme) -> None:
        self.door = door
        self.memory = memory
        self.keymap = keymap
        self.theme = theme
        memory.ladders = memory.ladders[:MAX_LADDERS] or [LadderView()]
        memory.tab = memory.tab if memory.tab in TABS else TABS[0]
        watched = door.market.watched()
        for view in memory.ladders:
            view.instrument = view.instrument if view.instrument in watched else next(iter(watched), None)
            view.venue = view.venue if view.venue in door.config.venues else ""
        self.active = 0
        self.focus = ladder_name(0)
        self.dialog: Question | Page | Menu | None = None
        self.line: Editor | None = None  # the command line, while it is open
        self.armed = False
        self.query = Query()
        self.log_filter: dict[str, str] = {}
        self.rfs_number: int | None = None
        self.presets = 0  # how often the amount has been set from outside the ticket
        self.prefill: dict[str, str] = {}  # values on their way to the ticket
        self.outcome: Notice | None = None
        self.message: Notice | None = None
        self.alarms_seen: tuple[Alarm, ...] = ()  # as the footer last drew them
        self.notices: deque[Notice] = deque(maxlen=1000)
        for alarm in door.desk.alarms():
            self.notices.append(Notice(Severity.ALARM, alarm.text, alarm.time, alarm.order_id))
        self.seen_books: Seen[tuple[Book, ...]] = Seen()
        self.seen_requests: Seen[Rfs] = Seen()
        self.key_time = 0.0  # when the key that is being handled arrived
        self.repeated = False  # it may be the last key, still held down
        self.round_trip = 0.0  # to the terminal and back
        self.rate = 0  # price messages a second

    @property
    def scope(self) -> str:
        """The key scope of the focused pane. Numbered panes share one."""
        return self.focus.rstrip("0123456789")

    @property
    def ladder(self) -> LadderView:
        return self.memory.ladders[self.active]

    @property
    def instrument(self) -> Instrument | None:
        return self.ladder.instrument

    @property
    def seen_time(self) -> float:
        """When the frame left that the trader had in front of them at the key."""
        return self.key_time - self.round_trip

    @property
    def amount(self) -> Decimal:
        """The ticket's amount of the base currency."""
        return self.memory.amount or self.door.config.ui.amounts[0]

    @property
    def pnl_currency(self) -> str:
        return self.memory.pnl_currency or self.door.config.ui.pnl_currency

    def books(self, instrument: Instrument) -> tuple[Book, ...]:
        """The current books, for drawing."""
        return self.seen_books.draw(instrument, self.door.market.books(instrument))

    def seen(self, instrument: Instrument) -> tuple[Book, ...]:
        """The books as they were on the screen at the key. What was not shown is taken as it is now."""
        return self.seen_books.at(instrument, self.seen_time) or self.door.market.books(instrument)

    def request(self, number: int | None) -> Rfs | None:
        """That request, or the one in view, or else the newest that is open."""
        requests = {rfs.number: rfs for rfs in self.door.orders.requests()}
        found = requests.get(number or self.rfs_number or 0)
        if number is None and found is None:
            found = max(requests.values(), key=lambda rfs: (rfs.is_open, rfs.number), default=None)
        return found and self.seen_requests.draw(found.number, found)

    def set_amount(self, amount: Decimal) -> None:
        """The ticket takes it up even if it is the same number: it may have been showing another currency."""
        self.memory.amount = amount
        self.presets += 1

    def go(self, name: str) -> None:
        self.focus = name
        if name in TABS:
            self.memory.tab = name
        elif name.startswith("ladder"):
            self.activate(int(name[-1]))

    def activate(self, index: int) -> None:
        if index != self.active:
            self.armed = False
        self.active = index

    def show(self, instrument: Instrument) -> None:
        """An armed key must never find another pair under it."""
        if instrument != self.instrument:
            self.ladder.instrument, self.armed = instrument, False
        if not self.door.market.books(instrument, self.ladder.venue):
            self.ladder.venue = ""

    def say(self, text: str, severity: Severity = Severity.WARNING) -> None:
        self.hear(Notice(severity, text, self.door.now()))

    def hear(self, notice: Notice) -> None:
        self.notices.append(notice)
        if notice.severity is Severity.ALARM:
            return
        if notice.order_id is None:
            self.message = notice
        else:
            self.outcome = notice
            if notice.severity is Severity.WARNING:  # the next outcome must not hide a rejection and its reason
                self.message = notice


class AtKey:
    """The View that a command is prepared against when the trader presses the key."""

    def __init__(self, context: ScreenState, books: Sequence[Book] | None = None) -> None:
        self._context, self._books = context, books
        self.instrument = context.instrument

    def books(self, instrument: Instrument) -> Sequence[Book]:
        return self._context.seen(instrument) if self._books is None else self._books

    def request(self, number: int | None) -> Rfs | None:
        current = self._context.request(number)
        return current and (self._context.seen_requests.at(current.number, self._context.seen_time) or current)
