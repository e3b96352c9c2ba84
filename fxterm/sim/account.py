"""The account's open positions: one for a pair when netting, and any number when hedging."""

from dataclasses import dataclass
from decimal import Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected
from fxterm.sim.errors import SimError
from fxterm.sim.serials import Serials
from fxterm.sim.store import Store
from fxterm.sim.wire import text


@dataclass(frozen=True)
class Position:
    """An amount of the base currency, below zero if short, and the average price at which it was opened."""

    id: str
    pair: Pair
    amount: Decimal
    price: Decimal


class Account:
    """Says which position an order belongs to, and applies fills to it."""

    def __init__(self, store: Store, serials: Serials, not_found: str) -> None:
        self._not_found = not_found  # the venue's reason code for a position that is not open
        self._serials = serials
        self._settings = store.table("settings")
        self._rows = store.table("positions")

    @property
    def hedging(self) -> bool:
        return bool(self._settings.get("account", {}).get("hedging"))

    def set_hedging(self, hedging: bool) -> None:
        pairs = [row["pair"] for row in self._rows.values()]
        if not hedging and len(set(pairs)) < len(pairs):
            raise SimError("a netting account has one position for a pair; close the others first")
        self._settings.put("account", {"hedging": hedging})

    def positions(self) -> list[Position]:
        return [self._position(key) for key in self._rows]

    def export(self) -> list[dict[str, str]]:
        return [{"id": each.id, "pair": str(each.pair), "amount": text(each.amount)} for each in self.positions()]

    def amount(self, position_id: str) -> Decimal:
        """The position's signed amount, which is zero once it has closed."""
        if position_id not in self._rows:
            return Decimal(0)
        return self._position(position_id).amount

    def position_for(self, pair: Pair, named: str | None) -> str:
        """The id of the position that a new order adds to, reduces or opens."""
        if named is None:
            return self._netted(pair) or self._serials.next()
        if named not in self._rows or self._rows[named]["pair"] != str(pair):
            raise Rejected(f"No position {named} is open in {pair}.", self._not_found)
        return named

    def apply(self, position_id: str, pair: Pair, change: Decimal, price: Decimal) -> str:
        """Add a signed amount, and return the id of the position that took it."""
        position_id = self._netted(pair) or position_id
        before = Position(position_id, pair, Decimal(0), price)
        if position_id in self._rows:
            before = self._position(position_id)
        amount = before.amount + change
        if not amount:
            self._rows.delete(position_id)
            return position_id
        if amount * before.amount <= 0:  # opened, or turned round
            average = price
        elif abs(amount) > abs(before.amount):
            average = (before.amount * before.price + change * price) / amount
        else:
            average = before.price
        self._rows.put(position_id, {"pair": str(pair), "amount": text(amount), "price": text(average)})
        return position_id

    def _netted(self, pair: Pair) -> str | None:
        if self.hedging:
            return None
        return next((key for key, row in self._rows.items() if row["pair"] == str(pair)), None)

    def _position(self, position_id: str) -> Position:
        row = self._rows[position_id]
        return Position(position_id, Pair.parse(row["pair"]), Decimal(row["amount"]), Decimal(row["price"]))
