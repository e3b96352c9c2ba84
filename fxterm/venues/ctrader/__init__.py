"""The cTrader dialect."""
