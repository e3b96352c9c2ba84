"""One module to a pane."""
