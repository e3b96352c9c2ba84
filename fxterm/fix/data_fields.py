"""FIX data fields: the only fields whose value may contain SOH. A length field comes before each.

To flatten a message is to replace each SOH inside its data fields, so that it can be split at every SOH.
"""

import re
from collections.abc import Iterable
from itertools import groupby

STAND_IN = b"\x1a"  # ASCII's own substitute character

# The length tags of FIX 4.0 to 5.0 SP2 whose data has the next tag.
_ADJACENT = (
    90, 95, 212, 348, 350, 352, 354, 356, 358, 360, 362, 364, 445, 618, 621, 1184, 1277, 1280, 1282, 1397, 1401, 1403,
    1468, 1578, 1620, 1664, 1733, 1871, 1874, 2072, 2074, 2111, 2179, 2287, 2351, 2481, 2637, 2651, 2665, 2715, 2718,
    2721, 2797, 40004, 40008, 40978, 40980, 40982, 40984, 40986, 40988, 41083, 41101, 41107, 41256, 41320, 41324,
    41458, 41476, 41482, 41653, 41710, 41806, 41811, 41873, 41969, 42025, 42171, 42451, 42652, 42947,
)  # fmt: skip
_NOT_ADJACENT = {
    93: 89, 1525: 1527, 1678: 1697, 2372: 2371, 2494: 2493, 2522: 2521, 2802: 2801, 2809: 2808, 2815: 2814,
    43109: 42684, 43110: 42486, 43111: 42982,
}  # fmt: skip
DATA_TAGS = {length: length + 1 for length in _ADJACENT} | _NOT_ADJACENT  # each data tag, by its length tag
LENGTH_TAGS = frozenset(map(str, DATA_TAGS))


def _any_of(words: Iterable[str]) -> str:
    """A pattern that matches any of the words, with shared prefixes.

    It runs on every price, and a flat list is slow.
    """
    branches = []
    for first, group in groupby(sorted(words), key=lambda word: word[0]):
        rests = [word[1:] for word in group]
        branches.append(first if first == "=" else first + _any_of(rests))
    return f"(?:{'|'.join(branches)})"


_LENGTH = re.compile(f"\x01({_any_of(f'{tag}=' for tag in DATA_TAGS)})([0-9]{{1,9}})\x01".encode())


def flatten(raw: bytes) -> bytes:
    """Return a whole message with STAND_IN for each SOH inside its data fields."""
    position = 0
    while length := _LENGTH.search(raw, position):
        position = length.end() - 1
        start, end = _value(raw, length)
        if start and raw[end : end + 1] == b"\x01" and end < len(raw) - 1:
            raw = raw[:start] + raw[start:end].replace(b"\x01", STAND_IN) + raw[end:]
    return raw


def flatten_text(raw: str) -> str:
    """Flatten a market data message that came in a batch. Every other message was flattened when it was framed."""
    if not raw.isascii():
        return raw
    return flatten(raw.encode()).decode()


def search_outside(pattern: re.Pattern[bytes], data: bytes, position: int) -> re.Match[bytes] | None:
    """The first match that is not inside a data field, in bytes that may be cut short or garbled."""
    while found := pattern.search(data, position):
        length = _LENGTH.search(data, position, found.start() + 1)
        if length is None:
            return found
        position = max(_value(data, length)[1], length.end() - 1)
    return None


def _value(raw: bytes, length: re.Match[bytes]) -> tuple[int, int]:
    """Where the value that a length field measures starts and ends; zeros if it is not there."""
    opening = b"\x01%d=" % DATA_TAGS[int(length[1][:-1])]
    at = raw.find(opening, length.end() - 1)
    if at < 0:
        return 0, 0
    start = at + len(opening)
    return start, start + int(length[2])
