"""Proposing the swaps that put off a settlement by a day."""

from datetime import date

from fxterm.desk.portfolio.holdings import Holdings
from fxterm.domain.clock import Clock
from fxterm.domain.dates import Calendar, trade_date
from fxterm.domain.errors import Refusal
from fxterm.domain.flows import summed
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import RfsRequest
from fxterm.domain.pairs import Pair


class Rolls:
    """Nothing here changes or sends anything."""

    def __init__(self, *, holdings: Holdings, calendar: Calendar, clock: Clock) -> None:
        self._holdings = holdings
        self._calendar = calendar
        self._clock = clock

    def propose(self, pair: Pair | None, value_date: date | None) -> list[RfsRequest]:
        """For each account, its pair's next settlement, or the one on that date."""
        now = self._clock.now()
        due = summed(self._holdings.flows.items(), lambda key: (key.pair, key.account, key.value_date))
        requests: dict[tuple[Pair, str], RfsRequest] = {}
        for (each, account, day), flow in sorted(due.items()):
            is_wanted = pair in (None, each) and value_date in (None, day)
            if is_wanted and flow.base and day >= trade_date(each, now) and (each, account) not in requests:
                legs = Instrument(each, str(day), str(self._calendar.next_value_date(each, day)))
                side = Side.BUY if flow.base > 0 else Side.SELL  # the far leg does again what the near one undoes
                requests[each, account] = RfsRequest(legs, abs(flow.base), each.base, side, account=account)
        if not requests:
            what = f"No {pair}" if pair else "Nothing"
            raise Refusal(f"{what} is due to settle{f' on {value_date}' if value_date else ''}, so there is no roll.")
        return list(requests.values())
