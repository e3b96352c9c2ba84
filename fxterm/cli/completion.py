"""The shell command `completion`. shtab makes each shell's script from the parser, so it cannot fall behind."""

import shlex
from argparse import Namespace

import shtab

from fxterm.cli.arguments import Arguments


def completion(options: Namespace) -> int:
    arguments = Arguments()
    arguments.add_run_flags(arguments.parser)  # the word `run` may be left out
    # shtab looks for this attribute, which argparse does not declare.
    for flag in arguments.file_flags:
        flag.complete = shtab.FILE  # type: ignore[attr-defined]
    for flag in arguments.folder_flags:
        flag.complete = shtab.DIRECTORY  # type: ignore[attr-defined]
    script = shtab.complete(arguments.parser, options.shell)
    if options.shell == "zsh":
        # shtab's script registers itself only under `eval`. This makes `source` work too.
        script = f"eval {shlex.quote(script)}"
    print(script)
    return 0
