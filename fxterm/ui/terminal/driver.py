"""Textual's terminal driver, extended to send less, to repair the screen, to filter input and to notice a stall.

It uses private parts of Textual's driver. tests/ui/test_textual_internals.py lists them, and fails if Textual drops
any.
"""

import asyncio
import math
import os
import re
import select
import signal
import termios
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, Any

from textual import events, messages
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver
from textual.geometry import Size
from textual.message import Message

from fxterm.ui.drawing.theme import Theme
from fxterm.ui.safety.stall_detector import StallDetector
from fxterm.ui.terminal.cells import Cells
from fxterm.ui.terminal.changed_cells import ChangedCells
from fxterm.ui.terminal.input_filter import QUIET, InputFilter
from fxterm.ui.terminal.remote import RemoteTerminal
from fxterm.ui.terminal.scanner import ESCAPE, Token, TokenKind

MOST_COLUMNS = 1000
MOST_ROWS = 300
_REPAINT_SECONDS = 5
_HAS_SYNCHRONISED_OUTPUT = re.compile(r"\x1b\[\?2026;[12]\$y")
# The terminal modes that fxterm needs. Another program that writes to the terminal may have changed them.
_MODES = (
    "\x0f\x1b(B"  # the plain character set
    "\x1b[r\x1b[?6l\x1b[4l\x1b[?7l"  # no scrolling region, origin, insertion or wrapping
    "\x1b[?25l\x1b[?2004h"  # no cursor; pastes are marked
    "\x1b[?1016l\x1b[?1000h\x1b[?1002h\x1b[?1006h"  # the mouse reports its buttons and drags, by cell
)
_NO_DRAGS = "\x1b[?1002l"  # Textual turns off only the modes that it knows of


class InputDropped(events.Event):
    """The event that says input was thrown away, because it may have been part of a paste or of a terminal's reply."""


class _TimedOutput:
    """The output file of Textual's writer thread, which times each write for the stall detector.

    Output to a terminal that has gone is discarded.
    """

    def __init__(self, file: IO[str], stall_detector: StallDetector) -> None:
        self._file = file
        self._stall_detector = stall_detector

    def write(self, text: str) -> None:
        self._stall_detector.write_started()
        try:
            self._file.write(text)
            self._file.flush()
        except OSError:
            return
        finally:
            self._stall_detector.write_ended()

    def flush(self) -> None:
        """Every write has been flushed."""

    def fileno(self) -> int:
        return self._file.fileno()


