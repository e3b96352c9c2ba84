"""The simulated venues by dialect name. Each is imported only when it is to run."""

from importlib import import_module

from fxterm.sim.errors import SimError
from fxterm.sim.venue import Venue

# Each package names its Venue subclass `Simulator`.
PACKAGES = {
    "fxspotstream": "fxterm.sim.fxspotstream",
    "forexster": "fxterm.sim.forexster",
    "fxaggregator": "fxterm.sim.fxaggregator",
    "ctrader": "fxterm.sim.ctrader",
}


def load(name: str) -> type[Venue]:
    if name not in PACKAGES:
        raise SimError(f"there is no venue {name!r}; choose from {', '.join(PACKAGES)}")
    simulator: type[Venue] = import_module(PACKAGES[name]).Simulator
    return simulator
