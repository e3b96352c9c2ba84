"""The client of the control socket. It imports little, so that a kill from the shell is quick."""

import socket
import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from fxterm.build import build_version
from fxterm.cli.control import caller, wire
from fxterm.cli.control.wire import Malformed, Message, RequestType
from fxterm.cli.streams import ignoring_output_errors
from fxterm.desk.state_lock import owner_of
from fxterm.domain.errors import Refusal

_CONNECT_SECONDS = 5
_LOOK_EVERY = 0.05


class NoDesk(Refusal):
    """The error for a state folder in which no desk is listening."""


class NoAnswer(Refusal):
    """The error for a request that got no answer, and so may or may not have been carried out."""


class ControlClient:
    """A connection to a running desk's control socket, for one request and its answers."""

    def __init__(self, state_dir: Path) -> None:
        self._version = build_version()  # it reads many files, and a desk drops a client that connects and is silent
        self.socket = socket.socket(socket.AF_UNIX)
        self.descriptors: list[int] = []  # that the desk has passed
        self._received = b""
        self.socket.settimeout(_CONNECT_SECONDS)
        try:
            self._connect(state_dir)
        except (FileNotFoundError, ConnectionRefusedError):
            self.socket.close()
            if owner := owner_of(state_dir):
                raise Refusal(
                    f"fxterm (process {owner}) is running on {state_dir}, but is not listening. It may be starting, "
                    f"stopping or checking its logons. If that lasts, end it with: kill {owner}"
                ) from None
            raise NoDesk(f"No desk is running on {state_dir}. Start one with fxterm start.") from None
        except OSError as error:
            self.socket.close()
            raise Refusal(f"The desk on {state_dir} cannot be reached: {error.strerror or error}.") from None
        if not wire.is_same_user(self.socket):
            self.socket.close()
            raise Refusal(f"The desk on {state_dir} belongs to another user.")

    def _connect(self, state_dir: Path) -> None:
        """Connect. A running desk whose socket has been deleted makes another in a moment, so wait for that."""
        deadline = time.monotonic() + _CONNECT_SECONDS
        while True:
            try:
                with wire.address(state_dir) as address:
                    self.socket.connect(address)
                return
            except (FileNotFoundError, ConnectionRefusedError):
                if time.monotonic() > deadline or not owner_of(state_dir):
                    raise
            threading.Event().wait(_LOOK_EVERY)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.socket.close()

    def ask(self, ask: RequestType, details: Mapping[str, object], seconds: float) -> Message:
        header = {"protocol": wire.PROTOCOL, "version": self._version, "ask": ask, "caller": caller.claims()}
        request = wire.encode({**header, **details})
        if len(request) > wire.LONGEST_REQUEST:
            raise Refusal("That is too long to be a command.")
        try:
            self.socket.sendall(request)
        except OSError:
            raise Refusal("The desk has closed the connection, and did nothing.") from None
        answer = self.next_answer(seconds)
        if "error" in answer:
            raise Refusal(str(answer["error"]))
        if answer.get("version") != self._version:
            versions = f"The desk is still fxterm {answer.get('version')}, and this is {self._version}"
            with ignoring_output_errors():
                print(f"fxterm: {versions}. Stop it and start it to upgrade it.", file=sys.stderr)
        return answer

    def next_answer(self, seconds: float | None) -> Message:
        self.socket.settimeout(seconds)
        try:
            while b"\n" not in self._received:
                data, descriptors, _, _ = socket.recv_fds(self.socket, 65_536, 1)
                self.descriptors += descriptors
                if not data:
                    raise NoAnswer("The desk went away without an answer.")
                self._received += data
            line, _, self._received = self._received.partition(b"\n")
            return wire.decode(line)
        except TimeoutError:
            raise NoAnswer(f"The desk has not answered in {seconds:g} s.") from None
        except (OSError, Malformed) as error:
            raise NoAnswer(f"The desk's answer could not be read: {error}.") from None
