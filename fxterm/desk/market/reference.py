"""The reference price: the top of the market, without the quotes that cannot be believed."""

import math
from collections.abc import Callable, Collection, Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.desk.market.dispute import MUST_LAST, Dispute
from fxterm.desk.market.lp_rejects import PriceSource, source_of
from fxterm.domain import consensus
from fxterm.domain.book import Book, LeftOut, Level, best_level
from fxterm.domain.consensus import Camp, TopOfBook, Votes
from fxterm.domain.instruments import Instrument, Side

# These two are fractions of the rate.
_CROSSED = Decimal("0.00025")  # healthy prices cross by less, as one venue's are older than another's
_JUMP = Decimal("0.002")
_WITNESSES = 2
_WAIT_FOR_OTHERS = 5.0  # seconds that a doubtful price must last after an outage, while other venues are still away
_A_TREND = 3  # jumps in a row the same way

Books = tuple[Book, ...]


class Verdict(NamedTuple):
    """The reference price that one instrument's books give at a moment, and the quotes that it leaves out."""

    price: TopOfBook = TopOfBook()  # empty if no price is live
    is_pending: bool = False  # a doubtful price has yet to last, so this is the one from before it
    is_old: bool = False  # and that one is from before a start or an outage
    refusing: Collection[tuple[Side, PriceSource]] = ()
    outvoted: Camp = frozenset()
    disputed: Camp = frozenset()  # not believed, though there is no majority against them

    def marked(self, books: Books) -> Books:
        """The books, with `left_out` set on each level that the price leaves out."""
        if not (self.refusing or self.outvoted or self.disputed):
            return books
        return _marked(books, self._why_left_out)

    def _why_left_out(self, level: Level, side: Side) -> LeftOut | None:
        if (side, source_of(level)) in self.refusing:
            return LeftOut.REFUSING
        if consensus.is_among(level, side, self.outvoted):
            return LeftOut.OFF_MARKET
        if consensus.is_among(level, side, self.disputed):
            return LeftOut.DISPUTED
        return None


class _Step(NamedTuple):
    """A doubtful price, and the time since which the market has been near it or beyond it."""

    price: TopOfBook
    since: float
    jumps: int  # jumps in a row, up to this one: above zero if they went up


