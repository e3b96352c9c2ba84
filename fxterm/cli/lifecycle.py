"""Running the workstation, and leaving it cleanly however it ends."""

import gc
import os
import select
import signal
import sys
import termios
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from fxterm.config.paths import write_private
from fxterm.desk.desk import Desk
from fxterm.ui.app import Workstation

_SCREEN_WAIT = 2.0


def run(desk: Desk, *, low_bandwidth: bool, clean_up: Callable[[], None]) -> int:
    """`clean_up` is called even when a frozen terminal forces the process to exit from another thread."""
    for name in ("COLUMNS", "LINES"):  # if exported, Textual would believe them over the terminal, at every resize
        os.environ.pop(name, None)
    try:
        app = Workstation(desk.door, desk.start, low_bandwidth=low_bandwidth)
    except BaseException:
        desk.stop()
        raise
    # QuickFIX gives up the GIL at every call, and by default would wait 5 ms for it each time that a frame is drawn.
    sys.setswitchinterval(0.0002)
    gc.freeze()
    gc.set_threshold(20_000)  # a frame makes thousands of short-lived objects, and almost no cycles
    gc.enable()
    cancel = desk.door.config.on_hangup == "cancel"
    hung_up, closed = threading.Event(), threading.Event()
    reader, writer = os.pipe()

    def watch() -> None:
        """The screen's thread may be stuck in a write, so this one does the leaving."""
        poller = select.poll()
        poller.register(reader, select.POLLIN)
        poller.register(sys.stdin.fileno(), 0)  # a hang-up is reported whatever is asked for
        poller.poll()
        hung_up.set()
        app.leave()
        desk.stop(cancel_orders=cancel)
        if not closed.wait(_SCREEN_WAIT):
            clean_up()
            os._exit(0)

    for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os.write(writer, b"!"))
    threading.Thread(target=watch, name="hang-up", daemon=True).start()
    crash: BaseException | None = None
    try:
        app.run()
    except Exception as error:
        crash = error
    crash = None if hung_up.is_set() else crash or app.crash
    left_behind = () if crash or hung_up.is_set() else desk.door.orders.left_behind()
    desk.stop(cancel_orders=cancel and (crash is not None or hung_up.is_set()))
    closed.set()
    with suppress(OSError, termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)  # keys typed meanwhile were not meant for the shell
        for line in left_behind:
            print(line, flush=True)
        if crash:
            print(
                f"fxterm: the screen crashed, and the venues were logged out. {_report(crash, desk.door.state_dir)}",
                file=sys.stderr,
            )
    return 1 if crash else 0


def _report(crash: BaseException, state_dir: Path) -> str:
    """Where it happened, with no variable and no message: either could hold something private."""
    path = state_dir / "logs" / f"crash-{datetime.now(UTC):%Y%m%d-%H%M%S}.txt"
    text = "".join(traceback.format_tb(crash.__traceback__)) + type(crash).__name__ + "\n"
    try:
        write_private(path, text)
    except OSError:
        return f"\n{text}"
    return f"The report is in {path}"
