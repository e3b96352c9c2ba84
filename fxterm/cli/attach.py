"""The shell command `attach`. The screen runs in the desk's process; this relays the terminal's bytes and size."""

import os
import select
import signal
import socket
import sys
import termios
import threading
import tty
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from fxterm.cli.control import wire
from fxterm.cli.control.client import ControlClient, NoAnswer, NoDesk
from fxterm.cli.control.wire import RequestType
from fxterm.cli.remote import state_dir_of
from fxterm.cli.streams import require_terminal
from fxterm.config import paths
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless

_ANSWER_SECONDS = 10
_SCREEN_SECONDS = 15
_NO_SCREEN = "The desk's screen is stuck. fxterm do kill, fxterm status and fxterm stop still work."
_LAST_WORD_SECONDS = 30  # a desk that is stopping logs out first
_STUCK_SECONDS = 2.0  # for the terminal to take the last bytes
_CHUNK = 65_536
# The screen undoes these itself, unless it was cut off.
_PLAIN_TERMINAL = (
    "\x18\x1b[?2026l\x1b[0m"  # end any sequence, any unfinished frame, and the colours
    "\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1015l\x1b[?1006l\x1b[?1004l\x1b[?2004l"  # the mouse, the focus and pastes
    "\x1b[<u\x1b[?1049l\x1b[?7h\x1b[?25h"  # the keyboard, the shell's screen, wrapping and the cursor
)


def attach(options: Namespace) -> int:
    return attach_to(state_dir_of(options), low_bandwidth=options.low_bandwidth)


def attach_or_run(options: Namespace) -> int:
    """Plain `fxterm`: attach to a background desk if one is running, and otherwise run a desk here."""
    state_dir = paths.state_dir(options.state_dir)
    if (state_dir / wire.SOCKET_NAME).exists():
        with suppress(NoDesk):
            return attach_to(state_dir, low_bandwidth=options.low_bandwidth)
    from fxterm.cli.workstation import run

    return run(options)


def attach_to(state_dir: Path, *, low_bandwidth: bool) -> int:
    with ControlClient(state_dir) as control:
        require_terminal()
        size = _size()
        details = {**size, "depth": _colour_depth(), "low_bandwidth": low_bandwidth, "folder": _folder()}
        control.ask(RequestType.ATTACH, details, _ANSWER_SECONDS)
        with socket.socket(fileno=control.descriptors[0]) as stream:
            stream.setblocking(True)
            if not select.select([stream], [], [], _SCREEN_SECONDS)[0]:  # Ctrl+C works until the terminal is raw
                raise Refusal(_NO_SCREEN)
            _relay(control, stream, size)
        try:
            last_message = control.next_answer(_LAST_WORD_SECONDS)
        except NoAnswer:
            last_message = {"lines": ["fxterm: the desk has gone. Check it with fxterm status."], "status": 1}
    with suppress(OSError):
        for line in last_message["lines"]:
            print(harmless(line, 2000), flush=True)
    return int(last_message["status"])


def _relay(control: ControlClient, stream: socket.socket, size: dict[str, int]) -> None:
    keyboard = sys.stdin.fileno()
    settings = termios.tcgetattr(keyboard)
    signals, signaller = os.pipe()
    os.set_blocking(signaller, False)
    for number in (signal.SIGWINCH, signal.SIGHUP, signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    signal.signal(signal.SIGTSTP, signal.SIG_IGN)
    signal.set_wakeup_fd(signaller)
    tty.setraw(keyboard)
    raw = termios.tcgetattr(keyboard)
    raw[tty.OFLAG] = settings[tty.OFLAG]  # the screen's newlines count on it
    termios.tcsetattr(keyboard, termios.TCSANOW, raw)
    # A write to a dead terminal never returns, so it has a thread of its own, and keys and signals still get through.
    output_thread = threading.Thread(target=_relay_output, args=(stream,), daemon=True)
    output_thread.start()
    try:
        with suppress(OSError):
            if _size() != size:  # while it waited for the screen
                control.socket.sendall(wire.encode(_size()))
        _relay_input(control, stream, keyboard, signals, raw)
    finally:
        with suppress(OSError):
            stream.shutdown(socket.SHUT_WR)
        output_thread.join(_STUCK_SECONDS)
        with suppress(termios.error):
            termios.tcsetattr(keyboard, termios.TCSANOW, settings)
            termios.tcflush(keyboard, termios.TCIFLUSH)  # keys typed meanwhile were not meant for the shell
    if output_thread.is_alive():
        os._exit(1)  # nothing more can be said to this terminal


def _relay_input(control: ControlClient, stream: socket.socket, keyboard: int, signals: int, raw: list[object]) -> None:
    """Send keys and resizes to the desk, until the terminal or the screen has gone."""
    poller = select.poll()
    poller.register(keyboard, select.POLLIN)
    poller.register(signals, select.POLLIN)
    poller.register(stream, select.POLLRDHUP)
    with suppress(OSError, termios.error):
        while True:
            ready = dict(poller.poll(1000))
            if stream.fileno() in ready or ready.get(keyboard, 0) & (select.POLLHUP | select.POLLERR):
                return
            if keyboard in ready:
                with suppress(BlockingIOError):
                    stream.sendall(os.read(keyboard, _CHUNK))
            if signals in ready:
                if set(os.read(signals, _CHUNK)) != {signal.SIGWINCH}:
                    return
                control.socket.sendall(wire.encode(_size()))
            if not ready and termios.tcgetattr(keyboard) != raw:  # someone else has used the terminal
                termios.tcsetattr(keyboard, termios.TCSANOW, raw)  # type: ignore[arg-type]


def _relay_output(stream: socket.socket) -> None:
    tail = b""
    with suppress(OSError):
        with suppress(ConnectionError):
            while data := stream.recv(_CHUNK):
                _write(data)
                tail = (tail + data)[-64:]
        if b"\x1b[?1049l" not in tail:
            _write(_PLAIN_TERMINAL.encode())


def _write(data: bytes) -> None:
    screen = sys.stderr.fileno()
    while data:
        try:
            data = data[os.write(screen, data) :]
        except BlockingIOError:
            select.select([], [screen], [])


def _size() -> dict[str, int]:
    columns, rows = os.get_terminal_size(sys.stdin.fileno())
    return {"columns": columns, "rows": rows}


def _colour_depth() -> int:
    """The terminal's colour depth in bits, judged as Textual judges it in a plain run."""
    if "NO_COLOR" in os.environ:
        return 0
    if os.environ.get("COLORTERM", "").strip().lower() in ("truecolor", "24bit"):
        return 24
    if os.environ.get("TERM", "").strip().lower().endswith(("256color", "kitty")):
        return 8
    return 4


def _folder() -> str:
    """Where `export` puts a file whose path is relative."""
    try:
        return os.getcwd()
    except OSError:
        return str(Path.home())
