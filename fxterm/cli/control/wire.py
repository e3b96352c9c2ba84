"""Where the control socket is, who may use it, and what a message looks like: one line of JSON."""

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
    """What a request is for."""

    DO = "do"
    STATUS = "status"
    STOP = "stop"
    ATTACH = "attach"


class Outcome(IntEnum):
    """How `fxterm do` ends. The value is its exit status; 2 is the shell's own, for bad flags."""

    DONE = 0
    REFUSED = 1
    UNKNOWN = 3
    UNCONFIRMED = 4
    PARTIAL = 5


class Malformed(Exception):
    """The other side does not speak this protocol."""


@contextmanager
def address(state_dir: Path) -> Iterator[str]:
    """A socket's address is at most 107 bytes, so the folder is named by a descriptor however long its path."""
    folder = os.open(state_dir, os.O_PATH | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{folder}/{SOCKET_NAME}"
    finally:
        os.close(folder)


def is_same_user(peer: socket.socket) -> bool:
    """By the kernel's word, and not the peer's."""
    _, user, _ = _CREDENTIALS.unpack(peer.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size))
    return bool(user == os.geteuid())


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
