"""The process of a background desk. Its main thread shows the screen to one attached terminal after another."""

import gc
import os
import queue
import signal
import socket
import sys
import threading
from argparse import Namespace
from contextlib import suppress

from fxterm import error_log
from fxterm.cli import lifecycle
from fxterm.cli.background.attached_client import AttachedClient
from fxterm.cli.background.attendance import Attendance
from fxterm.cli.background.handshake import HANDSHAKE, RUNNING
from fxterm.cli.check import warnings_for
from fxterm.cli.control.caller import own_actor
from fxterm.cli.control.service import listen
from fxterm.cli.control.wire import Message
from fxterm.cli.workstation import configured, demonstration
from fxterm.config.paths import open_private, private_dir
from fxterm.desk.commands import CancelOnHangup
from fxterm.desk.desk import Desk
from fxterm.domain.errors import Refusal
from fxterm.ui.app import Workstation
from fxterm.ui.state.runner import Leaving
from fxterm.ui.terminal.textual_internals import forget_closed_screens

_SCREEN_WAIT = 5.0


def serve(options: Namespace) -> int:
    is_in_background = os.environ.pop(HANDSHAKE, None) is not None
    # Each terminal's own depth is applied to the theme, so Textual must take nothing away.
    for name in ("COLUMNS", "LINES", "NO_COLOR"):
        os.environ.pop(name, None)
    os.environ["COLORTERM"] = "truecolor"
    os.environ["TERM"] = "xterm-256color"
    set_up = demonstration if options.demo else configured
    with set_up(options) as setup:
        for warning in warnings_for(setup.config):
            print(f"warning: {warning}", file=sys.stderr)
        daemon = Daemon(Desk(setup.config, setup.state_dir, source=setup.source))
        daemon.start()
        if is_in_background:
            _leave_the_terminal(daemon)
        else:
            print(f"The desk is running on {setup.state_dir}.", flush=True)
        return daemon.run()


