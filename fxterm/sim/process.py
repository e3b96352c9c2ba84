"""The simulator as a child process. This module is cheap to import and does not load QuickFIX."""

import json
import os
import selectors
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self

from fxterm.sim.errors import SimError

__all__ = ["SimError", "SimProcess"]

ANSWER_SECONDS = 60
STOP_SECONDS = 0.8


class SimProcess:
    """Runs the venues on free ports. After `stop` or `kill`, `start` brings them back as they were."""

    def __init__(
        self,
        state_dir: Path,
        *,
        seed: int = 1,
        venues: Sequence[str] | None = None,
        calm: bool = False,
        awkward: bool = False,
        schedules: Mapping[str, Mapping[str, Any] | None] | None = None,
    ) -> None:
        self.state_dir = state_dir
        self.log_file = state_dir / "sim.log"
        self.venues: dict[str, Any] = {}
        self._options = ["--state-dir", str(state_dir.absolute()), "--seed", str(seed), "--free-ports", "--control"]
        self._options += ["--calm"] if calm else []
        self._options += [] if venues is None else ["--venues", ",".join(venues)]
        if awkward:
            self._options.append("--awkward")
        if schedules:
            self._options += ["--schedule", json.dumps(dict(schedules))]
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._log_start = 0

    def __enter__(self) -> Self:
        if self._child is None:
            self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    @property
    def pid(self) -> int:
        return self._running().pid

    def start(self) -> None:
        if self._child is not None and self._child.poll() is None:
            raise SimError("the simulator is already running")
        self.kill()
        try:
            self.state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.log_file.open("ab") as log:
                self._log_start = log.tell()
                self._child = self._launch([sys.executable, "-m", "fxterm.sim", *self._options], log)
        except OSError as error:
            raise SimError(f"cannot start the simulator: {error}") from None
        self.venues = self._read()["venues"]

    def call(self, command: str, **args: object) -> Any:
        """Run a control command and return its value. Whatever it sends is on its way when this returns."""
        with self._lock:
            stdin = self._running().stdin
            assert stdin is not None
            with suppress(BrokenPipeError):  # the read reports why it is gone
                stdin.write(json.dumps({"command": command, **args}, default=str).encode() + b"\n")
                stdin.flush()
            answer = self._read()
        if not answer["ok"]:
            raise SimError(answer["error"])
        return answer["value"]

    def stop(self) -> None:
        if self._child is not None and self._child.stdin is not None:
            with suppress(BrokenPipeError):
                self._child.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(STOP_SECONDS)
        self.kill()

    def kill(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            with suppress(BrokenPipeError), child:
                child.kill()

    def _launch(self, command: Sequence[str], log: IO[bytes]) -> subprocess.Popen[bytes]:
        # The working directory leads its import path, so it runs this very package and nothing from
        # the user's folder. A session of its own spares it the terminal's signals: it ends with its stdin.
        return subprocess.Popen(
            command,
            cwd=Path(__file__).resolve().parents[2],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        )

    def _running(self) -> subprocess.Popen[bytes]:
        if self._child is None:
            raise SimError("the simulator is not running")
        return self._child

    def _read(self) -> Any:
        stdout = self._running().stdout
        assert stdout is not None
        line = bytearray()
        deadline = time.monotonic() + ANSWER_SECONDS
        with selectors.DefaultSelector() as selector:
            selector.register(stdout, selectors.EVENT_READ)
            while not line.endswith(b"\n"):
                if not selector.select(deadline - time.monotonic()):
                    self.kill()
                    raise SimError(f"the simulator did not answer in {ANSWER_SECONDS} s; see {self.log_file}")
                chunk = os.read(stdout.fileno(), 1 << 16)
                if not chunk:
                    self.stop()
                    raise SimError(f"the simulator stopped: {self._last_words()}")
                line += chunk
        return json.loads(line)

    def _last_words(self) -> str:
        lines = self.log_file.read_bytes()[self._log_start :].decode(errors="replace").strip().splitlines()
        return lines[-1].removeprefix("fxterm sim: ") if lines else "it gave no reason"
