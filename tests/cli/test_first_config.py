"""`init` writes a working file for cTrader from its settings panel, a few questions or a .cfg, with no password."""

import tomllib

import pytest

from fxterm.config.connection import Role
from fxterm.venues.registry import load_config
from tests.support import forked
from tests.support.pty import FXTERM, Terminal

PASSWORD = "s3cret-word"


def block(kind, ports, sender="demo.acme.7654321", host="fix.example.com"):
    return (
        f"Host name: {host}\n(Current IP address 192.0.2.1 can be changed without notice)\nPort: {ports}.\n"
        f"Password: {PASSWORD}\nSenderCompID: {sender}\nTargetCompID: cServer\nSenderSubID: {kind}\n"
    )


PRICES = block("QUOTE", "5211 (SSL), 5201 (Plain text)")
TRADING = block("TRADE", "5212 (SSL), 5202 (Plain text)")
CFG = f"""\
[DEFAULT]
ConnectionType=initiator
BeginString=FIX.4.4
SocketConnectHost=fix.example.com
SenderCompID=demo.acme.7654321
TargetCompID=cServer
SSLEnable=Y
Username=7654321
Password={PASSWORD}
ResetOnLogon=Y

[SESSION]
SocketConnectPort=5212
SenderSubID=TRADE
TargetSubID=TRADE

[SESSION]
SocketConnectPort=5211
SenderSubID=QUOTE
TargetSubID=QUOTE
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sessions.toml"


def run(path, *words, text=""):
    return forked.run([*FXTERM, *words, "--config", path], input=text)


def assert_is_for_the_account(path):
    (venue,) = load_config(path).venues.values()
    assert (venue.dialect, venue.account) == ("ctrader", "7654321")
    for role, port, kind in ((Role.MARKET_DATA, 5211, "QUOTE"), (Role.TRADING, 5212, "TRADE")):
        connection = venue.connections[role]
        assert (connection.host, connection.port, connection.tls, connection.username) == (
            "fix.example.com",
            port,
            True,
            "7654321",
        )
        assert (connection.sender_comp_id, connection.target_comp_id, connection.target_sub_id) == (
            "demo.acme.7654321",
            "cServer",
            kind,
        )
    assert PASSWORD not in path.read_text()


@pytest.mark.parametrize(
    "text",
    [PRICES + TRADING, f"Trade Connection\n{TRADING}\nPrice Connection\n{PRICES}", PRICES, TRADING, CFG],
    ids=["both", "the other way round", "prices alone", "trading alone", "cfg"],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_file_is_read_however_it_was_saved(path, tmp_path, text, encoding, newline):
    (tmp_path / "copied.txt").write_text(text, encoding, newline=newline)
    done = run(path, "init", "--from", tmp_path / "copied.txt")
    assert (done.returncode, PASSWORD in done.stdout + done.stderr) == (0, False)
    assert_is_for_the_account(path)


def test_the_panels_text_may_come_through_a_pipe(path):
    assert "CTRADER_PASSWORD" in run(path, "init", "--from", "-", text=PRICES + TRADING).stdout
    assert_is_for_the_account(path)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (PRICES + block("TRADE", "5212 (SSL)", sender="live.acme.1"), "of the same account"),
        (PRICES + PRICES, "one price connection and one trade connection"),
        (PRICES.replace("Port", "Harbour"), "no 'Port:' line"),
        (PRICES.replace("7654321\n", f"7654321 Password: {PASSWORD}\n"), "A comp id is one word"),
        ("hello", "not the text of a venue's settings panel"),
    ],
)
def test_a_text_that_cannot_be_used_says_why_and_writes_nothing(path, text, why):
    done = run(path, "init", "--from", "-", text=text)
    assert (done.returncode, why in done.stderr, path.exists()) == (1, True, False)


@pytest.mark.parametrize("answer", ["fix.example.com\rdemo.acme.7654321\r", (PRICES + TRADING).replace("\n", "\r")])
def test_on_a_terminal_it_asks_and_takes_either_answers_or_a_paste(path, answer):
    with Terminal([*FXTERM, "init", "--config", path]) as terminal:
        for question, typed in (("cTrader account?", "y\r"), ("hedging account", "y\r"), ("Host name", answer)):
            terminal.sees(question)
            terminal.type(typed)
        assert terminal.exit_status() == 0
    assert_is_for_the_account(path)
    assert tomllib.loads(path.read_text())["venues"]["ct"]["hedging"] is True


@pytest.mark.parametrize(("flags", "typed"), [([], "\r"), (["--example"], "")])
def test_the_starter_file_is_still_to_be_had_on_a_terminal(path, flags, typed):
    with Terminal([*FXTERM, "init", "--config", path, *flags]) as terminal:
        terminal.type(typed)
        assert terminal.exit_status() == 0
    assert "fxspotstream" in path.read_text()


def test_the_file_logs_on_as_it_is_once_the_password_is_given(path, simulator, monkeypatch):
    sim = simulator("ct")
    sim.call("credentials", venue="ctrader", login="1000001", password=PASSWORD)
    addresses = sim.venues["ctrader"]["connections"]
    text = ""
    for kind, role in (("QUOTE", "market_data"), ("TRADE", "trading")):
        text += block(kind, f"{addresses[role]['port']} (Plain text)", "demo.fxterm.1000001", "127.0.0.1")
    assert run(path, "init", "--from", "-", text=text).returncode == 0
    monkeypatch.setenv("CTRADER_PASSWORD", PASSWORD)
    done = run(path, "check", "--connect")
    assert (done.returncode, done.stdout.count("logged on")) == (0, 2)


def test_check_refuses_a_host_that_is_no_name_or_address(path):
    connection = 'host = "(Current"\nport = 5212\nsender_comp_id = "demo.acme.7654321"\n'
    path.write_text(f'[risk]\nmax_order = "1m"\n[venues.ct]\ndialect = "ctrader"\n[venues.ct.trading]\n{connection}')
    result = run(path, "check")
    assert result.returncode != 0
    assert "venues.ct.trading: host must be only a name or an IP address" in result.stderr
