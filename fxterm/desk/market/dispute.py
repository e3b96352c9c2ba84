"""Deciding which LPs to believe while their prices are crossed."""

import math
from collections.abc import Sequence
from decimal import Decimal

from fxterm.domain.consensus import Camp, TopOfBook, Voter, Votes, best_of

MUST_LAST = 1.0  # seconds for which a doubtful price must stand before it counts
_STALLED_AFTER = 3.0
_QUIET_FOR = 5.0  # an LP that has ticked during a dispute may then be still for this long


class Dispute:
    """One spell of crossed prices in an instrument. It tracks which LPs still tick, to tell which are frozen."""

    def __init__(self, earlier: Votes, before: TopOfBook | None, now: float) -> None:
        """`earlier` and `before` are the votes and the reference price when all last agreed."""
        self._since = now
        self._market = before
        self._followed: Camp = frozenset()  # the LPs that were at the market; `_market` moves with them
        self.votes = earlier
        self._first: Votes = {}  # each LP's first price in this dispute
        self._ticked_at: dict[Voter, float] = {}
        self.is_won = False  # the camp that is believed has outlasted one that looks frozen

    def follow(self, votes: Votes, now: float) -> None:
        self._ticked_at = {voter: at for voter, at in self._ticked_at.items() if voter in votes}
        for voter, top in votes.items():
            is_new_quote = voter.quote is not None and voter not in self.votes and now > self._since
            if is_new_quote or self.votes.get(voter, top) != top:
                self._ticked_at[voter] = now
        self.votes = votes
        self._first = {voter: self._first.get(voter, top) for voter, top in votes.items()}

    def believed(self, camps: Sequence[Camp], now: float) -> Camp:
        """Choose among equally large camps: the one that was at the market, until it looks frozen beside another."""
        self.is_won = False
        if len(camps) == 1:
            self._move_with(camps[0])
            return camps[0]
        in_all = frozenset.intersection(*camps)
        ticks = {camp: self._last_tick(camp - in_all) for camp in camps}
        liveliest = max(camps, key=ticks.__getitem__)
        if self._market is None:
            nearest = frozenset(self.votes)
            last_tick = min(ticks.values())
        else:
            nearest = min(camps, key=lambda camp: (-len(camp & self._followed), self._distance(camp)))
            self._move_with(nearest - in_all)
            last_tick = ticks[nearest]
        is_frozen = now - self._since >= MUST_LAST and (last_tick <= self._since or now - last_tick >= _QUIET_FOR)
        self.is_won = is_frozen and ticks[liveliest] > last_tick
        return liveliest if self.is_won else nearest

    def has_stalled(self, majority: Camp, tolerance: Decimal, now: float) -> bool:
        """Whether the majority is all at one venue, which has stood still while another venue's price moved on."""
        venues = {voter.venue for voter in majority}
        still_since = max(self._since, self._last_tick(majority))
        movers = (voter for voter, top in self.votes.items() if top.crosses(self._first[voter], tolerance))
        elsewhere = frozenset(voter for voter in movers if voter.venue not in venues)
        is_left_behind = self._last_tick(elsewhere) - still_since >= MUST_LAST
        return len(venues) == 1 and now - still_since >= _STALLED_AFTER and is_left_behind

    def is_stiller(self, believed: Camp) -> bool:
        """Whether an outvoted LP has ticked more recently than any believed one, so the majority may be frozen."""
        return self._last_tick(frozenset(self.votes) - believed) > self._last_tick(believed)

    def _last_tick(self, voters: Camp) -> float:
        return max((self._ticked_at.get(voter, -math.inf) for voter in voters), default=-math.inf)

    def _move_with(self, camp: Camp) -> None:
        self._followed = camp
        self._market = best_of([self.votes[voter] for voter in camp])

    def _distance(self, camp: Camp) -> Decimal:
        mid = best_of([self.votes[voter] for voter in camp]).mid
        assert self._market is not None and self._market.mid is not None and mid is not None
        return abs(mid - self._market.mid)