class ReferenceTracker:
    """Tracks one instrument's reference price. An ordinary move counts at once, a doubtful one when it has lasted."""

    def __init__(self, instrument: Instrument, last_seen: TopOfBook | None = None) -> None:
        self._instrument = instrument
        self._price = last_seen
        self._agreed: Books = ()  # the last books in which no LP contradicted another
        self._dispute: Dispute | None = None
        self._believed: Camp = frozenset()
        self._unbelieved: Votes = {}  # the LPs that the last accepted price left out
        self._pending: list[_Step] = []
        self._is_old = True
        self._tightest = (Decimal("Infinity"), -math.inf)  # the narrowest recent spread, and when it was seen
        self.doubt = ""  # what is wrong with the price, while something is
        self.doubt_since = 0.0
        self.alternative_price = (
            TopOfBook()
        )  # the best prices that are not believed, and may yet prove true; an outage keeps them

    @property
    def is_unsettled(self) -> bool:
        """Whether time alone could change the price."""
        return bool(self._pending) or self._dispute is not None

    def judge(self, books: Books, refusing: Collection[tuple[Side, PriceSource]], now: float) -> Verdict:
        top = top_of(books)
        if top.mid is None:
            self._lose_price(now)
            return Verdict()
        rate = self._instrument.pair.nominal_rate if self._instrument.is_swap else top.mid
        verdict = Verdict(top)
        if refusing:
            verdict = _without_refusers(books, top, refusing, rate)
            if verdict.price != top:
                books = verdict.marked(books)
        believed_before = self._believed
        verdict = self._by_consensus(verdict, books, rate, now)
        # Whoever has just won a tie has waited already.
        has_won = self._dispute and self._dispute.is_won and verdict.disputed & believed_before
        is_doubtful = not has_won and self._is_doubtful(verdict.price, books, rate)
        if is_doubtful and (frozen := self._only_frozen(books, rate)):
            self._lose_price(now)
            return Verdict(outvoted=frozen)
        if is_doubtful and self._is_witnessed(verdict, books, rate):
            # They vouch for the move, but not for a spread that has flared with it.
            is_doubtful = verdict.price.spread is not None and self._has_flared(verdict.price, rate)
            if is_doubtful and self._price:
                self._price = self._price.moved_inside(verdict.price)
        self.alternative_price = self._best_unbelieved(verdict)
        is_first_back = self._is_old and any(book.stale for book in books)
        must_last = _WAIT_FOR_OTHERS if is_first_back else MUST_LAST
        if not is_doubtful or self._has_lasted(verdict.price, rate, now, must_last):
            self._accept(verdict, now)
            return verdict
        assert self._price is not None
        self.alternative_price = consensus.best_of([self.alternative_price, verdict.price])
        return verdict._replace(price=self._price, is_pending=True, is_old=self._is_old)

    def _lose_price(self, now: float) -> None:
        self._pending = []
        self._dispute = None
        self._is_old = True
        self._note_doubt("", now)

    def _best_unbelieved(self, verdict: Verdict) -> TopOfBook:
        """The best prices of the LPs that are not believed, but only while the believed ones could be frozen."""
        if self._dispute is None or not self._dispute.is_stiller(self._believed):
            return TopOfBook()
        return consensus.best_of([self._dispute.votes[voter] for voter in verdict.outvoted | verdict.disputed])

    def _by_consensus(self, verdict: Verdict, books: Books, rate: Decimal, now: float) -> Verdict:
        """If the books are crossed, take the price from the LPs that agree with each other."""
        tolerance = rate * _CROSSED
        if not verdict.price.crosses(verdict.price, tolerance):
            self._agreed = books
            self._dispute = None
            self._believed = frozenset()
            self._note_doubt("", now)
            return verdict
        votes = consensus.votes_of(books, tolerance)
        if self._dispute is None:
            self._dispute = Dispute(consensus.votes_of(self._agreed, tolerance), self._price, now)
        self._dispute.follow(votes, now)
        camps = consensus.largest_camps(votes, tolerance)
        has_stalled = len(camps) == 1 and self._dispute.has_stalled(camps[0], tolerance, now)
        if has_stalled:
            camps = consensus.largest_camps(
                {voter: top for voter, top in votes.items() if voter not in camps[0]}, tolerance
            )
        self._believed = self._dispute.believed(camps, now)
        in_some_camp = frozenset().union(*camps)
        doubt = ""
        if len(camps) > 1 or has_stalled or self._dispute.is_stiller(self._believed):
            names = sorted({voter.name for voter in votes if len(camps) > 1 or voter not in self._believed})
            doubt = f"its LPs contradict each other ({', '.join(names)})"
        self._note_doubt(doubt, now)
        return verdict._replace(
            price=consensus.best_of([votes[voter] for voter in self._believed]),
            outvoted=frozenset(votes) - in_some_camp - self._believed,
            disputed=in_some_camp - self._believed,
        )

    def _is_doubtful(self, new: TopOfBook, books: Books, rate: Decimal) -> bool:
        """Whether the price has a flared spread, has jumped, is near a pending price, or is from an LP left out."""
        old = self._price
        if old is None:
            return False
        if self._pending and new.distance(self._pending[-1].price) < new.distance(old):
            return True
        return self._has_flared(new, rate) or _is_jump(new, old, rate) or self._has_relapsed(new, old, books, rate)

    def _has_flared(self, new: TopOfBook, rate: Decimal) -> bool:
        usual = self._price and self._price.spread
        return usual is not None and new.is_wide(min(usual, self._tightest[0]), rate)

    def _is_witnessed(self, verdict: Verdict, books: Books, rate: Decimal) -> bool:
        """Whether several LPs have moved away from the old price."""
        old = self._price
        assert old is not None
        tolerance = rate * _CROSSED
        unbelieved = verdict.outvoted | verdict.disputed
        votes = consensus.votes_of(books, tolerance)
        moved = (voter for voter, top in votes.items() if top.crosses(old, tolerance) and voter not in unbelieved)
        witnesses = (voter._replace(quote=None) for voter in moved if self._unbelieved.get(voter) != votes[voter])
        return consensus.weight(witnesses) >= _WITNESSES

    def _has_relapsed(self, new: TopOfBook, old: TopOfBook, books: Books, rate: Decimal) -> bool:
        """Whether the price comes from an LP that was left out, and that is unchanged or still off the old price."""
        tolerance = rate * _CROSSED
        contradicted = {voter: top for voter, top in self._unbelieved.items() if top.crosses(old, tolerance)}
        tops = list(contradicted.values())
        if contradicted and new.crosses(old, tolerance):
            tops += (top for voter, top in consensus.votes_of(books, tolerance).items() if voter in contradicted)
        return any(not top.crosses(new, tolerance) and _shares_a_side(top, new) for top in tops)

    def _only_frozen(self, books: Books, rate: Decimal) -> Camp:
        """The LPs in the books, if every one of them was left out and has not moved since."""
        votes = consensus.votes_of(books, rate * _CROSSED)
        return frozenset(votes) if votes.items() <= self._unbelieved.items() else frozenset()

    def _has_lasted(self, price: TopOfBook, rate: Decimal, now: float, must_last: float) -> bool:
        """Whether a doubtful price has stood for long enough to count.

        A jump on top of a jump must last in its turn, unless the jumps make a trend. Each earlier step becomes the
        price once it has lasted.
        """
        steps = []
        latest = None
        for step in self._pending:
            has_flared = step.price.spread is not None and price.is_wide(step.price.spread, rate)
            if not (has_flared or _is_jump(price, step.price, rate)):
                latest = step._replace(price=price)
                break
            steps.append(step)
        latest = latest or _Step(price, now, self._jumps_to(price, steps, rate))
        for step in steps:
            if now - step.since >= must_last:
                self._price = step.price
        self._pending = [*(step for step in steps if now - step.since < must_last), latest]
        return now - latest.since >= must_last or abs(latest.jumps) >= _A_TREND

    def _jumps_to(self, price: TopOfBook, steps: Sequence[_Step], rate: Decimal) -> int:
        before = steps[-1].price if steps else self._price
        assert before is not None and before.mid is not None and price.mid is not None
        if not _is_jump(price, before, rate):
            return 0
        way = 1 if price.mid > before.mid else -1
        if steps and steps[-1].jumps * way > 0:
            return steps[-1].jumps + way
        return way

    def _accept(self, verdict: Verdict, now: float) -> None:
        price = verdict.price
        self._price = price
        self._pending = []
        self._is_old = False
        votes = self._dispute.votes if self._dispute else {}
        self._unbelieved = {voter: votes[voter] for voter in verdict.outvoted | verdict.disputed}
        tightest, seen_at = self._tightest
        if price.spread is not None and (price.spread <= tightest or now - seen_at >= MUST_LAST):
            self._tightest = (price.spread, now)

    def _note_doubt(self, doubt: str, now: float) -> None:
        if not self.doubt:
            self.doubt_since = now
        self.doubt = doubt


