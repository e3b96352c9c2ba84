"""The simulated venues by name. Each is imported only when it is to run."""

from importlib import import_module

from fxterm.sim.errors import SimError
from fxterm.sim.venue import Venue

# These run unless others are named. Each package names its Venue subclass `Simulator`.
PACKAGES = {
    "fxspotstream": "fxterm.sim.fxspotstream",
    "forexster": "fxterm.sim.forexster",
    "fxaggregator": "fxterm.sim.fxaggregator",
    "ctrader": "fxterm.sim.ctrader",
}
# These are the standard FIX venue under each of its profiles. They run only when they are named.
PROFILES = ("standard", "lmax-london", "fxcm", "centroid", "primexm")
NAMES = (*PACKAGES, *PROFILES)


def load(name: str) -> type[Venue]:
    if name not in NAMES:
        raise SimError(f"there is no venue {name!r}; choose from {', '.join(NAMES)}")
    if name in PROFILES:
        profiled: type[Venue] = import_module("fxterm.sim.standard").simulator(name)
        return profiled
    simulator: type[Venue] = import_module(PACKAGES[name]).Simulator
    return simulator
