"""The `fxterm` command: it runs one shell command, and turns the outcome into an exit status."""

import os
import pkgutil
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import NoReturn

from fxterm.cli import streams
from fxterm.cli.arguments import Arguments
from fxterm.domain.errors import Refusal
from fxterm.domain.text import harmless

_TOP_LEVEL_FLAGS = ("-h", "--help", "--version")
_NEEDING_A_DESK = ("run", "demo", "start", "attach", "do", "status", "stop")
_INTERRUPTED = 130  # as a shell reports Ctrl+C
_LONGEST_ERROR_LINE = 2000


def run() -> NoReturn:
    os.umask(0o077)  # QuickFIX and SQLite make files of their own
    streams.open_any_that_are_closed()
    sys.exit(main(sys.argv[1:]))


def main(words: Sequence[str]) -> int:
    options = Arguments().parser.parse_args(_with_a_command(words))
    if _names_no_command(words):
        options.handler = "fxterm.cli.attach:attach_or_run"
    try:
        _require_linux(options)
        handler: Callable[[Namespace], int] = pkgutil.resolve_name(options.handler)
        status = handler(options)
        sys.stdout.flush()
    except BrokenPipeError:
        streams.discard_output()
        return 0
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (Refusal, OSError) as error:
        for line in str(error).splitlines():
            print(f"fxterm: {harmless(line, _LONGEST_ERROR_LINE)}", file=sys.stderr)
        return 1
    return status


def _require_linux(options: Namespace) -> None:
    """The desk and its control socket rely on Linux. The commands that only read files do not."""
    if sys.platform != "linux" and (options.command in _NEEDING_A_DESK or getattr(options, "connect", False)):
        raise Refusal(f"The desk needs Linux, and this is {sys.platform}. Run fxterm on a Linux host, over SSH.")


def _with_a_command(words: Sequence[str]) -> Sequence[str]:
    """Where no command is named, it is `run`."""
    return ["run", *words] if _names_no_command(words) else words


def _names_no_command(words: Sequence[str]) -> bool:
    return not words or (words[0].startswith("-") and words[0] not in _TOP_LEVEL_FLAGS)
