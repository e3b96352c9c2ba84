"""Which venues are suspended, and which parts of their profiles have proved right. Both outlast a restart."""

from pathlib import Path

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.committer import Committer
from fxterm.desk.events import Severity
from fxterm.desk.journal.writer import Journal
from fxterm.desk.sessions.suspension import Suspension, Suspicion
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.desk.stored_list import StoredList
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument
from fxterm.domain.pairs import Pair


class Suspensions:
    """Suspends a venue with an alarm, until the trader resumes it.

    There is a proof for each suspicion: a pair's sizes have looked right, its prices have agreed with another venue's,
    or it has been dealt at its prices. Any thread may read or add one. It names the size or the symbol, so a changed
    profile must be proved again.
    """

    def __init__(
        self, *, venues: Venues, state_dir: Path, journal: Journal, alarms: Alarms, bus: Bus, committer: Committer
    ) -> None:
        self._venues = venues
        self._journal = journal
        self._alarms = alarms
        self._bus = bus
        self._file = StoredList(state_dir / "suspensions.json", "suspensions", Suspension, alarms, committer)
        self._proofs_file = StoredList(state_dir / "proofs.json", "proofs", str, alarms, committer)
        self._stored = self._file.load()
        self._proofs = set(self._proofs_file.load())
        self._proofs_stored = len(self._proofs)
        self.excused: set[tuple[str, Pair]] = set()  # far prices that the trader has accepted, until they agree again
        self._tell_venues()

    def suspend(self, venue: Venue, suspicion: Suspicion, pair: Pair, reason: str, order_id: int | None = None) -> None:
        if any((each.suspicion, each.pair) == (suspicion, pair) for each in venue.suspensions):
            return
        was_dealt = self.is_cleared(venue, Suspicion.PRICES, pair)
        suspension = Suspension(venue.name, suspicion, pair, reason, self._proof(venue, suspicion, pair), was_dealt)
        self._store([*self._stored, suspension])
        advice = f"Check its profile and your positions there, then type resume {venue.name}"
        self._alarms.sound(f"{venue.name} is SUSPENDED: {reason}. {suspension.what_can_go}. {advice}.", order_id)

    def lift(self, name: str) -> None:
        """Allow new orders. Where the profile is unchanged, the trader's word stands for the proof."""
        venue = self._venues.named(name)
        if not venue.suspensions:
            raise Refusal(f"{name} is not suspended.")
        for each in venue.suspensions:
            if each.proof != self._proof(venue, each.suspicion, each.pair):
                continue
            self._proofs.add(each.proof)
            if each.suspicion is not Suspicion.UNITS:
                self.excused.add((name, each.pair))
        self._store([each for each in self._stored if each.venue != name])
        self.store_proofs()
        self._journal.audit("resume", f"{name} resumed")
        self._bus.say(Severity.GOOD, f"{name} takes new orders again.")

    def is_cleared(self, venue: Venue, suspicion: Suspicion, pair: Pair) -> bool:
        return self._proof(venue, suspicion, pair) in self._proofs

    def clear(self, venue: Venue, suspicion: Suspicion, pair: Pair) -> None:
        self._proofs.add(self._proof(venue, suspicion, pair))

    def store_proofs(self) -> None:
        if len(self._proofs) != self._proofs_stored:
            proofs = sorted(self._proofs.copy())
            self._proofs_stored = len(proofs)
            self._proofs_file.save(proofs)

    def _proof(self, venue: Venue, suspicion: Suspicion, pair: Pair) -> str:
        if suspicion is Suspicion.UNITS:
            return f"{venue.name} {pair} contract {venue.dialect.contract_size(pair)}"
        kind = "agreed" if suspicion is Suspicion.SYMBOL else "dealt"
        return f"{venue.name} {pair} {kind} as {venue.dialect.symbol(Instrument(pair))}"

    def _store(self, suspensions: list[Suspension]) -> None:
        self._stored = suspensions
        self._tell_venues()
        self._file.save(suspensions)
        self._bus.changed()

    def _tell_venues(self) -> None:
        for name, venue in self._venues.items():
            if venue.capabilities.has_profile:
                venue.suspensions = tuple(each for each in self._stored if each.venue == name)
