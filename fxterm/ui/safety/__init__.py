"""What stands between a key and a deal that the trader did not mean."""
