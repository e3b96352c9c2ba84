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
from fxterm.ui.drawing.pacer import BUSY, Pacer, RateMeter
from fxterm.ui.input.controller import Controller
from fxterm.ui.panes.pane import Overlay, Pane, Redraw
from fxterm.ui.terminal.textual_internals import TerminalApp
from fxterm.ui.workspace import Workspace

_SOON = 0.008  # lets an order reach the wire, and a burst of keys or reports finish, before the frame
_LONGEST_WAIT = 0.03
_LOOK_AGAIN = 0.004
_RECENT = 1.0  # seconds
_SAVE_SECONDS = 5
_QUIET = 30  # price messages a second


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
        self._is_owed = False  # the last news has yet to reach the panes that show prices
        self._all_drawn_at = 0.0  # every pane that shows prices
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
            self.call_from_any_thread(partial(loop.call_later, _SOON, self._when_clear, self._draw_news))

    def draw(self) -> None:
        """Take up the desk's news, and draw every pane."""
        self._take_news()
        self._sides_behind = False
        self._is_owed = False
        self._all_drawn_at = time.monotonic()
        self._paint(self._canvases)

    def _take_news(self) -> None:
        self._frame_due = False
        self._controller.collect()
        self._hear_events()
        self._controller.supervise()
        self.arrange()

    def _draw_news(self) -> None:
        """In a busy market most of a frame's cost is in the prices, and the next tick draws those anyway."""
        if self._state.rate <= BUSY:
            self.draw()
            return
        self._is_owed = True
        self._take_news()
        self._paint([pane for pane in self._canvases if pane.in_focus or not _can_wait(pane)])

    def _draw_all_but_prices(self) -> None:
        self._take_news()
        self._paint([pane for pane in self._canvases if not _can_wait(pane)])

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
        second = int(time.time())
        if second != self._second:
            self._second = second
            self._each_second()
        elif self._is_owed:  # whatever has been spent: the news may be that the prices are not live
            self._when_clear(self._draw_prices)
            return
        elif self._updates() != self._updates_drawn or self._sides_behind:
            self._draw_prices_if_affordable()
            return
        if self._state.rate <= _QUIET:
            self._await_price()

    def _updates(self) -> int:
        door = self._state.door
        return door.market.updates() + door.orders.quote_updates()

    def _await_price(self) -> None:
        """In a quiet market the next price does not wait for a tick."""
        assert self._inbox is not None
        self._inbox.wake_at_next_price = partial(self.call_from_any_thread, self._price_came)

    def _price_came(self) -> None:
        if self._loop and self._app.freshness.blocked_for <= self._pacer.interval:
            self._draw_prices_if_affordable()

    def _draw_prices_if_affordable(self) -> None:
        if self._pacer.affords(self._app.bytes_sent):
            self._when_clear(self._draw_prices)

    def _when_clear(self, draw: Callable[[], None], deadline: float | None = None) -> None:
        """A frame lets a key or an order go first, but not for long."""
        if self._loop is None:
            return
        now = time.monotonic()
        deadline = deadline or now + _LONGEST_WAIT
        if now < deadline and (self._key_waits() or self._state.door.is_sending):
            self._loop.call_later(_LOOK_AGAIN, self._when_clear, draw, deadline)
        else:
            self._app.run_guarded(draw)

    def _key_waits(self) -> bool:
        return time.monotonic() - self._app.freshness.unhandled_key_at < _LONGEST_WAIT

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
        self._updates_drawn = self._updates()
        self._sides_behind = not (self._pacer.sides_due(self._state.rate) or self._is_owed)
        self._is_owed = False
        least = Redraw.WITH_PRICES
        if self._sides_behind:
            least = Redraw.EVERY_FRAME
        else:
            self._all_drawn_at = time.monotonic()
        self._paint_prices([pane for pane in self._canvases if pane.redraw >= least], may_pause=True)

    def _paint_prices(self, panes: list[Pane], *, may_pause: bool = False) -> None:
        """It stops for a key once, and goes on when that has been dealt with."""
        was_settled = self.is_settled
        areas = [pane.area for pane in panes]
        changed = []
        for done, pane in enumerate(panes):
            if may_pause and self._key_waits():
                self._when_clear(partial(self._paint_prices, panes[done:]))
                return
            changed += self._paint([pane])
        if changed and was_settled and areas == [pane.area for pane in panes]:  # so no layout is pending
            self._app.display_now(changed)

    def _paint(self, panes: Iterable[Pane]) -> list[Canvas]:
        """Returns the canvases that have changed."""
        changed = []
        for pane in panes:
            self._state.door.give_way()
            canvas = self._canvases[pane]
            if isinstance(pane, Overlay):
                pane.fit_to(*self._app.size)
                canvas.place(pane.area)
            if pane.area is None:
                continue
            try:
                if canvas.show(pane.paint(), self._state.theme):
                    changed.append(canvas)
            except Refusal as refusal:
                self._state.say(str(refusal))
        if changed:
            self._undisplayed = True
        elif not self._undisplayed:
            self.displayed()
        return changed

    def _each_second(self) -> None:
        state = self._state
        self._updates_drawn = self._updates()
        state.rate = self._rate.measure(self._updates_drawn)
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
        is_recent = time.monotonic() - self._all_drawn_at < _RECENT
        if state.rate > BUSY and is_recent and not self._pacer.affords(self._app.bytes_sent):
            self._sides_behind = True
            self._when_clear(self._draw_all_but_prices)
        else:
            self._when_clear(self.draw)


def _can_wait(pane: Pane) -> bool:
    shows_prices = pane.redraw >= Redraw.WITH_PRICES and not isinstance(pane, Overlay)
    return shows_prices and bool(pane.lines)
