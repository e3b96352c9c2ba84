"""Longer real-time limits, so that a busy test machine is not taken for a stalled terminal or a stalled desk.

fxterm rightly refuses a key that it handles a second late. Tests of that rule keep the real limits.
"""

import os
from pathlib import Path

from fxterm.cli import workstation
from fxterm.cli.control import server
from fxterm.desk import committer, worker
from fxterm.ui.safety import stall_detector

SECONDS = 60
REAL_SEND_DELAY = worker.MAX_SEND_DELAY


def lengthen_send_delay(set_attribute=setattr):
    """A slow commit would otherwise have an order denied as late."""
    set_attribute(worker, "MAX_SEND_DELAY", SECONDS)
    set_attribute(committer, "STALL", SECONDS)


def lengthen(set_attribute=setattr):
    lengthen_send_delay(set_attribute)
    set_attribute(stall_detector, "STALL", SECONDS)
    set_attribute(stall_detector, "_LOST", SECONDS)
    set_attribute(workstation, "DEMO_MAX_LAG", SECONDS)
    set_attribute(server, "_CLIENT_SECONDS", SECONDS)


def environment():
    """The variables with which any Python that a test starts calls `lengthen`, through `sitecustomize`."""
    folders = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def is_asked_for():
    return str(Path(__file__).parent) in os.environ.get("PYTHONPATH", "").split(os.pathsep)
