"""A simulated Forexster: an order book on FIX 4.3, with forwards, swaps, linked orders and a drop copy."""

from fxterm.sim.forexster.venue import Forexster as Simulator

__all__ = ["Simulator"]
