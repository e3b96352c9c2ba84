"""Proposing the swaps that put off a settlement by a day."""

from datetime import date

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.flows import summed
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import RfsRequest, Rolled
from fxterm.domain.pairs import Pair


class Rolls:
    """Proposes rolls, and refuses to deal one whose position has gone."""

    def __init__(self, *, position_book: PositionBook, cache: OrderCache, calendar: Calendar, clock: Clock) -> None:
        self._position_book = position_book
        self._cache = cache
        self._calendar = calendar
        self._clock = clock

    def propose(self, pair: Pair | None, value_date: date | None) -> list[RfsRequest]:
        """One swap for each pair and account, which rolls its next settlement, or the one on that date, by a day."""
        now = self._clock.now()
        due = summed(self._position_book.flows.items(), lambda key: (key.pair, key.account, key.value_date))
        requests: dict[tuple[Pair, str], RfsRequest] = {}
        for (each, account, day), flow in sorted(due.items()):
            is_wanted = pair in (None, each) and value_date in (None, day)
            if is_wanted and flow.base and day >= trade_date(each, now) and (each, account) not in requests:
                legs = Instrument(each, str(day), str(self._calendar.next_value_date(each, day)))
                side = Side.BUY if flow.base > 0 else Side.SELL  # the far leg does again what the near one undoes
                rolled = Rolled(account, self._position_book.net(each, account))
                requests[each, account] = RfsRequest(
                    legs, abs(flow.base), each.base, side, account=account, rolled=rolled
                )
        if not requests:
            what = f"No {pair}" if pair else "Nothing"
            raise Refusal(f"{what} is due to settle{f' on {value_date}' if value_date else ''}, so there is no roll.")
        return list(requests.values())

    def require_wanted(self, request: RfsRequest) -> None:
        """Refuse a roll whose position has changed.

        A stop may have triggered, or another roll been dealt, while the request was open.
        """
        rolled = request.rolled
        if rolled is None or request.side is None:
            return
        pair = request.instrument.pair
        sign = request.side.sign
        for order in self._cache.outstanding.values():
            if (
                order.is_awaited
                and order.request.pair == pair
                and order.request.account in (rolled.account, request.account)
            ):
                raise Refusal(f"The {pair} position is not certain while #{order.id} is {order.status}.")
        due = summed(self._position_book.flows.items(), lambda key: (key.pair, key.account, str(key.value_date)))
        flow = due.get((pair, rolled.account, request.instrument.tenor))
        has_changed = self._position_book.net(pair, rolled.account) != rolled.net
        if has_changed or flow is None or flow.base * sign < request.amount:
            raise Refusal(f"The {pair} position has changed since this roll was asked for. Type roll again.")
