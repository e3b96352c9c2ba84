"""The FXSpotStream dialect."""
