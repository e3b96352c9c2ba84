"""One trading session in a process of its own, for tests that fake its clock or kill it. It ends with its input."""

import json
import os
import signal
import sys
from pathlib import Path

from fxterm.fix.engine import Engine
from fxterm.fix.file_store import FileStore
from tests.fix.acceptor import Recorder, make_initiator

KILL_POINTS = {"opened": (Engine, "set_numbers"), "restored": (FileStore, "restored")}


class Printer(Recorder):
    def message(self, initiator, raw):
        print(raw, flush=True)

    def reports_may_be_lost(self, initiator, text):
        print(text, flush=True)


def main(state_dir, port, connection, kill_at):
    if kill_at:
        setattr(*KILL_POINTS[kill_at], lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
    initiator, _ = make_initiator(Path(state_dir), int(port), Printer(), name="v", **json.loads(connection))
    initiator.start()
    sys.stdin.read()
    initiator.stop()
    initiator.join()


if __name__ == "__main__":
    main(*sys.argv[1:])
