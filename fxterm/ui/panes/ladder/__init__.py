"""The ladder pane, and its three forms: depth, a fixed price axis, and prices by amount."""
