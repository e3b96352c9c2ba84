"""A program on a pseudo-terminal at 160x48. Its output is timed as it comes, and made into screens afterwards."""

import os
import re
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import pyte
from ptyprocess import PtyProcess

COLUMNS, LINES = 160, 48
_LADDER_TITLE = 6


class Terminal:
    def __init__(self, *arguments: str) -> None:
        self.started = time.monotonic()
        environment = os.environ | {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
        self._child = PtyProcess.spawn([sys.executable, *arguments], dimensions=(LINES, COLUMNS), env=environment)
        self.pid = self._child.pid
        self.chunks: list[tuple[float, bytes]] = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._child.kill(9)
        self._reader.join()
        self._child.close()

    def _read(self) -> None:
        with suppress(OSError):
            while data := os.read(self._child.fd, 1 << 16):
                self.chunks.append((time.monotonic(), data))

    def type(self, text: str) -> float:
        now = time.monotonic()
        os.write(self._child.fd, text.encode())
        return now

    def first_showing(self, word: str) -> float:
        """Seconds from the start until that word was written."""
        while time.monotonic() - self.started < 30:
            for arrived, data in tuple(self.chunks):
                if word.encode() in data:
                    return arrived - self.started
            time.sleep(0.02)
        raise TimeoutError(f"'{word}' never appeared")

    def screens(self) -> Iterator[tuple[float, pyte.Screen]]:
        screen = pyte.Screen(COLUMNS, LINES)
        stream = pyte.ByteStream(screen)
        for arrived, data in tuple(self.chunks):
            stream.feed(re.sub(rb"\x1b\[[<>]\d*u", b"", data))  # pyte would print the keyboard protocol's request
            yield arrived, screen

    def bytes_a_second(self, start: float, end: float) -> float:
        return sum(len(data) for arrived, data in self.chunks if start <= arrived < end) / (end - start)

    def cpu(self, *, screen_thread: bool = False) -> float:
        """Seconds of processor time so far."""
        if screen_thread:
            return _thread_seconds(Path(f"/proc/{self.pid}/task/{self.pid}"))
        return cpu_seconds(self.pid)

    def megabytes(self) -> float:
        return megabytes(self.pid)


def family(pid: int) -> list[Path]:
    """The folders in /proc of a process and its children."""
    folder = Path(f"/proc/{pid}")
    children = " ".join(listing.read_text() for listing in folder.glob("task/*/children"))
    return [folder, *(Path(f"/proc/{child}") for child in children.split())]


def _thread_seconds(thread: Path) -> float:
    return int((thread / "schedstat").read_text().split()[0]) / 1e9


def cpu_seconds(pid: int) -> float:
    return sum(_thread_seconds(thread) for process in family(pid) for thread in process.glob("task/*"))


def megabytes(pid: int) -> float:
    """Pages that the processes share are counted in each."""
    pages = sum(int((process / "statm").read_text().split()[1]) for process in family(pid))
    return pages * os.sysconf("SC_PAGESIZE") / 1e6


def row_text(screen: pyte.Screen, y: int) -> str:
    line = screen.buffer[y]
    return "".join(line[x].data for x in range(COLUMNS))


class Shown(NamedTuple):
    """The first ladder, as it reached the terminal."""

    arrived: float
    serial: int  # in its best bid
    is_live: bool


def marks_shown(terminal: Terminal) -> list[Shown]:
    """Each change to it."""
    shown: list[Shown] = []
    row = None
    serial = None
    for arrived, screen in terminal.screens():
        for y in range(LINES) if row is None else (row,):
            if match := re.search(r"M(\d{5})", row_text(screen, y)):
                row = y
                serial = int(match[1])
                break
        if serial is not None:  # a ladder that is not live may hide it
            now = Shown(arrived, serial, "NOT LIVE" not in row_text(screen, _LADDER_TITLE))
            if not shown or now[1:] != shown[-1][1:]:
                shown.append(now)
    return shown
