"""The price process's entry point. Its standard input is a socket, and it ends when the desk closes the other end."""

import ctypes
import faulthandler
import gc
import os
import signal
import socket
import sys
import threading
from typing import NoReturn

from fxterm import error_log

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


def main() -> None:
    # systemd signals every process, and the desk decides.
    signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
    if sys.platform == "linux":  # this works even on a process that has been stopped or is stuck
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    faulthandler.enable()
    error_log.log_to_stderr()
    sys.excepthook = lambda _kind, error, _stack: _fail(error)
    threading.excepthook = lambda caught: _fail(caught.exc_value or caught.exc_type())  # it is better started afresh
    sys.unraisablehook = lambda caught: error_log.record(caught.exc_value or caught.exc_type())
    gc.disable()
    from fxterm.desk.prices.host import PriceHost
    from fxterm.fix.loading import load_quickfix

    load_quickfix()  # at the start, because loading it later would delay the updates
    gc.freeze()
    gc.set_threshold(20_000)
    gc.enable()
    sys.setswitchinterval(0.001)
    try:
        PriceHost(socket.socket(fileno=sys.stdin.fileno())).serve()
    except EOFError:  # the desk has gone
        os._exit(1)
    os._exit(0)


def _fail(error: BaseException) -> NoReturn:
    error_log.record(error)
    os._exit(1)


if __name__ == "__main__":
    main()
