"""Carrying streams from the feed that takes prices in to the feed, in another process, that they are read from."""

import marshal
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from fxterm.venues.feed import Feed, Stream


class StreamSnapshot(NamedTuple):
    """All of one stream, so that any digest replaces those before it. Nothing in it is parsed until it is read."""

    stream_id: str
    version: int
    updated: float
    snapshot: str | None  # if it is still unread; then the rest says nothing but `waiting`
    waiting: list[str]
    entries: bytes
    value_date: date | None
    deliverable: bool
    problem: str


class SnapshotTaker:
    """The sending side."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._sent: dict[str, tuple[int, str]] = {}  # by stream: its version and its problem

    def changes(self) -> list[StreamSnapshot]:
        """The streams that have changed since the last call. Call it between messages."""
        streams = self._feed.streams
        before = self._sent
        self._sent = {name: (stream.version, stream.problem) for name, stream in streams.items()}
        return [_digest(streams[name]) for name, mark in self._sent.items() if mark != before.get(name, (0, ""))]


def _digest(stream: Stream) -> StreamSnapshot:
    snapshot = stream.snapshot
    if snapshot is not None and snapshot is not stream.parsed:
        waiting = stream.waiting_behind(snapshot)
        return StreamSnapshot(stream.id, stream.version, stream.updated, snapshot, waiting, b"", None, True, "")
    return StreamSnapshot(
        stream.id,
        stream.version,
        stream.updated,
        None,
        [],
        marshal.dumps(stream.entries),
        stream.value_date,
        stream.deliverable,
        stream.problem,
    )


def apply_snapshots(feed: Feed, snapshots: Iterable[StreamSnapshot], clock_offset: float) -> None:
    """The reading side. `clock_offset` is how far its monotonic clock is ahead of the sender's."""
    with feed.lock:
        for digest in snapshots:
            stream = feed.streams.get(digest.stream_id)
            if stream is None:
                continue
            stream.snapshot = digest.snapshot
            stream.parsed = None
            stream.waiting = (digest.snapshot, digest.waiting)
            stream.packed = digest.entries
            stream.value_date = digest.value_date
            stream.deliverable = digest.deliverable
            stream.built = None
            stream.problem = digest.problem
            stream.version = digest.version
            if digest.updated:  # last, or a reader could take the book before this one for fresh
                stream.updated = digest.updated + clock_offset
