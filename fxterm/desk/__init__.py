"""All live state, off the screen's thread. desk.Desk is the way in."""
