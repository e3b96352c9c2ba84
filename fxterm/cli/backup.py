"""The shell command `backup`, which copies a whole state folder, whether or not a desk is running on it."""

import os
import shutil
import sqlite3
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from fxterm.config import paths
from fxterm.desk import state_lock
from fxterm.desk.journal import migrations, origin, reserve, schema
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.domain.errors import Refusal

_LEFT_OUT = (state_lock.FILE_NAME, reserve.FILE_NAME, origin.FILE_NAME)  # they belong to one folder in one place
_DATABASES = (".sqlite3", ".sqlite", ".db")
_SQLITES_OWN = ("-wal", "-shm", "-journal")


def backup(options: Namespace) -> int:
    source = paths.state_dir(options.state_dir, demo=options.demo)
    target = options.folder.expanduser().resolve()
    _check(source, target)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}.partial.") as scratch:
            draft = Path(scratch) / "state"
            _copy_folder(source, draft)
            summary = _verified(draft)
            draft.replace(target)
        paths.sync(target.parent)
    except (OSError, sqlite3.Error) as error:
        raise Refusal(f"No backup was made in {target}: {error}.") from None
    print(f"{source} is backed up in {target}, with {summary}.")
    JournalReader(target).require_whole()
    return 0


def _check(source: Path, target: Path) -> None:
    if not schema.journal_file(source).exists():
        raise Refusal(f"There is no journal in {source}, so there is nothing to back up.")
    if target.is_relative_to(source.resolve()):
        raise Refusal(f"{target} is inside the state folder. Give a folder somewhere else.")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise Refusal(f"{target} is not an empty folder. A backup replaces nothing, so give a new name.")


def _copy_folder(source: Path, draft: Path) -> None:
    """Copy the databases last, so that the journal is at least as new as everything that is compared with it."""
    files = sorted(_files_in(source), key=lambda path: path.suffix in _DATABASES)
    folders = {paths.private_dir(draft)}
    for path in files:
        copy = draft / path.relative_to(source)
        for folder in reversed(copy.relative_to(draft).parents):
            folders.add(paths.private_dir(draft / folder))
        if path.suffix in _DATABASES:
            migrations.copy_whole(path, copy)
        else:
            _copy_file(path, copy)
    origin.label_as_backup(draft)
    for folder in folders:
        paths.sync(folder)


def _files_in(source: Path) -> Iterator[Path]:
    """The files to copy. Sockets and half-written drafts are left out, and so is SQLite's own bookkeeping."""
    for folder, _, names in os.walk(source, onerror=_raise, followlinks=True):
        for name in names:
            path = Path(folder, name)
            is_left_out = path.parent == source and name in _LEFT_OUT
            if path.is_file() and not (is_left_out or name.startswith(".") or name.endswith(_SQLITES_OWN)):
                yield path


def _copy_file(path: Path, copy: Path) -> None:
    with suppress(FileNotFoundError):  # a running desk has just removed it
        shutil.copy2(path, copy)
        paths.sync(copy)


def _verified(draft: Path) -> str:
    """Check the copy of the journal, and say what it contains."""
    with closing(schema.open_read_only(schema.journal_file(draft))) as db:
        if damage := schema.damage_in(db):
            raise sqlite3.DatabaseError(f"the journal is damaged ({damage})")
    with closing(JournalReader(draft)) as history:
        return f"{history.count('orders', Query()):,} order(s) and {history.count('fills', Query()):,} fill(s)"


def _raise(error: OSError) -> None:
    raise error
