"""The watch list: the config's instruments, and the trader's changes to them, which last across restarts."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.committer import Committer
from fxterm.desk.market.subscriptions import Subscriptions
from fxterm.desk.sessions.venue import Venues
from fxterm.desk.stored_list import StoredList
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument


@dataclass(frozen=True)
class WatchChange:
    """One watch or unwatch that the trader typed. Changes are stored by field name, and replayed in order."""

    instrument: Instrument
    venue: str = ""
    options: dict[str, str] = field(default_factory=dict)
    wanted: bool = True


class Watches:
    """Applies the trader's changes to the watch list, and keeps them in watches.json."""

    def __init__(
        self, *, subscriptions: Subscriptions, venues: Venues, state_dir: Path, alarms: Alarms, committer: Committer
    ) -> None:
        self._subscriptions = subscriptions
        self._venues = venues
        self._file = StoredList(state_dir / "watches.json", "watches", WatchChange, alarms, committer)
        self._layout = StoredList(state_dir / "layout.json", "watches", WatchChange, alarms, committer)
        self._changes: list[WatchChange] = []

    def restore(self) -> None:
        for name, venue in self._venues.items():
            if Role.MARKET_DATA in venue.sessions:
                for instrument in venue.config.watch:
                    self._subscriptions.watch(instrument, name)
        self._changes = self._file.load() if self._file.path.exists() else self._take_from_layout()
        for change in self._changes:
            with suppress(Refusal):  # the config may have changed so as to forbid it
                self._apply(change)

    def watch(self, instrument: Instrument, venue: str, options: Mapping[str, str]) -> None:
        self._change(WatchChange(instrument, venue, dict(options)))

    def unwatch(self, instrument: Instrument, venue: str) -> None:
        self._change(WatchChange(instrument, venue, wanted=False))

    def _take_from_layout(self) -> list[WatchChange]:
        """Import the changes from layout.json, where a state folder without watches.json may have them."""
        try:
            changes = self._layout.read()
        except (OSError, ValueError):
            return []
        if changes:
            self._file.save(changes)
        return changes

    def _apply(self, change: WatchChange) -> None:
        if change.wanted:
            self._subscriptions.watch(change.instrument, change.venue, change.options)
        else:
            self._subscriptions.unwatch(change.instrument, change.venue)

    def _change(self, change: WatchChange) -> None:
        self._apply(change)
        superseded = [
            old for old in self._changes if old.instrument == change.instrument and change.venue in ("", old.venue)
        ]
        # A plain watch leaves a running stream's options alone, so it must not wipe the stored ones.
        if change.wanted and not change.options and any(old.wanted for old in superseded):
            return
        self._changes = [*(old for old in self._changes if old not in superseded), change]
        self._file.save(self._changes)
