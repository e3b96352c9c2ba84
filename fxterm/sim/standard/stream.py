"""One subscription to one pair, and what its client has been shown."""

from dataclasses import dataclass, field

from fxterm.domain.pairs import Pair
from fxterm.sim.book import Level

Entries = dict[str, Level]  # by an id that is unique on its side of the book, after a letter for the side


@dataclass(eq=False)
class Stream:
    role: str
    request_id: str
    pair: Pair
    depth: int  # on each side, with 0 for all
    sides: tuple[bool, ...]  # True for the bids
    incremental: bool
    levels: list[Level] | None = None  # the book when it was last published
    shown: Entries = field(default_factory=dict)
    quiet: bool = False  # nothing has been sent since the last refresh
