"""scripts/setup.sh, with a stand-in for Python whose compiler works until the test lets it end."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.pty import Terminal

SETUP = ["sh", str(Path(__file__).parents[1] / "scripts/setup.sh"), "python3", "."]
PYTHON = """\
#!/bin/sh
case "$*" in
    *"import quickfix"* | *"cache list"* | *--no-index*) exit 1 ;;
    *sysconfig*) echo . ;;
    *version_info*) echo cp311 ;;
    *install*quickfix)
        echo "flags: $CXXFLAGS"
        sh -c 'echo $$ >compiler.pid; until [ -s outcome ]; do sleep 0.05; done'
        echo "the compiler's last words"
        exit "$(cat outcome)" ;;
    *install*) touch installed ;;
esac
"""
# Each look at this clock finds it ten seconds later.
DATE = """\
#!/bin/sh
echo >>looks
echo $(($(wc -l <looks) * 10))
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    programs = tmp_path / ".venv/bin"
    programs.mkdir(parents=True)
    for name, text in {"python": PYTHON, "pip": PYTHON, "date": DATE}.items():
        (programs / name).write_text(text)
        (programs / name).chmod(0o700)
    (tmp_path / "Python.h").touch()
    monkeypatch.setenv("PATH", f"{programs}:{os.environ['PATH']}")
    monkeypatch.setenv("CXX", "true")
    monkeypatch.delenv("CXXFLAGS", raising=False)
    monkeypatch.chdir(tmp_path)
    yield tmp_path
    (tmp_path / "outcome").write_text("1")


def test_a_terminal_gets_one_line_that_counts_the_time(project):
    with Terminal(SETUP) as terminal:
        terminal.until(lambda: b"Compiling QuickFIX: 0:30" in terminal.output)
        assert b"Compiling QuickFIX: 0:10" in terminal.output
        assert terminal.text.count("Compiling QuickFIX") == 1
        (project / "outcome").write_text("0")
        terminal.sees("Compiling QuickFIX: done in", "Installing fxterm into .venv: done in")
        assert terminal.exit_status() == 0
    assert (project / "installed").exists()


def test_a_log_gets_a_plain_line_every_half_minute(project):
    with subprocess.Popen(SETUP, stdout=subprocess.PIPE) as setup:
        lines = [setup.stdout.readline() for _ in range(4)]
        (project / "outcome").write_text("0")
        rest = setup.stdout.read()
    assert lines[1:] == [b"Compiling QuickFIX: 0:10\n", b"Compiling QuickFIX: 0:40\n", b"Compiling QuickFIX: 1:10\n"]
    assert not re.search(rb"[\r\x1b]", rest)
    assert setup.returncode == 0


def test_a_failure_shows_its_cause_and_goes_no_further(project):
    (project / "outcome").write_text("1")
    done = subprocess.run(SETUP, capture_output=True, text=True)
    assert done.returncode == 1
    assert "the compiler's last words" in done.stderr
    assert "Compiling QuickFIX failed" in done.stderr
    assert "flags: -O1 -g0" in (project / ".venv/setup.log").read_text()
    assert not (project / "installed").exists()


def test_ctrl_c_stops_the_compiler_too(project):
    pid_file = project / "compiler.pid"
    with Terminal(SETUP) as terminal:
        terminal.sees("Compiling QuickFIX: ")
        compiler = terminal.until(lambda: pid_file.exists() and pid_file.read_text().strip(), "the compiler")
        terminal.type("\x03")
        terminal.sees("stopped. Run the same command")
        assert terminal.exit_status() == 130
        process = Path("/proc", compiler, "cmdline")
        terminal.until(lambda: not process.exists() or not process.read_bytes(), "the compiler to end")
    assert "failed" not in terminal.text
    assert not (project / "installed").exists()
