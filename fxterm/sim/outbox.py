"""Holds a transaction's messages back until it is on disk, and sees that every report is delivered."""

from collections import deque
from typing import Protocol

from fxterm.sim.ids import Ids
from fxterm.sim.store import Store
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields, as_text, join

REPORTS_KEPT = 1000
_POSS_RESEND: Fields = [(Tag.PossResend, "Y")]


class Line(Protocol):
    """The FIX session of one role."""

    @property
    def logged_on(self) -> bool: ...

    def send(self, msg_type: str, body: bytes) -> None: ...

    def drop(self) -> None: ...

    def dismiss(self, reason: str) -> None: ...

    def reset(self) -> None: ...


class Outbox:
    def __init__(self, store: Store, encoding: str) -> None:
        self.links: dict[str, Line] = {}
        self._store = store
        self._encoding = encoding
        self._ids = Ids()
        self._owed = store.table("outbox")
        self._queue: deque[tuple[str, str, bytes, str | None]] = deque()
        self._recent: deque[tuple[str, Fields]] = deque(maxlen=REPORTS_KEPT)
        # Roles with reports that wait for a logon to get their numbers. Later reports must not overtake them.
        self._waiting = {row["role"] for row in self._owed.values() if not row["numbered"]}

    def send(self, role: str, msg_type: str, fields: Fields, encoding: str | None = None) -> None:
        self._queue.append((role, msg_type, join(fields, encoding or self._encoding), None))

    def report(self, role: str, msg_type: str, fields: Fields) -> None:
        key, fields = self._ids.next(), as_text(fields)
        self._owed.put(key, {"role": role, "type": msg_type, "fields": fields, "numbered": False})
        self._queue.append((role, msg_type, join(fields, self._encoding), key))
        if msg_type == "8":
            self._recent.append((role, fields))

    def report_once(self, role: str, msg_type: str, fields: Fields) -> None:
        """Send a report that is not kept for a later logon."""
        self.send(role, msg_type, fields)
        if msg_type == "8":
            self._recent.append((role, fields))

    def repeat(self, count: int) -> int:
        reports = list(self._recent)[-count:] if count > 0 else []
        for role, fields in reports:
            self.send(role, "8", [*_POSS_RESEND, *fields])
        return len(reports)

    def start_again(self) -> None:
        """Reset every session. What the client has not been sent follows its next logon."""
        for key, row in list(self._owed.items()):
            self._owed.put(key, row | {"numbered": False})
        self._store.commit()
        for role, link in self.links.items():
            self._waiting.add(role)
            link.reset()

    def settle(self, role: str, reset: bool) -> None:
        """At a logon, send what a ResendRequest cannot bring: reports that have no number, or lost it in a reset."""
        self._waiting.discard(role)
        for key, row in list(self._owed.items()):
            if row["role"] != role:
                continue
            if reset or not row["numbered"]:
                self._queue.append((role, row["type"], join([*_POSS_RESEND, *row["fields"]], self._encoding), key))
            else:
                self._owed.delete(key)

    def flush(self) -> None:
        self._store.commit()
        while self._queue:
            role, msg_type, body, key = self._queue.popleft()
            link = self.links[role]
            present = link.logged_on
            if not present and role in self._waiting:
                continue
            if present or key:
                link.send(msg_type, body)
            if key and present:
                self._owed.delete(key)
            elif key:
                self._owed.put(key, self._owed[key] | {"numbered": True})
        self._store.commit()
