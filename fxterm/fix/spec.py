"""What the parts of a session share: its settings, and its callbacks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fxterm.config.connection import ConnectionConfig, Role
from fxterm.config.models import VenueConfig
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.file_store import SessionName


@dataclass(frozen=True)
class SessionSpec:
    """The identity and the settings of one FIX session."""

    venue: str
    role: Role
    config: VenueConfig
    dictionary: Dictionary
    heartbeat: int  # the dialect's, unless the config gives one
    state_dir: Path

    def __str__(self) -> str:
        return f"{self.venue} {self.role.noun}"

    @property
    def settings(self) -> ConnectionConfig:
        return self.config.connections[self.role]

    @property
    def heartbeat_seconds(self) -> int:
        return self.settings.heartbeat or self.heartbeat

    @property
    def keeps_numbers(self) -> bool:
        """Whether the session's sequence numbers continue from one logon to the next."""
        return not (self.role.carries_prices or self.settings.reset_on_logon)

    @property
    def streams_prices(self) -> bool:
        """Whether prices come on it, perhaps between execution reports."""
        return self.role.carries_prices or self.config.has_one_connection

    @property
    def session_name(self) -> SessionName:
        sender = self.settings.sender_comp_id
        target = self.settings.target_comp_id
        return SessionName(self.dictionary.begin_string, sender, target, f"{self.venue}.{self.role}").fit_for_files()


@dataclass(frozen=True)
class SessionCallbacks:
    """The callbacks that a session's parts use. The first three go to the Initiator, and the rest to its handler.

    None of the handler's raises an exception.
    """

    logged_on: Callable[[], None]
    logged_out: Callable[[str], None]
    down: Callable[[str], None]
    prices: Callable[[Sequence[tuple[str, str]]], None]
    prices_applied: Callable[[], None]
    message: Callable[[str], None]
    alarm: Callable[[str, str], None]
    alarm_once: Callable[[str, str], None]  # not again, until a connection has lasted
    reports_may_be_lost: Callable[[str], None]
    progressed: Callable[[], None]
    gap: Callable[[], None]
    never_arrived: Callable[[str], None]
    fault: Callable[[Exception], None]
