"""The shell commands that need no terminal."""

import re
import shutil
import socket
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fxterm
from fxterm.cli.arguments import Arguments
from fxterm.cli.main import main
from fxterm.config import paths
from tests.support.pty import FXTERM, toml

CFG = """\
; from the venue
[DEFAULT]
ConnectionType=initiator
BeginString=FIX.4.4
TargetCompID=FSS
SocketConnectHost=127.0.0.1
HeartBtInt=35
StartTime=00:00:00
EndTime=00:00:00

[SESSION]
SenderCompID=STR.NY.ACME
SocketConnectPort=7001
ResetOnLogon=Y

[SESSION]
SenderCompID=TRD.RFS.NY.ACME
SocketConnectPort=7002
SocketConnectHost1=127.0.0.2
SocketUseSSL=Y
Password=hunter2
TimeZone=America/New_York
StartDay=Sunday
StartTime=17:05:00
EndDay=Friday
EndTime=17:00:00
"""


@pytest.fixture
def shell(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, out + err

    return run


@pytest.mark.parametrize("command", ["", *Arguments().commands])
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command.split(), "--help"])
    assert f"usage: fxterm {command}" in capsys.readouterr().out


def test_the_version_is_the_same_for_a_copy_and_differs_for_any_other_build(capsys, tmp_path):
    def version_of_the_copy():
        return subprocess.check_output([sys.executable, "-m", "fxterm", "--version"], cwd=tmp_path, text=True)

    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    ours = capsys.readouterr().out
    assert re.fullmatch(r"fxterm \d+\.\d+\.\d+\+[0-9a-f]{10}\n", ours)
    shutil.copytree(Path(fxterm.__file__).parent, tmp_path / "fxterm", ignore=shutil.ignore_patterns("__pycache__"))
    assert version_of_the_copy() == ours
    with (tmp_path / "fxterm/domain/dates.py").open("a") as file:
        file.write("\n")
    assert version_of_the_copy() != ours


def test_init_writes_a_file_that_check_accepts_and_never_overwrites_it(shell):
    assert shell("init")[0] == shell("check")[0] == 0
    paths.config_file().write_text("mine")
    status, said = shell("init")
    assert (status, "exists already" in said) == (1, True)
    assert paths.config_file().read_text() == "mine"


def test_the_config_comes_from_the_flag_then_the_environment_and_never_the_working_directory(
    shell, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    shutil.copy(paths.bundled("sessions.example.toml"), "sessions.toml")
    assert "no such file" in shell("check")[1]
    monkeypatch.setenv("FXTERM_CONFIG", str(tmp_path / "sessions.toml"))
    assert shell("check")[0] == 0
    assert "other.toml: there is no such file" in shell("check", "--config", "other.toml")[1]


def test_the_example_file_logs_on_to_fxterm_sim_unchanged(shell, tmp_path):
    for port in re.findall(r"^port = (\d+)", paths.bundled("sessions.example.toml").read_text(), re.MULTILINE):
        try:
            socket.create_server(("127.0.0.1", int(port))).close()
        except OSError:
            pytest.skip(f"port {port} is taken on this machine")
    with subprocess.Popen([*FXTERM, "sim"], stdout=subprocess.PIPE) as sim:
        try:
            assert sim.stdout.readline()
            status, said = shell("check", "--connect", "--config", paths.bundled("sessions.example.toml"))
        finally:
            sim.terminate()
    assert (status, said.count("logged on")) == (0, 11)


def test_check_connect_names_a_refused_logon_and_still_tries_the_rest(shell, rig, tmp_path, monkeypatch):
    table = rig("fxr", start=False).table
    table["venues"]["fxr"]["trading"]["password_env"] = "BAD"
    monkeypatch.setenv("BAD", "wrong")
    (tmp_path / "s.toml").write_text(toml(table))
    status, said = shell("check", "--connect", "--config", tmp_path / "s.toml")
    assert status == 1
    assert re.search("fxr trading is down: .*Password mismatch", said)
    assert "fxr price feed: logged on" in said


@pytest.mark.parametrize(
    ("extra", "why"),
    [
        ({"ui": {"theme": "drak"}}, "ui.theme: There is no theme 'drak'. Did you mean 'dark'?"),
        ({"ui": {"keys": {"ladder_buy": "s"}}}, "both on 's'"),
        ({"venues": {"a": {"dialect": "fxaggregator", "watch": ["EUR/USD 1M"]}}}, "venues.a.watch: a does not stream"),
    ],
)
def test_check_also_covers_what_only_a_dialect_or_the_screen_knows(shell, tmp_path, extra, why):
    (tmp_path / "s.toml").write_text(
        toml({"risk": {"max_order": "1m"}, "venues": {"a": {"dialect": "forexster"}}} | extra)
    )
    status, said = shell("check", "--config", tmp_path / "s.toml")
    assert status == 1
    assert why in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_quickfix_settings_file_is_imported_without_its_password(shell, tmp_path, encoding):
    (tmp_path / "venue.cfg").write_text(CFG, encoding, newline="\r\n")
    assert shell("init", "--from", tmp_path / "venue.cfg")[0] == 0
    text = paths.config_file().read_text()
    venue = tomllib.loads(text)["venues"]["fxspotstream"]
    assert venue["market_data"] == {
        "host": "127.0.0.1", "port": 7001, "sender_comp_id": "STR.NY.ACME", "target_comp_id": "FSS", "heartbeat": 35,
        "schedule": {"zone": "UTC", "start": "00:00:00", "end": "00:00:00"},
    }  # fmt: skip
    orders = venue["rfs_trading"]
    assert (orders["tls"], orders["failover"]) == (True, [{"host": "127.0.0.2", "port": 7002}])
    assert orders["schedule"] == {"zone": "America/New_York", "start": "Sunday 17:05:00", "end": "Friday 17:00:00"}
    assert "hunter2" not in text
    assert shell("check")[0] == 0


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (CFG.replace("=FSS", "=OTHER"), "--dialect"),
        (CFG.replace("SocketConnectPort=7001", ""), "no SocketConnectPort"),
        ("hello", "line 1"),
    ],
)
def test_an_import_that_would_have_to_guess_is_refused(shell, tmp_path, text, why):
    (tmp_path / "venue.cfg").write_text(text)
    status, said = shell("init", "--from", tmp_path / "venue.cfg")
    assert (status, why in said, paths.config_file().exists()) == (1, True, False)


