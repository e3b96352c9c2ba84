"""Loading QuickFIX without losing our SIGINT handler.

The import sets SIGINT back to its default, so Ctrl+C would end the process with no Logout.
"""

import ctypes
import importlib
import signal
import threading

_LOCK = threading.Lock()
# `signal.signal` works only on the main thread, and QuickFIX is loaded on an initiator's thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("PyOS_setsig", ctypes.pythonapi))


def load_quickfix() -> None:
    with _LOCK:
        handler = _get_handler(signal.SIGINT)
        importlib.import_module("quickfix")
        _set_handler(signal.SIGINT, handler)
