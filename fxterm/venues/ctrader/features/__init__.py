"""What only cTrader has."""
