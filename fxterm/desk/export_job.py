"""Writing fills to a file while the desk carries on."""

import threading
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TextIO

from fxterm.config.paths import open_private
from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.events import Severity
from fxterm.desk.journal.reader import JournalReader
from fxterm.desk.worker import Worker
from fxterm.domain.errors import Refusal


class Exporter:
    """Writes fills to a file in the background. Each export has a thread and a journal reader of its own."""

    def __init__(self, *, state_dir: Path, bus: Bus, alarms: Alarms, worker: Worker) -> None:
        self._state_dir = state_dir
        self._bus = bus
        self._alarms = alarms
        self._worker = worker

    def start(self, path: Path, format: str, filters: Mapping[str, str]) -> None:
        threading.Thread(target=self._export, args=(path, format, filters), name="export").start()

    def _export(self, path: Path, format: str, filters: Mapping[str, str]) -> None:
        try:
            file = open(path, "x", encoding="utf-8", newline="", opener=open_private)  # noqa: SIM115 - _write closes it
        except OSError as error:
            self._bus.say(Severity.WARNING, f"{path} cannot be written: {error.strerror}.")
            return
        try:
            count = self._write(file, format, filters)
        except (OSError, Refusal) as error:
            self._worker.call(partial(self._alarms.sound, f"The export to {path} is incomplete: {error}"))
        else:
            self._bus.say(Severity.GOOD, f"Exported {count:,} fill(s) to {path}")

    def _write(self, file: TextIO, format: str, filters: Mapping[str, str]) -> int:
        from fxterm.desk.journal.export import write_fills  # its libraries need not delay the first frame

        with file, closing(JournalReader(self._state_dir)) as history:
            count = write_fills(history.standing_fills(filters), format, file)
            history.require_whole()
            return count
