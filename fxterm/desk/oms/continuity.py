"""The check, at each start, that the journal, the sequence files and the venues all carry on from the same point."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from fxterm.config.connection import Role
from fxterm.desk.alarms import Alarms
from fxterm.desk.journal.boot import BootRecord
from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.origin import is_labelled_as_backup, origin_of
from fxterm.desk.journal.writer import Journal
from fxterm.desk.oms.store import OrderStore
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.sessions.progress import ProgressRecord
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.clock import Clock
from fxterm.domain.orders import Order
from fxterm.fix.session import FixSession

LONGEST_WAIT = 10.0  # seconds for which synthetic orders wait for a session's first logon, and again for its resend
_A_COPY = "this state folder is a copy"


class Continuity:
    """Finds out whether anything has gone back since the last run, as after a restore or a power cut.

    If it has, the synthetic orders from before the start may have dealt or been cancelled already. So they are paused
    until the trader resumes them.
    """

    def __init__(
        self,
        *,
        journal: Journal,
        progress: ProgressRecord,
        store: OrderStore,
        cache: OrderCache,
        closing: ClosingCalculator,
        venues: Venues,
        alarms: Alarms,
        state_dir: Path,
        clock: Clock,
    ) -> None:
        self._journal = journal
        self._progress = progress
        self._store = store
        self._cache = cache
        self._closing = closing
        self._venues = venues
        self._alarms = alarms
        self._clock = clock
        self._is_a_backup = is_labelled_as_backup(state_dir)
        self._origin = origin_of(state_dir)
        self._boot = BootRecord(state_dir)
        self._inherited = frozenset(cache.outstanding)
        self._unchecked: dict[FixSession, float] = {}  # with the time until which each is waited for
        self._logged_on: set[FixSession] = set()
        self._is_a_copy = False
        self._has_alarmed = False
        self.on_refetched: Callable[[], None] = lambda: None  # a venue has resent what the journal lacked

    def check_files(self) -> None:
        """Compare the journal with the rest of the state folder, before any order session starts."""
        journal = self._journal
        if journal.damaged:  # nothing deals, but the sessions must log on so that orders can be cancelled
            for session in self._venues.sessions:
                self._progress.compare(session, was_closed=False, is_behind=False)
            return
        ((was_closed, origin),) = journal.query("SELECT is_closed, origin FROM continuity")
        self._is_a_copy = (bool(origin) or self._is_a_backup) and origin != self._origin
        is_behind = journal.commits > journal.commits_found
        if is_behind:
            self._found(_what_the_journal_lacks(journal))
        deadline = self._clock.monotonic() + LONGEST_WAIT
        for session in self._venues.sessions:
            if not session.role.carries_prices:
                self._unchecked[session] = deadline
                if difference := self._progress.compare(session, was_closed=was_closed, is_behind=is_behind):
                    self._found(difference)
        if self._is_a_copy and not was_closed:
            self._found(f"{_A_COPY}, made while fxterm was running or before an upgrade")
        if self._boot.has_changed and not was_closed:
            self._found("the host has restarted without fxterm having stopped")
        self._boot.record()
        journal.write("UPDATE continuity SET is_closed = 0")
        self._accept_origin()
        self._mark_venues()

    def close(self) -> None:
        """Record the sessions' last numbers, once they have all stopped."""
        for session in self._venues.sessions:
            self._progress.record(session)
        self._journal.write("UPDATE continuity SET is_closed = 1")

    def obstacle(self, order: Order) -> str | None:
        """Why a synthetic order must wait: one of its venues may yet show that it has dealt already."""
        if not (self._unchecked and order.id in self._inherited):
            return None
        for session in self._unchecked:
            if self._is_a_copy or (session.venue in order.request.venues and self._is_worth_waiting_for(session)):
                return f"fxterm has just started, and is comparing its journal with {session}"
        return None

    def tick(self, now: float) -> None:
        for session, deadline in tuple(self._unchecked.items()):
            if session.up and session not in self._logged_on:
                self._logged_on.add(session)
                self._unchecked[session] = deadline = now + LONGEST_WAIT
            if self._has_caught_up(session):
                self._compare_positions(session)
                del self._unchecked[session]
                self._accept_origin()
                if self._has_alarmed:
                    self._tell_of_lost_exits()
                    self.on_refetched()
                self._mark_venues()
            elif self._is_a_copy and now >= deadline:
                self._found(f"{_A_COPY}, and {session} has not logged on to show that it is the latest")

    def numbers_differ(self, session: FixSession, evidence: str) -> None:
        """The venue's sequence numbers do not carry on from ours."""
        has_own_alarm = session.halted and not self._unpaused()
        if session in self._unchecked and not has_own_alarm:
            self._found(evidence)

    def numbers_reset(self, session: FixSession) -> None:
        """The session has started again at 1, so its numbers show nothing."""
        if self._is_a_copy and session in self._unchecked:
            self._found(f"{_A_COPY}, and {session} cannot show that it is the latest")

    def lost_order_resent(self, session: FixSession, order: Order) -> None:
        """A venue has resent a message about an order from fxterm that the journal did not have."""
        if session in self._unchecked and session.role is not Role.DROP_COPY:
            self._found(f"{session} has an order from fxterm that the journal lacked, now #{order.id}")

    def _is_worth_waiting_for(self, session: FixSession) -> bool:
        """A venue that is down or very slow must not keep a stop from dealing at another."""
        is_in_time = self._clock.monotonic() < self._unchecked[session]
        if not session.up:
            return is_in_time and not session.failures
        return is_in_time or session not in self._logged_on or self._has_caught_up(session)

    def _has_caught_up(self, session: FixSession) -> bool:
        return self._venues[session.venue].obstacle(session.role) is None and not session.is_catching_up

    def _compare_positions(self, session: FixSession) -> None:
        """An exit is not paused for this, because it closes no more than the position that the venue reports."""
        venue = self._venues[session.venue]
        there = (order for order in self._unpaused() if venue.name in order.request.venues)
        differing = venue.positions.differing
        in_doubt = [order for order in there if order.request.pair in differing and not order.request.reduce]
        if session.role is Role.TRADING and in_doubt:
            self._found(f"{venue.name}'s {in_doubt[0].request.pair} position is not the journal's", in_doubt)

    def _accept_origin(self) -> None:
        """Take a copied folder for the real one, once the venues have vouched for it or the trader has been told."""
        if not (self._is_a_copy and self._unchecked):
            self._is_a_copy = False
            self._journal.write("UPDATE continuity SET origin = ?", self._origin)

    def _mark_venues(self) -> None:
        """Say which venues have yet to resend what the journal may lack, so that the risk gate can warn of it."""
        unchecked = {session.venue for session in self._unchecked}
        for venue in self._venues.values():
            venue.may_have_lost_deals = venue.name in unchecked and (self._is_a_copy or self._has_alarmed)

    def _tell_of_lost_exits(self) -> None:
        """Name the orders that venues have given back, and that could be exits. Only the journal knew which were."""
        new = (order for order in self._cache.outstanding.values() if order.id not in self._inherited)
        adopted = (order for order in new if order.origin and order.is_resting)
        plain = (order for order in adopted if not (order.request.reduce or order.request.closes))
        lost = [order for order in plain if self._closing.closable(order.request)]
        for order in lost:
            self._store.update_quietly(replace(order, request=replace(order.request, closes=True)))
        if lost:
            self._alarms.sound(
                f"{words.numbered(order.id for order in lost)} will NOT shrink or end with the position, because the "
                "journal had lost the terms. To make an exit of such an order, cancel it and place it with reduce=yes."
            )

    def _unpaused(self) -> list[Order]:
        """The synthetic orders from before the start that could deal."""
        inherited = filter(None, map(self._cache.outstanding.get, sorted(self._inherited)))
        return [order for order in inherited if order.is_synthetic and order.expects_children and not order.is_paused]

    def _found(self, evidence: str, only: Sequence[Order] = ()) -> None:
        """Pause the orders from before the start, or `only` those, and tell the trader."""
        orders = only or self._unpaused()
        for order in orders:
            assert order.algo_state is not None
            self._store.update(replace(order, custody=replace(order.algo_state, is_paused=True)), "paused", evidence)
        self._is_a_copy = False
        self._accept_origin()
        if self._has_alarmed and not orders:
            self._journal.audit("behind", evidence)
            return
        self._has_alarmed = True
        self._mark_venues()
        advice = ". Check your trades and orders with the venues"  # first, since a small screen cuts the rest off
        if orders:
            advice = (
                f", so synthetic orders are PAUSED: {words.numbered(order.id for order in orders)}. Check your trades "
                "with the venues, cancel any order that has dealt or been cancelled already, and then type resume"
            )
        self._alarms.sound(
            f"fxterm's records may be behind{advice}. "
            f"As after a restore or a power cut, {evidence}. fxterm fetches what each venue can resend."
        )


def _what_the_journal_lacks(journal: Journal) -> str:
    if journal.commits_found == 0:
        return "the journal is empty or was missing, but this state folder has had one"
    return "the journal lacks its latest changes"
