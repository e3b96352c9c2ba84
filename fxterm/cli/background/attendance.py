"""Whether anyone is looking at a started desk, and since when nobody has. That outlasts a restart."""

import json
import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta

from fxterm.cli.background.alarm_hook import AlarmHook
from fxterm.cli.background.attached_client import Visit
from fxterm.cli.background.away_log import AwayLog
from fxterm.cli.lifecycle import AWAY_FILE
from fxterm.config.paths import write_private
from fxterm.desk.api import DeskApi
from fxterm.desk.events import Alarm
from fxterm.ui.attachment import Attachment
from fxterm.ui.terminal.remote import RemoteTerminal

_SILENT = 15.0  # seconds without a word from a terminal, after which nobody is taken to be there
_IN_TRANSIT = timedelta(seconds=2)  # what was drawn this long before a terminal's last sign may not have been read


class Absence:
    """It keeps the news for the next screen, and gives on_alarm what nobody has seen. Make it before the desk runs."""

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self._file = api.state_dir / AWAY_FILE
        self._terminal: RemoteTerminal | None = None
        self._arrived_at = 0.0  # on the monotonic clock
        self._seen_until = api.now() - timedelta(minutes=1)  # the desk has raised alarms as it was built
        self._log = AwayLog()
        self._hook = AlarmHook(api, self.since, self._save)
        self._recording = threading.Lock()
        self._saving = threading.Lock()
        self._news = threading.Event()
        self._inbox = api.subscribe(self._news.set)
        self._log.recall(api.health.alarms(), api.orders.recent_fills())
        with suppress(OSError, ValueError, TypeError, KeyError):  # without it, the news starts now
            self._load()

    def start(self) -> None:
        self._save()
        threading.Thread(target=self._keep_recording, name="away", daemon=True).start()
        self._hook.start()

    def finish(self) -> None:
        """The desk has stopped, and raises no more alarms."""
        self._hook.finish()

    def process_problems(self) -> list[str]:
        return self._hook.problems()

    def since(self) -> datetime | None:
        """None while someone is there."""
        terminal = self._terminal
        if terminal is None:
            return self._seen_until
        if time.monotonic() - (terminal.heard_at or self._arrived_at) > _SILENT:
            return self._last_sign(terminal)
        return None

    def arrive(self, visit: Visit) -> Attachment:
        self._arrived_at = time.monotonic()
        self._terminal = visit.terminal
        self._record()
        news = self._log.since(self._seen_until)
        return Attachment(visit.terminal, visit.folder, self._seen_until, news, self.process_problems())

    def depart(self, visit: Visit, *, by_choice: bool) -> None:
        if by_choice:
            self._seen_until = self._api.now()
        else:
            self._seen_until = self._last_sign(visit.terminal)
        self._terminal = None
        self._save()
        self._hook.wake()

    def _last_sign(self, terminal: RemoteTerminal) -> datetime:
        heard = terminal.heard_at
        if heard is None:
            return self._seen_until
        return max(self._seen_until, self._api.now() - timedelta(seconds=time.monotonic() - heard) - _IN_TRANSIT)

    def _keep_recording(self) -> None:
        while self._news.wait():
            self._news.clear()
            self._record()

    def _record(self) -> None:
        with self._recording:
            while events := self._inbox.drain():
                for event in events:
                    self._log.hear(event)
        self._hook.wake()

    def _load(self) -> None:
        stored = json.loads(self._file.read_text())
        self._seen_until = min(self._api.now(), datetime.fromisoformat(stored["seen_until"]))
        self._log.restarted(self._api.now())
        for alarm in self._api.health.alarms():
            if _mark(alarm) == stored["handed"]:
                self._hook.handed = alarm

    def _save(self) -> None:
        with self._saving, suppress(OSError):
            stored = {"seen_until": self._seen_until.isoformat(), "handed": _mark(self._hook.handed)}
            write_private(self._file, json.dumps(stored))


def _mark(alarm: Alarm | None) -> str | None:
    """Its number alone could be that of an alarm in another journal."""
    if alarm is None:
        return None
    return f"{alarm.number} {alarm.text}"
