"""The standard streams, which a script may have closed, filled or stopped reading."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from fxterm.domain.errors import Refusal


def open_any_that_are_closed() -> None:
    """Open /dev/null for each closed stream. Otherwise the next file or socket would take its place, and its output."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            nowhere = open(os.devnull, mode)  # noqa: SIM115 - it lasts as long as the process
            os.set_inheritable(nowhere.fileno(), True)
            setattr(sys, name, nowhere)


def require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        raise Refusal("The workstation needs a terminal. Over SSH, use ssh -t.")


@contextmanager
def ignoring_output_errors() -> Iterator[None]:
    """Ignore a failure to print, for a command whose exit status must be true even if its output is lost."""
    try:
        yield
        sys.stdout.flush()
    except UnicodeError:
        return
    except (OSError, KeyboardInterrupt):
        discard_output()
        os.dup2(sys.stdout.fileno(), sys.stderr.fileno())


def discard_output() -> None:
    """Send standard output to /dev/null once its reader has gone. Python's flush on exit would fail again."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, sys.stdout.fileno())
