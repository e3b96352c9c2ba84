"""The Textual app, which builds the screen and passes Textual's input events to the key router."""

import asyncio
from collections.abc import Callable

from textual import events
from textual.app import ComposeResult

from fxterm.desk.api import DeskApi
from fxterm.domain.errors import Refusal
from fxterm.ui.actions.bindings import BINDINGS
from fxterm.ui.actions.command_runner import CommandRunner
from fxterm.ui.attachment import Attachment
from fxterm.ui.drawing.theme import ColourDepth, Theme
from fxterm.ui.panes.catalogue import LAYOUT, TABS
from fxterm.ui.safety.stall_detector import StallDetector
from fxterm.ui.saved_state import LadderView, SavedStateFile
from fxterm.ui.state.keys import Keymap
from fxterm.ui.state.runner import Leaving
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.driver import InputDropped
from fxterm.ui.terminal.frame_scheduler import FrameScheduler
from fxterm.ui.terminal.key_router import KeyRouter
from fxterm.ui.terminal.pacer import Pacer
from fxterm.ui.terminal.painter import Painter
from fxterm.ui.terminal.textual_internals import TerminalApp
from fxterm.ui.workspace import Workspace

_DEPTHS = {"truecolor": ColourDepth.TRUE_COLOUR, "256": ColourDepth.PALETTE}


class Workstation(TerminalApp):
    """The trader's screen on one desk."""

    TITLE = "fxterm"
    CSS = "Screen { overflow: hidden; }"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    AUTO_FOCUS = None

    def __init__(
        self,
        api: DeskApi,
        on_ready: Callable[[], None],
        *,
        low_bandwidth: bool = False,
        depth: int | None = None,
        attachment: Attachment | None = None,
    ) -> None:
        """`on_ready` is called once the first frame is up. `depth` overrides the terminal's colour depth, in bits."""
        super().__init__(StallDetector(), attachment.terminal if attachment else None)
        self.leaving: Leaving | None = None  # if the trader has closed the screen
        self.api = api
        self._on_ready = on_ready
        ui = api.config.ui
        self._settings = ui
        self._given_depth = depth
        self._is_link_slow = low_bandwidth
        self._memory_file = SavedStateFile(api.state_dir)
        saved, set_aside = self._memory_file.load()
        self._is_first_run = not saved.ladders
        theme = Theme(saved.theme_to_use(ui.theme), self._colour_depth())
        self.state = ScreenState(api, saved, Keymap(BINDINGS, ui.keys), theme, TABS)
        self.runner = CommandRunner(self.state, self.stall_detector, self._draw_soon, self._close)
        self.workspace = Workspace(self.state, self.runner)
        self.key_router = KeyRouter(self.workspace, self.runner, self.stall_detector)
        self._painter = Painter(self, self.workspace)
        self.frames = FrameScheduler(
            self,
            self.workspace,
            self.key_router,
            self._painter,
            self._pacer(),
            self._save_memory,
            self._follow_settings,
        )
        self._inbox = api.subscribe(self._draw_soon)
        self.state.notices.catch_up()  # after subscribing, so that no alarm falls between the two
        if attachment:
            self.state.is_attached = True
            self.state.folder = attachment.folder
            self.state.dialog = attachment.page(self.state.local)
        if set_aside:
            self.state.say(f"The remembered layout was unreadable. It is kept as {set_aside}.")

    def _follow_settings(self) -> None:
        """Take up the screen's settings, if `reload` has changed them."""
        old = self._settings
        ui = self.api.config.ui
        if ui is old:
            return
        self._settings = ui
        if ui == old:
            return
        state = self.state
        state.arming.settings_changed()
        state.amount_version += 1
        if ui.pnl_currency != old.pnl_currency:
            state.saved.pnl_currency = ""
        self.frames.pacer = self._pacer()
        try:
            state.keymap = Keymap(BINDINGS, ui.keys)
            state.theme = Theme(state.saved.theme_to_use(ui.theme), self._colour_depth())
        except Refusal as refusal:  # a theme's file can change after it has been checked
            state.say(str(refusal))

    @property
    def _is_low_bandwidth(self) -> bool:
        return self._is_link_slow or self._settings.low_bandwidth

    def _pacer(self) -> Pacer:
        return Pacer(self._settings.frames_per_second, self._is_low_bandwidth)

    def _colour_depth(self) -> ColourDepth:
        if self._given_depth is not None:
            depth = ColourDepth(self._given_depth)
        elif self.no_color:
            depth = ColourDepth.NONE
        else:
            depth = _DEPTHS.get(self.console.color_system or "", ColourDepth.SIXTEEN)
        if self._is_low_bandwidth:
            return min(depth, ColourDepth.PALETTE)
        return depth

    def compose(self) -> ComposeResult:
        yield self._painter.widget

    def on_mount(self) -> None:
        if self._is_first_run and self.size.width >= LAYOUT.width_for(ladders=2):
            self.state.saved.ladders += [LadderView(second) for second in self.api.market.watched()[1:2]]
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
        """Pass one key, click or paste to the key router, bypassing Textual's own focus and bindings."""
        key_router = self.key_router
        self.stall_detector.unhandled_key_at = 0.0
        self._follow_settings()  # or an armed key could deal an amount that has been reloaded since the last frame
        if self.remote and self.remote.is_dismissed:
            return
        if isinstance(event, events.Key) and event.key == "ctrl+l":
            self.forget_screen()
        elif isinstance(event, events.Key):
            key_router.key(event.key, _printable(event), event.time)
        elif isinstance(event, events.Paste):
            key_router.paste(event.text)
        elif isinstance(event, InputDropped):
            key_router.input_dropped()
        elif isinstance(event, events.MouseDown) and event.button == 1:
            key_router.click(event.screen_x, event.screen_y, event.time)
        elif isinstance(event, events.MouseMove) and event.button == 1:
            key_router.drag(event.screen_x, event.screen_y)
        elif isinstance(event, events.MouseUp) and event.button == 1:
            key_router.drop(event.screen_x, event.screen_y, event.time)
        elif isinstance(event, events.MouseScrollUp):
            key_router.scroll(event.screen_x, event.screen_y, "up", event.time)
        elif isinstance(event, events.MouseScrollDown):
            key_router.scroll(event.screen_x, event.screen_y, "down", event.time)

    def display_again(self) -> None:
        self.frames.draw_soon()

    def leave(self) -> None:
        """Close the screen. Any thread may call this."""
        self.frames.call_from_any_thread(self.exit)

    def _close(self, leaving: Leaving) -> None:
        self.leaving = leaving
        self.exit()

    def _draw_soon(self) -> None:
        self.frames.draw_soon()

    def _save_memory(self) -> None:
        self._memory_file.save(self.state.saved)


def _printable(key: events.Key) -> str:
    """The character that the key types, if it types one."""
    if key.is_printable and key.character:
        return key.character
    return ""
