"""The private parts of Textual that the app needs, behind public names. driver.py has those of its driver.

No other module may use one. tests/ui/test_textual_internals.py lists them all, and fails if Textual drops any.
"""

from collections.abc import Callable
from typing import Any

from rich.console import RenderableType
from textual._styles_cache import StylesCache
from textual._xterm_parser import XTermParser
from textual.app import App
from textual.filter import ANSIToTruecolor
from textual.renderables.digits import DIGITS, DIGITS3X3_BOLD
from textual.screen import Screen

from fxterm.ui.safety.stall_detector import Freshness
from fxterm.ui.terminal.driver import TerminalDriver
from fxterm.ui.terminal.remote import RemoteTerminal


def large_digit(digit: str) -> list[str]:
    """Three rows of three cells."""
    first = DIGITS.index(digit) * 3
    return [row.ljust(3) for row in DIGITS3X3_BOLD[first : first + 3]]


def forget_closed_screens() -> None:
    """These caches are keyed by the instance, so each would keep a thousand closed screens' rows alive."""
    StylesCache.get_inner_outer.cache_clear()
    ANSIToTruecolor.truecolor_style.cache_clear()
    XTermParser._parse_extended_key.cache_clear()


class TerminalApp(App[None]):
    """An app on our driver, which does its own writing and keeps a crash to itself."""

    def __init__(self, freshness: Freshness, remote: RemoteTerminal | None = None) -> None:
        self.freshness = freshness  # the driver takes both from here
        self.remote = remote
        super().__init__(driver_class=TerminalDriver)
        self.crash: Exception | None = None

    @property
    def terminal(self) -> TerminalDriver | None:
        """None when the app runs without one."""
        if isinstance(self._driver, TerminalDriver):
            return self._driver
        return None

    @property
    def bytes_sent(self) -> int:
        terminal = self.terminal
        return terminal.sent if terminal else 0

    def forget_screen(self) -> None:
        """The next frame is sent whole."""
        if self.terminal:
            self.terminal.forget()

    def display_again(self) -> None:
        """Called in place of Textual's own writing, as when the process comes back from being suspended."""

    def run_guarded(self, action: Callable[[], object]) -> None:
        """Run a callback of the event loop as Textual runs its own: in the app's context, and fatal if it fails."""
        try:
            with self._context():
                action()
        except Exception as error:
            self._handle_exception(error)

    def _display(self, screen: Screen[Any], renderable: RenderableType | None) -> None:
        self.display_again()
        super()._display(screen, None)

    def _handle_exception(self, error: Exception) -> None:
        """Textual's own report prints local variables, which could hold a password."""
        self.crash = self.crash or error
        self._return_code = 1
        self._close_messages_no_wait()
