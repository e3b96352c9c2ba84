"""The guards that stop a key from making a deal that the trader did not mean."""
