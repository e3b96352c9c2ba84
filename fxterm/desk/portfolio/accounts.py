"""Which account an order deals in, and at which venues an account can deal."""

from collections.abc import Collection, Iterable
from decimal import Decimal

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.sessions.venue import Venues
from fxterm.domain.numbers import ZERO
from fxterm.domain.orders import OrderRequest
from fxterm.domain.pairs import Pair


class Accounts:
    """Maps orders to accounts, and gives each account's net position.

    It allows for venues that book an order with no account to one of their own choosing. Any thread may call it.
    """

    def __init__(self, *, position_book: PositionBook, cache: OrderCache, venues: Venues) -> None:
        self._position_book = position_book
        self._cache = cache
        self._venues = venues
        self._chosen: tuple[int, dict[str, str]] = (0, {})  # as of that fill: each such venue's choice

    def of(self, request: OrderRequest) -> frozenset[str]:
        """The accounts that the order may deal in.

        If it names none, they are the unnamed account and those that its venues would choose.
        """
        if request.account:
            if self._stands_for_unnamed(request.account):
                return frozenset(("", request.account))
            return frozenset((request.account,))
        return frozenset(("", *(self.chosen_by(name) for name in request.venues or self._venues)))

    def net(self, pair: Pair, account: str) -> Decimal:
        """The account's net position in the pair.

        The unnamed account's position is first offset against the accounts that venues choose, because closing both
        would cancel out.
        """
        choices = self._choices()
        if "" in choices or (account and account not in choices):
            return self._position_book.net(pair, account)
        unnamed = self._position_book.net(pair, "")
        for name in sorted(choices):
            net = self._position_book.net(pair, name)
            offset = min(abs(unnamed), abs(net)).copy_sign(unnamed) if unnamed * net < 0 else ZERO
            unnamed -= offset
            if name == account:
                return net + offset
        return unnamed

    def _choices(self) -> set[str]:
        return {self.chosen_by(name) for name, venue in self._venues.items() if not venue.config.account}

    def _stands_for_unnamed(self, account: str) -> bool:
        """Whether a deal that closes the unnamed account's position would be booked to this one."""
        choices = self._choices()
        return account in choices and "" not in choices

    def nets(self, pair: Pair) -> list[tuple[str, Decimal]]:
        """Each account's open position in the pair.

        The unnamed account is last, because closing it may move a named one.
        """
        names = {position.account for position in self._position_book.by_pair.get(pair, ())}
        nets = ((name, self.net(pair, name)) for name in sorted(names, key=lambda name: (not name, name)))
        return [(name, net) for name, net in nets if net]

    def pairs(self) -> Collection[Pair]:
        """The pairs that have ever had a position."""
        return self._position_book.by_pair.keys()

    def venues_of(self, account: str, names: Iterable[str]) -> list[str]:
        """Those of the named venues that are configured with the account, or have dealt in it."""
        dealt = {key.venue for key in self._position_book.flows if account and key.account == account}
        known = (name for name in names if name in self._venues)
        return [name for name in known if name in dealt or (self._venues[name].config.account or "") == account]

    def chosen_by(self, venue: str) -> str:
        """The account that the venue last gave to an order that named none."""
        as_of, choices = self._chosen
        if as_of != self._cache.last_fill:
            newest = self._cache.last_fill
            choices = dict(choices)
            for fill in [fill for fill in tuple(self._cache.fills.values()) if fill.id > as_of]:
                order = self._cache.recent.get(fill.order_id)
                if order and not (order.request.account or order.origin):
                    choices[fill.venue] = fill.account
            self._chosen = (newest, choices)
        return choices.get(venue, "")
