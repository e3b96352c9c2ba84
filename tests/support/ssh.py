"""An sshd of our own, on loopback."""

import getpass
import os
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

SSHD = shutil.which("sshd", path=f"{os.defpath}:/usr/sbin")
needs_ssh = pytest.mark.skipif(not (SSHD and shutil.which("ssh")), reason="OpenSSH is not installed")


@contextmanager
def sshd(folder):
    """Gives the command that logs in to it with a terminal. Add what is to run there."""
    for name in ("host", "user"):
        subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / name], check=True)
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    (folder / "sshd_config").write_text(
        f"ListenAddress 127.0.0.1:{port}\nHostKey {folder}/host\nAuthorizedKeysFile {folder}/user.pub\n"
        "PidFile none\nStrictModes no\nUsePAM yes\nPasswordAuthentication no\nKbdInteractiveAuthentication no\n"
    )
    (folder / "known").write_text(f"[127.0.0.1]:{port} {(folder / 'host.pub').read_text()}")
    if os.geteuid() == 0:
        Path("/run/sshd").mkdir(exist_ok=True)  # sshd will not start as root without it
    login = ["-p", port, "-i", folder / "user", "-oIdentitiesOnly=yes", f"-oUserKnownHostsFile={folder}/known"]
    with subprocess.Popen([SSHD, "-D", "-e", "-f", folder / "sshd_config"], stderr=subprocess.PIPE) as server:
        try:
            assert b"listening" in server.stderr.readline()
            yield ["ssh", "-t", "-F", os.devnull, *login, f"{getpass.getuser()}@127.0.0.1"]
        finally:
            server.terminate()
