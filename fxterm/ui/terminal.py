"""Textual's terminal driver, extended to send less, to count what it sends, and to notice a stall."""

from typing import IO, Any

from textual import events
from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from fxterm.ui.delta import Delta
from fxterm.ui.freshness import Freshness


class _Watched:
    """The output file, as Textual's writer thread uses it. A terminal that has gone swallows the rest."""

    def __init__(self, file: IO[str], freshness: Freshness) -> None:
        self._file, self._freshness = file, freshness

    def write(self, text: str) -> None:
        self._freshness.writing(True)
        try:
            self._file.write(text)
            self._file.flush()
        except OSError:
            return
        finally:
            self._freshness.writing(False)

    def flush(self) -> None:
        """Every write has been flushed."""

    def fileno(self) -> int:
        return self._file.fileno()


class Terminal(LinuxDriver):
    def __init__(self, app: Any, **options: Any) -> None:
        super().__init__(app, **options)
        self.freshness: Freshness = app.freshness
        self.delta = Delta()
        self.sent = 0  # bytes
        self._file = _Watched(self._file, self.freshness)  # type: ignore[assignment,arg-type]

    def write(self, data: str) -> None:
        if data := self.delta.shrink(data):
            self._send(data)

    def ask_position(self) -> None:
        self._send(self.freshness.question())

    def _send(self, data: str) -> None:
        self.sent += len(data.encode(errors="replace"))
        super().write(data)

    def start_application_mode(self) -> None:
        self.delta.forget()
        super().start_application_mode()  # type: ignore[no-untyped-call]

    def process_message(self, message: Message) -> None:
        """Runs on the input thread, in the order in which the terminal spoke."""
        if isinstance(message, events.CursorPosition):
            self.freshness.answered(message.x + 1)
        elif not isinstance(message, events.MouseMove):  # nothing here hovers
            if isinstance(message, events.InputEvent):
                self.freshness.key_arrived()
            super().process_message(message)
