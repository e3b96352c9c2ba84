"""The desk under test. This is the only part of the campaign that runs the program's code, from whichever checkout.

It loads the program once, and forks a desk at each `start` line, which makes a restart cheap. The desk answers each
typed line with one line of JSON, until `quit` or a signal ends it.
"""

import importlib
import json
import os
import sys
import threading
import time
import traceback
from pathlib import Path

from fxterm.domain.errors import Refusal
from tests.support.rig import Rig

# Unbuffered, so that a killed desk takes no line with it but the one in hand.
LINES = os.fdopen(0, "rb", buffering=0)


def say(**answer):
    os.write(1, json.dumps(answer).encode() + b"\n")


def do(rig, text):
    """What came of it, and the words of its confirmation. Older releases name the API `door`, or have none."""
    api = getattr(rig.desk, "api", None) or getattr(rig.desk, "door", None)
    if api is None:
        return rig.run(text), ""
    action = rig.prepare(text)
    result = action.command and api.send(action.command).result(30)
    return result, " ".join(action.words)


def serve(folder):
    rig = Rig(json.loads((folder / "config.json").read_text()), folder / "state")
    rig.has_price_process = True
    rig.start(wait=False)
    say(started=os.getpid())
    for line in LINES:
        if line == b"quit\n":
            break
        try:
            result, confirmation = do(rig, line.decode().strip())
        except Refusal as refusal:
            if type(refusal).__name__ == "NotStored":  # by name, because older releases lack it
                say(not_stored=str(refusal))
            else:
                say(refused=str(refusal))
        except Exception:
            say(failed=traceback.format_exc()[-1000:])
        else:
            say(done=getattr(result, "number", None), order=getattr(result, "id", None), confirmation=confirmation)
    rig.stop()


def main(folder):
    # With the monotonic clock left real, libfaketime makes Python's time.sleep fail with EINVAL.
    time.sleep = lambda seconds: threading.Event().wait(seconds)
    # A desk that quits deletes libfaketime's semaphore, and a price process that inherited its name could not start.
    os.environ.pop("FAKETIME_SHARED", None)
    for library in ("quickfix", "QuantLib"):
        importlib.import_module(library)
    desk = None
    for line in LINES:
        if line != b"start\n":
            continue
        if desk:
            os.waitpid(desk, 0)
        desk = os.fork()
        if desk == 0:
            serve(folder)
            return
        # Left unreaped for now, so that a late kill cannot meet another process with its id.
        ending = os.waitid(os.P_PID, desk, os.WEXITED | os.WNOWAIT)
        say(ended=ending.si_status)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
