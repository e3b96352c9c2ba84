"""The log of internal errors. It has stacks, and never a variable or an exception's text, which could be private."""

import logging
import threading
import traceback
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import Any

from fxterm.config.paths import open_private, private_dir

FILE_BYTES = 1_000_000
OLD_FILES = 3
_MOST_CAUSES = 5

_LOGGER = logging.Logger("fxterm.errors")
_LOGGER.addHandler(logging.NullHandler())


class PrivateRotatingHandler(RotatingFileHandler):
    """A rotating log handler that creates each file readable only by its owner."""

    def _open(self) -> Any:
        return open(self.baseFilename, "a", encoding="utf-8", errors="replace", opener=open_private)

    def handleError(self, record: logging.LogRecord) -> None:
        """Ignore the error. The journal raises the alarm for a full disk, and a traceback would garble the screen."""


def errors_file(state_dir: Path) -> Path:
    return state_dir / "logs" / "errors.log"


class ErrorLog:
    """Sends this process's internal errors to a state folder's log, until it is closed."""

    def __init__(self, state_dir: Path) -> None:
        path = errors_file(state_dir)
        with suppress(OSError):
            private_dir(path.parent)
        self._handler = PrivateRotatingHandler(path, maxBytes=FILE_BYTES, backupCount=OLD_FILES, delay=True)
        _LOGGER.addHandler(self._handler)

    def close(self) -> None:
        _LOGGER.removeHandler(self._handler)
        with suppress(OSError):
            self._handler.close()


def log_to_stderr() -> None:
    """For a child process, whose parent copies its standard error to the log."""
    _LOGGER.addHandler(logging.StreamHandler())


def record(error: BaseException) -> None:
    """Log where an exception was raised, with the exceptions that led to it."""
    when = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
    write("\n".join((f"{when} in the thread {threading.current_thread().name}:", *_stacks(error))))


def write(text: str) -> None:
    _LOGGER.error("%s", text)


def _stacks(error: BaseException) -> Iterator[str]:
    for _ in range(_MOST_CAUSES):
        # The lines' text is left out, because after an upgrade the files on disk are not the code that runs.
        for frame, line in traceback.walk_tb(error.__traceback__):
            yield f'  File "{frame.f_code.co_filename}", line {line}, in {frame.f_code.co_name}'
        yield type(error).__name__
        cause = error.__cause__ or error.__context__
        if cause is None:
            return
        yield "which followed:"
        error = cause
