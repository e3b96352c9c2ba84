"""The pairs that a venue lists: their names on the wire, their units and their value dates."""

from datetime import date
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected
from fxterm.sim.market import METALS
from fxterm.sim.standard.codes import EXCHANGE_SYMBOL, OrdRej, Std
from fxterm.sim.standard.profile import Facts, SymbolHabits
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message


class Instruments:
    """Translates at the edge. Everything inside the venue is a pair and an amount of its base currency."""

    def __init__(self, venue: Venue, habits: SymbolHabits) -> None:
        self._venue = venue
        self._habits = habits
        self.tag: int = Tag.Symbol
        self._names = {pair: f"{pair.base}{habits.separator}{pair.term}" for pair in venue.market.pairs.values()}
        if habits.security_ids:
            self.tag = Std.SecurityID
            self._names = {Pair.parse(pair): security_id for pair, security_id in habits.security_ids.items()}
        self._pairs = {name: pair for pair, name in self._names.items()}

    def pairs(self) -> list[Pair]:
        return list(self._names)

    def read(self, message: Message, code: str = OrdRej.UNKNOWN_SYMBOL) -> Pair:
        name = message.get(self.tag)
        if name not in self._pairs:
            raise Rejected(f"Unknown instrument {name}", code)
        if self._habits.security_ids and message.get(Std.SecurityIDSource) != EXCHANGE_SYMBOL:
            raise Rejected(f"SecurityIDSource(22) must be {EXCHANGE_SYMBOL}", code)
        return self._pairs[name]

    def fields(self, pair: Pair) -> Facts:
        return self._named(self._names[pair])

    def echo(self, request: Message) -> Facts:
        """The instrument as the request names it, whether or not it is listed."""
        return self._named(request.get(self.tag))

    def contract(self, pair: Pair) -> Decimal:
        if pair.base in METALS:
            return self._habits.metal_contract
        return self._habits.contract

    def step(self, pair: Pair) -> Decimal:
        return (self._habits.step * self.contract(pair)).normalize()

    def quantity(self, pair: Pair, amount: Decimal) -> Decimal:
        """An amount of the base currency, as the wire counts it."""
        return (amount / self.contract(pair)).normalize()

    def value_date(self, pair: Pair) -> date | None:
        market = self._venue.market
        if not self._habits.settles:
            return None
        if self._venue.quirks.spot_is_late(pair, market.trade_date(pair)):
            return market.value_date(pair, "SN")
        return market.value_date(pair)

    def _named(self, name: str | None) -> Facts:
        if self._habits.security_ids:
            return {Std.SecurityID: name, Std.SecurityIDSource: EXCHANGE_SYMBOL}
        return {Tag.Symbol: name}
