"""The FIX message log. It is private to its owner, it is rotated, and it never contains a password."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from fxterm.config.paths import private_dir
from fxterm.error_log import PrivateRotatingHandler
from fxterm.fix.wire import SOH

FILE_BYTES = 20_000_000
OLD_FILES = 5


class Direction(StrEnum):
    """Which way a message went."""

    IN = "in"
    OUT = "out"


class LogEntry(NamedTuple):
    """One line of the log."""

    time: str
    venue: str
    dialect: str
    role: str
    direction: str  # a Direction, unless the file is damaged
    raw: str


def log_file(state_dir: Path) -> Path:
    return state_dir / "logs" / "fix.log"


def log_time() -> str:
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"


class LogWriter(ABC):
    """Formats each FIX message as a line of the log. A subclass decides where the line goes."""

    def write(self, venue: str, dialect: str, role: str, direction: Direction, raw: str) -> None:
        """Log one message, which must have been through `wire.redact`."""
        text = raw.replace("\n", " ").replace("\r", " ")
        self.append(f"{log_time()} {venue} {dialect} {role} {direction} {text}")

    @abstractmethod
    def append(self, line: str) -> None: ...


class MessageLog(LogWriter):
    """The log file itself, which all sessions share."""

    def __init__(self, state_dir: Path, file_bytes: int = FILE_BYTES) -> None:
        path = log_file(state_dir)
        private_dir(path.parent)
        self._handler = PrivateRotatingHandler(path, maxBytes=file_bytes, backupCount=OLD_FILES, delay=True)

    def append(self, line: str) -> None:
        self._handler.handle(logging.makeLogRecord({"msg": line}))

    def close(self) -> None:
        try:
            self._handler.close()
        except OSError:
            return  # what is still buffered has nowhere to go


def read_log(state_dir: Path, tail_bytes: int | None = None) -> Iterator[LogEntry]:
    """Entries, oldest first: all of them, or those at the end of the current file."""
    path = log_file(state_dir)
    older = [] if tail_bytes else [path.with_name(f"{path.name}.{n}") for n in range(OLD_FILES, 0, -1)]
    for each in (*older, path):
        try:
            with each.open("rb") as file:
                size = each.stat().st_size
                if tail_bytes and size > tail_bytes:
                    file.seek(size - tail_bytes)
                    file.readline()
                for line in file:
                    parts = line.decode(errors="replace").rstrip("\n").split(" ", 5)
                    if len(parts) == len(LogEntry._fields) and parts[-1].endswith(SOH):
                        yield LogEntry(*parts)
        except FileNotFoundError:
            continue
