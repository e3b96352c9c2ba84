"""What every part of the desk shares."""

import itertools
import secrets
import threading
import time
import traceback
from datetime import UTC, date, datetime
from pathlib import Path

from fxterm.config.models import Config
from fxterm.desk.bus import Bus, Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.venue import Venue
from fxterm.desk.worker import Worker
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument
from fxterm.domain.text import harmless


class Core:
    def __init__(self, config: Config, state_dir: Path) -> None:
        self.config, self.state_dir = config, state_dir
        self.lock = threading.RLock()
        self.bus = Bus()
        self.journal = Journal(state_dir)
        self.worker = Worker(self.lock, self.commit, self.fault)
        self.calendar = Calendar(config.holidays)
        self.venues = {name: Venue(name, settings) for name, settings in config.venues.items()}
        self._run = f"{int(time.time()):X}{secrets.token_hex(3).upper()}"
        self._serial = itertools.count(1)
        self.checked = False  # nothing is written until the journal has been verified
        self._problem = ""
        self._commits = 0

    def new_id(self) -> str:
        """Unique across restarts and state folders, and well inside every venue's length limit."""
        return f"{self._run}-{next(self._serial)}"

    def venue(self, name: str) -> Venue:
        if name not in self.venues:
            raise Refusal(f"There is no venue '{name}'.{suggest(name, self.venues)} Yours: {', '.join(self.venues)}.")
        return self.venues[name]

    def chosen(self, name: str) -> list[Venue]:
        """The venue named, or all of them."""
        return [self.venue(name)] if name else list(self.venues.values())

    def dates(self, instrument: Instrument, spot: date | None = None) -> tuple[date, date | None]:
        today = trade_date(instrument.pair, datetime.now(UTC))
        return self.calendar.leg_dates(instrument.pair, instrument.tenor, instrument.far_tenor, today, spot)

    def commit(self) -> bool:
        """Make the journal durable, and tell the trader when that stops or starts being possible."""
        done = self.checked and self.journal.commit()
        if self.journal.problem != self._problem:
            self._problem = self.journal.problem
            if self._problem:
                self.bus.publish(Severity.ALARM, f"New orders are stopped, cancels still go: {self._problem}.")
            else:
                for venue in self.venues.values():
                    for link in venue.links.values():
                        link.release_sequence()
                self.bus.publish(Severity.GOOD, "The journal is writable again and has caught up.")
        if self._commits != self.journal.commits:
            self._commits = self.journal.commits
            self.bus.changed()
        return done

    def alarm(self, text: str, order_id: int | None = None, message: str = "") -> None:
        self.journal.note("alarm", harmless(text, 1000), order_id, message)
        self.bus.publish(Severity.ALARM, text, order_id)

    def fault(self, error: Exception, message: str = "") -> None:
        """A bug of ours. Say where, without any value that could be secret."""
        frame = traceback.extract_tb(error.__traceback__)[-1]
        with self.lock:
            where = f"{Path(frame.filename).name}:{frame.lineno}"
            self.alarm(f"Internal error: {type(error).__name__} at {where}. Check your orders.", message=message)
            self.commit()
