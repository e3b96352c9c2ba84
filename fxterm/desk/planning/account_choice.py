"""Choosing one account for an order whose venues deal in different accounts."""

from collections.abc import Sequence
from dataclasses import replace

from fxterm.desk.portfolio.accounts import Accounts
from fxterm.desk.portfolio.closing import ClosingCalculator
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.orders import OrderRequest


class AccountChoice:
    """Chooses an order's account.

    Each choice is the request with one account, and with only the venues that deal in that account.
    """

    def __init__(self, *, accounts: Accounts, closing: ClosingCalculator, venues: Venues) -> None:
        self._accounts = accounts
        self._closing = closing
        self._venues = venues

    def choices(self, request: OrderRequest, names: Sequence[str]) -> list[OrderRequest]:
        """One choice for each account that the order could deal in, in the order of the venues in `names`."""
        if request.account:
            return [replace(request, venue="+".join(self._accounts.venues_of(request.account, names) or names))]
        by_account: dict[str, list[str]] = {}
        for name in names:
            by_account.setdefault(self._venues[name].config.account or "", []).append(name)
        return [replace(request, account=account, venue="+".join(its)) for account, its in by_account.items()]

    def with_position(self, choices: Sequence[OrderRequest]) -> OrderRequest | None:
        """The choice whose account has a position for the order to close, or None.

        If several have one, the order's amount must match exactly one of them.
        """
        with_position = [each for each in choices if self._closing.position(each) > 0]
        exact = [
            each for each in with_position if self._closing.position(each) == self._closing.in_base(each, each.amount)
        ]
        if len(exact) == 1:
            return exact[0]
        if len(with_position) > 1:
            where = " and ".join(words.account(each.account) for each in with_position)
            raise Refusal(
                f"There is a {with_position[0].pair} position in {where}. Say which, with account= or venue=."
            )
        return next(iter(with_position), None)
