"""Copying price streams from the feed in the price process to the desk's feed, which they are read from."""

import marshal
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from fxterm.venues.feed import Feed
from fxterm.venues.stream import Stream


class StreamSnapshot(NamedTuple):
    """The whole state of one stream, which replaces any earlier state. Nothing in it is parsed until it is read."""

    stream_id: str
    version: int
    updated: float
    snapshot: str | None  # the venue's 35=W, if still unparsed; of the fields below, only `waiting` then counts
    waiting: list[str]  # the increments that have yet to be applied to it
    entries: bytes
    value_date: date | None
    deliverable: bool
    problem: str


class SnapshotTaker:
    """Takes a snapshot of each stream that has changed, in the price process."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._sent: dict[str, tuple[int, str]] = {}  # by stream: its version and its problem

    def changes(self) -> list[StreamSnapshot]:
        """Snapshots of the streams that have changed since the last call."""
        changed = []
        before = self._sent
        self._sent = {}
        for stream_id, stream in tuple(self._feed.streams.items()):
            self._sent[stream_id] = (stream.version, stream.problem)
            if self._sent[stream_id] != before.get(stream_id, (0, "")):
                changed.append(_snapshot_of(stream))
        return changed


def _snapshot_of(stream: Stream) -> StreamSnapshot:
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
    """Put snapshots into the desk's feed. `clock_offset` is how far our monotonic clock is ahead of the sender's."""
    with feed.lock:
        for taken in snapshots:
            stream = feed.streams.get(taken.stream_id)
            if stream is None:
                continue
            stream.snapshot = taken.snapshot
            stream.parsed = None
            stream.waiting = (taken.snapshot, taken.waiting)
            stream.packed = taken.entries
            stream.value_date = taken.value_date
            stream.deliverable = taken.deliverable
            stream.built = None
            stream.problem = taken.problem
            stream.version = taken.version
            if taken.updated:  # last, or a reader could take the book before this one for fresh
                stream.updated = taken.updated + clock_offset
