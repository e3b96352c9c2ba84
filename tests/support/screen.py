"""The real app on a real desk. Tests read the cells that its terminal driver writes."""

import asyncio
import socket
import time
from contextlib import asynccontextmanager, closing

import pytest
from textual import events

from fxterm.desk.commands import Ping
from fxterm.desk.desk import Desk
from fxterm.ui.app import Workstation
from fxterm.ui.panes import ticket
from fxterm.ui.safety import display_history
from fxterm.ui.terminal import key_router
from fxterm.ui.terminal.remote import RemoteTerminal
from fxterm.venues.registry import build_config
from tests.support import patience
from tests.support.emulator import Emulator, text_of
from tests.support.prices import OnAThread
from tests.support.waiting import DEADLINE, until

_NAMED = {" ": "space", ":": "colon"}
# A pause between a test's keys, or between its frame and its key, must not change what the keys mean.
_KEY_TIMES = (
    (key_router, "_REPEAT_SECONDS"),
    (key_router, "_SAME_WORD"),
    (ticket, "_SPELLING_PAUSE"),
    (display_history, "_OFF_SCREEN"),
)


class Screen:
    def __init__(self, app, pilot, rig, emulator):
        self.app = app
        self.pilot = pilot
        self.rig = rig
        self.state = app.state
        self._emulator = emulator

    def pane(self, name):
        return next(pane for pane in self.app.workspace.bottom_to_top if pane.id == name)

    async def arm(self):
        await self.press("a")
        await self.press("y")
        assert self.state.arming.armed

    @property
    def text(self):
        """What the terminal shows, once it has all that has been written."""
        return self._terminal().text

    @property
    def output(self):
        return self._terminal().output

    def cells_of(self, name):
        """The terminal's cells where that pane is, row by row, down to the footer that grows over it."""
        area = self.pane(name).area
        if area is None:
            return []
        cells = self._terminal().cells(*area)
        return cells if name == "footer" else cells[: self.pane("footer").area.y - area.y]

    def text_of(self, name):
        return text_of(self.cells_of(name))

    def _terminal(self):
        sent = self.app.bytes_sent
        until(lambda: len(self._emulator.output) >= sent, "the terminal to get what was written")
        return self._emulator

    def draw_only(self, name):
        """Send a frame in which only that pane is new."""
        self.app._painter.want([self.pane(name)])
        self.app._painter.paint()

    async def resize(self, size):
        self._terminal().resize(size)
        self.app.remote.resize(size)
        await self.until(lambda: self.pane("status").area.width == size[0])
        await self.settle()

    async def until(self, condition, what=""):
        deadline = time.monotonic() + DEADLINE
        while not (value := condition()):
            assert self.app.crash is None, self.app.crash
            said = [notice.text for notice in self.state.notices.all]
            assert time.monotonic() < deadline, f"timed out waiting for {what or condition}\n{self.text}\n{said}"
            await asyncio.sleep(0.01)
        return value

    async def sees(self, *parts):
        await self.until(lambda: all(part in self.text for part in parts), parts)
        await self.until(self.rig.inside.is_stored, "the journal, which the blotter reads")
        await self.settle()

    async def press(self, *keys):
        """Returns once the keys have been handled and their frame has been displayed."""
        for key in keys:
            char = key if len(key) == 1 else " " if key == "space" else None
            self.app.post_message(events.Key(_NAMED.get(key, key), char))
        await self.settle()

    async def settle(self):
        handled = asyncio.Event()
        self.app.call_later(handled.set)
        await self.until(lambda: handled.is_set() and self.app.frames.is_settled, "a frame")

    async def command(self, text):
        await self.press(":", *text, "enter")

    def place_of(self, text, offset=1):
        y, line = next((y, line) for y, line in enumerate(self.text.split("\n")) if text in line)
        return line.index(text) + offset, y

    async def click(self, text, offset=1):
        await self.pilot.mouse_down(offset=self.place_of(text, offset))
        await self.settle()

    async def click_answer(self, text):
        """Click a confirmation's button, once that could not be the second half of a double click."""
        await self.until(lambda: time.monotonic() - self.state.dialog.shown_at > 0.5, "longer than a double click")
        await self.click(text)

    async def drag(self, start, *places):
        """Send the terminal's own reports of a drag through those cells, and wait until the button is up."""

        def report(code, place, end):
            self._emulator.type(f"\x1b[<{code};{place[0] + 1};{place[1] + 1}{end}")

        before = self.state.keystroke
        report(0, start, "M")
        for place in places:
            report(32, place, "M")
        report(0, places[-1], "m")
        await self.until(lambda: self.state.keystroke is not before and self.state.keystroke.name == "drop")
        await self.settle()

    async def catch_up(self):
        """Returns once the desk has run every command so far, and the screen shows the results."""
        await asyncio.wrap_future(self.rig.desk.api.send(Ping()))
        self.app.frames.draw()
        await self.settle()

    async def sent(self, venue="fss", msg_type="D"):
        """The venue's orders so far, once the desk has nothing more in hand."""
        await asyncio.wrap_future(self.rig.desk.api.send(Ping()))
        await self.until(lambda: all(order.state != "sent" for order in self.rig.desk.api.orders.outstanding()))
        return self.rig.received(venue, msg_type)


@asynccontextmanager
async def open_screen(rig, size=(160, 48), wait=True, depth=24, **ui):
    rig.desk = Desk(build_config(rig.table | {"ui": ui}), rig.state_dir, rig.clock, OnAThread)
    app = Workstation(rig.desk.api, rig.desk.start, depth=depth)
    ours, theirs = socket.socketpair()
    app.remote = RemoteTerminal(theirs, size)
    with ours, theirs, closing(Emulator(ours.fileno(), size)) as emulator, pytest.MonkeyPatch.context() as patch:
        patience.lengthen(patch.setattr)
        for module, name in _KEY_TIMES:
            patch.setattr(module, name, patience.SECONDS)
        emulator.delayed_answers = []  # keys are posted to the app, so they would overtake the answers
        async with app.run_test(headless=False, size=None) as pilot:
            screen = Screen(app, pilot, rig, emulator)
            if wait:
                await asyncio.to_thread(rig.wait_ready)
                app.frames.draw()
                await screen.settle()
            yield screen
    rig.stop()
    assert app.crash is None, app.crash
