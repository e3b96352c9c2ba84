"""The Textual app: it hands input to the controller, and decides when to draw."""

import asyncio
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from rich.console import RenderableType
from textual import events
from textual.app import App, ComposeResult
from textual.geometry import Region
from textual.screen import Screen

from fxterm.desk.door import Door
from fxterm.desk.events import AlarmRaised, Notice, Severity
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.ui.drawing.layout import ROOM_FOR_TWO_LADDERS, arrange
from fxterm.ui.drawing.pacer import Pacer
from fxterm.ui.drawing.theme import Theme, theme_files
from fxterm.ui.input.controller import Controller
from fxterm.ui.input.dealer import Dealer
from fxterm.ui.input.keys import Keymap
from fxterm.ui.memory import LadderView, MemoryFile
from fxterm.ui.panes.pane import Pane
from fxterm.ui.safety.freshness import Freshness
from fxterm.ui.state import ScreenState
from fxterm.ui.terminal.driver import InputDropped, Terminal

_DEPTHS = {"truecolor": 24, "256": 8}
_SOON = 0.008  # lets an order reach the wire, and a burst of keys or reports finish, before the frame
_MESSAGE_SECONDS = 12


class Workstation(App[None]):
    TITLE = "fxterm"
    CSS = "Screen { layers: panes footer dialog; overflow: hidden; } Pane { layer: panes; }"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None

    def __init__(
        self, door: Door, on_ready: Callable[[], None], *, low_bandwidth: bool = False, depth: int | None = None
    ) -> None:
        """`on_ready` is called once the first frame is up."""
        self.freshness = Freshness()
        super().__init__(driver_class=Terminal)
        self.door = door
        self._on_ready = on_ready
        ui = door.config.ui
        self.crash: Exception | None = None
        low_bandwidth |= ui.low_bandwidth
        if depth is None:
            depth = 0 if self.no_color else _DEPTHS.get(self.console.color_system or "", 4)
        self._memory_file = MemoryFile(door.state_dir)
        memory, complaint = self._memory_file.load()
        self._is_first_run = not memory.ladders
        chosen = memory.theme if memory.config_theme == ui.theme and memory.theme in theme_files() else ui.theme
        self.ctx = ScreenState(door, memory, Keymap(ui.keys), Theme(chosen, min(depth, 8) if low_bandwidth else depth))
        if complaint:
            self.ctx.say(complaint)
        for last in door.orders.recent()[:1]:
            self.ctx.outcome = Notice(Severity.INFO, words.outcome(last), last.created, last.id)
        self._dealer = Dealer(self.ctx, self.freshness, self._wake, self.exit)
        self.controller = Controller(self.ctx, self._dealer)
        self._pacer = Pacer(ui.frames_per_second, low_bandwidth)
        self._inbox = door.subscribe(self._wake)
        self._painted_theme = self.ctx.theme
        self._screen_loop: asyncio.AbstractEventLoop | None = None
        self._woken = self._unsent = self._sides_behind = False
        self._moves = self._second = 0
        self._counted = (time.monotonic(), 0)

    @property
    def panes(self) -> list[Pane]:
        return [*self.controller.panes.values(), self.controller.footer, self.controller.dialog]

    def compose(self) -> ComposeResult:
        yield from self.panes

    def on_mount(self) -> None:
        self._screen_loop = asyncio.get_running_loop()
        if self._is_first_run and self.size.width >= ROOM_FOR_TWO_LADDERS:
            self.ctx.memory.ladders += [LadderView(second) for second in self.door.market.watched()[1:2]]
        self.frame()
        self.call_after_refresh(self._begin)

    def _begin(self) -> None:
        self._on_ready()
        self._tick()

    def on_unmount(self) -> None:
        self._screen_loop = None
        self._inbox.leave()
        self._memory_file.save(self.ctx.memory)

    async def on_event(self, event: events.Event) -> None:
        controller, when = self.controller, event.time
        self.ctx.round_trip = self.freshness.round_trip
        if isinstance(event, events.Key) and event.key == "ctrl+l":
            self._forget_screen()
            self.screen.refresh()
        elif isinstance(event, events.Key):
            controller.key(event.key, event.character if event.is_printable and event.character else "", when)
        elif isinstance(event, events.Paste):
            controller.paste(event.text)
        elif isinstance(event, InputDropped):
            self.ctx.armed = False
            self.ctx.say("Input was cut short and ignored. Press Escape to go on.")
        elif isinstance(event, events.MouseDown) and event.button == 1:
            controller.click(event.screen_x, event.screen_y, when)
        elif isinstance(event, events.MouseScrollUp | events.MouseScrollDown):
            key = "up" if isinstance(event, events.MouseScrollUp) else "down"
            controller.scroll(event.screen_x, event.screen_y, key, when)
        elif not isinstance(event, events.InputEvent):
            if isinstance(event, events.Resize):
                self._forget_screen()
            await super().on_event(event)
            if not isinstance(event, events.Resize):
                return
        self._arrange()  # at once, or a price frame or a click could reach a ladder that this key has closed
        self._wake()

    def _arrange(self) -> None:
        ctx = self.ctx
        areas = arrange(*self.size, ctx.focus, ctx.memory.tab, len(ctx.memory.ladders), ctx.active)
        for name, pane in self.controller.panes.items():
            pane.place(areas.get(name))

    def _forget_screen(self) -> None:
        if isinstance(self._driver, Terminal):
            self._driver.cells.forget()

    def _wake(self) -> None:
        """Draw everything soon. Safe from any thread, and never blocks."""
        if not self._woken and (loop := self._screen_loop):
            self._woken = True
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(lambda: loop.call_later(_SOON, self._guarded_frame))

    def leave(self) -> None:
        """Exit, from any thread."""
        if loop := self._screen_loop:
            with suppress(RuntimeError):
                loop.call_soon_threadsafe(self.exit)

    def _guarded_frame(self, panes: Iterable[Pane] | None = None) -> None:
        try:
            if self._screen_loop:
                with self._context():
                    self.frame() if panes is None else self._paint(panes)
        except Exception as error:
            self._handle_exception(error)

    def frame(self) -> None:
        self._woken = self._sides_behind = False
        ctx = self.ctx
        self._dealer.collect()
        for event in self._inbox.drain():
            if event.notice:
                ctx.hear(event.notice)
            if isinstance(event, AlarmRaised):
                self.bell()
        self.controller.supervise()
        if ctx.theme is not self._painted_theme:
            self._painted_theme = ctx.theme
            for pane in self.panes:
                pane.lines = []
        self._arrange()
        self._paint(self.panes)

    def _paint(self, panes: Iterable[Pane]) -> None:
        for pane in panes:
            if pane is self.controller.footer or pane is self.controller.dialog:
                pane.fit_to(*self.size)
            try:
                self._unsent |= pane.paint()
            except Refusal as refusal:
                self.ctx.say(str(refusal))
        if not self._unsent:
            self._displayed()

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        self._displayed()  # before the write, so that no answer to this frame can seem older than it
        super()._display(screen, renderable)

    def _displayed(self) -> None:
        """What has been painted is going to the terminal now."""
        ctx, self._unsent = self.ctx, False
        ctx.seen_books.displayed()
        ctx.seen_requests.displayed()

    def _tick(self) -> None:
        if self._screen_loop is None:
            return
        interval = self._pacer.interval
        self._screen_loop.call_later(interval - self._screen_loop.time() % interval, self._tick)
        self.freshness.beat()
        terminal = self._driver if isinstance(self._driver, Terminal) else None
        if self.freshness.blocked_for > interval:
            return
        moves = self.door.market.updates() + self.door.orders.quote_updates()
        if (second := int(time.time())) != self._second:
            self._second = second
            self._each_second(moves, terminal)
        elif (moves != self._moves or self._sides_behind) and self._pacer.affords(terminal.sent if terminal else 0):
            sides = self._pacer.sides_due(self.ctx.rate)
            self._sides_behind = not sides
            self._guarded_frame([p for p in self.panes if p.shows_prices and (sides or p.priority)])
        else:
            return
        self._moves = moves

    def _each_second(self, moves: int, terminal: Terminal | None) -> None:
        ctx, now = self.ctx, time.monotonic()
        ctx.rate, self._counted = round((moves - self._counted[1]) / max(0.5, now - self._counted[0])), (now, moves)
        if ctx.message and time.time() - ctx.message.time.timestamp() > _MESSAGE_SECONDS:
            ctx.message = None
        ctx.seen_books.forget_old()
        ctx.seen_requests.forget_old()
        if self._second % 5 == 0:
            self._memory_file.save(ctx.memory)
        if terminal and terminal.is_ours:
            self._heal(terminal)
            terminal.ask_position()
        self._guarded_frame()

    def _heal(self, terminal: Terminal) -> None:
        width, height = self.size
        for y in terminal.heal(width, height, self._pacer.healing_allowance):
            self.screen.refresh(Region(0, y, width, 1))

    def _handle_exception(self, error: Exception) -> None:
        """Textual's own report prints local variables, which could hold a password."""
        self.crash = self.crash or error
        self._return_code = 1
        self._close_messages_no_wait()