@pytest.mark.parametrize(
    ("pair", "traded", "tenor", "expected"),
    [
        ("EUR/USD", "2026-11-10", "SP", "2026-11-12"),
        ("USD/MXN", "2026-11-10", "SP", "2026-11-13"),
        ("EUR/GBP", "2026-11-09", "SP", "2026-11-12"),
        ("EUR/USD", "2027-01-26", "1M", "2027-02-26"),
        ("EUR/USD", "2027-02-24", "1M", "2027-03-31"),
        ("EUR/PLN", "2026-12-22", "SP", "2026-12-28"),
        ("EUR/RON", "2027-01-04", "SP", "2027-01-08"),
        ("USD/TRY", "2027-03-08", "SP", "2027-03-12"),
    ],
)
def test_dates_prints_a_certain_date_with_no_warning(shell, pair, traded, tenor, expected):
    assert shell("dates", pair, tenor, "--trade-date", traded) == (0, f"{expected}\n")


def test_dates_warns_about_only_the_leg_that_is_in_doubt(shell):
    _, said = shell("dates", "AUD/USD", "SP/1M", "--trade-date", "2027-02-22")
    assert "indicative" not in said
    _, said = shell("dates", "AUD/USD", "SP/2M", "--trade-date", "2027-02-22")
    assert re.findall(r"(\S+) is indicative", said) == ["2027-04-26"]


def test_dates_prints_the_value_date_and_honours_extra_holidays(shell):
    assert shell("dates", "eurusd", "sp", "--trade-date", "2026-11-10") == (0, "2026-11-12\n")
    assert "holiday" in shell("dates", "EUR/USD", "2026-12-25", "--trade-date", "2026-11-10")[1]
    assert "indicative" in shell("dates", "USD/SGD", "3Y", "--trade-date", "2026-11-10")[1]
    shell("init")
    paths.config_file().write_text(paths.config_file().read_text() + "[holidays]\neur = [2026-11-12]\n")
    assert shell("dates", "eurusd", "sp", "--trade-date", "2026-11-10") == (0, "2026-11-13\n")


def test_log_and_audit_read_one_orders_messages_with_the_venues_field_names(shell, rig):
    venues = rig("fxr")
    venues.deal("buy 1m eurusd mkt tp=20p")
    venues.deal("sell 2m eurusd mkt")
    state = ("--state-dir", venues.state_dir)
    status, said = shell("log", *state, "--order", "1", "--type", "NewOrderSingle")
    assert (status, said.count("\n")) == (0, 1)
    assert re.search(r"Side=1 \(buy\).*AutoTPOffsetValue=20", said)
    assert "554=" not in shell("log", *state, "--format", "raw")[1].replace("554=***", "")
    assert "fill: bought 1,000,000 EUR" in shell("audit", *state, "--order", "1")[1]
    assert shell("blotter", *state, "--side", "sell", "--format", "csv")[1].count("EUR/USD,spot,buy") == 0
    assert "not a message type" in shell("log", *state, "--type", "ExecReport")[1]


def test_seq_shows_the_numbers_and_sets_them_for_the_next_logon(shell, rig, tmp_path):
    venues = rig("fss")
    venues.stop()
    (tmp_path / "s.toml").write_text(toml(venues.table))
    command = ("seq", "fss", "--config", tmp_path / "s.toml", "--state-dir", venues.state_dir)
    assert "From the next logon: next out 500" in shell(*command, "--next-out", "500")[1]
    venues.start().deal("buy 1m eurusd quote")
    assert re.search(r"next out 50\d,", shell(*command)[1])
    assert shell(*command, "--next-in", "0")[0] == 1


def test_the_workstation_says_that_it_needs_a_terminal():
    done = subprocess.run([*FXTERM, "demo"], capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert (done.returncode, done.stderr) == (1, "fxterm: The workstation needs a terminal. Over SSH, use ssh -t.\n")


@pytest.mark.parametrize("first", [True, False])
def test_simulated_and_real_orders_never_share_a_state_folder(shell, rig, tmp_path, first):
    venues = rig("agg", start=False)

    def connect(simulated):
        venues.table["venues"]["agg"]["simulated"] = simulated
        (tmp_path / "s.toml").write_text(toml(venues.table))
        return shell("check", "--connect", "--config", tmp_path / "s.toml", "--state-dir", venues.state_dir)

    assert connect(not first)[0] == connect(first)[0] == 0, "with no orders yet, it may change"
    venues.start().deal("buy 1m eurusd quote")
    venues.stop()
    assert "must not mix" in connect(not first)[1]
    assert connect(first)[0] == 0
