"""Backing the state folder up and restoring it, as the manual says."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import cached_property

_JOURNAL = "journal.sqlite3"


class Backups:
    """It keeps one backup at a time."""

    def __init__(self, program, state_dir, folder):
        self._program = program
        self._state = state_dir
        self._copy = folder / "backup"
        self._aside = folder / "state-before-restore"

    @cached_property
    def has_command(self):
        return self._fxterm("backup", "--help").returncode == 0

    def take_with_command(self):
        """The command's complaint, if it failed."""
        shutil.rmtree(self._copy, ignore_errors=True)
        outcome = self._fxterm("backup", self._copy, "--state-dir", self._state)
        return outcome.returncode and f"fxterm backup ended with status {outcome.returncode}: {outcome.stderr}"

    def take_by_hand(self):
        """SQLite's own backup of the journal, and a plain copy of the other files but the logs."""
        shutil.rmtree(self._copy, ignore_errors=True)
        self._copy.mkdir(mode=0o700)
        source = sqlite3.connect(f"{(self._state / _JOURNAL).as_uri()}?mode=ro", uri=True)
        with closing(source), closing(sqlite3.connect(self._copy / _JOURNAL)) as copy:
            source.backup(copy)
        left_out = shutil.ignore_patterns(f"{_JOURNAL}*", "logs", "*.sock")
        shutil.copytree(self._state, self._copy, ignore=left_out, copy_function=_copy_if_there, dirs_exist_ok=True)

    def restore_folder(self):
        shutil.rmtree(self._aside, ignore_errors=True)
        self._state.rename(self._aside)
        shutil.copytree(self._copy, self._state)

    def restore_journal(self):
        shutil.rmtree(self._aside, ignore_errors=True)
        self._aside.mkdir()
        for path in list(self._state.glob(f"{_JOURNAL}*")):
            path.rename(self._aside / path.name)
        shutil.copy(self._copy / _JOURNAL, self._state)

    def _fxterm(self, *words):
        command = [sys.executable, "-P", "-m", "fxterm", *words]
        environment = os.environ | {"PYTHONPATH": str(self._program)}
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def _copy_if_there(source, target):
    """The running desk renames its drafts."""
    try:
        shutil.copy(source, target)
    except FileNotFoundError:
        return
