class SimError(Exception):
    """The simulator cannot start, or cannot carry out a control command. The text says why, in one line."""
