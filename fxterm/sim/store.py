"""Small tables that survive kill -9, kept in one append-only file with a line for each transaction."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from fxterm.sim.errors import SimError

_COMPACT_ABOVE = 1000

Row = dict[str, Any]
Change = tuple[str, str, Row | None]


class Table(Mapping[str, Row]):
    """Rows of JSON values by key, oldest first. Decimals and dates come back from disk as text."""

    def __init__(self, name: str, changes: list[Change]) -> None:
        self._name = name
        self._changes = changes
        self._rows: dict[str, Row] = {}

    def __getitem__(self, key: str) -> Row:
        return self._rows[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def put(self, key: str, row: Row) -> None:
        self._rows[key] = row
        self._changes.append((self._name, key, row))

    def delete(self, key: str) -> None:
        if self._rows.pop(key, None) is not None:
            self._changes.append((self._name, key, None))


class Store:
    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._changes: list[Change] = []
        self._tables: dict[str, Table] = {}
        self._file = os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600), "a+b")
        try:
            changes = self._load()
        except (ValueError, TypeError):
            raise SimError(f"{path} is damaged; delete the state folder to start afresh") from None
        if changes > _COMPACT_ABOVE + 1.5 * sum(map(len, self._tables.values())):
            self._compact(path)

    def table(self, name: str) -> Table:
        if name not in self._tables:
            self._tables[name] = Table(name, self._changes)
        return self._tables[name]

    def commit(self) -> None:
        """Hand the changes to the kernel. That outlives the process; a power cut is not simulated."""
        if self._changes:
            line = json.dumps(self._changes, separators=(",", ":"), default=str)
            self._changes.clear()
            self._file.write(line.encode() + b"\n")
            self._file.flush()

    def _compact(self, path: Path) -> None:
        """Keep only each row's last version, so that a start takes no longer than the tables are large."""
        draft = path.with_suffix(".new")
        self._file.close()
        self._file = os.fdopen(os.open(draft, os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o600), "a+b")
        for name, table in self._tables.items():
            self._changes += [(name, key, row) for key, row in table.items()]
            self.commit()
        draft.replace(path)

    def _load(self) -> int:
        """Read the file, and return how many changes it holds."""
        changes = 0
        self._file.seek(0)
        whole = 0
        for line in self._file:
            if not line.endswith(b"\n"):
                break
            whole += len(line)
            for name, key, row in json.loads(line):
                changes += 1
                if row is None:
                    self.table(name).delete(key)
                else:
                    self.table(name).put(key, row)
            self._changes.clear()
        # Nothing of a half-written transaction was sent, so it never happened.
        self._file.truncate(whole)
        return changes
