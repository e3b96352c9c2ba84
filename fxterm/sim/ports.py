"""Listening sockets, on loopback only."""

import errno
import json
import random
import socket
from pathlib import Path

from fxterm.sim.errors import SimError

HOST = "127.0.0.1"

# Below the range that the kernel gives to outgoing connections, one of which could take a port between two runs.
_FREE_PORTS = range(12000, 32000)
_ATTEMPTS = 100


class Ports:
    def __init__(self, state_dir: Path, free: bool) -> None:
        self._free = free
        self._file = state_dir / "ports.json"
        try:
            self._remembered: dict[str, int] = json.loads(self._file.read_text()) if free else {}
        except (FileNotFoundError, ValueError):
            self._remembered = {}

    def listen(self, name: str, usual: int) -> socket.socket:
        if self._free and name not in self._remembered:
            return self._listen_anywhere(name)
        port = self._remembered.get(name, usual)
        try:
            return socket.create_server((HOST, port))
        except OSError as error:
            cause = "is in use; is another simulator running?" if error.errno == errno.EADDRINUSE else f"fails: {error}"
            raise SimError(f"port {port} on {HOST} ({name}) {cause}") from None

    def _listen_anywhere(self, name: str) -> socket.socket:
        for port in random.SystemRandom().sample(_FREE_PORTS, _ATTEMPTS):
            if port in self._remembered.values():
                continue
            try:
                listener = socket.create_server((HOST, port))
            except OSError:
                continue
            self._remembered[name] = port
            draft = self._file.with_suffix(".new")
            draft.write_text(json.dumps(self._remembered))
            draft.replace(self._file)
            return listener
        raise SimError(f"found no free port on {HOST} for {name}")
