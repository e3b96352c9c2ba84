"""A simulated FX Aggregator: banded spot prices and simple orders on FIX 4.4, in plain text or over TLS."""

from fxterm.sim.fxaggregator.venue import FxAggregator as Simulator

__all__ = ["Simulator"]
