"""Textual's terminal driver, extended to send less, to count what it sends, and to notice a stall."""

import codecs
import os
import re
import select
from typing import IO, Any

from textual import events
from textual._xterm_parser import XTermParser
from textual.drivers.linux_driver import LinuxDriver
from textual.message import Message

from fxterm.ui.delta import Delta
from fxterm.ui.freshness import Freshness

_ESC = "\x1b"
_LONE_ESCAPE = re.compile(r"\x1b(?![\[O])")
_ESCAPE_WAIT = 0.1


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

    def run_input_thread(self) -> None:
        """Textual's reader takes Escape and a quick next key for one Alt key, so Escape then Enter would send."""
        parser, decode = XTermParser(), codecs.getincrementaldecoder("utf-8")("replace").decode
        held = ""
        while not self.exit_event.is_set():
            if select.select([self.fileno], [], [], _ESCAPE_WAIT)[0]:
                try:
                    data = os.read(self.fileno, 4096)
                except OSError:
                    return
                if not data:  # a hang-up, which the lifecycle deals with
                    return
                text = held + decode(data)
                text, held = (text[:-1], _ESC) if text.endswith(_ESC) else (text, "")
            else:
                text, held = held, ""
            for number, part in enumerate(_LONE_ESCAPE.split(text)):
                for event in (*([events.Key("escape", _ESC)] if number else ()), *(parser.feed(part) if part else ())):
                    self.process_message(event)
            for event in parser.tick():
                self.process_message(event)

    def process_message(self, message: Message) -> None:
        """Runs on the input thread, in the order in which the terminal spoke."""
        if isinstance(message, events.CursorPosition):
            self.freshness.answered(message.x + 1)
        elif not isinstance(message, events.MouseMove):  # nothing here hovers
            if isinstance(message, events.InputEvent):
                self.freshness.key_arrived()
            super().process_message(message)
