"""The alarm hook, which runs the config's on_alarm program."""

import math
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from fxterm.desk.api import DeskApi
from fxterm.desk.events import Alarm
from fxterm.supervision import supervised_thread

TIME_LIMIT = 10.0  # seconds for one run
_LOOK_EVERY = 1.0  # a screen can fall silent without any event


class AlarmHook:
    """The hook that passes each alarm that nobody has seen to the on_alarm program.

    It runs the program for one alarm at a time, from a thread of its own, so the desk never waits.
    """

    def __init__(self, api: DeskApi, unattended_since: Callable[[], datetime | None], save: Callable[[], None]) -> None:
        """`save` is called when `last_sent` has changed."""
        self._api = api
        self._unattended_since = unattended_since
        self._save = save
        self.last_sent: Alarm | None = None
        self._deadline = math.inf  # on the monotonic clock, once the desk has stopped
        self._woken = threading.Event()
        self._thread = supervised_thread("on-alarm", self._run, api.report_fault)
        self._failure: tuple[Alarm, str] | None = None  # the last

    def start(self) -> None:
        if self._api.config.on_alarm:
            self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def finish(self) -> None:
        """Give the waiting alarms one more time limit between them. Any that are left go at the next start."""
        self._deadline = time.monotonic() + TIME_LIMIT
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(TIME_LIMIT + 1)

    def problems(self) -> list[str]:
        """The last failure, until someone has acknowledged the alarm that did not get through."""
        failure = self._failure
        if failure and any(alarm.number == failure[0].number for alarm in self._api.health.alarms()):
            return [failure[1]]
        return []

    def _run(self) -> None:
        while time.monotonic() < self._deadline:
            is_last_look = self._deadline < math.inf
            alarm = self._next()
            if alarm:
                problem = self._run_hook(alarm)
                if problem:
                    self._failure = (alarm, problem)
                self.last_sent = alarm
                self._save()
            elif is_last_look:
                return
            else:
                self._woken.wait(_LOOK_EVERY)
                self._woken.clear()

    def _next(self) -> Alarm | None:
        since = self._unattended_since()
        if since is None:
            return None
        last = self.last_sent.number if self.last_sent else 0
        return next((each for each in self._api.health.alarms() if each.number > last and each.time >= since), None)

    def _run_hook(self, alarm: Alarm) -> str | None:
        """Run the program, and return what went wrong. A failure raises no alarm, which would only run it again."""
        command = self._api.config.on_alarm
        line = f"{alarm.time:%Y-%m-%dT%H:%M:%SZ} {alarm.text}\n"
        try:
            child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=self._without_passwords(),
                start_new_session=True,
            )
        except OSError as error:
            return f"on_alarm could not be run: {command[0]}: {error.strerror}"
        with child:
            try:
                child.communicate(line.encode(errors="replace"), min(TIME_LIMIT, self._deadline - time.monotonic()))
            except subprocess.TimeoutExpired:
                with suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
                return f"on_alarm was stopped after {TIME_LIMIT:g} s"
        return f"on_alarm ended with status {child.returncode}" if child.returncode else None

    def _without_passwords(self) -> dict[str, str]:
        venues = self._api.config.venues.values()
        secret = {connection.password_env for venue in venues for connection in venue.connections.values()}
        return {name: value for name, value in os.environ.items() if name not in secret}
