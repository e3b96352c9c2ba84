"""Prices given as a distance from another price: pegs, take-profits and stop-losses."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from fxterm.domain.pairs import Pair
from fxterm.sim.checks import Rejected
from fxterm.sim.forexster.codes import Fx, OrderFault, Scope
from fxterm.sim.forexster.liquidity import Liquidity
from fxterm.sim.forexster.listing import Listing
from fxterm.sim.forexster.order import Order

_PRICE, _PIPS, _TICKS, _BASE_PROFIT, _TERM_PROFIT = "0", "1", "2", "8", "9"
MID_PEG, MARKET_PEG, PRIMARY_PEG = "2", "4", "5"
AGGRESSIVE, PASSIVE = "1", "2"
EVERY_SCOPE, NOT_LOCAL = "3", "4"


class Offsets:
    def __init__(self, listing: Listing, liquidity: Liquidity) -> None:
        self._listing = listing
        self._liquidity = liquidity
        currencies = {each for pair in listing.pairs.values() for each in (pair.base, pair.term)}
        self.kinds = (_PRICE, _PIPS, _TICKS, _BASE_PROFIT, _TERM_PROFIT, *sorted(currencies))

    def distance(self, pair: Pair, value: Decimal, kind: str | None, base_amount: Decimal, rate: Decimal) -> Decimal:
        """An offset in price units. A profit or loss is spread over `base_amount`."""
        units = {_PRICE: Decimal(1), _PIPS: pair.pip, _TICKS: self._listing.tick(pair)}
        kind = kind or _PIPS
        if kind in units:
            return value * units[kind]
        if kind in (_BASE_PROFIT, pair.base):
            value *= rate
        elif kind not in (_TERM_PROFIT, pair.term):
            value *= self._liquidity.spot_rate(Pair(kind, pair.term))
        return value / base_amount

    def pegged_price(self, order: Order) -> Decimal:
        """A peg is worked out once, on arrival. A Price sent with it is the worst that the peg may give."""
        terms, pair = order.terms, order.pair
        kind = terms.get(Fx.PegPriceType) or PRIMARY_PEG
        if kind == MID_PEG:
            anchor = (self._best(order, bids=True) + self._best(order, bids=False)) / 2
        else:
            anchor = self._best(order, bids=order.buys == (kind == PRIMARY_PEG))
        value = terms.decimal(Fx.PegOffsetValue) or Decimal(0)
        if terms.get(Fx.PegOffsetNegatedIfSelling) == "Y" and not order.buys:
            value = -value
        offset = self.distance(pair, value, terms.get(Fx.PegOffsetType), order.base_leaves(anchor), anchor)
        upwards = order.buys == (terms.get(Fx.PegRoundDirection) == AGGRESSIVE)
        price = self._listing.on_tick(pair, anchor + offset, ROUND_CEILING if upwards else ROUND_FLOOR)
        if price <= 0:
            raise Rejected("The peg gives a price that is not above zero")
        return price if order.limit is None else (min if order.buys else max)(price, order.limit)

    def _best(self, order: Order, bids: bool) -> Decimal:
        for entry in self._liquidity.side(order.instrument(self._listing), bids):
            if entry.scope != Scope.LOCAL or order.terms.get(Fx.PegScope) == EVERY_SCOPE:
                return entry.price
        raise Rejected("There is no price to peg to", OrderFault.UNSUPPORTED)
