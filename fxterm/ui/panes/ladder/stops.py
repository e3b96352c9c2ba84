"""The stop that a ladder's key would place."""

from collections.abc import Sequence
from decimal import Decimal

from fxterm.commands import grammar
from fxterm.desk.views import AccountHolding
from fxterm.domain.book import Book, best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import plain, short
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.state.screen import ScreenState


def stop_command(
    state: ScreenState, instrument: Instrument, level: Decimal | None, books: Sequence[Book], venue: str
) -> str:
    """The command for a stop at that level, or with no level at the usual distance from the market.

    Against a position, the stop is an exit for as much as has no stop yet. Otherwise it is for the pair's amount.
    """
    if instrument.is_swap:
        raise Refusal("A swap cannot have a stop.")
    pair = instrument.pair
    accounts = state.api.portfolio.holding(pair, state.pnl_currency).accounts
    if venue:
        accounts = tuple(each for each in accounts if venue in each.venues)
    if level is None:
        protected = _most_exposed(accounts)
        level = _usual_level(state, instrument, protected, books)
        assert protected is not None
        side = protected.closing_side
    else:
        side = _side_at(level, books)
        protected = _most_exposed([each for each in accounts if each.closing_side is side])
    amount = state.amount_for(pair)
    options = {"stop": plain(level), "venue": venue, "tenor": instrument.suffix}
    if protected:
        amount = protected.unstopped or amount
        options |= {"reduce": "yes", "account": protected.account}
        if not (protected.account or venue) and len(accounts) > 1:  # only its venues can name the default account
            options["venue"] = "+".join(protected.venues)
    return grammar.write(side, short(amount), pair, "mkt", **options)


def _most_exposed(accounts: Sequence[AccountHolding]) -> AccountHolding | None:
    return max(accounts, key=lambda each: each.unstopped, default=None)


def _usual_level(
    state: ScreenState, instrument: Instrument, protected: AccountHolding | None, books: Sequence[Book]
) -> Decimal:
    distance = state.api.config.ui.stop_distance
    how = f"put the cursor on its price, with the arrows or {state.keymap.key('ladder_price')}"
    if protected is None:
        raise Refusal(f"There is no position here to protect. For a stop that opens one, {how}.")
    if not protected.unstopped:
        raise Refusal(f"All of the position has a stop. For another stop, {how}.")
    if distance is None:
        raise Refusal(f"For a stop, {how}.")
    side = protected.closing_side
    market = _market(books, side)
    level = market + distance.at(instrument.pair, market) * side.sign
    return rungs.bucket(level, state.api.market.pip(instrument), up=side is Side.BUY)


def _side_at(level: Decimal, books: Sequence[Book]) -> Side:
    sides = [side for side in Side if (level - _market(books, side)) * side.sign > 0]
    if len(sides) != 1:
        raise Refusal(
            "A stop there would fire at once. Put the cursor below the bid to sell, or above the offer to buy."
        )
    return sides[0]


def _market(books: Sequence[Book], side: Side) -> Decimal:
    best = best_level(books, side)
    if best is None:
        raise Refusal("There is no live two-way price to place a stop against. Type the order instead.")
    return best.price
