"""Control commands: one JSON line in, one JSON line out."""

import inspect
import json
import traceback
from collections.abc import Callable
from typing import Any

from fxterm.domain.errors import Refusal
from fxterm.domain.pairs import Pair
from fxterm.sim.errors import SimError
from fxterm.sim.script import number
from fxterm.sim.server import Server


def answer(server: Server, line: bytes) -> str:
    try:
        return json.dumps({"ok": True, "value": _run(server, line)}, default=str)
    except (SimError, Refusal) as error:
        return json.dumps({"ok": False, "error": str(error)})
    except Exception as error:
        traceback.print_exc()
        return json.dumps({"ok": False, "error": f"{type(error).__name__}: {error}"})


def _run(server: Server, line: bytes) -> object:
    try:
        arguments = json.loads(line)
    except ValueError:
        arguments = None
    if not isinstance(arguments, dict) or "command" not in arguments:
        raise SimError('expected a JSON object with a "command"')
    command, name = arguments.pop("command"), arguments.pop("venue", None)
    server.keep_time()
    if command == "set_mid":
        return _call(command, lambda pair, mid: _set_mid(server, pair, mid), arguments)
    if name not in server.venues:
        raise SimError(f"{command} needs a venue, one of {', '.join(server.venues)}")
    venue = server.venues[name]
    method = getattr(venue, f"command_{command}", None)
    if method is None:
        raise SimError(f"{name} has no command {command!r}")
    with venue.transaction():
        return _call(command, method, arguments)


def _call(command: str, method: Callable[..., object], arguments: dict[str, Any]) -> object:
    try:
        inspect.signature(method).bind(**arguments)
    except TypeError as error:
        raise SimError(f"{command}: {error}") from None
    return method(**arguments)


def _set_mid(server: Server, pair: str, mid: object) -> None:
    server.market.set_mid(Pair.parse(pair), number(mid))
    for venue in server.venues.values():
        venue.guarded(venue.on_prices)
