"""The ladder pane."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Self

from fxterm.commands import grammar
from fxterm.commands.arguments import typed_price
from fxterm.domain.book import Book, best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import short
from fxterm.domain.orders import Order, OrderType
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import LADDER, MAX_LADDERS, LayoutHint, Region, ladder_id
from fxterm.ui.drawing.rows import Row
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.panes.ladder.axis import draw_axis
from fxterm.ui.panes.ladder.buttons import button_label
from fxterm.ui.panes.ladder.by_amount import ByAmount
from fxterm.ui.panes.ladder.cursor import CursorState, limit_intent, rests_in
from fxterm.ui.panes.ladder.depth import draw_depth
from fxterm.ui.panes.ladder.dragging import Grab, grab
from fxterm.ui.panes.ladder.position_line import position_line
from fxterm.ui.panes.ladder.pulling import offer_to_pull
from fxterm.ui.panes.ladder.snapshot import LadderRows, LadderSnapshot, what_is_missing
from fxterm.ui.panes.ladder.stops import stop_command
from fxterm.ui.panes.ladder.toolbar import Tool, toolbar
from fxterm.ui.panes.pane import TITLE_BAR, Pane, PaneGroup
from fxterm.ui.panes.stopping import confirm_cancel_all
from fxterm.ui.safety.intent import at_market
from fxterm.ui.saved_state import DepthBy, LadderView
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_TICKS_TO_A_ROW = (1, 2, 5, 10, 20, 50, 100)
_LADDER_STEPS = {"left": -1, "right": 1}
_CURSOR_STEPS = {"up": 1, "down": -1, "pageup": 10, "pagedown": -10}
_FIRST_ROW = 1  # of the prices, under the position
_BUTTON_ROWS = 3
_CORNER_WIDTH = 10


class Ladder(Pane):
    """The pane that shows one instrument's prices and our orders in it, with the keys that deal."""

    name = LADDER
    title = "Ladder"
    layout_hint = LayoutHint(Region.LADDERS, width=36)
    group = PaneGroup("ladder", "f3", "ladder")
    summary = "Ladder; again for the next one"
    about = (
        "Up and down move the cursor, which holds a price; left and right choose a ladder; 1 to 9 set the amount. "
        "With the cursor on the other side's price, b or s deals at that price or better; elsewhere it places a limit "
        "order. Marks: band (bands do not add up), ind (indicative), own (our order), aon (all or none), min (has a "
        "minimum or an increment), date (another value date), ×3 (three quotes at one price), ◇ (a synthetic "
        "order). ! on a button is a limit that would deal at once. By amount, up and down choose the amount. With "
        "the mouse, click a price for the cursor, and drag an order to move it."
    )
    redraw = Redraw.EVERY_FRAME

    def __init__(self, state: ScreenState, runner: Runner, index: int) -> None:
        super().__init__(state, runner)
        self.id = ladder_id(index)
        self._index = index
        self._cursor_state = CursorState(LadderView())
        self._by_amount = ByAmount(self, self._books_at_key)
        self._is_stale = False
        self._drawing = LadderRows([])
        self._grab: Grab | None = None

    @classmethod
    def instances(cls, state: ScreenState, runner: Runner) -> Sequence[Self]:
        return [cls(state, runner, index) for index in range(MAX_LADDERS)]

    @property
    def is_open(self) -> bool:
        return self._index < len(self.state.saved.ladders)

    @property
    def in_focus(self) -> bool:
        return self.state.focus == LADDER and self.state.active == self._index

    def take_focus(self) -> None:
        self.state.go_to_ladder(self._index)

    @property
    def view(self) -> LadderView:
        return self.state.saved.ladders[self._index]

    @property
    def instrument(self) -> Instrument:
        instrument = self.view.instrument
        if instrument is None:
            key = self.state.keymap.key("app_securities")
            raise Refusal(f"No pair is open. Choose one with {key}, or type :watch eurusd")
        return instrument

    @property
    def step(self) -> Decimal:
        """The price from one row of the axis to the next."""
        tick = self.api.market.pip(self.instrument) / 10
        if not self.instrument.is_swap:
            tick = self.api.market.tick(self.instrument, self.view.venue) or tick
        return tick * max(1, self.view.group)

    def catch_up(self) -> None:
        """Drop the cursor, and any order that is being moved, if the ladder's instrument or form has changed."""
        if not self._cursor_state.belongs_to(self.view):
            self._cursor_state = CursorState(self.view)
            self._grab = None
        price = self.state.wanted_price
        if price is not None and self.in_focus:
            self.state.wanted_price = None
            self._put_cursor_on(price)

    def _put_cursor_on(self, price: Decimal) -> None:
        """The cursor needs a row, so the view changes if it has none for that price."""
        view = self.view
        if view.axis and price % self.step:
            view.axis = False
        if view.lists_amounts:
            view.depth_by = DepthBy.LP
        self.catch_up()
        self._cursor_state.jump_to(price, self.api.market.books(self.instrument, view.venue))

    def heading(self) -> Row:
        view = self.view
        heading = [(str(view.instrument or self.title), "" if self.in_focus else "strong bold")]
        if len(self.api.config.venues) > 1:
            start = rows.width_of(heading) + 2
            heading.append((f" {view.venue or 'all venues'}", "dim"))
            self.on_click(TITLE_BAR, start, rows.width_of(heading) + 1, self.next_venue)
        return heading

    def corner(self) -> Row:
        if self._cursor_state.moving_order:
            return [(f"moving #{self._cursor_state.moving_order.id}", "warning bold")]
        if self._is_stale:
            return [(" NOT LIVE ", "warning bold reverse")]
        if self.state.arming.armed and self._index == self.state.active:
            return [(" ARMED ", "warning bold reverse")]
        if self.view.axis:
            return [(f"axis ×{self.view.group}", "dim")]
        return [(f"by {self.view.depth_by}", "dim")]

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            instrument = self.instrument
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        books = self._of_its_venue(self.state.display_history.draw_books(instrument, self.id))
        snapshot = self._snapshot(books)
        self._is_stale = bool(books) and snapshot.is_stale
        notes = what_is_missing(books, width)
        room = height - _FIRST_ROW - len(notes) - _BUTTON_ROWS
        if self.view.axis:
            step = self.step
            self._drawing = draw_axis(snapshot, width, room, self._cursor_state.axis_centre(books, step, room), step)
        elif self.view.lists_amounts:
            self._drawing = LadderRows(self._by_amount.draw(snapshot, books, width, room, _FIRST_ROW))
        else:
            self._drawing = draw_depth(snapshot, width, room)
        self.on_click(TITLE_BAR, width - _CORNER_WIDTH, width, self.group_more if self.view.axis else self.next_depth)
        sell = self._label(Side.SELL, books, snapshot.pip, width // 2)
        buy = self._label(Side.BUY, books, snapshot.pip, width // 2)
        return [
            self._position(width),
            *rows.filled(self._drawing.lines[:room], room),
            *notes,
            *self._toolbars(width, height - _BUTTON_ROWS),
            self.side_buttons(height - 1, width, (sell, self.sell), (buy, self.buy)),
        ]

    def _position(self, width: int) -> Row:
        pair = self.instrument.pair
        ccy = self.state.pnl_currency
        self.on_click(0, 0, width, self.flatten)
        if self.api.health.status().is_journal_damaged:
            return [(" position not known", "warning")]
        return position_line(self.api.portfolio.holding(pair, ccy), pair, ccy, width)

    def _toolbars(self, width: int, y: int) -> list[Row]:
        chosen = self.state.amount_for(self.instrument.pair)
        amounts = []
        for amount in self.api.config.ui.amounts:
            look = "accent bold underline" if amount == chosen else "dim"
            amounts.append(Tool(short(amount), partial(self._by_amount.choose, amount), look))
        views = [Tool("Axis", self.toggle_axis, "dim"), Tool("Centre", self.recentre, "dim")]
        joins = [Tool("Join bid", self.join_bid, Side.BUY), Tool("Join offer", self.join_offer, Side.SELL)]
        return [
            toolbar(self, y, width, amounts, [*views, Tool("Cancel", self.cancel)]),
            toolbar(self, y + 1, width, joins, [Tool("Stop", self.place_stop), Tool("Pull", self.pull)]),
        ]

    def _snapshot(self, books: Sequence[Book]) -> LadderSnapshot:
        pip = self.api.market.pip(self.instrument)
        visible = rungs.visible_books(books)
        by_price = self.view.depth_by is DepthBy.PRICE
        return LadderSnapshot(self.instrument, pip, visible, self._orders(), self._cursor_state.cursor, by_price)

    def _label(self, side: Side, books: Sequence[Book], pip: Decimal, width: int) -> Row:
        """The label of a side's button, which says what its key would deal at this moment."""
        try:
            intent = self._cursor_state.intent(self.state, side, books, self.view.venue)
        except Refusal:
            nothing = at_market(self.api, self.instrument, side, self.state.amount_for(self.instrument.pair), books=())
            why = "needs venue" if self._cursor_state.places_limit(side) else "no price"
            return button_label(nothing, pip, width, why)
        return button_label(intent, pip, width)

    def _of_its_venue(self, books: Sequence[Book]) -> Sequence[Book]:
        if self.view.venue:
            return [book for book in books if book.venue == self.view.venue]
        return books

    def _books_at_key(self) -> Sequence[Book]:
        return self._of_its_venue(self.state.display_history.books_at(self.state.keystroke, self.instrument, self.id))

    def _orders(self) -> list[Order]:
        return [order for order in self.api.orders.outstanding() if rests_in(self.view, order)]

    def press(self, key: str, char: str) -> bool:
        if key in _LADDER_STEPS:
            self.state.go_to_ladder((self._index + _LADDER_STEPS[key]) % len(self.state.saved.ladders))
        elif key in _CURSOR_STEPS:
            self._move_cursor(_CURSOR_STEPS[key])
        elif key == "escape" and (self._cursor_state.cursor or self._cursor_state.moving_order):
            self.recentre()
        else:
            return False
        return True

    def clicked(self, x: int, y: int) -> None:
        assert self.area is not None
        row = y - _FIRST_ROW
        cursor_state = self._cursor_state
        cursor_state.cursor = self._drawing.targets.get(row, cursor_state.cursor)
        self._grab = grab(self._drawing.orders.get(row, ()), row, is_left=x < self.area.width // 2)

    def click_at(self, screen_x: int, screen_y: int) -> None:
        self._grab = None
        super().click_at(screen_x, screen_y)

    def drag_to(self, screen_x: int, screen_y: int) -> None:
        row = self._row_under(screen_x, screen_y)
        if self._grab and row is not None and row != self._grab.row:
            self._cursor_state.moving_order = self._grab.order
            self._cursor_state.cursor = self._drawing.targets[row]

    def drop_at(self, screen_x: int, screen_y: int) -> None:
        """Offer to move the order to the cursor, which the drag has carried. A drop off the prices moves nothing."""
        held = self._grab
        self._grab = None
        if held is None or self._cursor_state.moving_order is not held.order:
            return
        row = self._row_under(screen_x, screen_y)
        if row is None:
            self._cursor_state.moving_order = None
            raise Refusal(f"#{held.order.id} has not been moved. Drop it on a price.")
        self._drop(held.order, one_key=False)

    def _row_under(self, screen_x: int, screen_y: int) -> int | None:
        """The row of prices under the pointer, if there is one."""
        assert self.area is not None
        row = self.in_body(screen_x, screen_y)[1] - _FIRST_ROW
        if self.area.contains(screen_x, screen_y) and row in self._drawing.targets:
            return row
        return None

    def _move_cursor(self, steps: int) -> None:
        books = self._books_at_key()
        direction = 1 if steps > 0 else -1
        for _ in range(abs(steps)):
            if self.view.axis:
                self._cursor_state.move_on_axis(books, self.step, direction, is_swap=self.instrument.is_swap)
            elif self.view.lists_amounts:
                self._by_amount.step(direction)
            else:
                self._cursor_state.move_in_depth(self._snapshot(books), direction)

    def _deal(self, side: Side) -> None:
        intent = self._cursor_state.intent(self.state, side, self._books_at_key(), self.view.venue)
        self.runner.run(intent.command(), one_key=intent.is_whole_on_its_button, books=intent.books)

    def _join(self, side: Side) -> None:
        """Place a limit beside the best price on our own side, or a tick behind it if a venue's ticks are coarser."""
        books = self._books_at_key()
        best = best_level(books, side.opposite)
        if best is None:
            raise Refusal("There is no live price to join.")
        price = best.price
        tick = self.api.market.tick(self.instrument, self.view.venue)
        if tick and price % tick and not self.instrument.is_swap:
            price = rungs.bucket(price, tick, up=side is Side.SELL)
        intent = limit_intent(self.state, self.instrument, side, price, books, self.view.venue)
        self.runner.run(intent.command(), books=books)

    def join_bid(self) -> None:
        self._join(Side.BUY)

    def join_offer(self) -> None:
        self._join(Side.SELL)

    def place_stop(self) -> None:
        cursor = self._cursor_state.cursor
        level = cursor.price if cursor else None
        self.runner.run(stop_command(self.state, self.instrument, level, self._books_at_key(), self.view.venue))

    def ask_price(self) -> None:
        self.state.open_line("at ")

    def pull(self) -> None:
        offer_to_pull(self.state, self.runner, replace(self.view, instrument=self.instrument))

    def cancel_all(self) -> None:
        confirm_cancel_all(self.state, self.runner)

    def buy(self) -> None:
        self._deal(Side.BUY)

    def sell(self) -> None:
        self._deal(Side.SELL)

    def cancel(self) -> None:
        for order in self._cursor_state.orders_under_cursor(self._orders(), self.step):
            self.runner.run(f"cancel {order.id}")

    def move_order(self) -> None:
        cursor_state = self._cursor_state
        order = cursor_state.moving_order
        if order is None:
            cursor_state.moving_order = cursor_state.orders_under_cursor(self._orders(), self.step)[-1]
            return
        self._drop(order, one_key=True)

    def _drop(self, order: Order, *, one_key: bool) -> None:
        cursor_state = self._cursor_state
        cursor_state.moving_order = None
        change = {}
        if cursor_state.cursor:
            name = "price" if order.request.stop is None else "stop"
            change[name] = typed_price(self.instrument, cursor_state.cursor.price)
        self.runner.run(grammar.write("amend", order.id, **change), one_key=one_key)

    def copy_to_ticket(self) -> None:
        if self._cursor_state.moving_order:
            self.move_order()
            return
        cursor = self._cursor_state.cursor
        if cursor:
            self.state.prefill |= {"type": OrderType.LIMIT.value, "price": typed_price(self.instrument, cursor.price)}
            if self.view.venue:
                self.state.prefill["venue"] = self.view.venue
        self.state.go("ticket")

    def toggle_arming(self) -> None:
        self.runner.run("disarm" if self.state.arming.armed else "arm")

    def next_venue(self) -> None:
        """Show the next venue. After the last venue come all of them together."""
        view = self.view
        venues = dict.fromkeys(book.venue for book in self.api.market.books(self.instrument))
        following = dict(zip(("", *venues), venues, strict=False))
        view.venue = following.get(view.venue, "")
        self._cursor_state.cursor = None

    def toggle_axis(self) -> None:
        self.view.axis = not self.view.axis

    def next_depth(self) -> None:
        view = self.view
        if not view.axis:
            kinds = list(DepthBy)
            view.depth_by = kinds[(kinds.index(view.depth_by) + 1) % len(kinds)]
        view.axis = False

    def group_more(self) -> None:
        view = self.view
        if view.axis:
            view.group = next((ticks for ticks in _TICKS_TO_A_ROW if ticks > view.group), 1)
        view.axis = True

    def recentre(self) -> None:
        self._cursor_state.reset()

    def flatten(self) -> None:
        self.runner.run(grammar.write("flatten", self.instrument.pair, venue=self.view.venue))

    def open_another(self) -> None:
        ladders = self.state.saved.ladders
        if len(ladders) >= MAX_LADDERS:
            raise Refusal(f"{MAX_LADDERS} ladders are open, which is the limit.")
        shown = {view.instrument for view in ladders}
        not_shown = (instrument for instrument in self.api.market.watched() if instrument not in shown)
        ladders.append(LadderView(next(not_shown, self.view.instrument)))
        self.state.go_to_ladder(len(ladders) - 1)

    def close(self) -> None:
        ladders = self.state.saved.ladders
        if len(ladders) == 1:
            raise Refusal("The last ladder stays open.")
        del ladders[self._index]
        self.state.arming.ladder_closed()
        self.state.go_to_ladder(max(0, self._index - 1))

    keys = (
        Key("buy", "b", "buy", "Buy the base currency: on the best quote, or at the cursor's price", buy),
        Key("sell", "s", "sell", "Sell the base currency: on the best quote, or at the cursor's price", sell),
        Key(
            "stop", "l", "stop", "Place a stop: at the cursor, or else behind the position", place_stop, gives_way=True
        ),
        Key("join_bid", "j", "bid", "Join the bid: a limit to buy at the best bid", join_bid, gives_way=True),
        Key(
            "join_offer", "o", "offer", "Join the offer: a limit to sell at the best offer", join_offer, gives_way=True
        ),
        Key("price", "i", "price", "Type a price for the cursor", ask_price, gives_way=True),
        Key("pull", "p", "pull", "Pull this ladder's buys, its sells, or both", pull, gives_way=True),
        Key("cancel_all", "z", "cancel all", "Cancel every order in every pair", cancel_all, gives_way=True),
        Key("cancel", "x", "cancel", "Cancel the orders at the cursor's price", cancel),
        Key("move", "m", "move", "Move the order at the cursor: press to pick up, again to drop", move_order),
        Key("arm", "a", "arm", "Arm or disarm one-key dealing", toggle_arming),
        Key("venue", "v", "venue", "Show the next venue, or all of them", next_venue),
        Key("depth", "d", "depth", "Show the depth by LP, by price or by amount", next_depth, gives_way=True),
        Key("axis", "t", "axis", "Switch between depth and a fixed price axis", toggle_axis),
        Key("group", "g", None, "Group more ticks into each row of the axis", group_more),
        Key("centre", "c", None, "Recentre, and drop the cursor", recentre),
        Key("ticket", "enter", None, "Copy the cursor's price to the ticket", copy_to_ticket),
        Key("flatten", "f", None, "Flatten this pair's net position", flatten),
        Key("add", "n", None, "Open another ladder", open_another),
        Key("close", "w", None, "Close this ladder", close),
    )
