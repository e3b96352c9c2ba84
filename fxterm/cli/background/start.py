"""`start`: it returns once the desk runs in the background, or with the reason why it does not."""

import os
import shlex
import subprocess
import sys
from argparse import Namespace

from fxterm.cli.streams import whatever_becomes_of_the_output
from fxterm.domain.errors import Refusal

# Set for the child. Its standard error is then a pipe, on which it says this once it runs.
HANDSHAKE = "FXTERM_HANDSHAKE"
RUNNING = b"\0running\n"


def start(options: Namespace) -> int:
    if options.demo and options.config:
        raise Refusal("The demo has a config of its own. Give --demo or --config, and not both.")
    if options.foreground:
        from fxterm.cli.background.daemon import serve

        return serve(options)
    child = subprocess.Popen(
        [sys.executable, "-P", "-m", "fxterm", "start", "--foreground", *_flags(options)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env={**os.environ, HANDSHAKE: "1"},
        start_new_session=True,
    )
    try:
        return _wait_for(child, options)
    except KeyboardInterrupt:
        print(f"fxterm: the desk may still start, as process {child.pid}. Check with fxterm status.", file=sys.stderr)
        raise


def _wait_for(child: subprocess.Popen[bytes], options: Namespace) -> int:
    assert child.stderr is not None
    for line in child.stderr:
        if line == RUNNING:
            where = " --demo" if options.demo and not options.state_dir else ""
            where += f" --state-dir {shlex.quote(str(options.state_dir))}" if options.state_dir else ""
            with whatever_becomes_of_the_output():
                print(f"The desk is running, as process {child.pid}. To see it: fxterm attach{where}")
            return 0
        with whatever_becomes_of_the_output():
            sys.stderr.write(line.decode(errors="replace"))
    return child.wait() or 1


def _flags(options: Namespace) -> list[str]:
    flags = [f"--seed={options.seed}"]
    if options.config:
        flags.append(f"--config={options.config}")
    if options.state_dir:
        flags.append(f"--state-dir={options.state_dir}")
    if options.demo:
        flags.append("--demo")
    if options.calm:
        flags.append("--calm")
    return flags
