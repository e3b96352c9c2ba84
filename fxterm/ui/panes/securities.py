"""The securities pane."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from fxterm.commands import grammar
from fxterm.domain.book import Level, best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.pairs import Pair
from fxterm.domain.tenors import SPOT, broken_date
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import BLANK, Cell, Column
from fxterm.ui.drawing.layout import LADDER, LayoutHint, Region
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes import blotter_cells
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_LONGEST_SEARCH = 16
_LONGEST_NAME = 15  # any longer would push the offers out of the pane
_SHORT_DATES = ("TOD", "TOM", SPOT)  # in this order even where two of them fall on one day
_USUAL_CALENDAR = Pair("EUR", "USD")  # for the pairs that are not watched: each currency's holidays take time to load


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
        self._searched: str | None = None  # what the items were found by
        self._watched: list[Instrument] = []  # in order, as are the others
        self._others: list[Instrument] = []
        self._sources: tuple[object, object, object] = (None, None, None)  # what those were made from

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
        sources = (watched, listed, self.api.now().hour)  # the trade date rolls on the hour, and tenors with it
        if sources != self._sources:
            self._watched = self._by_pair_and_time(watched)
            others = sorted(set(listed) - set(watched), key=str)
            self._others = self._by_pair_and_time(others, _USUAL_CALENDAR)
            self._searched = None
        self._sources = sources
        if self._search != self._searched:
            self._searched = self._search
            self._items = self._found()
        return self._items

    def _found(self) -> list[Instrument]:
        """Without a search, the other pairs come ahead of their forwards, which would bury them."""
        if not self._search:
            return [*self._watched, *sorted(self._others, key=lambda each: not each.is_spot)]
        found = [each for each in (*self._watched, *self._others) if self._search in _compact(each)]
        return sorted(found, key=lambda each: not _compact(each).startswith(self._search))

    def _by_pair_and_time(self, instruments: Iterable[Instrument], calendar: Pair | None = None) -> list[Instrument]:
        """The pairs stay in the order in which they first come. Each has its outrights, and then its swaps."""
        by_pair: dict[Pair, list[Instrument]] = {}
        for instrument in instruments:
            by_pair.setdefault(instrument.pair, []).append(instrument)
        when = cache(self._when)

        def place(each: Instrument) -> tuple[bool, list[tuple[date, int]]]:
            legs = filter(None, (each.tenor, each.far_tenor))
            return each.is_swap, [when(calendar or each.pair, tenor) for tenor in legs]

        for tenors in by_pair.values():
            if len(tenors) > 1:
                tenors.sort(key=place)
        return [instrument for tenors in by_pair.values() for instrument in tenors]

    def _when(self, pair: Pair, tenor: str) -> tuple[date, int]:
        rank = _SHORT_DATES.index(tenor) if tenor in _SHORT_DATES else len(_SHORT_DATES)
        try:
            day, _ = self.api.market.value_dates(Instrument(pair, tenor))
        except Refusal:  # today, or a broken date, is no business day
            day = broken_date(tenor) or date.min
        return day, rank

    def _best_match(self) -> int:
        """The first row; but typing a pair means its spot, though TOD and TOM are listed before it."""
        items = self.items()
        if self._search and items and (spot := Instrument(items[0].pair)) in items:
            return items.index(spot)
        return 0

    def cells(self, item: Instrument) -> Sequence[Cell]:
        if item not in self.api.market.watched():
            return (str(item.pair), "dim"), (item.suffix, "dim"), BLANK, BLANK
        books = self.state.display_history.draw_books(item)
        bid = best_level(books, Side.SELL)
        offer = best_level(books, Side.BUY)
        name = (
            blotter_cells.instrument(item, _LONGEST_NAME),
            "accent bold" if item == self.state.instrument else "strong",
        )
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
        self.select(self._best_match())
        return True

    def clicked(self, x: int, y: int) -> None:
        super().clicked(x, y)
        item = self.selected
        if y and item:
            self._run("watch", item)

    def _run(self, verb: str, item: Instrument) -> None:
        self.runner.run(grammar.write(verb, item.pair, item.suffix))

    def open_in_ladder(self) -> None:
        item = self.selected or next(iter(self.fetch(self._best_match(), 1)), None) or Instrument.parse(self._search)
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
