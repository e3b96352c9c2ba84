"""Pre-trade risk: the gate that every order passes, its checks, and the kill switch."""
