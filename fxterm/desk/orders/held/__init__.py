"""Orders that the desk holds itself, for any venue: stops, exits, OCO pairs and TWAP."""
