"""Running the workstation, and leaving it cleanly however it ends."""

import gc
import os
import select
import signal
import sys
import termios
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress

from fxterm.config.paths import write_private
from fxterm.desk.desk import Desk
from fxterm.desk.door import Door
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
    _tune_interpreter()
    cancels_on_hangup = desk.door.config.on_hangup == "cancel"
    hang_up = _HangUp(app, lambda: desk.stop(cancel_orders=cancels_on_hangup), clean_up)
    hang_up.watch()
    crash = _run_screen(app)
    left_behind: Sequence[str] = ()
    if hang_up.has_happened:
        crash = None  # a screen is expected to fail when its terminal has gone
    elif crash is None:
        left_behind = desk.door.orders.left_behind()
    unattended = crash is not None or hang_up.has_happened
    desk.stop(cancel_orders=cancels_on_hangup and unattended)
    hang_up.screen_has_closed()
    _say_goodbye(desk.door, left_behind, crash)
    if crash:
        return 1
    return 0


class _HangUp:
    """Waits for the terminal to go, or for a signal. The screen may be stuck in a write, so this does the leaving."""

    def __init__(self, app: Workstation, stop_desk: Callable[[], None], clean_up: Callable[[], None]) -> None:
        self._app = app
        self._stop_desk = stop_desk
        self._clean_up = clean_up
        self._happened = threading.Event()
        self._screen_closed = threading.Event()

    @property
    def has_happened(self) -> bool:
        return self._happened.is_set()

    def watch(self) -> None:
        signalled, signaller = os.pipe()
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: os.write(signaller, b"!"))
        threading.Thread(target=self._wait_and_leave, args=(signalled,), name="hang-up", daemon=True).start()

    def screen_has_closed(self) -> None:
        self._screen_closed.set()

    def _wait_and_leave(self, signalled: int) -> None:
        poller = select.poll()
        poller.register(signalled, select.POLLIN)
        poller.register(sys.stdin.fileno(), 0)  # a hang-up is reported whatever is asked for
        poller.poll()
        self._happened.set()
        self._app.leave()
        self._stop_desk()
        if not self._screen_closed.wait(_SCREEN_WAIT):
            self._clean_up()
            os._exit(0)


def _tune_interpreter() -> None:
    # QuickFIX gives up the GIL at every call, and by default would wait 5 ms for it each time that a frame is drawn.
    sys.setswitchinterval(0.0002)
    gc.freeze()
    gc.set_threshold(20_000)  # a frame makes thousands of short-lived objects, and almost no cycles
    gc.enable()


def _run_screen(app: Workstation) -> Exception | None:
    """Returns what it crashed of, if it did."""
    try:
        app.run()
    except Exception as error:
        return error
    return app.crash


def _say_goodbye(door: Door, left_behind: Sequence[str], crash: Exception | None) -> None:
    """The terminal may have gone."""
    with suppress(OSError, termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)  # keys typed meanwhile were not meant for the shell
        for line in left_behind:
            print(line, flush=True)
        if crash:
            report = _report(crash, door)
            print(f"fxterm: the screen crashed, and the venues were logged out. {report}", file=sys.stderr)


def _report(crash: Exception, door: Door) -> str:
    """Where it happened, with no variable and no message: either could hold something private."""
    path = door.state_dir / "logs" / f"crash-{door.now():%Y%m%d-%H%M%S}.txt"
    text = "".join(traceback.format_tb(crash.__traceback__)) + type(crash).__name__ + "\n"
    try:
        write_private(path, text)
    except OSError:
        return f"\n{text}"
    return f"The report is in {path}"
