"""Positions, their valuation, and the LP scorecard."""
