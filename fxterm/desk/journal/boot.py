"""Telling whether the host has restarted since the last run, which may have lost whatever was not synced."""

from contextlib import suppress
from pathlib import Path

from fxterm.config.paths import overwrite

FILE_NAME = "boot"
BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


class BootRecord:
    """The kernel's id for this boot, beside the one that the last run recorded in the state folder."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / FILE_NAME
        self._has_record = self._path.exists()
        self._last = _read(self._path)
        self._current = _read(BOOT_ID)

    @property
    def has_changed(self) -> bool:
        return self._has_record and bool(self._current) and self._last != self._current

    def record(self) -> None:
        """A power cut can only leave the file empty or as it was, so this waits for no sync."""
        if self._last != self._current:
            with suppress(OSError):
                overwrite(self._path, self._current, is_synced=False)


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
