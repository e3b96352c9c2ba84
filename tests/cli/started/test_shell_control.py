"""start, do, status and stop."""

import json
import os
import socket
import sys
from concurrent.futures import Future
from contextlib import closing
from types import SimpleNamespace

import pytest

from fxterm.cli.control import wire
from fxterm.cli.control.client import ControlClient
from fxterm.cli.control.server import ControlServer, reply
from fxterm.cli.control.service import listen
from fxterm.cli.control.wire import RequestType
from fxterm.desk.shutdown import Ending
from fxterm.desk.state_lock import StateLock
from fxterm.domain.errors import Refusal
from tests.support import forked
from tests.support.pty import FXTERM, Terminal, blotter
from tests.support.rig import RISK
from tests.support.waiting import DEADLINE, until


def test_start_reports_a_bad_config_and_a_locked_folder_before_it_returns(desk):
    started = desk("fss")
    good = started.config.read_text()
    started.config.write_text(good.replace("max_order ", "max_ordre "))
    done = started.shell("start", "--config", started.config)
    assert (done.returncode, "max_ordre" in done.stderr, started.shell("status").returncode) == (1, True, 3)
    started.config.write_text(good)
    started.start()
    done = started.shell("start", "--config", started.config)
    assert (done.returncode, f"process {started.pid}" in done.stderr) == (1, True)
    assert started.shell("stop").returncode == 0
    assert started.start().logons() == 2


@pytest.mark.parametrize("answers_twice", [True, False], ids=["this release", "an earlier release"])
def test_stop_prints_what_is_left_when_the_desk_has_stopped(rig, answers_twice):
    def stop_and_exit():
        if answers_twice:
            process.ending.set_result(Ending(("#1 was cancelled meanwhile",), is_stored=True))

    fss = rig("fss")
    fss.deal("buy 1m eurusd 1.0700", "working")
    process = SimpleNamespace(ending=Future(), stop_and_exit=stop_and_exit, attach=None)
    with closing(listen(fss.desk.api, process)):
        done = forked.run([*FXTERM, "stop", "--state-dir", fss.state_dir])
    first, last = done.stdout.splitlines()
    assert ("cancelled meanwhile" if answers_twice else "rests until") in first
    assert (done.returncode, last) == (0, "The desk has logged out and stopped.")


def test_do_tells_done_refused_unknown_and_unconfirmed_apart(desk):
    started = desk("fss", risk=RISK | {"warn_order": "5m", "max_order": "10m"})
    started.config.write_text(started.config.read_text().replace("dialect =", "answer_timeout = 6\ndialect ="))
    started.start().price("1.08500", "1.08510")

    status, answer = started.do("buy 1m eurusd quote")
    assert (status, answer["words"][0]) == (4, "BUY 1,000,000 EUR, SELL 1,085,100 USD")
    assert started.do("buy 6m eurusd quote", "--yes")[0] == 4
    assert started.do("buy 11m eurusd quote", "--yes", "--override")[0] == 1
    assert started.do("theme light")[1]["messages"][0].startswith("theme needs a screen")
    assert started.venues.received("fss", "D") == []
    until(lambda: "order size limit" in started.shell("audit").stdout)

    status, answer = started.do("buy 6m eurusd quote", "--yes", "--override")
    assert (status, answer["orders"][0]["filled"], answer["orders"][0]["average"]) == (0, "6000000", "1.0851")
    assert "override" in started.shell("audit", "--order", answer["orders"][0]["id"]).stdout
    started.venues.control("fss", "script", outcomes=[{"do": "reject", "text": "last look"}, {"do": "silence"}])
    assert [started.do(f"sell {size} eurusd quote", "--yes")[0] for size in ("1m", "2m")] == [1, 3]
    assert "1 order(s) are unknown" in started.status()["problems"]


def test_cancels_and_kill_need_no_flag_and_wait_for_the_venue(desk):
    started = desk("fss").start()
    first, second = (started.do(f"buy 1m eurusd {price}", "--yes")[1]["orders"][0] for price in ("1.0801", "1.0802"))
    assert (first["state"], started.shell("status").returncode) == ("working", 0)
    status, answer = started.do(f"amend {first['id']} price=1.0803", "--yes")
    assert (status, answer["orders"][0]["state"]) == (0, "working")
    status, answer = started.do(f"cancel {first['id']}")
    assert (status, [order["state"] for order in answer["orders"]]) == (0, ["cancelled"])
    status, answer = started.do("kill")
    assert (status, [(order["id"], order["state"]) for order in answer["orders"]]) == (0, [(second["id"], "cancelled")])
    assert (started.shell("status").returncode, started.status()["problems"]) == (1, ["trading is killed"])
    assert [started.do("resume", *flags)[0] for flags in ([], ["--yes"])] == [4, 0]


def test_a_swap_and_a_manual_deal_are_done_from_the_shell(desk):
    started = desk("fss").start()
    status, answer = started.do("rfs 5m eurusd SP/3M", "--yes")
    assert (status, answer["request"]) == (0, "R1")
    assert started.do("deal buy R1", "--yes")[0] == 0
    assert (
        started.shell("do", "book", "sell", "1m", "eurusd", "1.08", "account=Fund A", "phone", "--yes").returncode == 0
    )
    assert [(fill["product"], fill["account"]) for fill in blotter(started.state_dir)] == [
        ("swap", ""),
        ("spot", "Fund A"),
    ]


