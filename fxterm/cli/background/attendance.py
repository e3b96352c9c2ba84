"""Whether anyone is looking at a background desk, and since when nobody has. That is kept in away.json."""

import json
import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta

from fxterm.cli.background.alarm_hook import AlarmHook
from fxterm.cli.background.attached_client import AttachedClient
from fxterm.cli.background.away_log import AwayLog
from fxterm.cli.lifecycle import AWAY_FILE
from fxterm.config.paths import write_private
from fxterm.desk.api import DeskApi
from fxterm.desk.events import Alarm
from fxterm.supervision import supervised_thread
from fxterm.ui.attachment import Attachment
from fxterm.ui.terminal.remote import RemoteTerminal

_SILENT = 15.0  # seconds without a word from a terminal, after which nobody is taken to be there
_IN_TRANSIT = timedelta(seconds=2)  # what was drawn this long before a terminal's last sign may not have been read


class Attendance:
    """The record of when a trader last watched a background desk.

    It keeps the news for the next screen, and gives the alarm hook what nobody has seen. It subscribes to the desk's
    events when it is made, so it is made before the desk starts.
    """

    def __init__(self, api: DeskApi) -> None:
        self._api = api
        self._file = api.state_dir / AWAY_FILE
        self._terminal: RemoteTerminal | None = None
        self._arrived_at = 0.0  # on the monotonic clock
        self._seen_until = api.now() - timedelta(minutes=1)  # the desk has raised alarms as it was built
        self._log = AwayLog()
        self._hook = AlarmHook(api, self.unattended_since, self._save)
        self._recording = threading.Lock()
        self._saving = threading.Lock()
        self._has_events = threading.Event()
        self._inbox = api.subscribe(self._has_events.set)
        self._log.recall(api.health.alarms(), api.orders.recent_fills())
        with suppress(OSError, ValueError, TypeError, KeyError):  # without it, the news starts now
            self._load()

    def start(self) -> None:
        self._save()
        supervised_thread("away", self._keep_recording, self._api.report_fault).start()
        self._hook.start()

    def finish(self) -> None:
        """Let the alarm hook finish, once the desk has stopped and raises no more alarms."""
        self._hook.finish()

    def process_problems(self) -> list[str]:
        return self._hook.problems()

    def unattended_since(self) -> datetime | None:
        """The time since which nobody has been watching, or None while someone is."""
        terminal = self._terminal
        if terminal is None:
            return self._seen_until
        if time.monotonic() - (terminal.heard_at or self._arrived_at) > _SILENT:
            return self._last_heard(terminal)
        return None

    def arrive(self, attached: AttachedClient) -> Attachment:
        self._arrived_at = time.monotonic()
        self._terminal = attached.terminal
        self._record()
        news = self._log.since(self._seen_until)
        return Attachment(attached.terminal, attached.folder, self._seen_until, news, self.process_problems())

    def depart(self, attached: AttachedClient, *, by_choice: bool) -> None:
        if by_choice:
            self._seen_until = self._api.now()
        else:
            self._seen_until = self._last_heard(attached.terminal)
        self._terminal = None
        self._save()
        self._hook.wake()

    def _last_heard(self, terminal: RemoteTerminal) -> datetime:
        heard = terminal.heard_at
        if heard is None:
            return self._seen_until
        return max(self._seen_until, self._api.now() - timedelta(seconds=time.monotonic() - heard) - _IN_TRANSIT)

    def _keep_recording(self) -> None:
        while self._has_events.wait():
            self._has_events.clear()
            self._record()

    def _record(self) -> None:
        with self._recording:
            while events := self._inbox.drain():
                for event in events:
                    self._log.record(event)
        self._hook.wake()

    def _load(self) -> None:
        stored = json.loads(self._file.read_text())
        self._seen_until = min(self._api.now(), datetime.fromisoformat(stored["seen_until"]))
        self._log.restarted(self._api.now())
        for alarm in self._api.health.alarms():
            if stored["handed"] and str(_identity(alarm)).startswith(stored["handed"]):  # others may have joined it
                self._hook.last_sent = alarm

    def _save(self) -> None:
        with self._saving, suppress(OSError):
            stored = {"seen_until": self._seen_until.isoformat(), "handed": _identity(self._hook.last_sent)}
            write_private(self._file, json.dumps(stored), is_synced=False)


def _identity(alarm: Alarm | None) -> str | None:
    """The alarm as away.json names it. Its number alone could be that of an alarm in another journal."""
    if alarm is None:
        return None
    return f"{alarm.number} {alarm.text}"
