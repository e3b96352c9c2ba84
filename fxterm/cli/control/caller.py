"""Who runs a shell command: what the command says of itself, and the actor that the desk makes of that."""

import os
import pwd
import re
import socket
from contextlib import suppress
from functools import cache

from fxterm.cli.control import wire
from fxterm.cli.control.wire import Message
from fxterm.domain.actor import Actor

_LONGEST_CLAIM = 64
_NOT_IN_A_NAME = re.compile(r"[^A-Za-z0-9_.@:%/$\\-]")  # so a claim has no space or bracket, and cannot pass for more
_NOT_SAID = "an unknown place"


def claims() -> dict[str, str]:
    """What this process says of itself. It is short, so that no environment can make a request too long."""
    return {"place": _place()[:_LONGEST_CLAIM], "sudo_user": os.environ.get("SUDO_USER", "")[:_LONGEST_CLAIM]}


def own_actor(means: str) -> Actor:
    """Whoever is running this process."""
    return _actor(os.geteuid(), claims(), means)


def actor_of(request: Message, client: socket.socket) -> Actor:
    """Whoever sent a request. The kernel names the user. A client of an earlier release says nothing of the rest."""
    return _actor(wire.peer_user(client), request.get("caller"), f"fxterm {request['ask']}")


@cache
def user_name(user: int) -> str:
    try:
        return _plain(pwd.getpwuid(user).pw_name)
    except KeyError:
        return f"uid {user}"


def _actor(user: int, claimed: object, means: str) -> Actor:
    if not isinstance(claimed, dict):
        claimed = {}
    return Actor(user_name(user), _plain(claimed.get("place")) or _NOT_SAID, means, _plain(claimed.get("sudo_user")))


def _plain(claim: object) -> str:
    if not isinstance(claim, str):
        return ""
    return _NOT_IN_A_NAME.sub("?", claim[:_LONGEST_CLAIM])


def _place() -> str:
    for name in ("SSH_CONNECTION", "SSH_CLIENT"):
        if fields := os.environ.get(name, "").split():
            return fields[0]
    for descriptor in range(3):
        with suppress(OSError):
            return os.ttyname(descriptor)
    return "local"
