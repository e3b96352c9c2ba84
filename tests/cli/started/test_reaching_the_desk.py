"""Getting through to a desk that is flooded, has lost its files, or has been upgraded."""

import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fxterm
from fxterm.cli.control.client import ControlClient
from fxterm.cli.control.do_command import MOST_WAITING
from fxterm.cli.control.wire import RequestType
from fxterm.domain.errors import Refusal
from tests.support.prices import price_process
from tests.support.waiting import DEADLINE, until


def ask(started, text):
    try:
        with ControlClient(started.state_dir) as control:
            return control.ask(RequestType.DO, {"text": text, "yes": True, "override": True}, DEADLINE)
    except Refusal as refusal:
        return str(refusal)


def test_kill_cancel_status_and_stop_get_in_while_a_script_floods_a_silent_venue(desk):
    started = desk("agg")
    started.config.write_text(started.config.read_text().replace("dialect =", "answer_timeout = 50\ndialect ="))
    started.start()
    resting = started.do("buy 1m eurusd 1.0700", "--yes")[1]["orders"][0]["id"]
    flood = MOST_WAITING + 6
    started.venues.control("agg", "script", outcomes=[{"do": "silence"}] * flood)
    with ThreadPoolExecutor(2 * flood) as pool:
        buys = [pool.submit(ask, started, "buy 100k eurusd quote") for _ in range(flood)]
        until(lambda: sum(each.done() for each in buys) == 6)
        until(lambda: len(started.venues.received("agg", "D")) == 1 + MOST_WAITING)
        assert all("is busy" in each.result() for each in buys if each.done())
        assert started.do(f"cancel {resting}")[0] == 0
        kills = [pool.submit(ask, started, "kill") for _ in range(flood)]
        until(lambda: sum(each.done() for each in kills) >= 6)
        assert {each.result()["outcome"] for each in kills if each.done()} == {"unknown"}
        assert started.status()["killed"]
        assert started.shell("stop").returncode == 0


def test_a_desk_whose_socket_and_lock_file_are_deleted_listens_again_and_lets_no_second_desk_in(desk):
    started = desk("agg").start()
    (started.state_dir / "control.sock").unlink()
    assert started.status()["pid"] == started.pid
    (started.state_dir / "lock").unlink()
    second = started.shell("start", "--config", started.config)
    assert (second.returncode, "already running" in second.stderr) == (1, True)


def test_after_an_upgrade_under_a_running_desk_its_price_process_restarts_on_the_old_code(desk, tmp_path):
    started = desk("agg")
    installed = tmp_path / "site" / "fxterm"
    shutil.copytree(Path(fxterm.__file__).parent, installed)
    (installed.parent / "themes").symlink_to(Path(fxterm.__file__).parents[1] / "themes")
    words = ["start", "--config", started.config, "--state-dir", started.state_dir]
    subprocess.run(
        [sys.executable, "-P", "-m", "fxterm", *words], env=os.environ | {"PYTHONPATH": installed.parent}, check=True
    )
    started.pid = started.wait_ready().status()["pid"]
    (installed / "desk" / "prices" / "host.py").write_text("raise TypeError('the new release')")
    first = price_process(started.pid)
    os.kill(first, signal.SIGSEGV)
    started.alarm("fxterm has been upgraded on disk")
    started.price("1.10000", "1.10010", "agg")
    assert price_process(started.pid) not in (None, first)
    assert "price process: Fatal Python error" in (started.state_dir / "logs" / "errors.log").read_text()
