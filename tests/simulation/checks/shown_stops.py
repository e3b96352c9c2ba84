"""The ladder never says for long that more of a position has a stop than has."""

from collections import Counter
from decimal import Decimal

from tests.simulation.checks.check import Check, is_against
from tests.simulation.checks.stops import in_spot_terms
from tests.simulation.ledger import DUST, Position
from tests.simulation.market import PAIRS
from tests.simulation.timeline import TICK
from tests.simulation.trader import SIDES

_NOTICED_WITHIN = 5.0
_ROUNDING = Decimal("0.03")  # a term-currency stop's base amount moves with the market
_CAN_FIRE = ("held", "sent", "pending", "working", "partial", "amending")


class ShownStops(Check):
    """A stop is no stop while it waits for its entry, or once the market has plainly left it behind."""

    def __init__(self, world, evidence):
        super().__init__(world, evidence)
        self._wrong_for = Counter()  # seconds, by position
        self._seen = set()

    def down(self):
        self._wrong_for.clear()

    def tick(self, rows):
        stops = [row for row in rows if row.stop is not None]
        positions = self.world.terminal.positions() if stops else {}
        real = [row for row in stops if row.status in _CAN_FIRE and not self._is_passed(row)]
        wrong_for = Counter()
        for (account, name), base in positions.items():
            position = Position(account, PAIRS[name])
            shown = self.world.terminal.stopped(name).get(account, 0)
            has = sum(self.left_of(row) for row in real if is_against(row, position, base))
            if shown > DUST and (position, base) not in self._seen:
                self._seen.add((position, base))
                self.judge("stop_shown_is_real", True)
            if shown > has * (1 + _ROUNDING) + DUST:
                wrong_for[position] = self._wrong_for[position] + TICK
            if wrong_for[position] == _NOTICED_WITHIN:
                self.judge("stop_shown_is_real", False, f"{position} shows a stop on {shown:f}, and has {has:f}")
        self._wrong_for = wrong_for

    def _is_passed(self, row):
        if not row.is_synthetic and any(lp.fault or lp.rejects for lp in self.world.venues[row.venue].lps):
            return False  # a venue fires its stops on its own prices
        pair = PAIRS[row.pair]
        levels = [in_spot_terms(row, level) for level in (row.stop, row.price) if level]
        is_beyond = all((self.market.mid(pair) - level) * SIDES[row.side] >= 2 * pair.pip for level in levels)
        is_sound = all(venue.sessions.is_sound for venue in self.world.venues.values())
        return is_beyond and is_sound and self.evidence.is_plain