class Daemon:
    """The owner of a background desk. A screen that ends, however it ends, leaves every FIX session logged on."""

    is_started = True

    def __init__(self, desk: Desk) -> None:
        self.api = desk.api
        self.ending = desk.ending
        self._desk = desk
        self._attach_queue: queue.SimpleQueue[AttachedClient | None] = queue.SimpleQueue()
        self._arriving = threading.Lock()
        self._newest: AttachedClient | None = None
        self._showing: AttachedClient | None = None
        self._is_stopping = False
        self._is_hung_up = False  # it is stopping for a signal
        self._stops: queue.SimpleQueue[None] = queue.SimpleQueue()  # a signal's handler may take no lock
        self._finishing = threading.Lock()
        self._finished = threading.Event()
        self._attendance = Attendance(self.api)

    def start(self) -> None:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self._stop(hung_up=True))
        try:
            self._control = listen(self.api, self)
        except OSError as error:
            self._desk.stop()
            raise Refusal(f"The control socket cannot be made in {self.api.state_dir}: {error.strerror}.") from None
        lifecycle.tune_interpreter()
        lifecycle.report_lost_errors(self.api)
        self.api.acting_for(own_actor("fxterm start")).record("start", "started the desk")
        self._desk.start()
        self._desk.wait_until_started()
        self._attendance.start()
        threading.Thread(target=self._stop_without_the_screen, name="stop", daemon=True).start()

    def run(self) -> int:
        """Show screens until the desk is to stop, and return the process's exit status."""
        last: AttachedClient | None = None
        try:
            while not self._is_stopping:
                last = self._attach_queue.get()
                if last and self._show(last):
                    last = None
                    forget_closed_screens()
                    gc.collect()
        except Exception as error:
            error_log.record(error)
            return os.EX_SOFTWARE  # unlike a bad config's status, it tells systemd that another start may succeed
        finally:
            self._finishing.acquire()
            self._finish(last)
        return 0

    @property
    def is_attached(self) -> bool:
        return self._attendance.unattended_since() is None

    def process_problems(self) -> list[str]:
        return self._attendance.process_problems()

    def attach(self, request: Message, client: socket.socket) -> None:
        attached = AttachedClient(self.api, request, client)
        with self._arriving:
            if not attached.send_stream():
                return
            if self._newest:
                self._newest.record_departure("displaced", f"lost the screen to {attached.actor}")
                self._newest.was_taken_over = True
                self._newest.dismiss()
            attached.api.record("attach", "attached")
            self._newest = attached
            self._attach_queue.put(attached)
        attached.follow_resizes()
        with self._arriving:
            if self._newest is attached:
                self._newest = None

    def stop_and_exit(self) -> None:
        self._stop(hung_up=False)
        threading.Event().wait()

    @property
    def _cancels_on_hangup(self) -> bool:
        return self.api.config.on_hangup == "cancel"

    def _stop(self, *, hung_up: bool) -> None:
        """Ask the main thread to stop the desk. This takes no lock, so a signal handler can call it."""
        if self._is_stopping:
            return
        self._is_hung_up = hung_up
        self._is_stopping = True
        self._attach_queue.put(None)
        self._stops.put(None)
        showing = self._showing
        if showing:
            showing.dismiss()

    def _stop_without_the_screen(self) -> None:
        """Stop the desk and exit, if a stuck screen keeps the main thread from doing so."""
        self._stops.get()
        threading.Event().wait(_SCREEN_WAIT)
        if self._finishing.acquire(blocking=False):
            self._finish(self._showing)
        else:
            self._finished.wait()
            threading.Event().wait(_SCREEN_WAIT)
        os._exit(0)

    def _finish(self, last: AttachedClient | None) -> None:
        assert self._finishing.locked()
        self._control.close()
        if self._is_hung_up:
            self.api.record("shutdown", "a signal stopped the desk")
        self._desk.stop(cancel_orders=self._is_hung_up and self._cancels_on_hangup)
        if last:
            left_behind = self.ending.result().left_behind
            if self._is_hung_up and self._cancels_on_hangup:
                left_behind = ("A cancel was requested for every order (on_hangup).", *left_behind)
            last.end([*left_behind, "The desk has logged out and stopped."])
        self._attendance.finish()
        self._finished.set()

    def _show(self, attached: AttachedClient) -> bool:
        """Run a screen for the client.

        Returns False if the desk is to stop, and the client's last message must wait.
        """
        assert threading.current_thread() is threading.main_thread()
        self._showing = attached
        crash = None
        leaving = None
        try:
            if not (self._is_stopping or attached.was_taken_over):
                app = self._screen_for(attached)
                crash = lifecycle.run_screen(app)
                leaving = app.leaving
        except Exception as error:
            crash = error
        self._attendance.depart(attached, by_choice=leaving is not None)
        self._showing = None
        attached.record_departure(*self._departure(leaving, crash))
        if leaving is Leaving.STOP:
            self._stop(hung_up=False)
        if self._is_stopping:
            return False
        if attached.was_taken_over:
            attached.end(["Another terminal has attached."])
        elif leaving:
            attached.end(["Detached. The desk goes on: fxterm attach shows it, and fxterm stop ends it."])
        else:
            self._hung_up(attached, crash)
        return True

    def _departure(self, leaving: Leaving | None, crash: Exception | None) -> tuple[str, str]:
        """The kind and the text of the audit entry for a screen that has closed."""
        if leaving is Leaving.STOP:
            return "stop", "stopped the desk"
        if leaving:
            return "detach", "detached"
        if self._is_stopping:
            return "detach", "the screen closed, because the desk is stopping"
        if crash:
            return "hangup", "the screen crashed"
        return "hangup", "the terminal hung up"

    def _hung_up(self, attached: AttachedClient, crash: Exception | None) -> None:
        fate = "The desk goes on."
        if self._cancels_on_hangup:
            self.api.send(CancelOnHangup())
            fate = "The desk goes on, and is cancelling every order (on_hangup)."
        if crash:
            attached.end([f"fxterm: the screen crashed. {fate} {lifecycle.crash_report(crash, self.api)}"], 1)
        else:
            attached.end([fate])

    def _screen_for(self, attached: AttachedClient) -> Workstation:
        attachment = self._attendance.arrive(attached)
        return Workstation(
            attached.api,
            lambda: None,
            low_bandwidth=attached.low_bandwidth,
            depth=attached.depth,
            attachment=attachment,
        )


def _leave_the_terminal(daemon: Daemon) -> None:
    """Tell `fxterm start` that the desk runs. Whatever Python or QuickFIX prints from now on goes to a file."""
    try:
        log = open_private(
            private_dir(daemon.api.state_dir / "logs") / "desk.log", os.O_CREAT | os.O_WRONLY | os.O_APPEND
        )
    except OSError:
        log = os.open(os.devnull, os.O_WRONLY)
    with suppress(OSError):
        sys.stderr.flush()
        os.write(sys.stderr.fileno(), RUNNING)
    os.dup2(log, sys.stderr.fileno())
    os.close(log)
