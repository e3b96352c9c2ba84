"""What a running fxterm answers on its control socket, whether it was started or has a screen of its own."""

import socket
from typing import Protocol

from fxterm.cli.control.doing import Doer
from fxterm.cli.control.health import health
from fxterm.cli.control.server import ControlServer, reply
from fxterm.cli.control.wire import Ask, Message
from fxterm.desk.door import Door


class Process(Protocol):
    """The owner of the desk."""

    is_started: bool  # by `fxterm start`

    @property
    def is_attached(self) -> bool: ...

    def troubles(self) -> list[str]: ...

    def attach(self, request: Message, client: socket.socket) -> None: ...

    def stop_for_good(self) -> None:
        """Log out, as quit does. It never returns, so the client's socket closes only as the process ends."""


def listen(door: Door, process: Process) -> ControlServer:
    def status(request: Message, client: socket.socket) -> None:
        found = health(door, started=process.is_started, attached=process.is_attached, troubles=process.troubles())
        reply(client, found)

    def stop(request: Message, client: socket.socket) -> None:
        reply(client, {"left_behind": door.orders.left_behind()})
        process.stop_for_good()

    handlers = {Ask.DO: Doer(door).serve, Ask.STATUS: status, Ask.STOP: stop, Ask.ATTACH: process.attach}
    return ControlServer(door.state_dir, {ask.value: handler for ask, handler in handlers.items()})
