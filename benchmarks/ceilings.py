"""What bare QuickFIX clients take in on this host, now. Every load is a fraction of B."""

import subprocess
import sys
from functools import cache

from benchmarks.feeder import Feeder
from benchmarks.station import scratch

UNDER_LOAD = 0.4
FLOOD_SECONDS = 3


def floods(feeder: Feeder) -> dict[str, float]:
    """Snapshots and increments taken a second, by message type."""
    return {kind: feeder.call("flood", kind, FLOOD_SECONDS) for kind in "WX"}


@cache
def baseline(which: str) -> dict[str, float]:
    """The cache is cleared before each run."""
    with scratch() as folder, Feeder(30) as feeder:
        command = [sys.executable, "-m", "benchmarks.baseline_fix", which, str(feeder.price_port), str(folder)]
        with subprocess.Popen(command) as client:
            try:
                feeder.call("open", False)
                return floods(feeder)
            finally:
                client.kill()


def load(share: float = UNDER_LOAD) -> int:
    """Snapshots a second."""
    return round(share * baseline("B")["W"])
