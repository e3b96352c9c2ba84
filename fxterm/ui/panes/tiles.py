"""The panes of price tiles: the banner with the first watched pairs, and the tab with them all."""

from collections.abc import Sequence
from functools import partial

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LADDER, Area, LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import tile
from fxterm.ui.panes.pane import MORE, Pane
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_LEAST_WIDTH = 32  # with the rule that follows it
_MORE_WIDTH = 6  # with the rule before it
_RULE = ("│", "rule")


class _TilePane(Pane):
    """A pane of tiles. A click goes to the tile that the trader saw under the pointer, whatever is there now."""

    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self.instruments: Sequence[Instrument] = ()  # all that can have a tile
        self._watched: Sequence[Instrument] = ()
        self._drawer = tile.TileDrawer(state, self.id)

    def catch_up(self) -> None:
        watched = self.api.market.watched()
        if watched is not self._watched:
            self._watched = watched
            self.instruments = [instrument for instrument in watched if not instrument.is_swap]

    def place(self, area: Area | None) -> None:
        if self.area and area is None:
            self.state.display_history.draw_frame(self.id, None)
        super().place(area)

    def draw_tiles(
        self, shown: Sequence[Instrument], columns: int, width: int, cursor: Instrument | None = None
    ) -> list[list[Span]]:
        """The tiles in rows from the top left of the body, with rules between them."""
        assert self.area is not None
        left = self.area.x + len(self._edge())
        top = self.area.y + (1 if self.framed else 0)
        each = (width + 1) // columns - 1
        lines: list[list[Span]] = []
        places = []
        for n, instrument in enumerate(shown):
            row, column = divmod(n, columns)
            if column == 0:
                lines += [[] for _ in range(tile.HEIGHT)]
            places.append((Area(left + column * (each + 1), top + row * tile.HEIGHT, each, tile.HEIGHT), instrument))
            title, *body = self._drawer.draw(instrument, each, has_cursor=instrument == cursor)
            if self.framed:
                title = rows.on(title, "cursor" if instrument == cursor and self.in_focus else "surface", each)
            for line, part in zip(lines[-tile.HEIGHT :], (title, *body), strict=True):
                line += rows.fit(part, each)
                if column < columns - 1:
                    line.append(_RULE)
        self.state.display_history.draw_frame(self.id, places)
        return lines

    def click_at(self, screen_x: int, screen_y: int) -> None:
        places = self.state.display_history.frame_at(self.state.keystroke, self.id, list)
        for area, instrument in places or ():
            if area.contains(screen_x, screen_y):
                self.tile_clicked(instrument, tile.side_at(screen_x - area.x, screen_y - area.y, area.width))
                return
        super().click_at(screen_x, screen_y)

    def tile_clicked(self, instrument: Instrument, side: Side | None) -> None:
        if instrument not in self.api.market.watched():
            raise Refusal(f"{instrument} is no longer watched.")
        if side:
            self.deal(instrument, side)
        else:
            self.show(instrument)

    def show(self, instrument: Instrument) -> None:
        self.state.show(instrument)

    def deal(self, instrument: Instrument, side: Side) -> None:
        books = self.state.display_history.books_at(self.state.keystroke, instrument, self.id)
        intent = tile.intent(self.state, instrument, books, side)
        self.runner.run(intent.command(), books=intent.books)


