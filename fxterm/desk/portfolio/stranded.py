"""Finding the positions that a changed config has cut off from their venue."""

from collections.abc import Iterator

from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.desk.sessions.venue import Venues
from fxterm.domain import words


def stranded_positions(venues: Venues, position_book: PositionBook) -> Iterator[str]:
    """A sentence on each open account that was dealt at a margin venue, which now has another account."""
    open_accounts = {position.account for position in position_book.positions if position.base}
    dealt = {(key.venue, key.account) for key in position_book.flows if key.account in open_accounts}
    for name, account in sorted(dealt):
        config = venues[name].config if name in venues else None
        if config and config.rolls and account != config.account:
            yield (
                f"A position in {words.account(account)} may be open at {name}, which now deals only in "
                f"{config.account}. No stop or flatten can close it there. Put the venue's account and profile back "
                "as they were, restart, and close the position before you change them."
            )
