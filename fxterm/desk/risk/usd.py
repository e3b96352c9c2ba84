"""Converting amounts to US dollars, in which the risk limits are set."""

from decimal import Decimal

from fxterm.config.running import RunningConfig
from fxterm.desk.market.rates import Rates
from fxterm.desk.portfolio.mark_store import MarkStore
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.domain.valuation import USD


class UsdConverter:
    """Converts amounts to US dollars: at the market if it is known, else at the stored marks, else at usd_rates."""

    def __init__(self, *, rates: Rates, mark_store: MarkStore, running: RunningConfig) -> None:
        self._rates = rates
        self._mark_store = mark_store
        self._running = running

    def of(self, amount: Decimal, ccy: str) -> Decimal | None:
        converted = self._rates.convert(amount, ccy, USD)
        if converted is not None:
            return converted
        mark = self._mark_store.now.rate(ccy, USD)
        rate = mark.mid if mark else self._running.risk.usd_rates.get(ccy)
        return None if rate is None else amount * rate

    def in_order(self, request: OrderRequest, amount: Decimal, ccy: str) -> Decimal:
        """The dollar value of an amount in one of the order's currencies, using its own price as a last resort."""
        pair = request.pair
        value = self.of(amount, ccy)
        own = own_rate(request)
        if value is None and own:
            value = self.of(amount * own if ccy == pair.base else amount / own, pair.other(ccy))
        if value is None:
            raise Refusal(
                f"No {ccy} rate against USD is known, so the order cannot be valued against the limits. "
                f"Watch a pair of {ccy} and USD, or set risk.usd_rates."
            )
        return value

    def rate_of(self, request: OrderRequest) -> Decimal | None:
        """The rate at which an order would exchange its currencies."""
        pair = request.pair
        own = own_rate(request) or self._rates.last_mid(pair)
        if own:
            return own
        mark = self._mark_store.now.rate(pair.base, pair.term)
        return mark.mid if mark else None


def own_rate(request: OrderRequest) -> Decimal | None:
    """The exchange rate in the order itself, if it has one. A swap's price is points, and is not a rate."""
    if request.type is OrderType.RFS and request.quote:
        return Decimal(request.quote.near.price)
    if request.instrument.is_swap:
        return None
    return request.price or request.stop
