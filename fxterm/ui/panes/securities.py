"""Every security that a venue lists, with prices for those that are watched."""

from collections.abc import Sequence

from fxterm.commands import grammar
from fxterm.domain.book import best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import padded
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import ladder_name
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.table import Column, Table
from fxterm.ui.state import ScreenState


class Securities(Table[Instrument]):
    scope = "securities"
    about = "Type to search; Escape clears the search. Watched pairs come first, with the best live bid and offer."
    empty = "Nothing matches. Enter watches the pair as typed."
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self.search = ""
        self._sources: tuple[object, ...] = ()
        self._items: list[Instrument] = []

    def heading(self) -> tuple[Row, Row]:
        return [("Securities", "")], [
            (f"find {self.search}", "strong bold") if self.search else (str(len(self._items)), "dim")
        ]

    def columns(self) -> Sequence[Column]:
        return Column("Pair", 7), Column("Bid", 9, True), Column("Offer", 9, True), Column("Sprd", 5, True, spare=1)

    def items(self) -> Sequence[Instrument]:
        watched = self.door.market.watched()
        known = self.door.market.listed()
        sources = (self.search, watched, known)
        if len(sources) != len(self._sources) or any(a is not b for a, b in zip(sources, self._sources, strict=True)):
            listed = sorted(set(known) - set(watched), key=_by_name)
            found = [each for each in (*watched, *listed) if self.search in _compact(each)]
            self._items = sorted(found, key=lambda each: not _compact(each).startswith(self.search))
            self._sources = sources
        return self._items

    def cells(self, item: Instrument) -> Sequence[Span | Row]:
        if item not in self.door.market.watched():
            return (str(item.pair), "dim"), (item.suffix, "dim"), (), ()
        books, pip = self.ctx.books(item), self.door.market.pip(item)
        bid, offer = best_level(books, Side.SELL), best_level(books, Side.BUY)
        name = (str(item), "accent bold" if item == self.ctx.instrument else "strong")
        if not (bid or offer):
            return name, ("not live" if any(book.stale for book in books) else "no price", "warning"), (), ()
        prices = [
            rows.price_spans(item, level.price, pip, side, 0) if level else ()
            for side, level in ((Side.SELL, bid), (Side.BUY, offer))
        ]
        return name, *prices, (padded(round((offer.price - bid.price) / pip, 1), 1), "dim") if bid and offer else ()

    def press(self, key: str, char: str) -> bool:
        if char.isalnum() or char == "/":
            self.search = (self.search + char.strip("/").upper())[:16]
        elif self.search and key in ("backspace", "escape"):
            self.search = self.search[:-1] if key == "backspace" else ""
        else:
            return super().press(key, char)
        self.select(0)
        return True

    def clicked(self, x: int, y: int) -> None:
        super().clicked(x, y)
        if y and (item := self.selected):
            self.ctx.run(_command("watch", item))

    def do_open(self) -> None:
        item = self.selected or (self.items()[0] if self.items() else Instrument.parse(self.search))
        self.search = ""
        self.ctx.run(_command("watch", item))
        self.ctx.go(ladder_name(self.ctx.active))

    def do_toggle(self) -> None:
        item = self.chosen()
        self.ctx.run(_command("unwatch" if item in self.door.market.watched() else "watch", item))


def _command(verb: str, item: Instrument) -> str:
    return grammar.write(verb, item.pair, item.suffix)


def _compact(item: Instrument) -> str:
    return str(item).replace("/", "").replace(" ", "")


def _by_name(item: Instrument) -> tuple[bool, str]:
    return not item.is_spot, str(item)
