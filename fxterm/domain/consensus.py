"""Which LPs agree on where the market is. Two disagree when one bids well above the other's offer."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.book import Book, Level
from fxterm.domain.instruments import Side

_FAR = Decimal("Infinity")
_WIDER_TIMES = 3
_WIDER_BY = Decimal("0.0002")  # of the rate


class TopOfBook(NamedTuple):
    """A best bid and a best offer. Either may be missing."""

    bid: Decimal | None = None
    offer: Decimal | None = None

    def against(self, base_side: Side) -> Decimal | None:
        """The price that someone on that side of the base currency deals on."""
        return self.offer if base_side is Side.BUY else self.bid

    @property
    def spread(self) -> Decimal | None:
        if self.bid is None or self.offer is None:
            return None
        return self.offer - self.bid

    @property
    def mid(self) -> Decimal | None:
        """The mid, or the only price if there is just one side."""
        if self.bid is None:
            return self.offer
        if self.offer is None:
            return self.bid
        return (self.bid + self.offer) / 2

    def is_wide(self, usual: Decimal, rate: Decimal) -> bool:
        """Whether the spread is far wider than the `usual` one, or a side is missing."""
        return self.spread is None or self.spread > max(usual, Decimal(0)) * _WIDER_TIMES + rate * _WIDER_BY

    def distance(self, other: "TopOfBook") -> Decimal:
        """The larger of the distances between the two bids and between the two offers, where both exist."""
        sides = zip(self, other, strict=True)
        return max(
            (abs(mine - theirs) for mine, theirs in sides if mine is not None and theirs is not None), default=_FAR
        )

    def moved_inside(self, wider: "TopOfBook") -> "TopOfBook":
        """This bid and offer, shifted just far enough to lie within `wider`. Both must have two sides."""
        shift = max(_low(wider) - _low(self), Decimal(0)) + min(_high(wider) - _high(self), Decimal(0))
        return TopOfBook(_low(self) + shift, _high(self) + shift)

    def crosses(self, other: "TopOfBook", tolerance: Decimal) -> bool:
        """Whether either one's bid is above the other's offer by more than the tolerance."""
        return _low(self) - _high(other) > tolerance or _low(other) - _high(self) > tolerance


class Voter(NamedTuple):
    """One source of prices in the consensus: an LP at a venue, or a venue that names no LPs.

    If its own prices cross, each price is a voter by itself, and `quote` says which.
    """

    venue: str
    lp: str
    quote: tuple[Side, Decimal] | None = None

    @property
    def name(self) -> str:
        return self.lp or self.venue


Votes = Mapping[Voter, TopOfBook]
Camp = frozenset[Voter]  # voters who agree with one another


def votes_of(books: Iterable[Book], tolerance: Decimal) -> Votes:
    quotes: dict[Voter, list[tuple[Side, Decimal]]] = {}
    for book in books:
        if book.stale:
            continue
        for side in Side:
            for level in book.against(side):
                if level.sets_the_market:
                    quotes.setdefault(Voter(level.venue, level.lp), []).append((side, level.price))
    votes: dict[Voter, TopOfBook] = {}
    for voter, prices in quotes.items():
        top = _top_of(prices)
        if top.crosses(top, tolerance):
            votes |= {voter._replace(quote=quote): _top_of([quote]) for quote in prices}
        else:
            votes[voter] = top
    return votes


def is_among(level: Level, side: Side, voters: Camp) -> bool:
    whole = Voter(level.venue, level.lp)
    return whole in voters or whole._replace(quote=(side, level.price)) in voters


def largest_camps(votes: Votes, tolerance: Decimal) -> list[Camp]:
    """The largest groups of voters in which no two cross. There is one, unless there is a tie."""
    camps: dict[Camp, None] = {}
    for price in sorted({_low(top) - tolerance for top in votes.values()}):
        camps[frozenset(voter for voter, top in votes.items() if _low(top) - tolerance <= price <= _high(top))] = None
    most = max(map(weight, camps), default=0)
    largest = [camp for camp in camps if weight(camp) == most]
    return [camp for camp in largest if not any(camp < other for other in largest)]


def weight(voters: Iterable[Voter]) -> int:
    """The number of votes that these voters have. An LP that streams to several venues has one."""
    return len({(voter.name.upper(), voter.quote) for voter in voters})


def best_of(tops: Sequence[TopOfBook]) -> TopOfBook:
    bids = [top.bid for top in tops if top.bid is not None]
    offers = [top.offer for top in tops if top.offer is not None]
    return TopOfBook(max(bids, default=None), min(offers, default=None))


def _top_of(quotes: Sequence[tuple[Side, Decimal]]) -> TopOfBook:
    return best_of([TopOfBook(offer=price) if side is Side.BUY else TopOfBook(bid=price) for side, price in quotes])


def _low(top: TopOfBook) -> Decimal:
    return -_FAR if top.bid is None else top.bid


def _high(top: TopOfBook) -> Decimal:
    return _FAR if top.offer is None else top.offer
