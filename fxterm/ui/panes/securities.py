"""The securities pane."""

from collections.abc import Sequence
from decimal import Decimal

from fxterm.commands import grammar
from fxterm.domain.book import Level, best_level
from fxterm.domain.instruments import Instrument, Side
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import BLANK, Cell, Column
from fxterm.ui.drawing.layout import LADDER, LayoutHint, Region
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_LONGEST_SEARCH = 16


class Securities(Table[Instrument]):
    """The list of every security that the venues offer, with prices for those that are watched."""

    name = "securities"
    title = "Securities"
    layout_hint = LayoutHint(Region.LEFT, width=36)
    group = PaneGroup("securities", "f2", "pairs")
    summary = "Securities"
    about = "Type to search; Escape clears the search. Watched pairs come first, with the best live bid and offer."
    empty = "Nothing matches. Enter watches the pair as typed."
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._search = ""
        self._items: list[Instrument] = []
        self._sources: tuple[object, object, object] = (None, None, None)  # what the items were made from

    def corner(self) -> Row:
        if self._search:
            return [(f"find {self._search}", "strong bold")]
        return [(str(len(self._items)), "dim")]

    def columns(self) -> Sequence[Column]:
        return (
            Column("Pair", 7),
            Column("Bid", 9, right=True),
            Column("Offer", 9, right=True),
            Column("Sprd", 5, right=True, spare=1),
        )

    def items(self) -> Sequence[Instrument]:
        watched = self.api.market.watched()
        listed = self.api.market.listed()
        sources = (self._search, watched, listed)
        if any(new is not old for new, old in zip(sources, self._sources, strict=True)):
            others = sorted(set(listed) - set(watched), key=_spot_first)
            found = [each for each in (*watched, *others) if self._search in _compact(each)]
            self._items = sorted(found, key=lambda each: not _compact(each).startswith(self._search))
            self._sources = sources
        return self._items

    def cells(self, item: Instrument) -> Sequence[Cell]:
        if item not in self.api.market.watched():
            return (str(item.pair), "dim"), (item.suffix, "dim"), BLANK, BLANK
        books = self.state.display_history.draw_books(item)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        name = (str(item), "accent bold" if item == self.state.instrument else "strong")
        if not (bid or offer):
            why = "not live" if any(book.stale for book in books) else "no price"
            return name, (why, "warning"), BLANK, BLANK
        pip = self.api.market.pip(item)
        spread: Cell = BLANK
        if bid and offer:
            spread = (rows.spread_in_pips(bid.price, offer.price, pip), "dim")
        return name, _price(item, bid, pip, Side.SELL), _price(item, offer, pip, Side.BUY), spread

    def press(self, key: str, char: str) -> bool:
        if char.isalnum() or char == "/":
            self._search = (self._search + char.strip("/").upper())[:_LONGEST_SEARCH]
        elif self._search and key == "backspace":
            self._search = self._search[:-1]
        elif self._search and key == "escape":
            self._search = ""
        else:
            return super().press(key, char)
        self.select(0)
        return True

    def clicked(self, x: int, y: int) -> None:
        super().clicked(x, y)
        item = self.selected
        if y and item:
            self._run("watch", item)

    def _run(self, verb: str, item: Instrument) -> None:
        self.runner.run(grammar.write(verb, item.pair, item.suffix))

    def open_in_ladder(self) -> None:
        item = self.selected or next(iter(self.items()), None) or Instrument.parse(self._search)
        self._search = ""
        self._run("watch", item)
        self.state.go(LADDER)

    def toggle_watch(self) -> None:
        item = self.chosen()
        if item in self.api.market.watched():
            self._run("unwatch", item)
        else:
            self._run("watch", item)

    keys = (
        Key("open", "enter", "open", "Watch the pair and show it in the ladder", open_in_ladder),
        Key("toggle", "space", "watch", "Watch or unwatch the pair", toggle_watch),
    )


def _price(item: Instrument, level: Level | None, pip: Decimal, side: Side) -> Row:
    if level is None:
        return BLANK
    return rows.price_spans(item, level.price, pip, side, 0)


def _compact(item: Instrument) -> str:
    return str(item).replace("/", "").replace(" ", "")


def _spot_first(item: Instrument) -> tuple[bool, str]:
    return not item.is_spot, str(item)
