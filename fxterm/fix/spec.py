"""What the parts of a link share: its settings, where its news goes, and what is known of the current call."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from fxterm.config.connection import ConnectionConfig, Role
from fxterm.config.models import VenueConfig
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.store import SessionName


@dataclass(frozen=True)
class LinkSpec:
    """Which connection a link is, and how it is set up."""

    venue: str
    role: Role
    config: VenueConfig
    dictionary: Dictionary
    heartbeat: int  # the dialect's, unless the connection has its own
    state_dir: Path

    def __str__(self) -> str:
        return f"{self.venue} {self.role}"

    @property
    def settings(self) -> ConnectionConfig:
        return self.config.connections[self.role]

    @property
    def heartbeat_seconds(self) -> int:
        return self.settings.heartbeat or self.heartbeat

    @property
    def keeps_numbers(self) -> bool:
        """Whether its sequence numbers run on from one logon to the next."""
        return not (self.role.carries_prices or self.settings.reset_on_logon)

    @property
    def session_name(self) -> SessionName:
        sender = self.settings.sender_comp_id
        target = self.settings.target_comp_id
        return SessionName(self.dictionary.begin_string, sender, target, f"{self.venue}.{self.role}").fit_for_files()


@dataclass(frozen=True)
class Outlets:
    """Where a link's parts send their news. All but the first three are methods of link.Handler."""

    logged_on: Callable[[], None]
    logged_out: Callable[[str], None]
    down: Callable[[str], None]
    price: Callable[[str, str, float], None]
    message: Callable[[str], None]
    alarm: Callable[[str, str], None]
    reports_may_be_lost: Callable[[str], None]
    gap: Callable[[], None]
    never_arrived: Callable[[str], None]
    fault: Callable[[Exception], None]


@dataclass
class Call:
    """What is known of one connection to the venue, from dialling to hanging up. Times are monotonic."""

    password: str | None = field(default=None, repr=False)
    began: float = field(default_factory=time.monotonic)
    ended: threading.Event = field(default_factory=threading.Event)  # set once the engine has read the last of it
    logged_on: bool = False
    last_sent: float = 0.0
    last_arrival: float = 0.0
    first_answer: str = ""  # to our Logon
    logout: str = ""  # the venue's, unless it only answered ours
    logout_sent: float = 0.0
    farewell: str = ""  # the best explanation so far of why it ends
    cut_by: str = ""  # what became of its socket, if the engine did not close it
    header_fault: str = ""  # what was wrong with the latest message that was not meant for us
    went_back: str = ""  # how the venue's numbers were seen to go back
    newest_number: int = 0  # the highest among the whole messages that have arrived
    garbled: str = ""  # the latest bytes that were no message
    resend_from: int = 0  # the start of our latest ResendRequest
    must_redial: bool = False
    is_last: bool = False  # the workstation is closing, while the venue's day goes on
