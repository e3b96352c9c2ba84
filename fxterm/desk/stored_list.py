"""A short list that the desk keeps in a JSON file of the state folder."""

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from fxterm.config.paths import write_private
from fxterm.desk.alarms import Alarms
from fxterm.desk.committer import Committer

T = TypeVar("T")
_VERSION = 1


class StoredList(Generic[T]):
    """A list that is stored in a JSON file.

    The file has `version`, and the items under `key`. Keys may be added, and unknown keys are ignored.
    """

    def __init__(self, path: Path, key: str, kind: type[T], alarms: Alarms, committer: Committer) -> None:
        self.path = path
        self._key = key
        self._kind = kind
        self._alarms = alarms
        self._committer = committer
        self._adapter: TypeAdapter[T] | None = None

    def load(self) -> list[T]:
        """The stored items. A file that cannot be read is renamed, and raises an alarm."""
        try:
            return self.read()
        except FileNotFoundError:
            return []
        except (OSError, ValueError):
            kept = self.path.with_suffix(".unreadable")
            try:
                self.path.replace(kept)
            except OSError:
                kept = self.path
            self._alarms.sound(f"The stored {self._key} could not be read, and are not in force. They are in {kept}.")
            return []

    def read(self) -> list[T]:
        stored = json.loads(self.path.read_bytes())
        items = stored.get(self._key, []) if isinstance(stored, dict) else None
        if not isinstance(items, list):
            raise ValueError(f"there is no list of {self._key}")
        return [self._codec().validate_python(item) for item in items]

    def save(self, items: Sequence[T]) -> None:
        plain = [self._codec().dump_python(item, mode="json") for item in items]
        text = json.dumps({"version": _VERSION, self._key: plain}, indent=1)
        warning = f"The {self._key} will not survive a restart: {self.path}"
        self._committer.write_file(partial(write_private, self.path, text), warning)

    def _codec(self) -> TypeAdapter[T]:
        if self._adapter is None:
            self._adapter = TypeAdapter(self._kind)
        return self._adapter
