"""Tab, pressed in each real shell."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.support.pty import FXTERM, Terminal

# Each shell without the user's files, and what it is told before the script is loaded.
SHELLS = {
    "bash": (["bash", "--norc", "--noprofile"], "true"),
    "zsh": (["zsh", "-f"], "autoload -U compinit; compinit -u -D"),
    "fish": (["fish", "--no-config", "--private"], "set fish_autosuggestion_enabled 0"),
}
COMPLETIONS = {
    "fxterm bl": "fxterm blotter",
    "fxterm blotter --fo": "fxterm blotter --format",
    "fxterm blotter --format j": "fxterm blotter --format json",
    "fxterm completion z": "fxterm completion zsh",
    "fxterm check --config ven": "fxterm check --config venues.toml",
    "fxterm init --from ven": "fxterm init --from venues.toml",
    "fxterm log --state-dir sta": "fxterm log --state-dir state",
    "fxterm --config ven": "fxterm --config venues.toml",
}


@pytest.mark.parametrize("shell", SHELLS)
def test_tab_completes_commands_flags_choices_and_paths(shell, tmp_path):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    command, preparation = SHELLS[shell]
    (tmp_path / "script").write_bytes(subprocess.check_output([*FXTERM, "completion", shell]))
    (tmp_path / "venues.toml").touch()
    (tmp_path / "state").mkdir()
    with Terminal(command, cwd=tmp_path, env={"HOME": str(tmp_path)}) as terminal:
        terminal.type(f"{preparation}; source ./script; printf 'load%s\\n' ed\r")
        terminal.until(lambda: re.search(r"loaded\n+\S", terminal.text), "the next prompt")
        for typed, completed in COMPLETIONS.items():
            terminal.type(f"{typed}\t")
            terminal.until(lambda line=completed: line in terminal.text, completed)
            terminal.type("\x15")  # Ctrl+U empties the line
            terminal.until(lambda line=typed: line not in terminal.text, "an empty line")


def test_no_other_command_waits_for_shtab():
    command = [sys.executable, "-X", "importtime", "-m", "fxterm", "init"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "fxterm.cli.arguments" in imports
    assert "shtab" not in imports
