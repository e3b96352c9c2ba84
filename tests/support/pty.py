"""A program on a pseudo-terminal, read through a terminal emulator."""

import json
import os
import re
import select
import subprocess
import sys
import time

import pyte
from ptyprocess import PtyProcess

FXTERM = [sys.executable, "-m", "fxterm"]


def toml(table, prefix=""):
    lines = [f"{key} = {json.dumps(value)}" for key, value in table.items() if not isinstance(value, dict)]
    for key, value in table.items():
        if isinstance(value, dict):
            lines += [f"[{prefix}{key}]", toml(value, f"{prefix}{key}.")]
    return "\n".join(lines) + "\n"


def blotter(state_dir):
    done = subprocess.run([*FXTERM, "blotter", "--state-dir", state_dir, "--format", "json"], capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


class Terminal:
    """Nothing is read unless a test waits for something, so not waiting is a frozen terminal."""

    def __init__(self, command, size=(160, 48), env=None, cwd=None):
        environment = os.environ | {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | (env or {})
        self.child = PtyProcess.spawn([str(word) for word in command], dimensions=size[::-1], env=environment, cwd=cwd)
        self.screen = pyte.Screen(*size)
        self.screen.write_process_input = self.answer
        self._stream = pyte.ByteStream(self.screen)
        self.output = b""
        self.held_answers = None  # a list here delays the terminal's answers, as a stalled link would

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.close(force=True)

    def answer(self, text):
        if self.held_answers is None:
            self.type(text)
        else:
            self.held_answers.append(text)

    def type(self, text):
        os.write(self.child.fd, text.encode())

    @property
    def text(self):
        rows = (self.screen.buffer[y] for y in range(self.screen.lines))
        return "\n".join("".join(row[x].data for x in range(self.screen.columns)).rstrip() for row in rows)

    @property
    def refusals(self):
        return re.findall(rb"Not sent.{0,200}", self.output)

    def read(self):
        if select.select([self.child.fd], [], [], 0.02)[0]:
            try:
                data = os.read(self.child.fd, 1 << 16)
            except OSError:
                return
            self.output += data
            self._stream.feed(re.sub(rb"\x1b\[[<>]\d*u", b"", data))  # pyte does not know the keyboard protocol

    def until(self, condition, what="", timeout=40):
        deadline = time.monotonic() + timeout
        while not (value := condition()):
            assert time.monotonic() < deadline, (
                f"timed out waiting for {what or condition}\n{self.text}\n{self.refusals}"
            )
            self.read()
        return value

    def sees(self, *parts):
        self.until(lambda: all(part in self.text for part in parts), parts)

    def keys_until(self, keys, text):
        """A busy machine can stall this terminal, and fxterm then rightly asks the trader to repeat what was typed."""

        def stalls():
            return self.output.count(b"The screen had stalled")

        deadline = time.monotonic() + 40
        while text not in self.text:
            assert time.monotonic() < deadline, f"the screen kept stalling\n{self.text}"
            before = stalls()
            self.type(keys)
            self.until(lambda before=before: text in self.text or stalls() > before, text)

    def is_dealable(self):
        """The first price can be drawn a frame before it counts as live."""

        def shows_a_live_price():
            text = self.text
            return re.search(r"BUY 1m (EUR )?1\.\d{5}", text) and "DOWN" not in text and "NOT LIVE" not in text

        self.until(shows_a_live_price, "a price")

    def exit_status(self):
        self.until(lambda: not self.child.isalive(), "the exit")
        seen = None
        while seen != len(self.output):
            seen = len(self.output)
            self.read()
        return self.child.exitstatus
