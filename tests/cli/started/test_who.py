"""Who attached, from where, and who gave each command, as `fxterm audit` prints it for the real program."""

import getpass
import os
import re
import signal
import socket
from datetime import UTC, datetime

from hypothesis import given
from hypothesis import strategies as st

from fxterm.cli.control import wire
from fxterm.cli.control.caller import actor_of
from tests.support.prices import has_ended
from tests.support.pty import FXTERM, Terminal
from tests.support.rig import until

USER = getpass.getuser()
NOBODY = {"SSH_CONNECTION": "", "SSH_CLIENT": "", "SUDO_USER": ""}
ANN = NOBODY | {"SSH_CONNECTION": "192.0.2.7 50123 192.0.2.1 22", "SUDO_USER": "ann"}
BOB = NOBODY | {"SSH_CLIENT": "2001:db8::9 50124 22"}
BY_ANN = f"{USER} (sudo by ann) from 192.0.2.7"
BY_BOB = f"{USER} from 2001:db8::9"


def trail(started, kinds):
    return [line.partition(" ")[2] for line in started.shell("audit", "--kind", kinds).stdout.splitlines()]


def test_attaching_commands_and_every_way_of_leaving_are_put_down_to_the_right_person(desk):
    started = desk("fss", on_hangup="cancel").start()
    with started.attach(env=ANN) as ann:
        ann.is_dealable()
        ann.type(":buy 1m eurusd 1.0801\r")
        ann.sees("Confirm")
        ann.type("y")
        ann.sees("#1 WORKING")
        ann.type(":cancel 99\r")
        ann.sees("There is no order #99")
        until(lambda: trail(started, "refused"))
        with started.attach(env=BOB) as bob:
            bob.sees("working")
            bob.type(":detach\r")
            assert bob.exit_status() == 0
    with started.attach(env=NOBODY) as dropped:
        dropped.is_dealable()
        dropped.child.kill()
    until(lambda: started.status()["working_orders"] == 0)
    started.shell("do", "kill", env=os.environ | BOB)
    started.shell("do", "cancel 98", env=os.environ | BOB)
    started.shell("do", "buy 900m eurusd quote", env=os.environ | BOB)  # only tried, without --yes
    started.shell("stop", env=os.environ | ANN)
    found = trail(started, "attach,detach,displaced,hangup,command,refused,shutdown")
    assert [re.sub("pts/[0-9]+", "pts/N", line) for line in found] == [
        f"attach: attached [{BY_ANN}, fxterm attach]",
        f"command: buy 1m eurusd 1.0801 [{BY_ANN}, fxterm attach]",
        f"refused: cancel 99: There is no order #99. [{BY_ANN}, fxterm attach]",
        f"displaced: lost the screen to {BY_BOB}, fxterm attach [{BY_ANN}, fxterm attach]",
        f"attach: attached [{BY_BOB}, fxterm attach]",
        f"detach: detached [{BY_BOB}, fxterm attach]",
        f"attach: attached [{USER} from /dev/pts/N, fxterm attach]",
        f"hangup: the terminal hung up [{USER} from /dev/pts/N, fxterm attach]",
        f"command: kill [{BY_BOB}, fxterm do]",
        f"refused: cancel 98: There is no order #98. [{BY_BOB}, fxterm do]",
        f"shutdown: stopped the desk [{BY_ANN}, fxterm stop]",
    ]
    named = [line for line in started.shell("audit", "--order", 1).stdout.splitlines() if USER + " " in line]
    assert [line.endswith(f"[{BY_ANN}, fxterm attach]") for line in named] == [True]  # on_hangup is nobody's command


def test_a_desk_with_its_own_screen_names_whoever_ran_it(desk):
    started = desk("fss")
    command = [*FXTERM, "run", "--config", started.config, "--state-dir", started.state_dir]
    with Terminal(command, env=BOB) as terminal:
        terminal.is_dealable()
        terminal.type(":kill\r")
        terminal.sees("KILLED")
        terminal.type(":quit\r")
        assert terminal.exit_status() == 0
    with Terminal(command, env=ANN) as terminal:
        terminal.sees("fss ✓")
        os.kill(terminal.child.pid, signal.SIGHUP)
        terminal.exit_status()
    assert trail(started, "start,command,shutdown,hangup") == [
        f"start: started the desk [{BY_BOB}, fxterm run]",
        f"command: kill [{BY_BOB}, fxterm run]",
        f"shutdown: stopped the desk [{BY_BOB}, fxterm run]",
        f"start: started the desk [{BY_ANN}, fxterm run]",
        f"hangup: the terminal hung up or a signal came, which stopped the desk [{BY_ANN}, fxterm run]",
    ]


def test_an_older_client_and_a_huge_environment_can_both_kill_and_status_says_since_when(desk):
    before = datetime.now(UTC).replace(microsecond=0)
    started = desk("fss").start()
    for connection in started.status()["connections"]:
        assert before <= datetime.fromisoformat(connection["since"]) <= datetime.now(UTC)
    assert "fss trading is up (since 20" in started.shell("status").stdout
    with socket.socket(socket.AF_UNIX) as older, wire.address(started.state_dir) as address:
        older.connect(address)
        older.sendall(wire.encode({"protocol": 1, "ask": "do", "text": "kill", "yes": False, "override": False}))
        assert wire.decode(older.makefile("rb").readline())["outcome"] == "done"
    assert started.shell("do", "kill", env=os.environ | BOB | {"SUDO_USER": "x" * 50_000}).returncode == 0
    os.kill(started.pid, signal.SIGTERM)
    until(lambda: has_ended(started.pid))
    assert trail(started, "command,shutdown") == [
        f"command: kill [{USER} from an unknown place, fxterm do]",
        f"command: kill [{USER} (sudo by {'x' * 64}) from 2001:db8::9, fxterm do]",
        "shutdown: a signal stopped the desk",
    ]


_CLAIM = st.one_of(st.text(max_size=300), st.sampled_from(["\x1b[2J", "x] [root", "\udcff"]), st.none(), st.integers())


@given(st.one_of(_CLAIM, st.dictionaries(st.sampled_from(["place", "sudo_user", "user", "means"]), _CLAIM)))
def test_whatever_a_client_says_of_itself_the_user_is_the_kernels_and_the_rest_is_short_and_plain(claimed):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        actor = actor_of({"ask": "do", "caller": claimed}, ours)
    assert (actor.user, actor.means) == (USER, "fxterm do")
    assert re.fullmatch(r"an unknown place|[!-Z\\^-~]{1,64}", actor.place)
    assert re.fullmatch(r"[!-Z\\^-~]{0,64}", actor.sudo_user)
