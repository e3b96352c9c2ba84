"""Recognising a state folder that is on a network file system."""

import re
from pathlib import Path

MOUNTS = Path("/proc/self/mounts")
_NETWORK = re.compile(r"nfs4?|cifs|smb3|smbfs|afs|ceph|lustre|9p|(fuse\.)?(sshfs|glusterfs)")
_ESCAPE = re.compile(r"\\([0-7]{3})")


def network_warning(state_dir: Path) -> str | None:
    kind = _file_system_of(state_dir.resolve())
    if not _NETWORK.fullmatch(kind):
        return None
    return (
        f"{state_dir} is on a network file system ({kind}), where SQLite's write-ahead log (WAL) is unsafe and the "
        "journal can be damaged. Move the folder to a local disk, and name it with --state-dir."
    )


def _file_system_of(folder: Path) -> str:
    """The type of the innermost mount that contains the folder. Of two at one place, the later is on top."""
    try:
        lines = MOUNTS.read_text(errors="replace").splitlines()
    except OSError:
        return ""
    depth = -1
    found = ""
    for _, place, kind, *_ in map(str.split, lines):
        mount = Path(_ESCAPE.sub(lambda digits: chr(int(digits[1], 8)), place))
        if folder.is_relative_to(mount) and len(mount.parts) >= depth:
            depth = len(mount.parts)
            found = kind
    return found
