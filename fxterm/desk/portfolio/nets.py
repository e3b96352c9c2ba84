"""How much there is to close, and in which account."""

from decimal import Decimal

from fxterm.desk.journal.records import Records
from fxterm.desk.portfolio.holdings import Holdings
from fxterm.desk.sessions.venue import Venue, Venues
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import Order
from fxterm.domain.pairs import Pair, round_cash


class Nets:
    """It takes no lock. An order that names no account goes to whichever its venue puts it in."""

    def __init__(self, *, holdings: Holdings, records: Records, venues: Venues) -> None:
        self._holdings = holdings
        self._records = records
        self._venues = venues

    def to_close(self, pair: Pair, account: str | None) -> tuple[tuple[str, Decimal], ...]:
        """The unnamed account comes last, because dealing for it may move a named one."""
        names = {position.account for position in self._holdings.positions if position.pair == pair}
        ordered = sorted(names, key=lambda name: (not name, name))
        nets = {name: self.of(pair, name) for name in ordered if account in (None, name)}
        landings = {self.unasked_account(venue) for venue in self._venues.values() if not venue.config.account}
        for name in [] if "" in landings else sorted(landings):
            unnamed = nets.get("", ZERO)
            if unnamed * nets.get(name, ZERO) < 0:  # dealing both would only buy and sell in the same account
                offset = min(abs(unnamed), abs(nets[name])).copy_sign(unnamed)
                nets[""] -= offset
                nets[name] += offset
        return tuple((name, net) for name, net in nets.items() if net)

    def of(self, pair: Pair, account: str) -> Decimal:
        """Less what a venue says it has closed already, though the fill has not come."""
        net = self._holdings.net(pair, account)
        left = abs(net)
        for order in self._records.live.values():
            request = order.request
            if order.missing and request.pair == pair and not order.is_parent and self.closes(order, account, net):
                rate = (request.price or order.bid or 1) if request.in_term else 1
                left -= round_cash(order.missing / rate, pair.base)
        return max(ZERO, left).copy_sign(net)

    def closes(self, order: Order, account: str, net: Decimal) -> bool:
        """Whether its fills would go against that account's net."""
        request = order.request
        if request.instrument.is_swap or net * request.base_side.sign >= 0:
            return False
        if request.account or not account:
            return request.account == account
        belongs_to_the_unnamed = self._holdings.net(request.pair, "") * request.base_side.sign < 0
        venues = (self._venues[name] for name in request.venues if name in self._venues)
        return not belongs_to_the_unnamed or any(self.unasked_account(venue) == account for venue in venues)

    def unasked_account(self, venue: Venue) -> str:
        """The account that the venue last gave to an order that named none."""
        for fill in reversed(tuple(self._records.fills.values())):
            order = self._records.recent.get(fill.order_id)
            if fill.venue == venue.name and order and not order.request.account:
                return fill.account
        return ""
