"""The price process's entry point. Its standard input is a socket, and it ends when the desk closes the other end."""

import ctypes
import gc
import os
import signal
import socket
import sys
import threading

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


def main() -> None:
    # systemd signals every process, and the desk decides.
    signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
    if sys.platform == "linux":  # this works even on a process that has been stopped or is stuck
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    threading.excepthook = lambda _: os._exit(1)  # with any thread missing, it is better started afresh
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
    except Exception:
        os._exit(1)
    os._exit(0)


if __name__ == "__main__":
    main()
