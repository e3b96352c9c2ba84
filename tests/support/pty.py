"""A program on a pseudo-terminal, read through a terminal emulator."""

import json
import os
import re
import subprocess
import sys
import termios

from tests.support import forked, patience
from tests.support.emulator import CURSOR_QUERY, Emulator
from tests.support.waiting import DEADLINE, until

FXTERM = [sys.executable, "-m", "fxterm"]


def toml(table, prefix=""):
    lines = [f"{key} = {json.dumps(value)}" for key, value in table.items() if not isinstance(value, dict)]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"[{prefix}{key}]", toml(value, f"{prefix}{key}.")]
    return "\n".join(lines) + "\n"


def blotter(state_dir):
    done = forked.run([*FXTERM, "blotter", "--state-dir", state_dir, "--format", "json"])
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class Terminal(Emulator):
    """A program on a pseudo-terminal. Unless `has_real_stall_limits`, a busy machine cannot make it refuse a key."""

    def __init__(self, command, size=(160, 48), env=None, cwd=None, has_real_stall_limits=False, is_forked=True):
        environment = os.environ | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | (env or {})
        if not has_real_stall_limits:
            environment |= patience.environment()
        ours, theirs = os.openpty()
        termios.tcsetwinsize(ours, size[::-1])
        if is_forked and command[0] == sys.executable:
            self.child = forked.Forked(command, [theirs] * 3, environment, cwd)
        else:
            streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
            session = {"start_new_session": True, "preexec_fn": forked.take_terminal}
            self.child = subprocess.Popen(map(str, command), env=environment, cwd=cwd, **streams, **session)
        super().__init__(ours, size)
        os.close(ours)
        os.close(theirs)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self.child.kill()
        self.child.wait()

    @property
    def is_running(self):
        return self.child.poll() is None

    def resize(self, size):
        super().resize(size)
        termios.tcsetwinsize(self.descriptor, size[::-1])

    def until(self, condition, what="", timeout=DEADLINE):
        def failure():
            return f"{what or condition}\n{self.text}\n{re.findall(rb'Not sent.{0,200}', self.output)}"

        return until(condition, failure, timeout)

    def sees(self, *parts):
        self.until(lambda: all(part in self.text for part in parts), parts)

    def next_second(self):
        """Wait for the screen's next cursor query. Its answer tells fxterm that all frames so far have been seen."""
        asked = self.output.count(CURSOR_QUERY)
        self.until(lambda: self.output.count(CURSOR_QUERY) > asked, "the next cursor query")

    def fall_behind(self):
        """Answer one cursor query, so that fxterm expects answers, and then hold the answers back for seconds."""
        self.next_second()
        self.delayed_answers = []
        self.until(lambda: len(self.delayed_answers) > 3, "the terminal to fall seconds behind")

    def is_dealable(self):
        """Wait until the top line ticks every session, and the ladder has a live price that was seen."""

        def is_ready():
            text = self.text
            is_up = "✓" in text.partition("\n")[0] and "DOWN" not in text
            return is_up and "NOT LIVE" not in text and re.search(r"BUY 1m (EUR )?1\.\d{5}", text)

        self.until(is_ready, "every session and a live price")
        if CURSOR_QUERY in self.output:  # tmux answers it itself
            self.next_second()

    def exit_status(self):
        self.until(lambda: not self.is_running and self.has_ended, "the exit")
        return self.child.poll()
