"""The control socket's protocol: its address, who may use it, and its messages, each one line of JSON."""

import json
import os
import socket
import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Any

PROTOCOL = 1  # it changes only when an older program would misread a message
LONGEST_REQUEST = 16 * 1024
SOCKET_NAME = "control.sock"
_CREDENTIALS = struct.Struct("iII")  # the process, its user and its group

Message = dict[str, Any]


class RequestType(StrEnum):
    """The kinds of request that the control socket takes."""

    DO = "do"
    STATUS = "status"
    STOP = "stop"
    ATTACH = "attach"


class Outcome(IntEnum):
    """The outcome of `fxterm do`. The value is its exit status; 2 is argparse's own, for bad flags."""

    DONE = 0
    REFUSED = 1
    UNKNOWN = 3
    UNCONFIRMED = 4
    PARTIAL = 5


class Malformed(Exception):
    """The error for a message that does not follow the control socket's protocol."""


@contextmanager
def address(state_dir: Path) -> Iterator[str]:
    """The socket's address. An address is at most 107 bytes, so the folder is named by a file descriptor."""
    folder = os.open(state_dir, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


def peer_user(peer: socket.socket) -> int:
    """The user that the kernel says the peer runs as."""
    _, user, _ = _CREDENTIALS.unpack(peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
    return int(user)


def is_same_user(peer: socket.socket) -> bool:
    return peer_user(peer) == os.geteuid()


def encode(message: Mapping[str, object]) -> bytes:
    return json.dumps(message).encode() + b"\n"


def decode(line: bytes) -> Message:
    try:
        message = json.loads(line)
    except (ValueError, RecursionError):
        raise Malformed("it is not JSON") from None
    if not isinstance(message, dict):
        raise Malformed("it is not an object")
    return message


def field(message: Message, name: str, kind: type[Any]) -> Any:
    value = message.get(name)
    if type(value) is not kind:
        raise Malformed(f"it has no {name}")
    return value
