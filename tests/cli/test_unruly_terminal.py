"""The real program on a terminal that answers late, loses bytes, lies about its size, or is written to by others."""

import os
import re
import termios
import time

import pytest

from tests.cli.test_terminal import station  # noqa: F401 - a fixture
from tests.support.pty import Terminal


@pytest.fixture
def venues_and_terminal(station):  # noqa: F811
    venues, command = station("fss")
    with Terminal(command) as terminal:
        terminal.is_dealable()
        yield venues, terminal


@pytest.fixture
def terminal(venues_and_terminal):
    return venues_and_terminal[1]


def type_slowly(terminal, *parts):
    """The silence between the parts is the fault under test."""
    for part in parts:
        terminal.type(part)
        time.sleep(0.3)


def has_read_everything(terminal):
    terminal.type("\x1b[21~")  # F10
    terminal.sees("Request a stream")
    terminal.type("\x1b")
    terminal.until(lambda: "Request a stream" not in terminal.text)


def other_end(terminal):
    return open(os.readlink(f"/proc/{terminal.child.pid}/fd/0"), "wb", 0, opener=without_taking_control)


def without_taking_control(path, flags):
    return os.open(path, os.O_WRONLY | os.O_NOCTTY)


def test_kill_works_after_a_paste_that_never_closes_and_a_late_rest_deals_nothing(venues_and_terminal):
    venues, terminal = venues_and_terminal
    terminal.type("\x1b[200~1.09")
    terminal.sees("Input was cut short")
    terminal.type("4\r:buy 1m eurusd quote\r\x1b[201~")
    has_read_everything(terminal)
    terminal.type("\x1b[200~1.09")
    terminal.sees("Input was cut short")
    terminal.type(":buy 1m eurusd quote\r")  # typed, or a rest without its mark
    terminal.sees("Not sent")
    assert "BUY 1m" in terminal.text
    terminal.type("\x1b[200~1.0950")
    terminal.sees("Input was cut short")
    terminal.type(":kill\r")
    terminal.sees("KILL")
    assert venues.received("fss", "D") == []


def test_split_answers_and_odd_reports_change_nothing(terminal):
    type_slowly(terminal, "\x1b[2;", "34R\x1b", "[?64;4c\x1b]11;rgb:44", "44/4444/4444\x1b\\\x1bP>|", "4\x1b\\")
    terminal.type("\x1b[48;48;160;0;0t\x1b[<35;9;9M\x1b[48;0;0;0;0t\x1b[?2048;1$y\x1b[O\x1b[I\x1b[M#44")
    terminal.type("\x1b[9999999u\x1b[1;1;99999999999999999999u\x1b[<0;99999;99999M\x1b[<0;0;0M\x1b[<66;9;9M")
    has_read_everything(terminal)
    assert "BUY 1m" in terminal.text
    terminal.type("4")
    terminal.sees("BUY 10m")


def test_the_workstation_outlives_any_size(terminal):
    for rows, columns in [(0, 0), (1, 1), (2, 200), (200, 2), (5, 30), (32_000, 32_000), (48, 160)]:
        termios.tcsetwinsize(terminal.descriptor, (rows, columns))
        terminal.next_second()
    terminal.type("4")
    terminal.sees("BUY 10m")


def test_the_screen_and_the_keyboard_heal_after_someone_else_has_used_the_terminal(terminal):
    def words():
        return [re.findall("[A-Za-z]{4,}|[│▸]", line)[:2] for line in terminal.text.splitlines()]

    terminal.until(lambda: re.search(r"H ?1\.08", terminal.text), "the tile to have the day's range")
    terminal.type(":円")  # a row with a wide character is healed in another way
    terminal.sees(":円")
    before = words()
    with other_end(terminal) as other:
        settings = termios.tcgetattr(other)
        raw = settings[3]
        settings[3] |= termios.ICANON
        termios.tcsetattr(other, termios.TCSANOW, settings)
        other.write(b"\x1b[48;1H\r\n\x1b[7mBroadcast message\r\n\r\nBroadcast ends\x1b[5;9r\x1b[4h")
        terminal.sees("Broadcast")
        terminal.until(lambda: "Broadcast" not in terminal.text and words() == before, "the screen to heal")
        terminal.until(lambda: termios.tcgetattr(other)[3] == raw, "the line settings to heal")


def test_a_slow_exit_leaves_the_terminal_to_the_shell_even_after_a_continue(station):  # noqa: F811
    _, command = station("fss")
    slow = (
        "import asyncio, os, signal; from fxterm.ui.app import Workstation; from fxterm.cli.main import run\n"
        "shut_down = Workstation._shutdown\n"
        "async def linger(self):\n"
        "    os.kill(os.getpid(), signal.SIGCONT); await asyncio.sleep(2.2); await shut_down(self)\n"
        "Workstation._shutdown = linger; run()"
    )
    with Terminal([command[0], "-c", slow, *command[3:]]) as terminal:
        terminal.is_dealable()
        terminal.type(":quit\r")
        assert terminal.exit_status() == 0
        _, left, afterwards = terminal.output.partition(b"\x1b[?1049l")
    assert left
    assert b"\x1b[6n" not in afterwards
    assert "│".encode() not in afterwards
