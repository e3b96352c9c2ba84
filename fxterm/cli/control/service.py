"""The handlers of the control socket's requests, for a background desk or one with its own screen."""

import os
import socket
from concurrent.futures import Future
from typing import Protocol

from fxterm.cli.control.caller import actor_of, user_name
from fxterm.cli.control.do_command import DoHandler
from fxterm.cli.control.health import health
from fxterm.cli.control.server import ControlServer, reply
from fxterm.cli.control.wire import Message, RequestType
from fxterm.desk.api import DeskApi
from fxterm.desk.shutdown import Ending


class DeskProcess(Protocol):
    """The interface of the process that owns the desk, as the control socket needs it."""

    is_started: bool  # by `fxterm start`
    ending: Future[Ending]  # the desk's

    @property
    def is_attached(self) -> bool: ...

    def process_problems(self) -> list[str]: ...

    def attach(self, request: Message, client: socket.socket) -> None: ...

    def stop_and_exit(self) -> None:
        """Log out, as quit does. It never returns, so the client's socket closes only as the process ends."""


def listen(api: DeskApi, process: DeskProcess) -> ControlServer:
    user_name(os.geteuid())  # cached now, so that no kill waits for a directory server

    def status(request: Message, client: socket.socket) -> None:
        found = health(
            api, started=process.is_started, attached=process.is_attached, process_problems=process.process_problems()
        )
        reply(client, found)

    def stop(request: Message, client: socket.socket) -> None:
        """Answer twice: at once, and again after the logout, since the last answers can change what is left."""
        api.acting_for(actor_of(request, client)).record("shutdown", "stopped the desk")
        reply(client, {"left_behind": api.orders.left_behind()})
        process.ending.add_done_callback(lambda done: reply(client, done.result()._asdict()))
        process.stop_and_exit()

    handlers = {
        RequestType.DO: DoHandler(api).serve,
        RequestType.STATUS: status,
        RequestType.STOP: stop,
        RequestType.ATTACH: process.attach,
    }
    return ControlServer(api.state_dir, {ask.value: handler for ask, handler in handlers.items()}, api.report_fault)
