"""Running on_alarm."""

import os
import signal
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

from fxterm.desk.door import Door
from fxterm.desk.events import Alarm

TIME_LIMIT = 10.0  # seconds for one run
_LOOK_EVERY = 1.0  # a screen can fall silent without any event


class AlarmHook:
    """Hands it each alarm that nobody has seen, one at a time and on a thread of its own, so the desk never waits."""

    def __init__(self, door: Door, unattended_since: Callable[[], datetime | None]) -> None:
        self._door = door
        self._unattended_since = unattended_since
        self._handed = 0  # the last alarm's number
        self._stopped = threading.Event()
        self._woken = threading.Event()
        self._thread = threading.Thread(target=self._run, name="on-alarm", daemon=True)
        self.problem: str | None = None  # of the last run

    def start(self) -> None:
        if self._door.config.on_alarm:
            self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()

    def _run(self) -> None:
        while not self._stopped.is_set():
            alarm = self._next()
            if alarm is None:
                self._woken.wait(_LOOK_EVERY)
                self._woken.clear()
            else:
                self._handed = alarm.number
                self.problem = self._hand_over(alarm)

    def _next(self) -> Alarm | None:
        since = self._unattended_since()
        if since is None:
            return None
        return next(
            (each for each in self._door.desk.alarms() if each.number > self._handed and each.time >= since), None
        )

    def _hand_over(self, alarm: Alarm) -> str | None:
        """Returns what went wrong. That is no alarm itself, which would only be handed to it again."""
        command = self._door.config.on_alarm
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
                child.communicate(line.encode(errors="replace"), TIME_LIMIT)
            except subprocess.TimeoutExpired:
                with suppress(ProcessLookupError):
                    os.killpg(child.pid, signal.SIGKILL)
                return f"on_alarm was stopped after {TIME_LIMIT:g} s"
        return f"on_alarm ended with status {child.returncode}" if child.returncode else None

    def _without_passwords(self) -> dict[str, str]:
        venues = self._door.config.venues.values()
        secret = {link.password_env for venue in venues for link in venue.connections.values()}
        return {name: value for name, value in os.environ.items() if name not in secret}