class TerminalDriver(LinuxDriver):
    """The driver through which all of the screen's input and output passes."""

    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)
        self.stall_detector: StallDetector = app.stall_detector
        self._cells: ChangedCells | None = None  # while the terminal's contents are known
        self._theme: Theme | None = None
        self._is_synchronised = False
        self.sent = 0  # bytes
        self._remote: RemoteTerminal | None = app.remote
        if self._remote:
            self._use_remote(self._remote)
        for number in (signal.SIGTSTP, signal.SIGCONT):
            _handle_between_events(number)
        self._file = _TimedOutput(self._remote or self._file, self.stall_detector)  # type: ignore[assignment,arg-type]
        self._size = self._get_terminal_size()
        self._parser = XTermParser()
        self._line_settings: list[Any] | None = None
        self.owns_terminal = False  # False while the terminal is the shell's: the app's timer outlives its screen
        self._is_suspended = False  # by Ctrl+Z or SIGTSTP
        self._next_repaint_row = 0  # the next row to be sent again

    def _use_remote(self, remote: RemoteTerminal) -> None:
        """Use an attached terminal. The process is not its job, so a stop or a continue must not touch the screen."""
        self.fileno = remote.fileno()
        self.input_tty = True
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        signal.signal(signal.SIGCONT, signal.SIG_DFL)

    def _resized(self) -> None:
        size = Size(*self._get_terminal_size())
        self._tell(events.Resize(size, size))

    def _tell(self, message: Message) -> None:
        with suppress(RuntimeError):  # the screen has closed
            self.send_message(message)

    def show(self, lines: Sequence[Cells], theme: Theme) -> None:
        """Write the cells that differ from the last frame."""
        if not self.owns_terminal:
            return
        if self._cells is None or theme is not self._theme:
            self._cells = ChangedCells(theme.__getitem__)
            self._theme = theme
        changes = self._cells.update(lines)
        if changes and self._is_synchronised:
            changes = f"\x1b[?2026h{changes}\x1b[?2026l"
        self.write(changes)

    def forget(self) -> None:
        """Make the next frame go whole, because the terminal's contents are unknown, as after a resize."""
        self._cells = None

    def ask_position(self) -> None:
        self.write(self.stall_detector.cursor_query())

    def repaint_rows(self, height: int, allowance: int) -> None:
        """Send the next few rows again, in about `allowance` bytes. The frame scheduler calls this once a second.

        Nothing tells us when another program has written to the terminal, so the whole screen is repainted in turn.
        """
        if self._cells is None:
            return
        out = []
        for _ in range(math.ceil(height / _REPAINT_SECONDS)):
            if self._next_repaint_row >= height:
                self._next_repaint_row = 0
            if self._next_repaint_row == 0:
                self._restore_line_settings()
                out.append(_MODES)
            row = self._cells.repeat(self._next_repaint_row)
            self._next_repaint_row += 1
            out.append(row)
            allowance -= len(row.encode(errors="replace"))
            if allowance <= 0:
                break
        self.write("".join(out))

    def _restore_line_settings(self) -> None:
        with suppress(OSError, termios.error):
            os.set_blocking(self.fileno, True)
            if self._line_settings and termios.tcgetattr(self.fileno) != self._line_settings:
                termios.tcsetattr(self.fileno, termios.TCSANOW, self._line_settings)

    def write(self, data: str) -> None:
        if data:
            self.sent += len(data.encode(errors="replace"))
            super().write(data)

    def start_application_mode(self) -> None:
        self.forget()
        if self.owns_terminal:  # continued after SIGSTOP. Starting again would leave two threads reading the keys.
            self._restore_line_settings()
            self.write(_MODES)
            return
        if self._remote:
            self._remote.on_resize = self._resized
        super().start_application_mode()  # type: ignore[no-untyped-call]
        with suppress(termios.error):
            self._line_settings = termios.tcgetattr(self.fileno)
        self.owns_terminal = True

    def stop_application_mode(self) -> None:
        self.owns_terminal = False
        self.write(_NO_DRAGS)
        if self._remote:
            self._remote.on_resize = None
        super().stop_application_mode()

    def suspend_application_mode(self) -> None:
        if self.owns_terminal:
            self._is_suspended = True
            super().suspend_application_mode()

    def resume_application_mode(self) -> None:
        """Take the terminal again after SIGCONT, unless the screen has closed and the process is on its way out."""
        if self.owns_terminal or self._is_suspended:
            self._is_suspended = False
            super().resume_application_mode()

    def _get_terminal_size(self) -> tuple[int, int]:
        """The size that the kernel reports, cut to the largest screen that can be drawn."""
        width, height = self._remote.size if self._remote else super()._get_terminal_size()
        return min(width, MOST_COLUMNS), min(height, MOST_ROWS)

    def run_input_thread(self) -> None:
        self._read_input()
        if self._remote and not self.exit_event.is_set():
            self._tell(messages.ExitApp())

    def _read_input(self) -> None:
        """Read bytes through our own input filter, until the screen closes or the terminal hangs up.

        Textual's reader replays a slow sequence as keys, and takes Escape and a quick next key for one Alt key.
        """
        input_filter = InputFilter()
        while not self.exit_event.is_set():
            if self._has_input(QUIET):
                try:
                    data = os.read(self.fileno, 4096)
                except BlockingIOError:
                    continue
                except OSError:
                    return
                if not data and self._has_hung_up():  # which the lifecycle deals with
                    return
                if self._remote:
                    self._remote.heard_at = time.monotonic()
                self._deliver(input_filter.feed(data, time.monotonic()))
            now = time.monotonic()
            if not self._has_input(0):
                self._deliver(input_filter.tick(now, self.stall_detector.answer_due))

    def _has_input(self, wait: float) -> bool:
        poller = select.poll()  # select would fail on a descriptor above 1,023
        poller.register(self.fileno, select.POLLIN)
        return bool(poller.poll(wait * 1000))

    def _has_hung_up(self) -> bool:
        """Whether an empty read was a hang-up. Ctrl+D gives one too, while another program has set line mode."""
        return not os.isatty(self.fileno)

    def _deliver(self, tokens: list[Token]) -> None:
        """Post the tokens to the app as Textual events, in the order in which they arrived."""
        for token in tokens:
            if token.kind is TokenKind.POSITION:
                self.stall_detector.cursor_reported(int(token.text.partition(";")[2].removesuffix("R")))
            elif token.kind is TokenKind.DOUBTFUL:
                self.stall_detector.distrust_keys()
            for message in self._messages(token):
                if isinstance(message, events.InputEvent):
                    self.stall_detector.key_arrived()
                self.process_message(message)

    def _messages(self, token: Token) -> list[Message]:
        if token == ESCAPE:
            return [events.Key("escape", token.text)]
        if token.kind in (TokenKind.CHARACTER, TokenKind.KEY):
            try:
                return list(self._parser._sequence_to_key_events(token.text))
            except (ValueError, OverflowError):  # a key's number that is no character
                return []
        if token.kind in (TokenKind.CLICK, TokenKind.DRAG):
            click = self._parser.parse_mouse_code(token.text)
            if click:
                self._down_buttons.clear()  # only the left button's release is passed on to clear it
                return [click]
        if token.kind is TokenKind.PASTE:
            return [events.Paste(token.text)]
        if token.kind is TokenKind.DROPPED:
            return [InputDropped()]
        if token.kind is TokenKind.REPLY and _HAS_SYNCHRONISED_OUTPUT.fullmatch(token.text):
            self._is_synchronised = True
        return []


def _handle_between_events(number: signal.Signals) -> None:
    """Make Textual's handler for that signal run on the event loop.

    The handler writes to the terminal. If it ran in the middle of another write, it would wait for ever.
    """
    handler = signal.getsignal(number)
    if not callable(handler):
        return
    loop = asyncio.get_running_loop()

    def put_off(*_: object) -> None:
        with suppress(RuntimeError):  # the screen has closed
            loop.call_soon_threadsafe(handler, number, None)

    signal.signal(number, put_off)
