"""The reading side of the door. Nothing here changes the desk, and nothing that it returns can."""
