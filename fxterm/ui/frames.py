"""When the screen is drawn: soon after input or news, steadily while prices move, and once a second whatever happens.

Pacing follows the real clocks. Only the dates and times that are shown come from the desk's.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from textual.geometry import Region

from fxterm.desk.door import Inbox
from fxterm.desk.events import AlarmRaised
from fxterm.domain.errors import Refusal
from fxterm.ui.drawing.canvas import Canvas
from fxterm.ui.drawing.pacer import Pacer, RateMeter
from fxterm.ui.input.controller import Controller
from fxterm.ui.panes.pane import Overlay, Pane, Redraw
from fxterm.ui.terminal.textual_internals import TerminalApp
from fxterm.ui.workspace import Workspace

_SOON = 0.008  # lets an order reach the wire, and a burst of keys or reports finish, before the frame
_SAVE_SECONDS = 5


class Frames:
    """Draws the panes on their canvases, and notes when what was drawn has gone to the terminal."""

    def __init__(
        self, app: TerminalApp, workspace: Workspace, controller: Controller, pacer: Pacer, save: Callable[[], None]
    ) -> None:
        self._app = app
        self._workspace = workspace
        self._state = workspace.state
        self._controller = controller
        self._pacer = pacer
        self._save = save
        self._canvases = {pane: Canvas(self._state.theme) for pane in workspace.bottom_to_top}
        self._loop: asyncio.AbstractEventLoop | None = None
        self._inbox: Inbox | None = None
        self._rate = RateMeter()
        self._frame_due = False
        self._undisplayed = False  # a canvas has changed, and Textual has yet to write it
        self._sides_behind = False  # the last price frame left out the panes that can wait
        self._updates_drawn = 0
        self._second = 0

    @property
    def canvases(self) -> Iterable[Canvas]:
        """Each lies over those before it."""
        return self._canvases.values()

    @property
    def is_settled(self) -> bool:
        """No frame is due, and the last has been displayed."""
        return not (self._frame_due or self._undisplayed)

    def open(self, loop: asyncio.AbstractEventLoop, inbox: Inbox) -> None:
        self._loop = loop
        self._inbox = inbox
        self.draw()

    def close(self) -> None:
        self._loop = None

    def call_from_any_thread(self, action: Callable[[], object]) -> None:
        loop = self._loop
        if loop:
            with suppress(RuntimeError):  # the loop has closed
                loop.call_soon_threadsafe(action)

    def draw_soon(self) -> None:
        """Safe from any thread, and never blocks."""
        loop = self._loop
        if loop and not self._frame_due:
            self._frame_due = True
            self.call_from_any_thread(partial(loop.call_later, _SOON, self._while_open, self.draw))

    def draw(self) -> None:
        """Take up the desk's news, and draw every pane."""
        self._frame_due = False
        self._sides_behind = False
        self._controller.collect()
        self._hear_events()
        self._controller.supervise()
        self.arrange()
        self._paint(self._canvases)

    def arrange(self) -> None:
        self._workspace.arrange(*self._app.size)
        for pane, canvas in self._canvases.items():
            canvas.place(pane.area)

    def displayed(self) -> None:
        """What has been painted is going to the terminal now."""
        self._undisplayed = False
        self._state.seen.displayed()

    def tick(self) -> None:
        """Runs at the frame rate, from its first call until the screen closes."""
        if self._loop is None:
            return
        interval = self._pacer.interval
        self._loop.call_later(interval - self._loop.time() % interval, self.tick)
        freshness = self._app.freshness
        freshness.beat()
        if freshness.blocked_for > interval:
            return
        door = self._state.door
        updates = door.market.updates() + door.orders.quote_updates()
        second = int(time.time())
        prices_are_behind = updates != self._updates_drawn or self._sides_behind
        if second != self._second:
            self._second = second
            self._each_second(updates)
        elif prices_are_behind and self._pacer.affords(self._app.bytes_sent):
            self._while_open(self._draw_prices)
        else:
            return
        self._updates_drawn = updates

    def _while_open(self, draw: Callable[[], None]) -> None:
        if self._loop:
            self._app.run_guarded(draw)

    def _hear_events(self) -> None:
        assert self._inbox is not None
        notices = self._state.notices
        for event in self._inbox.drain():
            if isinstance(event, AlarmRaised):
                notices.hear_alarm(event.alarm)
                self._app.bell()
                continue
            notice = event.notice
            if notice:
                notices.hear(notice)

    def _draw_prices(self) -> None:
        self._sides_behind = not self._pacer.sides_due(self._state.rate)
        least = Redraw.WITH_PRICES
        if self._sides_behind:
            least = Redraw.EVERY_FRAME
        self._paint([pane for pane in self._canvases if pane.redraw >= least])

    def _paint(self, panes: Iterable[Pane]) -> None:
        for pane in panes:
            canvas = self._canvases[pane]
            if isinstance(pane, Overlay):
                pane.fit_to(*self._app.size)
                canvas.place(pane.area)
            if pane.area is None:
                continue
            try:
                self._undisplayed |= canvas.show(pane.paint(), self._state.theme)
            except Refusal as refusal:
                self._state.say(str(refusal))
        if not self._undisplayed:
            self.displayed()

    def _each_second(self, updates: int) -> None:
        state = self._state
        state.rate = self._rate.measure(updates)
        state.notices.expire()
        state.seen.forget_old()
        if self._second % _SAVE_SECONDS == 0:
            self._save()
        terminal = self._app.terminal
        if terminal and terminal.is_ours:
            width, height = self._app.size
            for y in terminal.heal(width, height, self._pacer.healing_allowance):
                self._app.screen.refresh(Region(0, y, width, 1))
            terminal.ask_position()
        self._while_open(self.draw)
