"""The Forexster dialect."""
