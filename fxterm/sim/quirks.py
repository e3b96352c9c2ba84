"""Awkward mode: the unhelpful things that a specification allows, and the dice that decide on them."""

import random
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.pairs import Pair
from fxterm.sim.errors import SimError
from fxterm.sim.script import number
from fxterm.sim.store import Store


class Quirk(StrEnum):
    """docs/simulator.md says what each does, and where."""

    REFUSE_CANCEL = "refuse_cancel"
    DELAY_CANCEL = "delay_cancel"
    FILL_ON_CANCEL = "fill_on_cancel"
    REFUSE_AMEND = "refuse_amend"
    DELAY_AMEND = "delay_amend"
    FILL_ON_AMEND = "fill_on_amend"
    REORDER = "reorder"
    REPEAT_REPORT = "repeat_report"
    OMIT_TAGS = "omit_tags"
    BODY_TAGS = "body_tags"
    GROUP_TAGS = "group_tags"
    DATA_FIELD = "data_field"
    OTHER_DATES = "other_dates"
    SLOW_BANK = "slow_bank"
    UNASKED_CANCEL = "unasked_cancel"
    END_STREAM = "end_stream"
    FRAGMENT_LIST = "fragment_list"
    BUST = "bust"
    BARE_RESIZE = "bare_resize"
    SKIP_PENDING = "skip_pending"
    OTHER_EXEC_TYPES = "other_exec_types"
    LEAVES_WHEN_DONE = "leaves_when_done"
    NEW_SNAPSHOT = "new_snapshot"
    LAST_PX = "last_px"
    STATUS_AS_NEW = "status_as_new"
    STATUS_REPLACED = "status_replaced"
    LATEST_ID = "latest_id"
    LATE_FILL = "late_fill"
    PART_FILL = "part_fill"
    REJECT_AFTER_ACK = "reject_after_ack"
    NO_SNAPSHOT = "no_snapshot"
    NEW_BEFORE_DELETE = "new_before_delete"
    SIDE_ON_DELETE = "side_on_delete"
    MIXED_SYMBOLS = "mixed_symbols"
    UNSORTED_BOOK = "unsorted_book"
    SLOW_LIST = "slow_list"
    EMPTY_ENTRY = "empty_entry"
    NEW_FOR_CHANGE = "new_for_change"
    UNKNOWN_DELETE = "unknown_delete"
    MATURITY_DATE = "maturity_date"
    BARE_REJECT = "bare_reject"
    STATUS_CALCULATED = "status_calculated"
    PENDING_ONLY = "pending_only"
    FILLED_WITH_LEAVES = "filled_with_leaves"
    PRICE_ON_ACK = "price_on_ack"
    TERM_CURRENCY = "term_currency"
    LOCAL_TIME = "local_time"


EVERYWHERE = (
    Quirk.REFUSE_CANCEL,
    Quirk.DELAY_CANCEL,
    Quirk.FILL_ON_CANCEL,
    Quirk.REORDER,
    Quirk.REPEAT_REPORT,
    Quirk.OMIT_TAGS,
    Quirk.BODY_TAGS,
    Quirk.GROUP_TAGS,
    Quirk.DATA_FIELD,
    Quirk.OTHER_DATES,
)
ON_AMENDMENTS = (Quirk.REFUSE_AMEND, Quirk.DELAY_AMEND, Quirk.FILL_ON_AMEND)

_USUAL_RATE = 0.15
# The first three have a chance for each order or stream at every tick of the clock.
_RARER = {
    Quirk.UNASKED_CANCEL: 0.001,
    Quirk.END_STREAM: 0.002,
    Quirk.NEW_SNAPSHOT: 0.01,
    Quirk.BUST: 0.03,
    Quirk.REPEAT_REPORT: 0.03,
    Quirk.REJECT_AFTER_ACK: 0.03,
}


class Quirks:
    """Which of a venue's quirks are on, and how often each has struck."""

    def __init__(self, offered: Collection[Quirk], store: Store, seed: str) -> None:
        self._offered = offered
        self._counts = store.table("quirks")
        self._holidays = store.table("holidays")
        # With the count in the seed, a venue that is restarted often does not repeat its first few throws.
        self.random = random.Random(f"{seed}/{sum(self.counts().values())}")
        self._rates: dict[Quirk, float] = {}
        self._seconds: float | None = None

    def switch(self, on: bool, names: Sequence[str] | None = None, rate: object = None, seconds: object = None) -> None:
        """Replace whatever was on. `rate` is the chance at each opportunity, and `seconds` fixes every delay."""
        chosen = self._offered if names is None else names
        for name in chosen:
            if name not in self._offered:
                raise SimError(f"this venue has no quirk {name!r}; it has {', '.join(self._offered)}")
        if rate is not None and not 0 <= number(rate) <= 1:
            raise SimError(f"a rate is between 0 and 1, not {rate}")
        self._seconds = None if seconds is None else float(number(seconds))
        self._rates = {}
        if not on:
            return
        for quirk in map(Quirk, chosen):
            self._rates[quirk] = _RARER.get(quirk, _USUAL_RATE) if rate is None else float(number(rate))

    def active(self) -> list[Quirk]:
        return list(self._rates)

    def counts(self) -> dict[str, int]:
        return {quirk: self._counts.get(quirk, {"count": 0})["count"] for quirk in self._offered}

    def strikes(self, quirk: Quirk) -> bool:
        """Ask this last, when nothing else stands in the quirk's way, because a yes is counted."""
        if quirk not in self._rates or self.random.random() >= self._rates[quirk]:
            return False
        self._counts.put(quirk, {"count": self._counts.get(quirk, {"count": 0})["count"] + 1})
        return True

    def delay(self, longest: float = 2) -> float:
        if self._seconds is not None:
            return self._seconds
        return self.random.uniform(0.05, longest)

    def tags_to_omit(self, optional: Sequence[int]) -> list[int]:
        """Some of them; at a rate of 1, all."""
        if not optional or not self.strikes(Quirk.OMIT_TAGS):
            return []
        if self._rates[Quirk.OMIT_TAGS] == 1:
            return list(optional)
        return self.random.sample(optional, self.random.randint(1, len(optional)))

    def racing_amount(self, leaves: Decimal, step: Decimal = Decimal(1)) -> Decimal:
        """How much is filled just ahead of a request: all that is left, or about half."""
        half = leaves / 2 // step * step
        return self.random.choice((leaves, half or leaves))

    def spot_is_late(self, pair: Pair, trade_date: date) -> bool:
        """Whether the venue keeps a holiday of its own before this pair's spot date. It decides once a day."""
        if Quirk.OTHER_DATES not in self._rates:
            return False
        occasion = f"{trade_date} {self._rates[Quirk.OTHER_DATES]}"
        if self._holidays.get(str(pair), {}).get("occasion") != occasion:
            self._holidays.put(str(pair), {"occasion": occasion, "late": self.strikes(Quirk.OTHER_DATES)})
        return bool(self._holidays[str(pair)]["late"])
