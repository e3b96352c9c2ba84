"""The trader's end of a terminal: it takes the bytes that fxterm writes, and shows the cells that they draw."""

import os
import re
import select
import threading
from contextlib import suppress

import pyte

CURSOR_QUERY = b"\x1b[6n"
_QUERY = re.compile(rb"\x1b\[(\d+);(\d+)H\x1b\[6n|\x1b\[\?2026\$p")
_HAS_SYNCHRONISED_OUTPUT = b"\x1b[?2026;2$y"
_FRAME_START = b"\x1b[?2026h"
_FRAME_END = b"\x1b[?2026l"
_KEYBOARD_PROTOCOL = re.compile(rb"\x1b\[[<>]\d*u")  # pyte does not know it
_LONGEST_QUERY = 20


class Emulator:
    """A thread reads and answers at once, as a terminal does, so a busy test never looks like a stalled network.

    It has synchronised output, so a test never sees half a frame. The slow part, working out the cells, waits until a
    test looks at them.
    """

    def __init__(self, descriptor, size):
        self.output = b""
        self.has_ended = False
        self.delayed_answers = None  # a list here collects the answers, as a stalled network would
        self.descriptor = os.dup(descriptor)
        self._screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self._screen)
        self._drawn = 0
        self._lines = None
        self._searched = 0
        self._closing = False
        self._thread = threading.Thread(target=self._read, daemon=True)
        self._thread.start()

    def close(self):
        """To a program on a pseudo-terminal, this is a hang-up."""
        if not self._closing:
            self._closing = True
            self._thread.join()
            os.close(self.descriptor)

    def type(self, keys):
        os.write(self.descriptor, keys if isinstance(keys, bytes) else keys.encode())

    def resize(self, size):
        self.screen.resize(*size[::-1])
        self._lines = None

    @property
    def screen(self):
        """pyte's screen, with all the output so far but an unfinished frame."""
        fresh = self.output[self._drawn :]
        if fresh.rfind(_FRAME_START) > fresh.rfind(_FRAME_END):
            fresh = fresh[: fresh.rfind(_FRAME_START)]
        if fresh:
            self._drawn += len(fresh)
            self._stream.feed(_KEYBOARD_PROTOCOL.sub(b"", fresh))
            self._lines = None
        return self._screen

    def cells(self, x, y, width, height):
        buffer = self.screen.buffer
        return [[buffer[row][column] for column in range(x, x + width)] for row in range(y, y + height)]

    @property
    def text(self):
        screen = self.screen
        if self._lines is None:
            self._lines = text_of(self.cells(0, 0, screen.columns, screen.lines))
        return self._lines

    def _read(self):
        poller = select.poll()
        poller.register(self.descriptor, select.POLLIN)
        with suppress(OSError):  # a pseudo-terminal ends with an error
            while not self._closing:
                if not poller.poll(20):
                    continue
                data = os.read(self.descriptor, 1 << 16)
                if not data:
                    break
                self._take(self.output + data)
        self.has_ended = True

    def _take(self, output):
        """A query is answered before a test can see it, so the test's next keys come after the answer."""
        for query in _QUERY.finditer(output, self._searched):
            self._searched = query.end()
            answer = b"\x1b[%b;%bR" % query.groups() if query[1] else _HAS_SYNCHRONISED_OUTPUT
            delayed = self.delayed_answers
            if delayed is None:
                with suppress(OSError):
                    self.type(answer)
            else:
                delayed.append(answer)
        self._searched = max(self._searched, len(output) - _LONGEST_QUERY)
        self.output = output


def text_of(cells):
    return "\n".join("".join(cell.data for cell in row).rstrip() for row in cells)
