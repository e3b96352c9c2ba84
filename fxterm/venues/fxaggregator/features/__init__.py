"""What only FX Aggregator has."""
