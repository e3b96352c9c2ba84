"""The count of the journal's commits that is kept outside the journal, to show when the journal has gone back."""

import os
from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import overwrite, read_number

FILE_NAME = "commits"


def witnessed_commits(state_dir: Path) -> int:
    """How many commits the journal must have. One with fewer has lost some, or could not store them."""
    return read_number(state_dir / FILE_NAME)


class Witness:
    """Writes the count. A power cut may set it back, which can only hide a loss, and never invent one."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE_NAME
        self._missing = 0

    def committed(self, count: int, *, is_caught_up: bool) -> None:
        """Note a commit. Unless the journal `is_caught_up`, whatever was known to be missing still is."""
        if is_caught_up:
            self._missing = 0
        self._write(max(count, self._missing), is_synced=False)

    def missing(self, count: int, *, is_synced: bool) -> None:
        """Note that the commits up to this one are overdue. Until they are made, any reader sees that."""
        if count > self._missing and self._write(count, is_synced=is_synced):
            self._missing = count

    def _write(self, count: int, *, is_synced: bool) -> bool:
        with suppress(OSError):
            overwrite(self._path, f"{count:020}", is_synced=is_synced)
            return True
        return False


def identity(path: Path) -> int | None:
    """The file's inode, or None if there is no such file."""
    try:
        return os.stat(path).st_ino
    except FileNotFoundError:
        return None
