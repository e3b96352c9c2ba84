"""Seeded prices in FXSpotStream's layout or the textbook's, with the same fields, encoded ahead of time."""

import itertools
import random
from typing import NamedTuple

LPS = ("BAML", "BNP", "CITI", "COBA", "GS", "HSBC", "JPMC", "MS", "SCB", "UBS")
DEPTH = 10  # a side
VARIANTS = 16
MARK = b"M00000"  # stands in the first pair's best bid as its LP, and is replaced by a serial number
_CURRENCIES = "EUR USD GBP AUD CHF CAD NZD SGD SEK NOK DKK PLN RON ILS HKD AED SAR CNH MXN"


class Entry(NamedTuple):
    side: int
    price: str
    size: int
    lp: str


def pairs(count: int) -> list[str]:
    return [f"{base}/{term}" for base, term in itertools.permutations(_CURRENCIES.split(), 2)][:count]


def books(pair: str) -> list[list[Entry]]:
    """Books in which every row differs from the last. The best offer's price stands still, so it can be dealt on."""
    rng, found = random.Random(pair), []
    for _ in range(VARIANTS):
        book = []
        for side, sign in ((0, -1), (1, 1)):
            ticks = 0 if side else rng.randint(0, 4)
            for _ in range(DEPTH):
                price = f"{1.085 + sign * (ticks + 2) / 100_000:.5f}"
                book.append(Entry(side, price, rng.randint(2, 19) * 500_000, rng.choice(LPS)))
                ticks += rng.randint(1, 3)
        found.append(book)
    return found


def _entry(entry: Entry, lead: str, serial: int) -> str:
    return (
        f"269={entry.side}|{lead}278=1baB-{serial}#tkh+NX+/1M|270={entry.price}|271={entry.size}|272=20261221|"
        f"273=16:46:00.200|15=EUR|282={entry.lp}|64=20261223|"
    )


def _textbook_entry(entry: Entry, lead: str, row: int) -> str:
    """An entry keeps its id, and has no MDEntryRefID."""
    return lead + _entry(entry, "", entry.side * DEPTH + row)


def snapshots(pair: str, request_id: str, *, marked: bool, textbook: bool = False) -> list[bytes]:
    bodies = []
    for variant, book in enumerate(books(pair)):
        if marked:
            book[0] = book[0]._replace(lp=MARK.decode())
        entries = "".join(_entry(entry, f"280={n % DEPTH}|", variant * 100 + n) for n, entry in enumerate(book))
        if textbook:
            entries = "".join(_textbook_entry(entry, "", n % DEPTH) for n, entry in enumerate(book))
        bodies.append(f"55={pair}|64=SP|262={request_id}|268={len(book)}|{entries}")
    return [body.replace("|", "\x01").encode() for body in bodies]


def increments(pair: str, request_id: str, *, textbook: bool = False) -> list[bytes]:
    bodies = []
    for variant, book in enumerate(books(pair)):
        row = variant % DEPTH
        entries = "".join(_entry(book[side * DEPTH + row], f"279=1|280={row}|", variant) for side in (0, 1))
        head = f"55={pair}|64=SP|"
        if textbook:
            head = ""
            entries = "".join(
                f"{_textbook_entry(book[side * DEPTH + row], '279=1|', row)}55={pair}|" for side in (0, 1)
            )
        bodies.append(f"{head}262={request_id}|268=2|{entries}")
    return [body.replace("|", "\x01").encode() for body in bodies]


def lowered(snapshot: bytes) -> bytes:
    """By 20 pips."""
    return snapshot.replace(b"\x01270=1.084", b"\x01270=1.082").replace(b"\x01270=1.085", b"\x01270=1.083")
