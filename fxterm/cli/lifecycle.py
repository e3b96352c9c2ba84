"""The life of a process that has a desk and its own screen: starting both, and stopping cleanly however it ends."""

import faulthandler
import gc
import os
import select
import signal
import socket
import sys
import termios
import threading
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from fxterm import error_log
from fxterm.cli.control.caller import own_actor
from fxterm.config.paths import open_private, write_private
from fxterm.desk.api import DeskApi
from fxterm.desk.desk import Desk
from fxterm.domain.errors import Refusal
from fxterm.supervision import supervised_thread
from fxterm.ui.app import Workstation

AWAY_FILE = "away.json"  # since when nobody has looked at a started desk
_SCREEN_WAIT = 2.0
_LISTEN_AGAIN = 1.0


def run(desk: Desk, *, low_bandwidth: bool, clean_up: Callable[[], None]) -> int:
    """Run the desk with a screen on this terminal, and return the exit status.

    `clean_up` is called if a frozen terminal forces the process to exit from another thread.
    """
    for name in ("COLUMNS", "LINES"):  # if exported, Textual would believe them over the terminal, at every resize
        os.environ.pop(name, None)
    with suppress(OSError):
        (desk.api.state_dir / AWAY_FILE).unlink()
    owner = _OwnScreen(desk, clean_up)
    try:
        app = Workstation(owner.api, owner.begin, low_bandwidth=low_bandwidth)
    except BaseException:
        desk.stop()
        raise
    tune_interpreter()
    report_lost_errors(desk.api)
    owner.watch(app)
    crash = run_screen(app)
    has_quit = crash is None and not owner.was_ended_from_outside
    if owner.was_ended_from_outside:
        crash = None  # a screen is expected to fail when its terminal has gone
    owner.finish(has_crashed=crash is not None)
    _say_goodbye(desk.api, desk.ending.result().left_behind if has_quit else (), crash)
    if crash:
        return 1
    return 0


class _OwnScreen:
    """The owner of a desk that lives and ends with its terminal.

    It stops the desk from a thread of its own at a signal or a hang-up, because the screen may be stuck in a write.
    """

    is_started = False
    is_attached = True

    def __init__(self, desk: Desk, clean_up: Callable[[], None]) -> None:
        self._desk = desk
        self.api = desk.api.acting_for(own_actor("fxterm run"))
        self.ending = desk.ending
        self._clean_up = clean_up
        self._close_control: Callable[[], None] = lambda: None
        self._control_lock = threading.Lock()
        self._is_ending = False
        self._was_asked = False  # by `fxterm stop`, which is no hang-up
        self._signalled, self._signaller = os.pipe()
        self._screen_closed = threading.Event()
        self.was_ended_from_outside = False

    def watch(self, app: Workstation) -> None:
        for number in (signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: os.write(self._signaller, b"!"))
        supervised_thread("hang-up", partial(self._wait_and_leave, app), self._desk.api.report_fault).start()

    def begin(self) -> None:
        """Start the desk and the control socket. This follows the first frame, so that the frame waits for neither."""
        self.api.record("start", "started the desk")
        self._desk.start()
        supervised_thread("control-start", self._listen, self._desk.api.report_fault).start()

    def finish(self, *, has_crashed: bool) -> None:
        if has_crashed:
            self.api.record("hangup", "the screen crashed, which stopped the desk")
        elif not self.was_ended_from_outside:
            self.api.record("shutdown", "stopped the desk")
        self._stop_desk(unattended=has_crashed or self.was_ended_from_outside)
        self._screen_closed.set()

    def process_problems(self) -> list[str]:
        return []

    def attach(self, request: Mapping[str, object], client: socket.socket) -> None:
        raise Refusal(
            f"Another fxterm (process {os.getpid()}) is already running on {self._desk.api.state_dir}, with its own "
            "screen. Quit it first, or give this one its own --state-dir. Only a started desk can be attached to."
        )

    def stop_and_exit(self) -> None:
        self._was_asked = True
        os.write(self._signaller, b"!")
        threading.Event().wait()

    def _listen(self) -> None:
        """Open the control socket. While that fails, the trader can still cancel from the screen."""
        from fxterm.cli.control.service import listen

        while True:
            with self._control_lock, suppress(OSError):
                if not self._is_ending:
                    self._close_control = listen(self._desk.api, self).close
                return
            threading.Event().wait(_LISTEN_AGAIN)

    def _stop_desk(self, *, unattended: bool) -> None:
        with self._control_lock:
            self._is_ending = True
            self._close_control()
        cancels = self._desk.api.config.on_hangup == "cancel"
        self._desk.stop(cancel_orders=cancels and unattended and not self._was_asked)

    def _wait_and_leave(self, app: Workstation) -> None:
        poller = select.poll()
        poller.register(self._signalled, select.POLLIN)
        poller.register(sys.stdin.fileno(), 0)  # a hang-up is reported whatever is asked for
        poller.poll()
        if not self._was_asked:
            self.api.record("hangup", "the terminal hung up or a signal came, which stopped the desk")
        self.was_ended_from_outside = True
        app.leave()
        self._stop_desk(unattended=True)
        if not self._screen_closed.wait(_SCREEN_WAIT):
            self._clean_up()
            os._exit(0)


def tune_interpreter() -> None:
    # QuickFIX gives up the GIL at every call, and by default would wait 5 ms for it each time that a frame is drawn.
    sys.setswitchinterval(0.0002)
    gc.freeze()
    gc.set_threshold(20_000)  # a frame makes thousands of short-lived objects, and almost no cycles
    gc.enable()


def report_lost_errors(api: DeskApi) -> None:
    """Log what would otherwise be printed, with its values, over the screen or nowhere."""
    threading.excepthook = lambda caught: api.report_fault(caught.exc_value or caught.exc_type())
    sys.unraisablehook = lambda caught: error_log.record(caught.exc_value or caught.exc_type())
    with suppress(OSError):  # a crash inside a library leaves no Python to write the log
        path = error_log.errors_file(api.state_dir)
        faulthandler.enable(open_private(path.with_name("fatal.log"), os.O_CREAT | os.O_WRONLY | os.O_APPEND))


def run_screen(app: Workstation) -> Exception | None:
    """Run the screen until it closes. Returns the exception that crashed it, if any."""
    try:
        app.run()
    except Exception as error:
        return error
    return app.crash


def _say_goodbye(api: DeskApi, left_behind: Sequence[str], crash: Exception | None) -> None:
    """Print the orders that are left open and any crash, unless the terminal has gone."""
    with suppress(OSError, termios.error):
        termios.tcflush(sys.stdin, termios.TCIFLUSH)  # keys typed meanwhile were not meant for the shell
        for line in left_behind:
            print(line, flush=True)
        if crash:
            report = crash_report(crash, api)
            print(f"fxterm: the screen crashed, and the venues were logged out. {report}", file=sys.stderr)


def crash_report(crash: Exception, api: DeskApi) -> str:
    """Write the traceback to a file, and say where. It has no variable or message, which could be private."""
    error_log.record(crash)
    path = api.state_dir / "logs" / f"crash-{api.now():%Y%m%d-%H%M%S}.txt"
    text = "".join(traceback.format_tb(crash.__traceback__)) + type(crash).__name__ + "\n"
    try:
        write_private(path, text)
    except OSError:
        return f"\n{text}"
    return f"The report is in {path}"
