"""The private parts of Textual that the app needs, behind public names.

Only this module and driver.py may use Textual's private names. tests/ui/test_textual_internals.py lists them all, and
fails if Textual drops any.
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

from fxterm.ui.safety.stall_detector import StallDetector
from fxterm.ui.terminal.driver import TerminalDriver
from fxterm.ui.terminal.remote import RemoteTerminal


def large_digit(digit: str) -> list[str]:
    """The digit in Textual's large font, as three rows of three cells."""
    first = DIGITS.index(digit) * 3
    return [row.ljust(3) for row in DIGITS3X3_BOLD[first : first + 3]]


def forget_closed_screens() -> None:
    """Clear Textual's caches that are keyed by instance.

    Each would keep the rows of a thousand closed screens alive.
    """
    StylesCache.get_inner_outer.cache_clear()
    ANSIToTruecolor.truecolor_style.cache_clear()
    XTermParser._parse_extended_key.cache_clear()


class TerminalApp(App[None]):
    """A Textual app on our own driver.

    It leaves the writing to the painter, and records a crash without printing it.
    """

    def __init__(self, stall_detector: StallDetector, remote: RemoteTerminal | None = None) -> None:
        self.stall_detector = stall_detector  # the driver takes both from here
        self.remote = remote
        super().__init__(driver_class=TerminalDriver)
        self.crash: Exception | None = None

    @property
    def terminal(self) -> TerminalDriver | None:
        """Our driver, or None when the app runs without a terminal."""
        if isinstance(self._driver, TerminalDriver):
            return self._driver
        return None

    @property
    def bytes_sent(self) -> int:
        terminal = self.terminal
        return terminal.sent if terminal else 0

    def forget_screen(self) -> None:
        """Make the next frame go to the terminal whole."""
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
        """Record the crash and exit. Textual's own traceback prints local variables, which could hold a password."""
        self.crash = self.crash or error
        self._return_code = 1
        self._close_messages_no_wait()
