"""Starting one price process, talking to it without ever waiting on it, and ending it."""

import os
import queue
import signal
import socket
import subprocess
import sys
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Protocol

from fxterm import build, error_log
from fxterm.desk.prices.channel import Channel
from fxterm.desk.prices.protocol import ConflatedUpdate, Request

_TIMEOUTS_AT_START = 120  # on a host so busy that imports take that long
_TIMEOUTS_WHEN_RUNNING = 10
_EXIT_WAIT = 0.2


class Process(Protocol):
    """The part of subprocess.Popen that ChildProcess uses."""

    def kill(self) -> None: ...
    def wait(self, timeout: float | None = None) -> int: ...


Launch = Callable[[socket.socket], Process]


def spawn(theirs: socket.socket, own_code: int | None = None) -> Process:
    """Start the price process. Linux ends it when the calling thread ends.

    It has a process session of its own, so that the terminal's signals do not reach it. `own_code` is an open zip file
    of the package, to run in place of the one on disk.
    """
    descriptors = () if own_code is None else (own_code,)
    search_path = [*(f"/proc/self/fd/{each}" for each in descriptors), *sys.path]  # so that it runs this very package
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "fxterm.desk.prices"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(search_path)},
        stdin=theirs.fileno(),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        pass_fds=descriptors,
        start_new_session=True,
    )
    threading.Thread(target=_log_errors, args=(process.stderr,), name="price-errors", daemon=True).start()
    return process


def spawn_running_build(theirs: socket.socket) -> Process:
    """Start the price process on the desk's own code, after the package has been upgraded under it."""
    with open(os.memfd_create("fxterm"), "wb") as file:
        with zipfile.ZipFile(file, "w") as archive:
            for name, source in build.running_source().items():
                archive.writestr(f"fxterm/{name}", source)
        file.flush()
        return spawn(theirs, file.fileno())


def _log_errors(stderr: IO[bytes]) -> None:
    with stderr:
        for line in stderr:
            error_log.write(f"price process: {line.decode(errors='replace').rstrip()}")


class ChildProcess:
    """The desk's handle on one run of the price process."""

    def __init__(self, launch: Launch) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            try:
                self._process = launch(theirs)
            except OSError:
                self._socket.close()
                raise
        self._channel = Channel(self._socket)
        self._channel.set_read_timeout()
        self._requests: queue.SimpleQueue[Request | None] = queue.SimpleQueue()
        self._sender = threading.Thread(target=self._send, name="price-requests", daemon=True)
        self._sender.start()
        self._is_stuck = False
        self._owner = threading.current_thread()

    def request(self, request: Request) -> None:
        """Queue a request for the process, from any thread."""
        self._requests.put(request)

    def updates(self) -> Iterator[ConflatedUpdate]:
        """Yield its updates until it ends, or has long been silent.

        Silence is counted in read timeouts and not in seconds, because the desk itself can be suspended.
        """
        assert threading.current_thread() is self._owner
        timeouts = _TIMEOUTS_AT_START
        try:
            while True:
                update = self._channel.receive(timeouts)
                assert isinstance(update, ConflatedUpdate)
                yield update
                timeouts = _TIMEOUTS_WHEN_RUNNING
        except EOFError:
            return
        except TimeoutError:
            self._is_stuck = True

    def cut_off(self) -> None:
        """Shut the socket down, from any thread, which ends `updates`."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def end(self) -> str:
        """Kill the process if it has not exited, and return in words how it ended."""
        assert threading.current_thread() is self._owner
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_WAIT)
        self._process.kill()
        self.cut_off()
        status = self._process.wait()
        self._requests.put(None)
        self._sender.join()
        self._socket.close()
        if self._is_stuck:
            return "stopped answering"
        if status < 0:
            return f"was ended by a signal ({signal.strsignal(-status)})"
        return f"ended with status {status}"

    def _send(self) -> None:
        try:
            while (request := self._requests.get()) is not None:
                self._channel.send(request)
        except OSError:  # it has gone, which its reader is about to find
            return
        except Exception as error:  # a process that has missed a request is started afresh
            error_log.record(error)
            self.cut_off()
