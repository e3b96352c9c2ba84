"""Desks whose files cannot grow. Each runs in a process of its own, because the limit is the whole process's."""

import json
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from fxterm.domain.errors import NotStored, Refusal
from tests.support.rig import Rig


def room(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


def fills_up(rig, cancelled, filled):
    rig.start()
    room(4096)
    with suppress(Refusal):  # if the desk has found the disk full first, in storing a mark or a sequence number
        order = rig.run("buy 1m eurusd quote")
        assert order.status == "denied", order
    carry_on(rig, cancelled, filled)


def starts_full(rig, cancelled, filled):
    room(4096)
    carry_on(rig.start(), cancelled, filled)


def clears(rig, cancelled, filled):
    fills_up(rig, cancelled, filled)
    room(resource.getrlimit(resource.RLIMIT_FSIZE)[1])
    rig.hear("writable again")
    rig.hear("The disk has room again")
    assert rig.prepare("buy 1m eurusd quote").plan


def carry_on(rig, cancelled, filled):
    rig.hear("New orders are blocked, but cancels are still sent")
    with pytest.raises(Refusal, match="New orders are blocked"):
        rig.run("buy 1m eurusd quote")
    with pytest.raises(NotStored):
        rig.run(f"cancel {cancelled}")
    rig.wait(cancelled, "cancelled")
    print("fill it", flush=True)
    rig.wait(filled, "filled")


if __name__ == "__main__":
    story, table, state_dir, *ids = sys.argv[1:]
    globals()[story](Rig(json.loads(table), Path(state_dir)), *map(int, ids))
    os._exit(0)  # as a crash would: what is only in memory is lost
