"""Waiting for a desk that may never do what is awaited."""

import time

PATIENCE = 25  # seconds for the desk to log on, to send an order, or to come to agree with the venues


def wait_for(condition, seconds=PATIENCE, meanwhile=lambda: None):
    """Whether it came true. It is for a check to say what follows if it did not."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        meanwhile()
        time.sleep(0.02)
    return True
