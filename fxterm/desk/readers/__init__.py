"""The reading side of the desk API. Nothing here changes the desk, and nothing that it returns can."""
