"""The pane for requests for stream."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from fxterm.commands import grammar
from fxterm.desk.views import Rfs, RfsDeal
from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import Quote
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Cell, Column
from fxterm.ui.drawing.layout import LayoutHint, Region
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes import rfs_quotes
from fxterm.ui.panes.pane import PaneGroup
from fxterm.ui.panes.table import Table
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_REQUEST_WIDTH = 32  # room for one request's label
_HEADING_ROWS = 4  # the tabs, the requests, the summary and the columns' titles


class RfsPane(Table[str]):
    """The pane that shows one request for stream: a row for each LP, and a button for each side."""

    name = "rfs"
    title = "RFS"
    layout_hint = LayoutHint(Region.TABS, tall=True)
    group = PaneGroup("rfs", "f8", "RFS")
    summary = "Requests for stream"
    about = (
        "* marks the best bid and offer. An even swap ranks by points, and an uneven one by cash. On a swap, b buys "
        "the far leg (S/B) and s sells it (B/S). "
        "With no LP selected, b and s deal on the best quote. An LP marked date quotes another value "
        "date, and is dealt only when selected; NDF is never dealt. To deal less than was asked: deal buy amount=500k"
    )
    empty = "No quotes."
    redraw = Redraw.EVERY_FRAME

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._drawn: Rfs | None = None
        self._best: list[Quote] = []
        self._places = rfs_quotes.Places(0, 0, 0, 0)

    def _request(self) -> Rfs:
        rfs = self.state.request()
        if rfs is None:
            raise Refusal(
                "There is no request. Press : and type, for instance, rfs 5m eurusd 3M or rfs 5m eurusd SP/3M"
            )
        return rfs

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            rfs = self._request()
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        self.state.display_history.draw_request(rfs)
        if self._drawn is None or rfs.number != self._drawn.number:
            self.select_nothing()
        self._drawn = rfs
        self._best = rfs_quotes.best_quotes(rfs)
        self._places = rfs_quotes.places_for(rfs)
        lines = [
            self._requests(rfs, width),
            rfs_quotes.summary(rfs, self._best, self.state.keymap.key("rfs_again")),
        ]
        lines += self.table(width, height - len(lines) - 1, above=len(lines))
        buttons = self.side_buttons(height - 1, width, self._button(rfs, Side.SELL), self._button(rfs, Side.BUY))
        return [*rows.filled(lines, height - 1), buttons]

    def _requests(self, shown: Rfs, width: int) -> Row:
        """A row with a label for each request, newest first, scrolled so that the one shown is in sight."""
        newest_first = sorted(self.api.orders.rfs_requests(), key=lambda rfs: -rfs.number)
        place = sum(rfs.number > shown.number for rfs in newest_first)
        line: list[Span] = []
        for rfs in newest_first[max(0, place - width // _REQUEST_WIDTH + 1) :]:
            left: str = rfs.state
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
            price = words.pips(pair, quote.price) if quote.far else quote.near.price
            text += f" {price} {quote.lp}"
            look = f"{side} bold"
        key = self.state.keymap.key(f"rfs_{side}")
        return [(f" {key} {text}", look)], partial(self._deal, side)

    def _quote_to_deal(self, rfs: Rfs, side: Side) -> Quote | None:
        """The quote that the key would deal, if the risk limits allow. The best quote may be too small."""
        try:
            return self.api.plans.quote_for(rfs, RfsDeal(side, lp=self.selected or ""))
        except Refusal:
            return None

    def columns(self) -> Sequence[Column]:
        assert self._drawn is not None
        return rfs_quotes.columns(is_swap=self._drawn.request.instrument.is_swap)

    def items(self) -> Sequence[str]:
        if self._drawn is None:
            return ()
        return sorted({quote.lp for quote in self._drawn.quotes})

    def cells(self, item: str) -> Sequence[Cell]:
        assert self._drawn is not None
        return rfs_quotes.cells(self._drawn, item, self._best, self._places)

    def _deal(self, side: Side) -> None:
        rfs = self._request()
        lp = None
        if self._drawn and self._drawn.number == rfs.number:
            lp = self.selected
        self.runner.run(grammar.write("deal", side, f"R{rfs.number}", lp=lp))

    def buy(self) -> None:
        self._deal(Side.BUY)

    def sell(self) -> None:
        self._deal(Side.SELL)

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
    )
