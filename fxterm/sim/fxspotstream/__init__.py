"""A simulated FXSpotStream, after its Rules of Engagement 1.2.6. Section numbers refer to that document."""

from fxterm.sim.fxspotstream.simulator import Simulator

__all__ = ["Simulator"]
