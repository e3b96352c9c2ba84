"""Deciding whether an execution report's quantities are in contracts or in currency.

Section 6.3 gives OrderQty in the base currency, so a contract size does not prove that contracts are counted.
"""

from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest
from fxterm.fix.wire import Incoming, Unreadable
from fxterm.venues.execution_reports import lenient_number
from fxterm.venues.fxaggregator.tags import Tag

_REMEMBERED = 1000


class Unit(NamedTuple):
    """What a quantity of 1 in an execution report is worth in the base currency."""

    size: Decimal
    in_contracts: bool | None = None  # for the order to keep; None leaves the question open
    is_guess: bool = False


class Contracts:
    """Decides the unit of each order's quantities, once. Without proof, it guesses the unit that was last proved."""

    def __init__(self) -> None:
        self._proved: dict[tuple[str, Decimal], bool] = {}  # by symbol and contract size

    def unit(self, message: Incoming, known: OrderRequest | None) -> Unit:
        contract = message.number(Tag.ContractMultiplier) or Decimal(1)
        if contract <= 0:
            raise Unreadable("its contract size is below zero")
        if contract == 1:
            return Unit(contract)
        key = (message.get(Tag.Symbol), contract)
        in_contracts = _proof(message, known, contract)
        if in_contracts is not None:
            if key in self._proved or len(self._proved) < _REMEMBERED:
                self._proved[key] = in_contracts
            return Unit(_size(contract, in_contracts), in_contracts)
        if known and known.in_contracts is not None:
            return Unit(_size(contract, known.in_contracts))
        guess = self._proved.get(key, False)
        if known:
            return Unit(_size(contract, guess), is_guess=True)
        return Unit(_size(contract, guess), guess, is_guess=True)  # an adopted order takes its amount from the guess


def _proof(message: Incoming, known: OrderRequest | None, contract: Decimal) -> bool | None:
    """Whether quantities are in contracts, or None if this execution report does not prove it.

    The proof is a trade's own base amount, or the first execution report that repeats the amount that we sent.
    """
    last = lenient_number(message, Tag.LastQty)
    stated_base = abs(lenient_number(message, Tag.BaseQty) or ZERO)
    if last and stated_base:
        return last != stated_base
    if known is None or known.in_contracts is not None:
        return None
    quantity = lenient_number(message, Tag.OrderQty) or last or ZERO
    if known.amount not in (quantity, quantity * contract):
        return None
    return quantity != known.amount


def _size(contract: Decimal, in_contracts: bool) -> Decimal:
    return contract if in_contracts else Decimal(1)
