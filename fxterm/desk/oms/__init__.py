"""Order management: sending, amending and cancelling orders at venues, their execution reports, and recovery."""
