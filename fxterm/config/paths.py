"""Where fxterm keeps things."""

import os
import tempfile
from pathlib import Path

import platformdirs

APP = "fxterm"
_MOST_DIGITS = 20


def config_dir() -> Path:
    return platformdirs.user_config_path(APP)


def config_file(given: Path | None = None) -> Path:
    """The path of sessions.toml. The working directory is never searched: a stray file must not redirect orders."""
    return (given or Path(os.environ.get("FXTERM_CONFIG") or config_dir() / "sessions.toml")).expanduser()


def state_dir(given: Path | None = None, *, demo: bool = False) -> Path:
    return (given or platformdirs.user_state_path(f"{APP}-demo" if demo else APP)).expanduser()


def bundled(name: str) -> Path:
    """A file that ships with the program: inside the package when installed, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "data" / name
    return installed if installed.exists() else package.parent / name


def private_dir(path: Path) -> Path:
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    if path.stat().st_mode & 0o077:
        path.chmod(0o700)
    return path


def open_private(path: Path | str, flags: int) -> int:
    """An `opener` for files that only their owner may read."""
    return os.open(path, flags, 0o600)


def write_private(path: Path, text: str, *, is_synced: bool = True) -> None:
    """Replace a file whole or not at all. Unless it `is_synced`, a power cut may lose it."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with open(handle, "w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            if is_synced:
                os.fsync(handle)
        os.replace(draft, path)
    except OSError:
        os.unlink(draft)
        raise
    if is_synced:
        sync(path.parent)


def overwrite(path: Path, text: str, *, is_synced: bool = True) -> None:
    """Write a short file in place, which works even when the disk is full."""
    handle = open_private(path, os.O_CREAT | os.O_WRONLY)
    try:
        length = os.write(handle, text.encode())
        if os.fstat(handle).st_size > length:
            os.ftruncate(handle, length)
        if is_synced:
            os.fsync(handle)
    finally:
        os.close(handle)


def read_number(path: Path) -> int:
    """The whole number that a file contains, or 0 if it is missing or contains anything else."""
    try:
        text = path.read_text(errors="replace")
    except FileNotFoundError:
        return 0
    return int(text) if text.isascii() and text.isdigit() and len(text) <= _MOST_DIGITS else 0


def sync(path: Path) -> None:
    """Make a file's contents, or a folder's list of files, survive a power cut."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
