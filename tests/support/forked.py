"""Processes forked from a Python that has fxterm's modules loaded, which spares each a second of imports.

They run the same code as `python -m` or `python -c`. The tests of installing, of the demo, of tmux and SSH, and of
what a command imports start a new Python instead, and so do the price process and a started desk.
"""

import fcntl
import multiprocessing
import os
import runpy
import signal
import subprocess
import sys
import termios
from multiprocessing.reduction import DupFd
from tempfile import TemporaryFile

from fxterm.sim.process import SimProcess
from tests.support import patience

_FORK_SERVER = multiprocessing.get_context("forkserver")
_FORK_SERVER.set_forkserver_preload(["tests.support.preload"])


class _Descriptor:
    """A file descriptor that the child gets a copy of."""

    def __init__(self, number):
        self.number = number

    def __reduce__(self):
        return _detach, (DupFd(self.number),)


def _detach(copy):
    return copy.detach()


class Forked:
    """As much of `subprocess.Popen` as the tests use. `streams` are the descriptors of stdin, stdout and stderr."""

    stdin = None
    stdout = None

    def __init__(self, command, streams=(0, 1, 2), env=None, cwd=None):
        python, *words = map(str, command)
        assert "LD_PRELOAD" not in (env or os.environ), "only a new process can load libfaketime"
        assert python == sys.executable and words[0] in ("-m", "-c"), command
        arguments = (words, list(map(_Descriptor, streams)), dict(env or os.environ), cwd or os.getcwd())
        self._command = command
        self._process = _FORK_SERVER.Process(target=_become, args=arguments)
        self._process.start()
        self.pid = self._process.pid

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for pipe in (self.stdout, self.stdin):
            if pipe:
                pipe.close()
        self.wait()

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._command, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def take_terminal():
    """Make standard input the controlling terminal of a process that leads its session."""
    fcntl.ioctl(0, termios.TIOCSCTTY)


def _become(words, streams, env, cwd):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number, (name, mode) in enumerate((("stdin", "r"), ("stdout", "w"), ("stderr", "w"))):
        os.dup2(streams[number], number)
        os.close(streams[number])
        stream = open(number, mode, encoding="utf-8", closefd=False)  # noqa: SIM115 - it lasts as long as the process
        stream.reconfigure(line_buffering=name == "stderr" or stream.isatty())
        setattr(sys, name, stream)
        setattr(sys, f"__{name}__", stream)
    if os.isatty(0):
        take_terminal()
    if patience.is_asked_for():
        patience.lengthen()
    flag, program, *arguments = words
    sys.argv = [program, *arguments]
    if flag == "-m":
        runpy.run_module(program, run_name="__main__")
    else:
        exec(program, {"__name__": "__main__"})


def run(command, input="", env=None, cwd=None, timeout=170):
    """As `subprocess.run` with the output captured as text."""
    with TemporaryFile("w+") as given, TemporaryFile("w+") as out, TemporaryFile("w+") as err:
        given.write(input or "")
        given.seek(0)
        child = Forked(command, [file.fileno() for file in (given, out, err)], env, cwd)
        try:
            status = child.wait(timeout)
        finally:
            child.kill()
        out.seek(0)
        err.seek(0)
        return subprocess.CompletedProcess(command, status, out.read(), err.read())


class ForkedSim(SimProcess):
    """The simulator, in a forked process."""

    def _launch(self, command, log):
        their_input, our_commands = os.pipe()
        our_answers, their_output = os.pipe()
        child = Forked(command, [their_input, their_output, log.fileno()])
        os.close(their_input)
        os.close(their_output)
        child.stdin = os.fdopen(our_commands, "wb")
        child.stdout = os.fdopen(our_answers, "rb")
        return child
