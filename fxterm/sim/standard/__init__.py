"""A simulated venue that speaks standard FIX 4.4, with the habits of whichever profile it is given."""

from fxterm.sim.standard.venue import simulator

__all__ = ["simulator"]
