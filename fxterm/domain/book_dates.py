"""Finding the value date that most of an instrument's prices have, since prices compare only on the same date."""

from collections import Counter
from collections.abc import Callable, Iterable

from fxterm.domain.book import Book, Dates, Level
from fxterm.domain.instruments import Instrument
from fxterm.domain.tenors import broken_date


def same_dates(stated: Dates, usual: Dates) -> bool:
    """Whether two sets of value dates agree. A date that is not stated is taken to be the usual one."""
    if stated == usual:
        return True
    return all(None in (one, other) or one == other for one, other in zip(stated, usual, strict=True))


def named_dates(instrument: Instrument) -> Dates:
    """The dates that the trader gave in place of tenors."""
    return broken_date(instrument.tenor), broken_date(instrument.far_tenor or "")


def usual_dates(instrument: Instrument, stated: Iterable[Dates], ours: Callable[[], Dates]) -> Dates:
    """The dates that prices must have to be compared: those that the trader named, else those that most have.

    Our own calendar only breaks a tie, because a venue's date outranks ours.
    """
    named = named_dates(instrument)
    counts = Counter(dates for dates in stated if any(dates) and same_dates(dates, named))
    most = max(counts.values(), default=0)
    leaders = sorted((dates for dates in counts if counts[dates] == most), key=str)
    if len(leaders) > 1:
        expected = ours()
        leaders.sort(key=lambda dates: not same_dates(dates, expected))
    return leaders[0] if leaders else named


def mark_other_dates(books: tuple[Book, ...], ours: Callable[[], Dates]) -> tuple[Book, ...]:
    """One instrument's books, with `other_date` set on each level that settles apart from the rest."""
    live = [book for book in books if not book.stale]
    stated = {dates for book in live for dates in book.dates}
    if not stated or (len(stated) == 1 and books[0].instrument.is_spot):
        return books
    votes: Iterable[Dates] = stated
    if len(stated) > 1:
        sources = {(level.venue, level.lp, level.dates) for book in live for level in (*book.bids, *book.offers)}
        votes = [dates for _, _, dates in sources]  # one to an LP, however deep its book
    usual = usual_dates(books[0].instrument, votes, ours)
    if all(same_dates(dates, usual) for dates in stated):
        return books

    def marked(levels: tuple[Level, ...]) -> tuple[Level, ...]:
        return tuple(level._replace(other_date=not same_dates(level.dates, usual)) for level in levels)

    return tuple(book._replace(bids=marked(book.bids), offers=marked(book.offers)) for book in books)


def stated_dates(levels: Iterable[Level]) -> Dates:
    """The dates of the first level that states the usual ones."""
    return next((level.dates for level in levels if level.value_date and not level.other_date), (None, None))
