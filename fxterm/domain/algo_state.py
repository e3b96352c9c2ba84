"""What the desk remembers about an order that it holds itself. The journal stores this by field name."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from fxterm.domain.numbers import ZERO


class Contingency(StrEnum):
    """What a held order is for."""

    ALONE = "alone"
    OCO = "OCO"
    TAKE_PROFIT = "take-profit"
    STOP_LOSS = "stop-loss"


@dataclass(frozen=True, slots=True)
class TwapSchedule:
    """Where a TWAP has got to."""

    slices_left: int
    next_at: datetime
    ends_at: datetime
    step: Decimal  # a slice is a multiple of this
    least: Decimal
    target: Decimal = ZERO  # how much should have gone by now
    paused_at: datetime | None = None
    arrival: Decimal | None = None  # the mid when it was placed


@dataclass(frozen=True, slots=True)
class AlgoState:
    """A held order never reaches a venue. When its time comes, it deals on the prices through children."""

    duty: Contingency = Contingency.ALONE
    triggered: bool = False  # of a stop: it never goes back
    sibling: int | None = None  # the two share one amount
    sibling_claim: Decimal = ZERO  # what the sibling has of it
    entries: tuple[int, ...] = ()  # of an exit: it is as large as their fills
    offset: Decimal | None = None  # of an exit: its price less their average
    waiting: bool = False  # of an exit: they have no fill yet
    schedule: TwapSchedule | None = None
    accepted: tuple[str, ...] = ()  # the soft limits that the trader has accepted for its slices
    released: Decimal = ZERO  # of an exit: what it has shrunk by, because its position was closed some other way
    position_ids: tuple[str, ...] = ()  # of an exit: those that its entries opened, where a venue keeps them apart
    closed_base: Decimal = ZERO  # of an exit: its entries' fills when it last had nothing left to close
    closed_value: Decimal = ZERO  # the sum of their base amounts times their prices
    has_account: bool = False  # the request's account is its only one, even if that is the unnamed account
