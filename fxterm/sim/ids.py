"""Ids that never repeat, whatever became of the state folder."""

import itertools
import secrets
import string
import time

_DIGITS = string.digits + string.ascii_uppercase


def base36(number: int) -> str:
    digits = ""
    while number or not digits:
        number, digit = divmod(number, len(_DIGITS))
        digits = _DIGITS[digit] + digits
    return digits


class Ids:
    def __init__(self) -> None:
        # The clock tells runs apart; the random part covers two that start together or a clock set back.
        self.run = base36(time.time_ns() // 1_000_000) + "".join(secrets.choice(_DIGITS) for _ in range(3))
        self._counter = itertools.count(1)

    def next(self, prefix: str = "") -> str:
        """The prefix and about 17 capitals and digits."""
        return f"{prefix}{self.run}{next(self._counter):06d}"
