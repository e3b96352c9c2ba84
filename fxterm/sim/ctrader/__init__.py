"""A simulated cTrader broker: margin FX on one book, over FIX 4.4 in plain text or TLS."""

from fxterm.sim.ctrader.venue import CTrader as Simulator

__all__ = ["Simulator"]
