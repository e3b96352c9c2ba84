"""The pane for requests for stream."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.desk.views import Rfs, RfsDeal
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Quote
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.layout import Area, LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.rfs_quotes import QuoteTable
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_REQUEST_WIDTH = 32  # room for one request's label
_SUMMARY_ROW = 1
_BEST_ROW = 2
_TITLES_ROW = 3


class _Frame(NamedTuple):
    """What the pane showed in one frame. Its rows move, so a key or a click is read against this."""

    number: int  # the request's
    area: Area | None
    ranked: Sequence[str]  # every LP, in the order of the rows
    in_view: Sequence[str]
    price_columns: Mapping[Side, range]  # by the side of the base currency


class RfsPane(Table[str]):
    """The pane that shows one request for stream: a row for each LP, best first, and a button for each side."""

    name = "rfs"
    title = "RFS"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = PaneGroup("rfs", "f8", "RFS")
    summary = "Requests for stream"
    about = (
        "The LPs are ranked on the side marked ▾, best first, and * marks each side's best. Cost is what a quote "
        "would lose you against the best. An even swap ranks by points, and an uneven one by cash. On a swap, b buys "
        "the far leg (S/B) and s sells it (B/S). With no LP selected, b and s deal on the best quote. A click on a "
        "price deals with its LP. A quote marked date is for another value date, and is dealt only when selected. "
        "To deal less than was asked: deal buy amount=500k"
    )
    empty = "No quotes."
    redraw = Redraw.EVERY_FRAME

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._number: int | None = None  # the request that the selection and the ranking belong to
        self._lp: str | None = None  # the selected LP, which stays selected when its quotes go
        self._ranked_side = Side.BUY  # of the base currency
        self._lps: Sequence[str] = ()
        self._quotes: QuoteTable | None = None

    def place(self, area: Area | None) -> None:
        if self.area and area is None:
            self.state.display_history.draw_frame(self.id, None)
        super().place(area)

    def _request(self) -> Rfs:
        rfs = self.state.request()
        if rfs is None:
            raise Refusal(
                "There is no request. Press : and type, for instance, rfs 5m eurusd 3M or rfs 5m eurusd SP/3M"
            )
        if rfs.number != self._number:
            asked = rfs.request
            self._number = rfs.number
            self.select_nothing()
            self._ranked_side = (asked.side or Side.BUY).in_base(asked.instrument.pair, asked.ccy)
        return rfs

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            rfs = self._request()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        quotes = self._quotes = QuoteTable(rfs, self._ranked_side)
        self._list(quotes.ranked_lps())
        lines = [
            self._requests(rfs, width),
            quotes.summary(self.state.keymap.key("rfs_again")),
            quotes.headline(self._lp),
        ]
        lines += self.table(width, height - _TITLES_ROW - 1, above=_TITLES_ROW)
        if not rfs.is_open:
            self.on_click(_SUMMARY_ROW, 0, rows.width_of(lines[_SUMMARY_ROW]), self.ask_again)
        frame = _Frame(rfs.number, self.area, self._lps, self.in_view, quotes.price_columns(lines[_TITLES_ROW]))
        self.state.display_history.draw_request(rfs)
        self.state.display_history.draw_frame(self.id, frame)
        buttons = self.side_buttons(height - 1, width, self._button(rfs, Side.SELL), self._button(rfs, Side.BUY))
        return [*rows.filled(lines, height - 1), buttons]

    def _list(self, lps: Sequence[str]) -> None:
        """List these LPs, with the cursor on the selected one. If that has no quote, it comes last."""
        self._lps = lps
        if self._lp is None:
            return
        if self._lp not in lps:
            self._lps = [*lps, self._lp]
        self.select(self._lps.index(self._lp))

    def _requests(self, shown: Rfs, width: int) -> Row:
        """A row with a label for each request, newest first, scrolled so that the one shown is in sight."""
        newest_first = sorted(self.api.orders.rfs_requests(), key=lambda rfs: -rfs.number)
        place = sum(rfs.number > shown.number for rfs in newest_first)
        line: list[Span] = []
        for rfs in newest_first[max(0, place - width // _REQUEST_WIDTH + 1) :]:
            left = rfs.outcome
            look = "dim"
            if rfs.is_open:
                left = f"{math.ceil(rfs.seconds_left)}s"
                look = ""
            if rfs.number == shown.number:
                look = "accent bold reverse"
            start = rows.width_of(line)
            line.append((f" R{rfs.number} {rfs.request.instrument} {left} ", look))
            self.on_click(0, start, rows.width_of(line), partial(self.state.show_request, rfs.number))
        return line

    def _button(self, rfs: Rfs, base_side: Side) -> tuple[Row, Callable[[], None]]:
        request = rfs.request
        pair = request.instrument.pair
        side = base_side.in_base(pair, request.ccy)
        text = f"{side.upper()} {request.ccy}"
        if request.instrument.is_swap:
            text = f"{words.direction(side, is_swap=True)} {request.ccy} ({side.opposite}/{side})"
        look = "dim"
        quote = self._quote_to_deal(rfs, side)
        if quote:
            text += f" {self._table.price_text(quote)} {quote.lp}"
            look = f"{side} bold"
        key = self.state.keymap.key(f"rfs_{side}")
        return [(f" {key} {text}", look)], partial(self._deal, side)

    def _quote_to_deal(self, rfs: Rfs, side: Side) -> Quote | None:
        """The quote that the key would deal, if the risk limits allow. The best quote may be too small."""
        try:
            return self.api.plans.quote_for(rfs, RfsDeal(side, lp=self._lp or ""))
        except Refusal:
            return None

    def columns(self) -> Sequence[Column]:
        return self._table.columns()

    def items(self) -> Sequence[str]:
        return self._lps

    def cells(self, item: str) -> Sequence[Cell]:
        return self._table.cells(item)

    @property
    def _table(self) -> QuoteTable:
        assert self._quotes is not None
        return self._quotes

    def _seen(self) -> _Frame | None:
        """The frame that the trader was looking at, if it showed the request that the pane has now."""
        frame = self.state.display_history.frame_at(self.state.keystroke, self.id, _Frame)
        if frame and frame.number == self._request().number:
            return frame
        return None

    def select_nothing(self) -> None:
        self._lp = None
        super().select_nothing()

    def _choose(self, lp: str) -> None:
        """Select an LP. Its request then stays in view, even if a newer one is opened."""
        self._lp = lp
        self.state.show_request(self._request().number)

    def press(self, key: str, char: str) -> bool:
        """Move the cursor through the rows as the trader saw them."""
        seen = self._seen()
        self._list(seen.ranked if seen else ())
        is_used = super().press(key, char)
        if is_used and self.selected is not None:
            self._choose(self.selected)
        return is_used

    def clicked(self, x: int, y: int) -> None:
        seen = self._seen()
        if seen is None or seen.area != self.area:
            return
        base_side = next((side for side, columns in seen.price_columns.items() if x in columns), None)
        row = y - _TITLES_ROW - 1
        if y == _BEST_ROW:
            self.select_nothing()
        elif y == _TITLES_ROW and base_side:
            self._ranked_side = base_side
        elif 0 <= row < len(seen.in_view):
            self._choose(seen.in_view[row])
            if base_side:
                asked = self._request().request
                self._deal(base_side.in_base(asked.instrument.pair, asked.ccy))

    def _deal(self, side: Side) -> None:
        """Deal with the selected LP, or else on the best quote, which the headline always shows."""
        rfs = self._request()
        seen = self._seen()
        if seen is None:
            raise Refusal(f"R{rfs.number} was not on the screen yet. Look at its quotes, then repeat it.")
        if self._lp == "":
            raise Refusal("The venue names no LP for that quote, so it can be dealt only as the best. Press Escape.")
        if self._lp is not None and self._lp not in seen.in_view:
            raise Refusal(f"{self._lp}'s quote was not on the screen yet. Look at it, then repeat it.")
        self.runner.run(grammar.write("deal", side, f"R{rfs.number}", lp=self._lp))

    def buy(self) -> None:
        self._deal(Side.BUY)

    def sell(self) -> None:
        self._deal(Side.SELL)

    def rank_other_side(self) -> None:
        self._request()
        self._ranked_side = self._ranked_side.opposite

    def cancel(self) -> None:
        self.runner.run(f"cancel R{self._request().number}")

    def show_next(self) -> None:
        shown = self._request()
        numbers = [rfs.number for rfs in self.api.orders.rfs_requests()]
        self.state.show_request(numbers[numbers.index(shown.number) - 1])

    def ask_again(self) -> None:
        rfs = self._request()
        if rfs.is_open:
            self.cancel()
        request = rfs.request
        if request.rolled:  # the position may have changed since
            self.runner.run(
                grammar.write("roll", request.instrument.pair, value=request.instrument.tenor, venue=request.venue)
            )
            return
        text = grammar.write(
            "rfs",
            request.amount,
            request.instrument.pair,
            request.instrument.legs,
            venue=request.venue,
            account=request.account,
            side=request.side,
            ccy=request.ccy,
            far=request.far_amount,
            lp=",".join(request.lps),
            expire=request.seconds and f"{request.seconds}s",
            **request.options,
        )
        self.runner.run(text)

    keys = (
        Key("buy", "b", "buy", "Buy the dealt currency: on the best quote, or the selected LP's", buy),
        Key("sell", "s", "sell", "Sell the dealt currency: on the best quote, or the selected LP's", sell),
        Key("again", "r", "again", "Ask again", ask_again),
        Key("cancel", "x", "cancel", "Cancel the request", cancel),
        Key("next", "n", "next", "Show the next request", show_next),
        Key("rank", "o", "other side", "Rank the LPs on the other side", rank_other_side, gives_way=True),
    )
