"""The ranking of the LPs on one side of a request for stream."""

from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.views import Obstacle, Rfs
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Quote

_TIERS = {None: 0, Obstacle.OTHER_DATE: 1}
_LAST_TIER = 2


class Standing(NamedTuple):
    """The quote that stands for an LP on one side: of several, the one that would be dealt."""

    quote: Quote
    obstacle: Obstacle | None


class Ranking:
    """The LPs that quote one side, best first. Those whose quotes cannot compete come last."""

    def __init__(self, rfs: Rfs, base_side: Side) -> None:
        self._rfs = rfs
        standings = [Standing(quote, rfs.obstacle(quote)) for quote in rfs.quotes if quote.base_side is base_side]
        standings.sort(key=lambda standing: (_TIERS.get(standing.obstacle, _LAST_TIER), rfs.rank(standing.quote)))
        self.by_lp: dict[str, Standing] = {}
        for standing in standings:
            self.by_lp.setdefault(standing.quote.lp, standing)
        self.best: Quote | None = None
        if standings and not (standings[0].obstacle or rfs.stale):
            self.best = standings[0].quote

    def cost_of(self, standing: Standing) -> Decimal | None:
        """What the quote costs against the best, or None if the two cannot be compared."""
        if self.best is None or standing.obstacle:
            return None
        return self._rfs.cost_against(self.best, standing.quote)
