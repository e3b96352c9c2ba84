"""Threads that are started again when an exception ends them."""

import threading
import time
from collections.abc import Callable

from fxterm import error_log
from fxterm.domain.back_off import BackOff

_PAUSE = BackOff(0.01, 1.0)
_STEADY = 60.0  # seconds; a loop that ran this long starts the back-off again

Fault = Callable[[BaseException], object]


def supervised_thread(name: str, loop: Callable[[], object], fault: Fault) -> threading.Thread:
    """A thread that runs `loop` until it returns. After an exception it calls `fault`, and runs `loop` again."""
    return threading.Thread(target=_supervise, args=(loop, fault), name=name, daemon=True)


def _supervise(loop: Callable[[], object], fault: Fault) -> None:
    deaths = 0
    while True:
        began = time.monotonic()
        try:
            loop()
            return
        except BaseException as error:
            _report(error, fault)
        if time.monotonic() - began > _STEADY:
            deaths = 0
        threading.Event().wait(_PAUSE.after(deaths))
        deaths += 1


def _report(error: BaseException, fault: Fault) -> None:
    try:
        fault(error)
    except Exception as second:
        error_log.record(second)
