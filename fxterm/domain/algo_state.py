"""The state of the algo that works a synthetic order.

The journal stores these classes by field name, so a field may be added but never renamed.
"""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.numbers import ZERO


class Contingency(StrEnum):
    """How a synthetic order depends on other orders: not at all, as half of an OCO pair, or as a bracket's exit."""

    ALONE = "alone"
    OCO = "OCO"
    TAKE_PROFIT = "take-profit"
    STOP_LOSS = "stop-loss"


@dataclass(frozen=True, slots=True)
class TwapSchedule:
    """The progress of a TWAP through its slices."""

    slices_left: int
    next_at: datetime
    ends_at: datetime
    step: Decimal  # a slice is a multiple of this
    least: Decimal  # the smallest slice
    target: Decimal = ZERO  # how much should have gone by now
    paused_at: datetime | None = None
    arrival: Decimal | None = None  # the mid when it was placed


@dataclass(frozen=True, slots=True)
class AlgoState:
    """What an algo remembers about its synthetic order: a stop, a limit, a bracket's exit or a TWAP.

    A synthetic order never reaches a venue. When it triggers, it deals through child orders. An exit is a take-profit
    or a stop-loss, and its entries are the orders whose fills it closes.
    """

    duty: Contingency = Contingency.ALONE  # the order's contingency
    triggered: bool = False  # a stop has triggered; this is never unset
    sibling: int | None = None  # the other order of an OCO pair or a bracket; the two share one amount
    sibling_claim: Decimal = ZERO  # the sibling's committed quantity, which comes out of that amount
    entries: tuple[int, ...] = ()  # an exit's entries; it is as large as their fills
    offset: Decimal | None = None  # an exit's price, less the average price of its entries
    waiting: bool = False  # an exit's entries have no fill yet
    schedule: TwapSchedule | None = None
    accepted: tuple[str, ...] = ()  # the soft limits that the trader has accepted for its slices
    released: Decimal = ZERO  # how much an exit has shrunk, because its position was closed in some other way
    position_ids: tuple[str, ...] = ()  # in hedging mode, the positions that an exit's entries opened
    closed_base: Decimal = ZERO  # what an exit's entries had filled when it last had nothing left to close
    closed_value: Decimal = ZERO  # the sum of those fills' base amounts times their prices
    has_account: bool = False  # the request's account is its only one, even if that is the unnamed account
    is_paused: bool = False  # a start found fxterm's records behind, so the order waits for the trader's resume
