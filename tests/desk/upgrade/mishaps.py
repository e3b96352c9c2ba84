"""First starts on a version 1 journal that go wrong. Each needs a process of its own."""

import itertools
import os
import signal
import sqlite3
import sys
from functools import partial
from pathlib import Path

import pytest

from fxterm.domain.errors import NotStored
from tests.desk.full_disk import room
from tests.desk.portfolio.book import Trader
from tests.desk.upgrade import old_book


def die_at(stage):
    """Kill this process just before that step: a statement that is no query, a page of the copy, a sync or a rename."""
    steps = itertools.count()

    def step(name):
        if not name.startswith(("SELECT", "--")) and next(steps) == stage:
            print(" ".join(name.split())[:60], flush=True)
            os.kill(os.getpid(), signal.SIGKILL)

    def watched(function):
        def call(*arguments):
            step(function.__name__)
            return function(*arguments)

        return call

    class Watched(sqlite3.Connection):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            self.set_trace_callback(step)

        def backup(self, target):
            super().backup(target, pages=8, progress=lambda *_: step("copying"))

    sqlite3.connect = partial(sqlite3.connect, factory=Watched)
    os.fsync = watched(os.fsync)
    os.replace = watched(os.replace)


def killed_at_each_stage(root):
    """Leaves a numbered folder for each, and prints a line that names it."""
    with old_book.opened(old_book.folder_with(root / "warm-up")):
        pass
    for stage in itertools.count():
        folder = old_book.folder_with(root / str(stage))
        child = os.fork()
        if child == 0:
            die_at(stage)
            with old_book.opened(folder):
                os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status != -signal.SIGKILL:
            sys.exit(status)


def cancel_the_working_order(trader):
    """Returns the alarm that said what is wrong."""
    alarm = trader.alarm("New orders are blocked, but cancels are still sent")
    order = trader.order(old_book.WORKING)
    with pytest.raises(NotStored):
        trader.run(f"cancel {order.id}")
    trader.confirm_cancel({11: order.cl_ord_id, 38: "2000000", 54: "1", 55: "EUR/USD"})
    trader.wait(order, "cancelled")
    return alarm


def disk_is_full(folder, size):
    room(int(size))
    with Trader(folder, now=old_book.MONDAY) as trader:
        print(cancel_the_working_order(trader))
        assert old_book.positions(trader.desk) == old_book.POSITIONS


if __name__ == "__main__":
    story, where, *more = sys.argv[1:]
    globals()[story](Path(where), *more)
