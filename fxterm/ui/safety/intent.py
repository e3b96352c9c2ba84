"""The order behind a dealing button. Its label and its command come from one value, so they cannot differ.

The desk chooses the price: `price_for` runs the same code that then plans the order.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.commands.arguments import typed_price
from fxterm.desk.api import DeskApi
from fxterm.domain.book import Book, best_level, no_worse
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.liquidity import round_against
from fxterm.domain.numbers import short
from fxterm.domain.orders import OrderType


class OrderIntent(NamedTuple):
    """The order behind a ladder's button or a tile's price."""

    instrument: Instrument
    side: Side
    amount: Decimal  # of the base currency
    kind: OrderType  # a quote, a sweep or a limit
    price: Decimal | None  # None if the books cannot deal the amount
    venue: str
    books: Sequence[Book]  # to plan the order on

    def shown_price(self, pip: Decimal) -> Decimal | None:
        """The price for the label. An average is rounded against the trader, to a hundredth of a pip."""
        if self.price is None or self.kind is OrderType.LIMIT:
            return self.price
        return round_against(self.price, pip / 100, self.side)

    @property
    def is_marketable(self) -> bool:
        """Whether it is a limit order that its venue's prices have reached, so that it would deal and not rest."""
        if self.kind is not OrderType.LIMIT or self.price is None:
            return False
        best = best_level((book for book in self.books if self.venue in ("", book.venue)), self.side)
        return best is not None and no_worse(self.side, best.price, self.price)

    @property
    def is_whole_on_its_button(self) -> bool:
        """Whether the button says all that an armed key would do. If it does not, a confirmation must."""
        return self.kind is not OrderType.LIMIT or bool(self.venue)

    def command(self) -> str:
        """The command line that deals it."""
        price: str = self.kind.value
        if self.kind is OrderType.LIMIT:
            assert self.price is not None
            price = typed_price(self.instrument, self.price)
        pair = self.instrument.pair
        return grammar.write(self.side, short(self.amount), pair, price, venue=self.venue, tenor=self.instrument.suffix)


def at_market(
    api: DeskApi, instrument: Instrument, side: Side, amount: Decimal, books: Sequence[Book], venue: str = ""
) -> OrderIntent:
    """An order at the market: on one quote if any covers the amount, and otherwise a sweep."""
    price = api.market.price_for(books, side, amount)
    if price is None:
        return OrderIntent(instrument, side, amount, OrderType.QUOTE, None, venue, books)
    kind = OrderType.SWEEP if price.is_sweep else OrderType.QUOTE
    return OrderIntent(instrument, side, amount, kind, price.average, venue, books)


def no_worse_than(book: Book, side: Side, price: Decimal) -> Book:
    """The book, without the levels beyond that price."""
    levels = tuple(level for level in book.against(side) if no_worse(side, level.price, price))
    if side is Side.BUY:
        return book._replace(offers=levels)
    return book._replace(bids=levels)
