import json
import os
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.support import disk, forked, patience
from tests.support.prices import has_ended
from tests.support.pty import FXTERM, Terminal, toml
from tests.support.rig import until


class Started:
    """The real program, started on simulated venues."""

    def __init__(self, venues, folder, top):
        self.venues = venues
        self.state_dir = venues.state_dir
        self.config = folder / "sessions.toml"
        self.config.write_text(toml(venues.table | top))
        self.pid = None
        self.disk = None

    def shell(self, *words, env=None):
        command = [*FXTERM, *map(str, words), "--state-dir", str(self.state_dir)]
        return forked.run(command, env=env)

    def start(self, has_real_stall_limits=False, wait=True):
        env = dict(os.environ) if has_real_stall_limits else os.environ | patience.environment()
        if self.disk:  # only a new process can load its library
            command = [*FXTERM, "start", "--config", self.config, "--state-dir", self.state_dir]
            done = subprocess.run(command, env=self.disk.environment(env), capture_output=True, text=True)
        else:
            done = self.shell("start", "--config", self.config, env=env)
        assert done.returncode == 0, done.stderr
        self.pid = self.status()["pid"]
        return self.wait_ready() if wait else self

    def on_a_faulty_disk(self):
        disk.require()
        self.disk = disk.Disk(self.state_dir, self.config.with_name("disk"))
        return self

    def crash(self):
        os.kill(self.pid, signal.SIGKILL)
        until(lambda: has_ended(self.pid))

    def alarm(self, part):
        def find():
            return next((alarm["text"] for alarm in self.status()["alarms"] if part in alarm["text"]), None)

        return until(find, self.status)

    def wait_ready(self):
        until(lambda: self.shell("do", "buy 1m eurusd quote").returncode == 4, lambda: self.status())
        return self

    def status(self):
        return json.loads(self.shell("status", "--format", "json").stdout)

    def do(self, text, *flags):
        done = self.shell("do", text, "--format", "json", *flags)
        return done.returncode, json.loads(done.stdout)

    def attach(self, *flags, **terminal):
        return Terminal([*FXTERM, "attach", "--state-dir", self.state_dir, *flags], **terminal)

    def price(self, low, high, venue="fss"):
        bids, offers = ([{"price": price, "size": "20000000", "lp": "UBS"}] for price in (low, high))
        self.venues.control(venue, "set_book", symbol="EUR/USD", bids=bids, offers=offers)
        until(lambda: any(high in line for line in self.do(f"buy 1m eurusd quote venue={venue}")[1]["words"]))

    def logons(self):
        log = (self.state_dir / "logs" / "fix.log").read_text()
        return sum(" trading out " in line and "\x0135=A\x01" in line for line in log.split("\n"))


@pytest.fixture
def desk(rig, tmp_path):
    made = []

    def prepare(*names, **top):
        made.append(Started(rig(*names, start=False), tmp_path, top))
        return made[-1]

    yield prepare
    for started in made:
        if started.pid:
            with suppress(ProcessLookupError):
                os.kill(started.pid, signal.SIGKILL)
