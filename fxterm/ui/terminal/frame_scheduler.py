"""When the screen is drawn: soon after input or a desk event, steadily while prices move, and once a second.

Pacing follows the real clocks. Only the dates and times that are shown come from the desk's clock.
"""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from fxterm.desk.api import Inbox
from fxterm.desk.events import AlarmRaised, FillBooked
from fxterm.ui.terminal.interfaces import PaneInterface, Redraw, WorkspaceInterface
from fxterm.ui.terminal.key_router import KeyRouter
from fxterm.ui.terminal.pacer import BUSY, Pacer, RateMeter
from fxterm.ui.terminal.painter import Painter
from fxterm.ui.terminal.textual_internals import TerminalApp

_SOON = 0.008  # lets an order reach the wire, and a burst of keys or order events finish, before the frame
_LONGEST_WAIT = 0.03
_LOOK_AGAIN = 0.004
_RECENT = 1.0  # seconds
_IDLE_TICK = 0.5
_SAVE_SECONDS = 5
_QUIET = 30  # price messages a second


class FrameScheduler:
    """The scheduler that chooses when to paint a frame, and which panes go into it."""

    def __init__(
        self,
        app: TerminalApp,
        workspace: WorkspaceInterface,
        key_router: KeyRouter,
        painter: Painter,
        pacer: Pacer,
        save: Callable[[], None],
        follow_settings: Callable[[], None],
    ) -> None:
        self._app = app
        self._workspace = workspace
        self._state = workspace.state
        self._controller = key_router
        self._painter = painter
        self.pacer = pacer
        self._save = save
        self._follow_settings = follow_settings
        self._panes = workspace.bottom_to_top
        self._loop: asyncio.AbstractEventLoop | None = None
        self._inbox: Inbox | None = None
        self._next_tick: asyncio.TimerHandle | None = None
        self._rate = RateMeter()
        self._frame_due = False
        self._side_panes_behind = False  # the last price frame left out the panes that can wait
        self._event_undrawn = False  # the last input or desk event has yet to reach the panes that show prices
        self._all_drawn_at = 0.0  # when every pane that shows prices was last drawn
        self._updates_drawn = 0
        self._second = 0

    @property
    def is_settled(self) -> bool:
        """Whether no frame is due, and the last one has been displayed."""
        return not (self._frame_due or self._painter.has_work)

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
        """Ask for a frame. Any thread may call this, and it never blocks."""
        loop = self._loop
        if loop and not self._frame_due:
            self._frame_due = True
            self.call_from_any_thread(partial(loop.call_later, _SOON, self._frame, self._want_after_event))

    def draw(self) -> None:
        """Take the desk's events, and draw every pane without a pause."""
        self._want_everything()
        self._painter.paint()

    def arrange(self) -> None:
        self._workspace.arrange(*self._app.size)

    def _catch_up_with_desk(self) -> None:
        self._frame_due = False
        self._controller.apply_results()
        self._take_events()
        self._follow_settings()
        self._controller.supervise()
        self.arrange()

    def _want_everything(self) -> None:
        self._catch_up_with_desk()
        self._side_panes_behind = False
        self._event_undrawn = False
        self._all_drawn_at = time.monotonic()
        self._painter.want(self._panes)

    def _want_all_but_prices(self) -> None:
        self._catch_up_with_desk()
        self._painter.want(pane for pane in self._panes if not _can_wait(pane))

    def _want_after_event(self) -> None:
        """Choose the panes to draw after input or a desk event.

        In a busy market the price panes are left out: they are most of a frame's cost, and the next tick draws them.
        """
        if self._state.rate <= BUSY:
            self._want_everything()
            return
        self._event_undrawn = True
        self._want_all_but_prices()
        self._painter.want(pane for pane in self._panes if pane.in_focus)

    def _want_prices(self) -> None:
        self._updates_drawn = self._updates()
        self._side_panes_behind = not (self.pacer.side_panes_due(self._state.rate) or self._event_undrawn)
        self._event_undrawn = False
        least = Redraw.WITH_PRICES
        if self._side_panes_behind:
            least = Redraw.EVERY_FRAME
        else:
            self._all_drawn_at = time.monotonic()
        self._painter.want(pane for pane in self._panes if pane.redraw >= least)

    def _frame(self, choose: Callable[[], None]) -> None:
        """Paint the panes that `choose` asks for. A key or an order goes first, and a key can interrupt it once."""

        def begin() -> None:
            choose()
            if not self._painter.paint(self._key_waits):
                self._when_clear(self._painter.paint)

        self._when_clear(begin)

    def tick(self) -> None:
        """The frame timer. It repeats until the screen closes: at the frame rate, but slowly while nothing moves."""
        if self._loop is None:
            return
        interval = self.pacer.interval
        self._tick_at_next_frame()
        stall_detector = self._app.stall_detector
        stall_detector.note_loop_running()
        if stall_detector.blocked_for > interval:
            return
        second = int(time.time())
        if second != self._second:
            self._second = second
            self._each_second()
        elif self._event_undrawn:  # even over budget: the event may be that the prices are not live
            self._frame(self._want_prices)
            return
        elif self._updates() != self._updates_drawn or self._side_panes_behind:
            self._draw_prices_if_affordable()
            return
        if self._state.rate <= _QUIET:
            self._await_price()

    def _updates(self) -> int:
        api = self._state.api
        return api.market.updates() + api.orders.quote_updates()

    def _tick_in(self, seconds: float) -> None:
        if self._next_tick:
            self._next_tick.cancel()
        if self._loop:
            self._next_tick = self._loop.call_later(seconds, self.tick)

    def _tick_at_next_frame(self) -> None:
        self._tick_in(self._until_next_frame())

    def _until_next_frame(self) -> float:
        return self.pacer.interval - time.monotonic() % self.pacer.interval

    def _await_price(self) -> None:
        """In a quiet market, have the next price wake the screen, so that no fast tick is needed meanwhile."""
        assert self._inbox is not None
        self._inbox.wake_at_next_price = partial(self.call_from_any_thread, self._price_came)
        if self._updates() == self._updates_drawn:
            self._tick_in(_IDLE_TICK - time.time() % _IDLE_TICK)

    def _price_came(self) -> None:
        self._tick_at_next_frame()
        if self._loop and self._app.stall_detector.blocked_for <= self.pacer.interval:
            self._draw_prices_if_affordable()

    def _draw_prices_if_affordable(self) -> None:
        """Draw prices if the output budget allows it, and otherwise as soon as it does.

        Skipping the frame would keep old prices on the screen for a whole interval more.
        """
        wait = self.pacer.wait_for_room(self._app.bytes_sent)
        if not wait:
            self._frame(self._want_prices)
        elif wait < self._until_next_frame():
            self._tick_in(wait + _LOOK_AGAIN)

    def _when_clear(self, draw: Callable[[], object], deadline: float | None = None) -> None:
        """Call `draw` once no key or order is waiting, or after a short delay at most."""
        if self._loop is None:
            return
        now = time.monotonic()
        deadline = deadline or now + _LONGEST_WAIT
        if now < deadline and (self._key_waits() or self._state.api.is_sending):
            self._loop.call_later(_LOOK_AGAIN, self._when_clear, draw, deadline)
        else:
            self._app.run_guarded(draw)

    def _key_waits(self) -> bool:
        return time.monotonic() - self._app.stall_detector.unhandled_key_at < _LONGEST_WAIT

    def _take_events(self) -> None:
        assert self._inbox is not None
        notices = self._state.notices
        rings = False
        for event in self._inbox.drain():
            if isinstance(event, AlarmRaised):
                notices.add_alarm(event.alarm)
                rings = True
                continue
            if isinstance(event, FillBooked):
                rings |= self._state.api.config.ui.bell_on_fill
            notice = event.notice
            if notice:
                notices.add(notice)
        if rings:
            self._app.bell()

    def _each_second(self) -> None:
        state = self._state
        self._updates_drawn = self._updates()
        state.rate = self._rate.measure(self._updates_drawn)
        state.notices.expire()
        state.display_history.forget_old()
        if self._second % _SAVE_SECONDS == 0:
            self._save()
        terminal = self._app.terminal
        if terminal and terminal.owns_terminal:
            before = self._app.bytes_sent
            terminal.repaint_rows(self._app.size.height, self.pacer.repaint_allowance)
            self.pacer.note_repaint(self._app.bytes_sent - before)
            terminal.ask_position()
        is_recent = time.monotonic() - self._all_drawn_at < _RECENT
        if state.rate > BUSY and is_recent and self.pacer.wait_for_room(self._app.bytes_sent):
            self._side_panes_behind = True
            self._frame(self._want_all_but_prices)
        else:
            self._frame(self._want_everything)


def _can_wait(pane: PaneInterface) -> bool:
    """Whether the pane can be left to the next price frame."""
    shows_prices = pane.redraw >= Redraw.WITH_PRICES and not pane.is_overlay
    return shows_prices and bool(pane.lines)
