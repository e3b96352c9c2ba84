"""A script believes the exit status of `do`, and nothing else."""

import os
import shlex
import signal
import subprocess
import time

from fxterm.cli.control import wire
from fxterm.cli.control.client import ControlClient
from tests.support.pty import FXTERM
from tests.support.rig import until


def test_the_status_is_true_whatever_becomes_of_the_output(desk):
    started = desk("fss").start()
    reader, writer = os.pipe()
    os.close(reader)

    def status(words, redirection, **options):
        command = shlex.join([*FXTERM, *words.split(), "--state-dir", str(started.state_dir)])
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
        return subprocess.run(f"{command} {redirection}", shell=True, env=environment, **options).returncode

    found = [
        status("do buy 1m eurusd 1.0801 --yes", ">/dev/full"),
        status("do buy 1m eurusd 1.0802 --yes", "<&- >&- 2>&-"),
        status("do buy 1m eurusd 1.0803", "", stdout=writer),
        status("do kill", ">/dev/full 2>&1"),
        status("status", "", stdout=writer),
    ]
    os.close(writer)
    assert found == [0, 0, 4, 0, 1]


def test_an_order_that_was_given_up_never_goes_later_but_a_kill_does(desk):
    started = desk("fss").start()
    os.kill(started.pid, signal.SIGSTOP)
    ask_and_leave(started, "buy 1m eurusd 1.0801")
    os.kill(started.pid, signal.SIGCONT)
    until(lambda: "too late" in started.shell("audit").stdout or started.venues.received("fss", "D"))
    assert started.venues.received("fss", "D") == []
    with ControlClient(started.state_dir) as call:
        old = {"text": "buy 1m eurusd 1.0802", "yes": True, "override": False, "asked_at": time.monotonic() - 60}
        assert call.ask(wire.RequestType.DO, old, 20)["outcome"] == "refused"
    ask_and_leave(started, "kill")
    until(lambda: started.status()["killed"])


def ask_and_leave(started, text):
    with ControlClient(started.state_dir) as call:
        request = {"protocol": wire.PROTOCOL, "ask": "do", "text": text, "yes": True, "override": False}
        call.socket.sendall(wire.encode(request))


def test_nothing_but_a_cancel_reaches_a_venue_without_yes(desk):
    started = desk("fss").start()
    lines = ["rfs 5m eurusd 1M", "watch usdchf", "unwatch eurusd", "status", "reconnect", "cancel all"]
    assert [started.do(line)[0] for line in lines] == [4, 4, 4, 4, 4, 0]


def test_a_flatten_that_has_cancelled_a_limit_and_dealt_nothing_is_not_called_refused(desk):
    started = desk("fss").start()
    started.price("1.08500", "1.08510")
    assert started.do("buy 1m eurusd quote", "--yes")[0] == 0
    assert started.do("sell 1m eurusd mkt stop=1.0800", "--yes")[0] == 0
    assert started.do("sell 1m eurusd 1.0900", "--yes")[0] == 0
    started.venues.control("fss", "script", outcomes=[{"do": "reject", "text": "last look"}] * 20)
    assert started.do("flatten eurusd", "--yes")[0] == 5
    assert started.status()["working_orders"] == 1  # the stop


def test_an_amendment_that_has_lost_the_order_is_not_called_refused(desk):
    started = desk("fss").start()
    started.do("buy 1m eurusd 1.0801", "--yes")
    started.venues.control("fss", "script", outcomes=[{"do": "reject", "text": "no credit"}])
    assert started.do("amend 1 price=1.0802", "--yes")[0] == 5
    assert started.status()["working_orders"] == 0