def test_a_plain_run_takes_kill_and_stop_from_another_shell_while_its_screen_is_frozen(desk):
    plain = desk("fss", on_hangup="cancel")
    with Terminal([*FXTERM, "run", "--config", plain.config, "--state-dir", plain.state_dir]) as terminal:
        terminal.is_dealable()
        plain.wait_ready()
        assert (
            plain.do("buy 1m eurusd 1.0801", "--yes")[0] == plain.do("kill")[0] == plain.do("resume", "--yes")[0] == 0
        )
        with plain.attach() as second:
            assert (second.exit_status(), b"its own screen" in second.output) == (1, True)
        plain.do("buy 1m eurusd 1.0802", "--yes")
        assert "rests until" in plain.shell("stop").stdout
        assert terminal.exit_status() == 0
    assert len(plain.venues.received("fss", "F")) == 1


def test_on_alarm_gets_each_alarm_without_a_shell_or_a_password_and_cannot_hold_the_desk_up(
    desk, tmp_path, monkeypatch
):
    heard = tmp_path / "heard; echo"
    program = (
        "import os, sys, time; line = sys.stdin.read(); "
        "open(sys.argv[1], 'a').write(os.environ.get('VENUE_PASSWORD', '') + line); time.sleep(600 * ('0.2' in line))"
    )
    started = desk("fss", on_alarm=[sys.executable, "-c", program, str(heard)])
    started.config.write_text(
        started.config.read_text().replace("username =", 'password_env = "VENUE_PASSWORD"\nusername =')
    )
    monkeypatch.setenv("VENUE_PASSWORD", "secret")
    started.start()
    for level in ("0.1", "0.2", "0.3"):
        started.do(f"alert eurusd above {level}")
    assert started.do("buy 1m eurusd quote", "--yes")[0] == 0
    lines = until(lambda: heard.exists() and heard.read_text().count("\n") == 3 and heard.read_text())
    assert [line.split(" ", 1)[1] for line in lines.splitlines()] == [f"Alert: EUR/USD above 0.{n}0000" for n in "123"]
    assert "secret" not in lines
    assert len(started.do("ack")[1]["words"]) == 3
    assert started.status()["alarms"] == []


@pytest.fixture
def server(tmp_path):
    """Under a path far longer than a socket's address may be."""
    folder = tmp_path / ("long" * 40) / ("path" * 40)
    folder.mkdir(parents=True)
    served = []

    def status(request, client):
        served.append(request)
        reply(client, {"fine": True})

    lock = StateLock(folder)
    server = ControlServer(folder, {RequestType.STATUS: status}, served.append)
    yield folder, served
    server.close()
    lock.release()


def ask_status(folder):
    with ControlClient(folder) as call:
        return call.ask(RequestType.STATUS, {}, DEADLINE)


def raw_answer(folder, data):
    with ControlClient(folder) as call:
        call.socket.settimeout(DEADLINE)
        try:
            call.socket.sendall(data)
            return call.socket.recv(4096)
        except ConnectionError:
            return b""


def test_an_oversized_malformed_or_stalled_client_is_dropped_and_keeps_nobody_out(server):
    folder, served = server
    stalled = [ControlClient(folder) for _ in range(100)]
    assert raw_answer(folder, b"x" * 1_000_000) == b""
    for line in (b"\xff\xfe\n", b"[]\n", b"[" * 10_000 + b"\n", b'{"ask": 1}\n', b'{"ask": "status"}\n'):
        assert b"could not read" in raw_answer(folder, line)
    assert served == []
    assert ask_status(folder)["fine"]
    for call in stalled:
        with call:
            call.socket.settimeout(DEADLINE)
            assert call.socket.recv(1) == b""


def test_a_client_reads_no_file_between_connecting_and_asking(server, monkeypatch):
    """On a slow disk that would outlast the desk's patience, and lose a kill."""
    folder, _ = server
    with ControlClient(folder) as call:
        monkeypatch.setattr("fxterm.cli.control.client.build_version", lambda: pytest.fail("it hashed the source"))
        assert call.ask(RequestType.STATUS, {}, DEADLINE)["fine"]


def test_a_client_of_another_protocol_is_told_what_to_do(server):
    folder, served = server
    answer = json.loads(raw_answer(folder, wire.encode({"protocol": 99, "version": "9.0", "ask": "status"})))
    assert "cannot take this from 9.0" in answer["error"]
    assert served == []


def test_only_the_same_user_is_served_whatever_the_files_allow(server, monkeypatch):
    folder, served = server
    assert (folder / wire.SOCKET_NAME).stat().st_mode & 0o777 == 0o600
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)  # so each end sees a stranger
    with pytest.raises(Refusal, match="another user"):
        ask_status(folder)
    with socket.socket(socket.AF_UNIX) as client, wire.address(folder) as address:
        client.settimeout(DEADLINE)
        client.connect(address)
        assert client.recv(1) == b""
    assert served == []
