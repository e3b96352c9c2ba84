"""The Textual app: it builds the screen's parts, and hands Textual's events to them."""

import asyncio
from collections.abc import Callable

from textual import events
from textual.app import ComposeResult

from fxterm.desk.door import Door
from fxterm.ui.attachment import Attachment, Leaving
from fxterm.ui.drawing.pacer import Pacer
from fxterm.ui.drawing.theme import Depth, Theme
from fxterm.ui.frames import Frames
from fxterm.ui.input.bindings import BINDINGS
from fxterm.ui.input.controller import Controller
from fxterm.ui.input.dealer import Dealer
from fxterm.ui.input.keys import Keymap
from fxterm.ui.memory import LadderView, MemoryFile
from fxterm.ui.painter import Painter
from fxterm.ui.panes.catalogue import LAYOUT, TABS
from fxterm.ui.safety.freshness import Freshness
from fxterm.ui.state import ScreenState
from fxterm.ui.terminal.driver import InputDropped
from fxterm.ui.terminal.textual_internals import TerminalApp
from fxterm.ui.workspace import Workspace

_DEPTHS = {"truecolor": Depth.TRUE_COLOUR, "256": Depth.PALETTE}


class Workstation(TerminalApp):
    """The trader's screen on one desk."""

    TITLE = "fxterm"
    CSS = "Screen { overflow: hidden; }"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None

    def __init__(
        self,
        door: Door,
        on_ready: Callable[[], None],
        *,
        low_bandwidth: bool = False,
        depth: int | None = None,
        attachment: Attachment | None = None,
    ) -> None:
        """`on_ready` is called once the first frame is up. `depth` overrides the terminal's bits of colour."""
        super().__init__(Freshness(), attachment.terminal if attachment else None)
        self.leaving: Leaving | None = None  # if the trader has closed the screen
        self.door = door
        self._on_ready = on_ready
        ui = door.config.ui
        low_bandwidth |= ui.low_bandwidth
        self._memory_file = MemoryFile(door.state_dir)
        memory, set_aside = self._memory_file.load()
        self._is_first_run = not memory.ladders
        theme = Theme(memory.theme_to_use(ui.theme), self._colour_depth(depth, low_bandwidth))
        self.state = ScreenState(door, memory, Keymap(BINDINGS, ui.keys), theme, TABS)
        self.dealer = Dealer(self.state, self.freshness, self._draw_soon, self._close)
        self.workspace = Workspace(self.state, self.dealer)
        self.controller = Controller(self.workspace, self.dealer, self.freshness)
        pacer = Pacer(ui.frames_per_second, low_bandwidth)
        self._painter = Painter(self, self.workspace)
        self.frames = Frames(self, self.workspace, self.controller, self._painter, pacer, self._save_memory)
        self._inbox = door.subscribe(self._draw_soon)
        self.state.notices.catch_up()  # after subscribing, so that no alarm falls between the two
        if attachment:
            self.state.is_attached = True
            self.state.folder = attachment.folder
            self.state.dialog = attachment.page()
        if set_aside:
            self.state.say(f"The remembered layout was unreadable. It is kept as {set_aside}.")

    def _colour_depth(self, given: int | None, low_bandwidth: bool) -> Depth:
        if given is not None:
            depth = Depth(given)
        elif self.no_color:
            depth = Depth.NONE
        else:
            depth = _DEPTHS.get(self.console.color_system or "", Depth.SIXTEEN)
        if low_bandwidth:
            return min(depth, Depth.PALETTE)
        return depth

    def compose(self) -> ComposeResult:
        yield self._painter.sheet

    def on_mount(self) -> None:
        if self._is_first_run and self.size.width >= LAYOUT.width_for(ladders=2):
            self.state.memory.ladders += [LadderView(second) for second in self.door.market.watched()[1:2]]
        self.frames.open(asyncio.get_running_loop(), self._inbox)
        self.call_after_refresh(self._begin)

    def _begin(self) -> None:
        self._on_ready()
        self.frames.tick()

    def on_unmount(self) -> None:
        self.frames.close()
        self._inbox.leave()
        self._save_memory()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent | events.Paste | InputDropped):
            self._take_input(event)
        elif isinstance(event, events.Resize):
            self.forget_screen()
            await super().on_event(event)
        else:
            await super().on_event(event)
            return
        self.frames.arrange()  # at once, or a price frame or a click could reach a ladder that this key has closed
        self.frames.draw_soon()

    def _take_input(self, event: events.Event) -> None:
        controller = self.controller
        self.freshness.unhandled_key_at = 0.0
        if self.remote and self.remote.is_dismissed:
            return
        if isinstance(event, events.Key) and event.key == "ctrl+l":
            self.forget_screen()
        elif isinstance(event, events.Key):
            controller.key(event.key, _printable(event), event.time)
        elif isinstance(event, events.Paste):
            controller.paste(event.text)
        elif isinstance(event, InputDropped):
            controller.input_dropped()
        elif isinstance(event, events.MouseDown) and event.button == 1:
            controller.click(event.screen_x, event.screen_y, event.time)
        elif isinstance(event, events.MouseScrollUp):
            controller.scroll(event.screen_x, event.screen_y, "up", event.time)
        elif isinstance(event, events.MouseScrollDown):
            controller.scroll(event.screen_x, event.screen_y, "down", event.time)

    def display_again(self) -> None:
        self.frames.draw_soon()

    def leave(self) -> None:
        """Exit, from any thread."""
        self.frames.call_from_any_thread(self.exit)

    def _close(self, leaving: Leaving) -> None:
        self.leaving = leaving
        self.exit()

    def _draw_soon(self) -> None:
        self.frames.draw_soon()

    def _save_memory(self) -> None:
        self._memory_file.save(self.state.memory)


def _printable(key: events.Key) -> str:
    """The character that the key types, if it types one."""
    if key.is_printable and key.character:
        return key.character
    return ""
