"""The FX Aggregator dialect."""
