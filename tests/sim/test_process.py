import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing
from decimal import Decimal
from pathlib import Path

import pytest

from fxterm.sim.market import Market
from fxterm.sim.ports import Ports
from fxterm.sim.process import SimError, SimProcess
from fxterm.sim.store import Store
from tests.sim.client import Client
from tests.sim.fss import NAME, Fss
from tests.support.forked import ForkedSim
from tests.support.waiting import DEADLINE

ROOT = Path(__file__).parents[2]


def launch(state_dir: Path, *options: str) -> subprocess.Popen[str]:
    command = [sys.executable, "-m", "fxterm.sim", "--state-dir", str(state_dir), "--free-ports", "--venues", NAME]
    return subprocess.Popen([*command, *options], cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("venues", [[NAME], None], ids=["one venue", "all venues"])
def test_every_listening_socket_is_on_loopback(tmp_path: Path, venues: list[str] | None) -> None:
    with SimProcess(tmp_path, venues=venues, calm=True) as sim:
        process = Path("/proc", str(sim.pid))
        owned = {os.readlink(each) for each in (process / "fd").iterdir() if each.is_socket()}
        rows = [line.split() for table in process.glob("net/tcp*") for line in table.read_text().splitlines()[1:]]
        addresses = {row[1] for row in rows if f"socket:[{row[9]}]" in owned}
        connections = [each for venue in sim.venues.values() for each in venue["connections"].values()]
        ports = {each[key] for each in connections for key in ("port", "tls_port") if key in each}
    assert addresses == {f"0100007F:{port:04X}" for port in ports}


def test_it_exits_when_its_input_ends(tmp_path: Path) -> None:
    with launch(tmp_path, "--control") as child:
        output, _ = child.communicate("nonsense\n", timeout=DEADLINE)
    assert child.returncode == 0
    assert '"ok": false' in output.splitlines()[1]


def test_alone_it_prints_its_addresses_and_stops_on_a_signal(tmp_path: Path) -> None:
    with launch(tmp_path) as child:
        assert child.stdout is not None
        child.stdout.readline()
        first = child.stdout.readline()
        child.send_signal(signal.SIGTERM)
        assert child.wait(DEADLINE) == 0
    assert "127.0.0.1:" in first and "STR.CLIENT" in first


def seconds_to_stop(state_dir: Path) -> float:
    with ForkedSim(state_dir, venues=[NAME], calm=True) as sim, closing(Fss(sim)) as venue:
        venue.call("ledger")
        started = time.monotonic()
        sim.stop()
        seconds = time.monotonic() - started
        assert venue.trading.read()[35] == "5"
    return seconds


def test_stopping_logs_clients_out_at_once(tmp_path: Path) -> None:
    """A pause of the machine can slow one attempt. A wait in the simulator would slow them all."""
    assert any(seconds_to_stop(tmp_path / str(attempt)) < 1 for attempt in range(4))


def test_a_port_in_use_is_named(tmp_path: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(SimError, match=f"port {port} .* is in use"):
            Ports(tmp_path, free=False).listen("trading", port)


def test_a_failure_to_start_gives_its_cause(tmp_path: Path) -> None:
    with pytest.raises(SimError, match="there is no venue 'nowhere'"):
        SimProcess(tmp_path, venues=["nowhere"]).start()


@pytest.mark.parametrize(
    ("command", "args", "reason"),
    [
        ("dance", {}, "no command"),
        ("lp", {"lp": "MS"}, "missing a required argument"),
        ("script", {"outcomes": [{"do": "explode"}]}, "is one of"),
        ("fill", {"cl_ord_id": "nothing"}, "no order"),
    ],
)
def test_a_bad_command_says_why(fss: Fss, command: str, args: dict[str, object], reason: str) -> None:
    with pytest.raises(SimError, match=reason):
        fss.call(command, **args)


@pytest.mark.parametrize(("fields", "reason"), [("141=Y|554=wrong", "password"), ("141=N", "ResetSeqNumFlag")])
def test_a_refused_logon_gets_a_logout_with_the_reason(fss: Fss, fields: str, reason: str) -> None:
    fss.md.close()
    client = Client(fss.md.address)
    reply = client.log_on(fields)
    assert reply[35] == "5" and reason in reply[58]
    with pytest.raises(ConnectionError):
        client.read()
    client.close()


@pytest.mark.parametrize(
    ("msg_type", "fields"), [("2", "7=x|16=y"), ("4", "36="), ("1", ""), ("A", "108=x"), ("V", "x=1"), ("", "58=é")]
)
def test_a_malformed_message_does_not_bring_the_venue_down(fss: Fss, msg_type: str, fields: str) -> None:
    fss.md.send(msg_type, fields)
    fss.md.close()
    client = Client(fss.md.address)
    assert client.log_on()[35] == "A"
    client.close()


def test_a_second_socket_cannot_take_a_session_over(fss: Fss) -> None:
    second = Client(fss.md.address)
    with pytest.raises(ConnectionError):
        second.log_on()
    second.close()
    assert fss.subscribe()[35] == "W"


def test_any_message_can_be_sent_and_what_came_can_be_read_back(fss: Fss) -> None:
    fields = [[269, "1"], [58, "[b]é"], [269, "0"]]
    fss.call("send", role="trading", msg_type="U9", fields=fields)
    assert [list(each) for each in fss.trading.expect("U9").fields[-4:-1]] == fields
    assert fss.trading.ask("V", "262=b|55=a")[0].pick(35, 372) == ("j", "V")
    last = fss.call("received")[-1]
    assert (last["role"], last["fields"][-3:-1]) == ("trading", [[262, "b"], [55, "a"]])


def test_disconnect_cuts_the_line(fss: Fss) -> None:
    fss.call("disconnect", role="trading")
    with pytest.raises(ConnectionError):
        fss.trading.read()


def test_prices_follow_the_seed_and_crosses_agree(tmp_path: Path) -> None:
    def mids(seed: int, steps: int) -> list[Decimal]:
        market = Market(Store(tmp_path / "market.jsonl"), seed)
        for _ in range(steps):
            market.step()
        return [market.mid(market.pairs[name]) for name in ("EUR/USD", "USD/JPY", "GBP/USD", "EUR/JPY")]

    assert list(map(str, mids(1, 0))) == ["1.08500", "150.000", "1.27000", "162.750"]
    euro, yen, _, cross = moved = mids(1, 200)
    assert moved == mids(1, 200) != mids(2, 200)
    assert abs(euro * yen - cross) < Decimal("0.002")


def test_by_default_prices_move(tmp_path: Path) -> None:
    with SimProcess(tmp_path, venues=[NAME]) as sim:
        venue = Fss(sim)
        venue.subscribe("264=0|265=1")
        assert int(venue.md.expect("X")[268]) > 0
        venue.close()
