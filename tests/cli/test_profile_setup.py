"""`init` and `check` for a venue that has a profile."""

import pytest

from fxterm.config.connection import Role
from fxterm.venues.registry import load_config
from tests.support import forked
from tests.support.pty import FXTERM, Terminal

ANSWERS = "A77\nme\n-\ny\nn\nfix.example.com:444\nME\nLMXBD\nn\nmd.example.com:443\nME\nLMXBDM\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "sessions.toml"


def run(path, *words, text=""):
    return forked.run([*FXTERM, *words, "--config", path], input=text)


def imported(path, version, *sessions):
    text = f"[DEFAULT]\nBeginString={version}\nSocketConnectHost=fix.example.com\nResetOnLogon=Y\n"
    for port, (sender, target) in enumerate(sessions, 9000):
        text += f"[SESSION]\nSocketConnectPort={port}\nSenderCompID={sender}\nTargetCompID={target}\n"
    path.with_name("their.cfg").write_text(text)
    done = run(path, "init", "--from", path.with_name("their.cfg"))
    assert done.returncode == 0, done.stderr
    return load_config(path).venues


def test_the_answers_give_a_file_whose_messages_check_can_print(path):
    assert run(path, "init", "--profile", "lmax-london", text=ANSWERS).returncode == 0
    (venue,) = load_config(path).venues.values()
    assert (venue.trading.port, venue.market_data.target_comp_id, venue.market_data.tls) == (444, "LMXBDM", True)
    shown = run(path, "check", "--messages").stdout
    assert "35=A|49=ME|56=LMXBD|98=0|108=30|141=N|553=me|554=***" in shown
    assert "35=V|146=1|48=4001|22=8|262=1|263=1|264=0|265=0|267=2|269=0|269=1" in shown
    assert "Buy 100,000 EUR with a limit order" in shown
    assert "35=D|11=ORDER-1|18=H|22=8|38=10|40=2|44=1.00000|48=4001|54=1|59=1|60=" in shown
    assert [kind for kind in ("G", "F", "H", "AF", "AN") if f"35={kind}|" in shown] == ["G", "F", "H"]


def test_on_a_terminal_init_offers_the_profiles(path):
    with Terminal([*FXTERM, "init", "--config", path]) as terminal:
        terminal.sees("lmax-london, fxcm, centroid, primexm")
        terminal.type("centroid\r" + ANSWERS.replace("\n", "\r"))
        assert terminal.exit_status() == 0
    assert 'profile = "centroid"' in path.read_text()


@pytest.mark.parametrize(
    ("profile", "prices", "trading"),
    [
        ("lmax-london", ("me", "LMXBDM"), ("me", "LMXBD")),
        ("fxcm", ("MD_D1_client1", "FXCM"), ("D1_client1", "FXCM")),
        ("centroid", ("MD_me", "CENTROID_SOL"), ("TD_me", "CENTROID_SOL")),
        ("primexm", ("Q042", "XC17"), ("T042", "XC17")),
    ],
)
def test_a_quickfix_file_is_recognised_by_its_comp_ids(path, profile, prices, trading):
    connections = imported(path, "FIX.4.4", prices, trading)[profile].connections
    assert f'profile = "{profile}"' in path.read_text()
    assert (connections[Role.MARKET_DATA].port, connections[Role.TRADING].port) == (9000, 9001)


def test_a_fix_4_2_file_with_one_session_becomes_a_standard_venue_on_one_connection(path):
    (venue,) = imported(path, "FIX.4.2", ("CLIENT1", "EXECUTOR")).values()
    assert (venue.dialect, venue.profile.version, venue.has_one_connection) == ("standard", "FIX.4.2", True)