def _without_refusers(
    books: Books, top: TopOfBook, refusing: Collection[tuple[Side, PriceSource]], rate: Decimal
) -> Verdict:
    """Leave out the LPs that keep rejecting. If only a wide price is left, it is not taken as the market."""
    verdict = Verdict(top, refusing=refusing)
    rest = top_of(verdict.marked(books))
    alone = [side for side in Side if rest.against(side) is None and top.against(side) is not None]
    if alone:
        return _without_refusers(books, top, [each for each in refusing if each[0] not in alone], rate)
    if top.spread is not None and rest.is_wide(top.spread, rate):
        return verdict
    return verdict._replace(price=rest)


def _is_jump(new: TopOfBook, old: TopOfBook, rate: Decimal) -> bool:
    return _two_sided(new).crosses(_two_sided(old), rate * _JUMP)


def _shares_a_side(one: TopOfBook, other: TopOfBook) -> bool:
    return any(price is not None and price == theirs for price, theirs in zip(one, other, strict=True))


def _two_sided(top: TopOfBook) -> TopOfBook:
    return top if top.spread is not None else TopOfBook(top.mid, top.mid)


def top_of(books: Books) -> TopOfBook:
    bid = best_level(books, Side.SELL)
    offer = best_level(books, Side.BUY)
    return TopOfBook(bid.price if bid else None, offer.price if offer else None)


def _marked(books: Books, why: Callable[[Level, Side], LeftOut | None]) -> Books:
    def marked(book: Book, side: Side) -> tuple[Level, ...]:
        return tuple(level._replace(left_out=why(level, side)) for level in book.against(side))

    return tuple(book._replace(bids=marked(book, Side.SELL), offers=marked(book, Side.BUY)) for book in books)
