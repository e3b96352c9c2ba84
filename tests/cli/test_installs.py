"""The program as it is shipped, and as it is reached."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support import patience
from tests.support.pty import FXTERM, Terminal, blotter
from tests.support.rig import until
from tests.support.ssh import needs_ssh, sshd

ROOT = Path(__file__).parents[2]


def deal_in_the_demo(terminal):
    terminal.sees("SIMULATED", "fss ✓", "fxr ✓", "agg ✓")
    terminal.is_dealable()
    terminal.type(":buy 1m eurusd quote\r")
    terminal.sees("Confirm: SIMULATED")
    terminal.type("y")
    terminal.sees("#1 FILLED BUY 1m EUR/USD")


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_the_demo_outside_the_checkout(source, tmp_path, monkeypatch):
    """The new environment borrows our dependencies, so that QuickFIX is not compiled again."""
    monkeypatch.delenv("PYTHONPATH", raising=False)
    home, project = tmp_path / "env", tmp_path / "project"
    shutil.copytree(ROOT, project, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "screenshots"))
    venv.create(home)
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    if source == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", project)
        (target,) = (tmp_path / "dist").glob("*.whl")
    else:
        for step in ("init", "add .", "-c user.name=test -c user.email=test@example.invalid commit -m Test"):
            run("git", *step.split(), cwd=project)
        target = f"git+file://{project}"
    run(home / "bin/python", "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--ignore-installed", target)
    shutil.rmtree(project)
    assert str(home) in run(home / "bin/python", "-c", "import fxterm; print(fxterm.__file__)", cwd=tmp_path)
    run(home / "bin/fxterm", "init", cwd=tmp_path)
    assert "is good" in run(home / "bin/fxterm", "check", cwd=tmp_path)
    with Terminal([home / "bin/fxterm", "demo", "--calm"], cwd=tmp_path) as terminal:
        deal_in_the_demo(terminal)
        terminal.type(":theme colour-blind\r:quit\r")
        assert terminal.exit_status() == 0
    assert "colour-blind" in next(tmp_path.rglob("layout.json")).read_text()


@pytest.mark.skipif(not shutil.which("tmux"), reason="tmux is not installed")
def test_a_deal_inside_tmux(tmp_path):
    tmux = ["tmux", "-u", "-f", os.devnull, "-L", f"fxterm-test-{os.getpid()}"]
    demo = shlex.join([*FXTERM, "demo", "--calm", "--state-dir", str(tmp_path)])
    try:
        with Terminal([*tmux, "new-session", demo], size=(80, 25), env={"TMUX": ""}) as terminal:
            terminal.sees("SIMULATED")
            deal_in_the_demo(terminal)
            until(lambda: blotter(tmp_path), "the fill to be stored")
    finally:
        subprocess.run([*tmux, "kill-server"], capture_output=True)
    assert [fill["side"] for fill in blotter(tmp_path)] == ["buy"]


@needs_ssh
def test_a_deal_through_sshd_and_a_clean_logout_when_the_connection_is_cut(tmp_path):
    state = tmp_path / "state"
    variables = [f"{name}={value}" for name, value in patience.environment().items()]
    demo = shlex.join(["env", "LANG=C.UTF-8", *variables, *FXTERM, "demo", "--calm", "--state-dir", str(state)])
    with sshd(tmp_path) as ssh:
        with Terminal([*ssh, demo]) as terminal:
            deal_in_the_demo(terminal)
            terminal.child.kill()
        process = Path("/proc", (state / "lock").read_text().strip(), "cmdline")
        until(lambda: not process.exists() or not process.read_bytes(), "fxterm to exit")
    assert (state / "logs/fix.log").read_text().count("\x0135=5\x01") == 18, "a Logout each way on nine connections"
    assert [fill["side"] for fill in blotter(state)] == ["buy"]
