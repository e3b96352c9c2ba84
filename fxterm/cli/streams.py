"""The standard streams, which a script may have closed, filled or stopped reading."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


def open_any_that_are_closed() -> None:
    """Otherwise the next file or socket to be opened would take a stream's place, and get what is printed."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            nowhere = open(os.devnull, mode)  # noqa: SIM115 - it lasts as long as the process
            os.set_inheritable(nowhere.fileno(), True)
            setattr(sys, name, nowhere)


@contextmanager
def whatever_becomes_of_the_output() -> Iterator[None]:
    """For a command whose exit status must tell the truth, even if what it prints is lost."""
    try:
        yield
        sys.stdout.flush()
    except UnicodeError:
        return
    except (OSError, KeyboardInterrupt):
        discard_output()
        os.dup2(sys.stdout.fileno(), sys.stderr.fileno())


def discard_output() -> None:
    """The reader has gone, as `head` does. Python flushes once more on exit, which would fail again."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
