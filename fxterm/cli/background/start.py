"""The shell command `start`. It returns once the desk runs in the background, or with the reason why it does not."""

import os
import shlex
import subprocess
import sys
from argparse import Namespace

from fxterm.cli.background.handshake import HANDSHAKE, RUNNING
from fxterm.cli.streams import ignoring_output_errors
from fxterm.domain.errors import Refusal


def start(options: Namespace) -> int:
    if options.demo and options.config:
        raise Refusal("The demo has a config of its own. Give --demo or --config, and not both.")
    if options.foreground:
        from fxterm.cli.background.daemon import serve  # slow to load, and the parent never needs it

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
            with ignoring_output_errors():
                print(f"The desk is running, as process {child.pid}. To see it: {_attach_command(options)}")
            return 0
        with ignoring_output_errors():
            sys.stderr.write(line.decode(errors="replace"))
    return child.wait() or 1


def _attach_command(options: Namespace) -> str:
    if options.state_dir:
        return f"fxterm attach --state-dir {shlex.quote(str(options.state_dir))}"
    if options.demo:
        return "fxterm attach --demo"
    return "fxterm attach"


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
