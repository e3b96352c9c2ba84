"""Shell commands on one state folder, through the command line's entry point."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from fxterm.cli import statements
from fxterm.cli.main import main
from tests.support.clock import DrivenClock


class Outcome(NamedTuple):
    """How a command ended, and what it printed."""

    status: int
    out: str
    err: str


def shell(folder, now, *words):
    """`now` is the time for `positions` and `report`."""
    with (
        patch.object(statements, "Clock", lambda: DrivenClock(now)),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        status = main([*map(str, words), "--state-dir", str(folder)])
    return Outcome(status, out.getvalue(), err.getvalue())


def shell_json(folder, now, *words):
    outcome = shell(folder, now, *words, "--format", "json")
    assert (outcome.status, outcome.err) == (0, "")
    return json.loads(outcome.out)