class Tiles(_TilePane):
    """The banner of price tiles: the first watched pairs, and how many more there are."""

    name = "tiles"
    layout_hint = LayoutHint(Region.BANNER, height=tile.HEIGHT, least_rows=40)
    framed = False

    def draw(self, width: int, height: int) -> list[Row]:
        count = max(1, width // _LEAST_WIDTH)
        more = len(self.instruments) - count
        if more <= 0:
            return list(self.draw_tiles(self.instruments, count, width))
        lines = self.draw_tiles(self.instruments[:count], count, width - _MORE_WIDTH)
        start = rows.width_of(lines[0])
        for y, word in enumerate(("", f"+{more}", "more", "", "")):
            lines[y] += [_RULE, (f" {word}", "accent")]
            self.on_click(y, start, width, partial(self.state.go, AllTiles.name))
        return list(lines)


class AllTiles(_TilePane):
    """The tab with a tile for every watched pair, in a grid that scrolls."""

    name = "all_tiles"
    title = "Tiles"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = MORE
    summary = "tiles"
    about = (
        "Every watched pair has a tile, with the day's change in pips, its high (H) and its low (L). "
        "Down starts the cursor, the arrows move it, and Escape removes it. Click a price to deal on it."
    )

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._cursor: Instrument | None = None
        self._first = 0  # the first tile in view
        self._columns = 1
        self._room = 1  # how many tiles fit

    def catch_up(self) -> None:
        super().catch_up()
        if self._cursor not in self.instruments:
            self._cursor = None

    def draw(self, width: int, height: int) -> list[Row]:
        self._columns = max(1, width // _LEAST_WIDTH)
        self._room = self._columns * max(1, height // tile.HEIGHT)
        if len(self.instruments) > self._room:  # so a line goes to the scroll buttons
            self._room = self._columns * max(1, (height - 1) // tile.HEIGHT)
        self._scroll_to_cursor()
        shown = self.instruments[self._first : self._first + self._room]
        lines: list[Row] = list(self.draw_tiles(shown, self._columns, width, self._cursor))
        if not shown:
            return [[(f" No pair is watched. {self.state.keymap.key('app_securities')} lists the pairs.", "dim")]]
        if len(shown) == len(self.instruments):
            return lines
        return [*rows.filled(lines, height - 1), self._scroll_buttons(max(len(lines), height - 1), len(shown))]

    def _scroll_to_cursor(self) -> None:
        """Start the view at the start of a row, with the cursor in it and no empty row at its end."""
        columns = self._columns
        spare = self._room - columns
        first = min(self._first, len(self.instruments) - 1 - spare)
        if self._cursor:
            index = self.instruments.index(self._cursor)
            first = max(min(first, index), index - spare)
        self._first = max(0, first // columns * columns)

    def _scroll_buttons(self, y: int, shown: int) -> Row:
        total = len(self.instruments)
        last = self._first + shown
        line: list[Span] = [(f" {self._first + 1}-{last} of {total} ", "dim")]
        for arrow, count, step in (("▼", total - last, self._room), ("▲", self._first, -self._room)):
            label = f" {arrow} {count} more ".ljust(12)
            start = rows.width_of(line)
            line.append((label if count else " " * len(label), "accent"))
            self.on_click(y, start, start + len(label), partial(self._turn_page, step))
        return line

    def _turn_page(self, step: int) -> None:
        self._cursor = None
        self._first += step
        self._scroll_to_cursor()

    def press(self, key: str, char: str) -> bool:
        total = len(self.instruments)
        steps = {"up": -self._columns, "down": self._columns, "pageup": -self._room, "pagedown": self._room}
        steps |= {"home": -total, "end": total}
        if self._cursor:  # without one, left and right go on changing the tab
            steps |= {"left": -1, "right": 1}
        if key == "escape" and self._cursor:
            self._cursor = None
            return True
        if key not in steps or not total:
            return False
        index = self._first
        if self._cursor:
            index = self.instruments.index(self._cursor) + steps[key]
        elif key not in ("up", "down"):
            index += steps[key]
        self._cursor = self.instruments[max(0, min(index, total - 1))]
        return True

    def tile_clicked(self, instrument: Instrument, side: Side | None) -> None:
        super().tile_clicked(instrument, side)
        self._cursor = instrument

    def show(self, instrument: Instrument) -> None:
        super().show(instrument)
        self.state.go(LADDER)

    def _chosen(self) -> Instrument:
        if self._cursor is None:
            raise Refusal("Select a tile first, with the down arrow.")
        return self._cursor

    def open_in_ladder(self) -> None:
        self.show(self._chosen())

    def buy(self) -> None:
        self.deal(self._chosen(), Side.BUY)

    def sell(self) -> None:
        self.deal(self._chosen(), Side.SELL)

    keys = (
        Key("open", "enter", "open", "Show the selected pair in the ladder", open_in_ladder, gives_way=True),
        Key("buy", "b", "buy", "Buy the selected pair's base currency, after a confirmation", buy, gives_way=True),
        Key("sell", "s", "sell", "Sell the selected pair's base currency, after a confirmation", sell, gives_way=True),
    )
