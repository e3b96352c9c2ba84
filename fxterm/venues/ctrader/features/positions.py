"""Requesting and reading the account's positions, which come one to a PositionReport."""

from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.numbers import ZERO
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.tags import Msg
from fxterm.fix.wire import Incoming, Outgoing, Unreadable, whole_number
from fxterm.venues.ctrader.codes import NO_POSITIONS, SOME_POSITIONS
from fxterm.venues.ctrader.features.symbols import Symbols
from fxterm.venues.ctrader.tags import Tag
from fxterm.venues.events import OpenPosition, PositionsListed


def request(request_id: str) -> Outgoing:
    return Outgoing(Msg.RequestForPositions, {Tag.PosReqID: request_id})


class _Reported(NamedTuple):
    """One PositionReport."""

    symbol: str
    amount: Decimal  # negative if short
    stop_loss: Decimal | None
    take_profit: Decimal | None


class PositionList:
    """Collects the PositionReports that answer the latest request, and returns the list only when it is complete."""

    def __init__(self) -> None:
        self.has_shown_hedging = False
        self.uncounted: dict[Pair, str] = {}  # in the latest list: a position's symbol, where it is not the pair's own
        self._request_id = ""
        self._found: dict[str, _Reported] = {}  # by position

    def add(self, message: Incoming, symbols: Symbols) -> PositionsListed | None:
        request_id = message.need(Tag.PosReqID)
        result = message.need(Tag.PosReqResult)
        if result == NO_POSITIONS:
            self.uncounted = {}
            return PositionsListed(request_id, ())
        total = whole_number(message.get(Tag.TotalNumPosReports))
        if result != SOME_POSITIONS or not total:
            raise Unreadable(f"its result is {harmless(result, 10)}, and it counts {total} positions")
        if request_id != self._request_id:
            self._request_id = request_id
            self._found = {}
        long = message.number(Tag.LongQty)
        short = message.number(Tag.ShortQty)
        if long is None and short is None:
            raise Unreadable("it has no amount")
        name = message.get(Tag.PosMaintRptID) or f"unnamed {len(self._found)}"
        amount = abs(long or ZERO) - abs(short or ZERO)
        stop_loss = _level(message, Tag.AbsoluteSL)
        take_profit = _level(message, Tag.AbsoluteTP)
        self._found[name] = _Reported(message.need(Tag.Symbol), amount, stop_loss, take_profit)
        return self._whole(symbols) if len(self._found) >= total else None

    def _whole(self, symbols: Symbols) -> PositionsListed:
        numbers = [reported.symbol for reported in self._found.values()]
        self.has_shown_hedging |= len(set(numbers)) < len(numbers)
        positions = []
        others = []
        uncounted = {}
        for name, (number, amount, stop_loss, take_profit) in self._found.items():
            if pair := symbols.pair_of(number):
                positions.append(OpenPosition(name if name.isdecimal() else "", pair, amount, stop_loss, take_profit))
            elif meant := symbols.pair_meant(number):
                uncounted[meant] = number
            else:
                others.append(symbols.name_of(number))
        self.uncounted = uncounted
        self._found = {}
        return PositionsListed(self._request_id, tuple(positions), tuple(sorted(set(others))))


def _level(message: Incoming, tag: str) -> Decimal | None:
    """The price of the broker's own exit. One that cannot be read must not cost us the position itself."""
    try:
        return message.number(tag)
    except Unreadable:
        return None
