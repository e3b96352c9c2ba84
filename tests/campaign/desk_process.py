"""Starting, killing and typing at the desk under test."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

ANSWER_SECONDS = 60


class DeskProcess:
    """The desk of the checkout `program`. `errors` collects its crashes, hangs and exceptions."""

    def __init__(self, program, folder, environment):
        self.errors = []
        self.started = 0  # by the monotonic clock
        self._pid = None
        self._lock = threading.Lock()
        self._parent = subprocess.Popen(
            [sys.executable, "-P", "-B", str(Path(__file__).with_name("desk_main.py")), str(folder)],
            env=environment | {"PYTHONPATH": str(program)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )

    def start(self):
        self.started = time.monotonic()
        answer = self._exchange("start")
        assert "started" in answer, f"the desk did not start: {answer}"
        self._pid = answer["started"]

    def type(self, line):
        """The desk's answer. One that has died is started again, and whether it obeyed is then not known."""
        answer = self._exchange(line)
        if "failed" in answer:
            self.errors.append(f"{line}: {answer['failed']}")
        if "ended" in answer:
            self.start()
        return answer

    def revive(self):
        """Start the desk again if it has died since the last line."""
        if select.select([self._parent.stdout], [], [], 0)[0]:
            self.type("status")

    def kill(self):
        """SIGKILL, from any thread."""
        with self._lock:
            if self._pid:
                os.kill(self._pid, signal.SIGKILL)

    def crash(self):
        """SIGKILL. It returns when the desk and its price process can write no more."""
        children = self._children()
        self.kill()
        self.quit()
        _end(children)

    def kill_price_process(self):
        """False if there is none."""
        children = self._children()
        _end(children)
        return bool(children)

    def quit(self):
        """Returns when the desk has gone: cleanly, unless it was killed first."""
        self._exchange("quit")

    def close(self):
        self.kill()
        self._pid = None
        with suppress(BrokenPipeError), self._parent:
            self._parent.kill()

    def _children(self):
        """A descriptor for each, which cannot come to mean another process as an id could."""
        handles = []
        for path in Path(f"/proc/{self._pid}/task").glob("*/children"):
            with suppress(FileNotFoundError, ProcessLookupError):
                handles += [os.pidfd_open(int(pid)) for pid in path.read_text().split()]
        return handles

    def _exchange(self, line):
        self._parent.stdin.write(f"{line}\n".encode())
        if not select.select([self._parent.stdout], [], [], ANSWER_SECONDS)[0]:
            assert self._pid, "the desk did not start"
            self.errors.append(f"{line}: the desk hung")
            self.kill()
        text = self._parent.stdout.readline()
        assert text, "the program could not be loaded"
        answer = json.loads(text)
        if "ended" in answer:
            with self._lock:
                self._pid = None
            if answer["ended"] != signal.SIGKILL and (line, answer["ended"]) != ("quit", 0):
                self.errors.append(f"{line}: the desk ended by itself, with status {answer['ended']}")
        return answer


def _end(handles):
    for handle in handles:
        with suppress(ProcessLookupError):
            signal.pidfd_send_signal(handle, signal.SIGKILL)
        select.select([handle], [], [], ANSWER_SECONDS)
        os.close(handle)
