"""A ladder: its cursor, its keys, and the orders that they spell."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from fxterm.commands import grammar
from fxterm.commands.reading import typed_price
from fxterm.domain.book import Book, best_level, mid_price, no_worse
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import brief, short
from fxterm.domain.orders import Order
from fxterm.ui.drawing import ladder_rungs, rows
from fxterm.ui.drawing.ladder_sketch import Cursor, Sketch
from fxterm.ui.drawing.layout import MAX_LADDERS, ladder_name
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.memory import LadderView
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import ScreenState

GROUPS = (1, 2, 5, 10, 20, 50, 100)


class Intent(NamedTuple):
    """What a dealing key would send."""

    kind: str  # the command's PRICE: quote, sweep, or a limit
    price: Decimal | None
    venue: str
    books: Sequence[Book]


def _no_worse_than(book: Book, side: Side, price: Decimal) -> Book:
    levels = tuple(level for level in book.against(side) if no_worse(side, level.price, price))
    return book._replace(offers=levels) if side is Side.BUY else book._replace(bids=levels)


class Ladder(Pane):
    scope = "ladder"
    about = (
        "Up and down move the cursor, which holds a price; left and right choose a ladder; 1 to 9 set the amount. "
        "With the cursor on the other side's price, b or s deals at that price or better; elsewhere it places a limit "
        "order. Marks: band (bands do not add up), ind (indicative), own (our order), aon (all or none), min (has a "
        "minimum or an increment), date (another value date)."
    )
    priority = shows_prices = True

    def __init__(self, context: ScreenState, index: int) -> None:
        super().__init__(context, ladder_name(index))
        self.index = index
        self.cursor: Cursor | None = None
        self.centre: Decimal | None = None  # of the axis
        self.carried: Order | None = None
        self._showing: tuple[object, ...] = ()
        self._targets: dict[int, Cursor] = {}  # by row
        self._stale = ""

    @property
    def view(self) -> LadderView:
        return self.ctx.memory.ladders[self.index]

    def catch_up(self) -> None:
        """Drop a cursor, or a carried order, that belongs to what was shown before."""
        view = self.view
        if self._showing != (showing := (view.instrument, view.axis, view.group)):
            self._showing, self.cursor, self.centre, self.carried = showing, None, None, None
            self._targets = {}

    @property
    def instrument(self) -> Instrument:
        view = self.view
        if view.instrument is None:
            raise Refusal(
                f"No pair is open. Choose one with {self.ctx.keymap.key('app_securities')}, or type :watch eurusd"
            )
        return view.instrument

    @property
    def step(self) -> Decimal:
        step = self.door.market.pip(self.instrument) / 10
        if not self.instrument.is_swap:
            step = self.door.market.tick(self.instrument, self.view.venue) or step
        return step * max(1, self.view.group)

    def heading(self) -> tuple[Row, Row]:
        view, armed = self.view, self.ctx.armed and self.index == self.ctx.active
        left: list[Span] = [(str(view.instrument or "Ladder"), "" if self.in_focus else "strong bold")]
        left.append((f" {view.venue or 'all venues'}" if len(self.door.config.venues) > 1 else "", "dim"))
        if self.carried:
            return left, [(f"moving #{self.carried.id}", "warning bold")]
        if self._stale or armed:
            return left, [(" NOT LIVE " if self._stale else " ARMED ", "warning bold reverse")]
        return left, [(f"axis ×{view.group}" if view.axis else "", "dim")]

    def draw(self, width: int, height: int) -> list[Row]:
        try:
            instrument = self.instrument
        except Refusal as refusal:
            return rows.wrapped(str(refusal), width, "dim")
        books = self._own(self.ctx.books(instrument))
        self._stale = books[0].stale if books and all(book.stale for book in books) else ""
        left_out = ", ".join(f"{book.venue} {book.stale}" for book in books if book.stale)
        notes = rows.wrapped(f"NOT LIVE: {left_out}", width, "warning")[:2] if left_out else []
        notes += [] if books else [[(" Not watched here.", "dim")]]
        sketch = Sketch(
            instrument, self.door.market.pip(instrument), ladder_rungs.visible_books(books), self._orders(), width
        )
        room = height - len(notes) - 1
        if self.view.axis:
            lines, self._targets = sketch.axis(room, self._centre(books, room), self.step, self.cursor)
        else:
            lines, self._targets = sketch.depth(room, self.cursor)
        return [*lines, *[()] * (room - len(lines)), *notes, self._buttons(books, width, height - 1)]

    def _buttons(self, books: Sequence[Book], width: int, y: int) -> Row:
        """Each says what its key would do now, which depends on the cursor."""
        line: list[Span] = []
        instrument, half = self.instrument, width // 2
        for n, side in enumerate((Side.SELL, Side.BUY)):
            try:
                intent = self._intent(side, books)
            except Refusal:
                intent = None
            places = self.cursor is not None and (self.view.axis or self.cursor.against is not side)
            mark, price, look = " ", [("needs venue" if places and not intent else "no price", "dim")], "dim"
            if intent and intent.price is not None:
                mark, look = {"quote": " ", "sweep": "~"}.get(intent.kind, "@"), f"{side} bold"
                shown = round(intent.price, instrument.pair.decimals + 1)
                price = list(rows.price_spans(instrument, shown, self.door.market.pip(instrument), side, 0))
            whole = short(self.ctx.amount)
            amounts = (
                *([f"{whole} {instrument.pair.base}"] if half >= 26 else []),
                whole,
                f"{brief(self.ctx.amount)}+",
            )
            parts = [[(f" {side.upper()} {amount}{mark}", look), *price] for amount in amounts]
            parts.append([(f" {side[0].upper()} {amounts[-1]}{mark}", look), *price])
            part = next((part for part in parts if rows.width_of(part) <= half), parts[-1])
            line += rows.on(part, "surface", width - half if n else half)
            self.spot(y, n * half, (n + 1) * half, partial(self._deal, side))
        return line

    def _centre(self, books: Sequence[Book], room: int) -> Decimal | None:
        """The axis stands still. It recentres when asked, or when the market leaves it and no cursor is held."""
        mid, step = mid_price(books, live_only=False), self.step
        reach = step * max(1, (room - 1) // 2 - 1)
        if self.cursor and self.centre is not None:
            self.centre = min(max(self.centre, self.cursor.price - reach), self.cursor.price + reach)
        elif mid is not None and (self.centre is None or abs(mid - self.centre) > reach):
            self.centre = ladder_rungs.bucket(mid, step, up=False)
        return self.centre

    def _own(self, books: Sequence[Book]) -> Sequence[Book]:
        return [book for book in books if book.venue == self.view.venue] if self.view.venue else books

    def _orders(self) -> list[Order]:
        return [
            order
            for order in self.door.orders.live()
            if order.request.instrument == self.view.instrument and self.view.venue in ("", order.request.venue)
            if order.state.is_open and not order.request.is_immediate
            if order.request.price is not None or order.request.stop is not None
        ]

    def press(self, key: str, char: str) -> bool:
        ladders = self.ctx.memory.ladders
        if key in ("left", "right"):
            self.ctx.go(ladder_name((self.index + (1 if key == "right" else -1)) % len(ladders)))
        elif key in ("up", "down"):
            self._move_cursor(1 if key == "up" else -1)
        elif key == "escape" and (self.cursor or self.carried):
            self.do_centre()
        else:
            return False
        return True

    def clicked(self, x: int, y: int) -> None:
        self.cursor = self._targets.get(y, self.cursor)

    def _move_cursor(self, direction: int) -> None:
        books, cursor = self._own(self.ctx.seen(self.instrument)), self.cursor
        side = Side.BUY if direction > 0 else Side.SELL
        if self.view.axis:
            if (start := cursor.price if cursor else mid_price(books, live_only=False)) is not None:
                price = ladder_rungs.bucket(start, self.step, up=direction < 0) + self.step * direction
                self.cursor = Cursor(price, side) if price > 0 or self.instrument.is_swap else cursor
            return
        sketch = Sketch(self.instrument, self.step, ladder_rungs.visible_books(books), self._orders(), 0)
        stops = sketch.stops(cursor)  # from the bottom of the screen up
        if cursor is None:
            self.cursor = next((stop for stop in stops[::direction] if stop.against is side), None)
        else:
            self.cursor = stops[max(0, min(len(stops) - 1, stops.index(cursor) + direction))]

    def _intent(self, side: Side, books: Sequence[Book]) -> Intent:
        cursor, venue = self.cursor, self.view.venue
        if cursor:
            best = best_level(books, side)
            marketable = best is not None and no_worse(side, best.price, cursor.price)
            if self.view.axis or cursor.against is not side:
                venues = {book.venue for book in books}
                if only := venue or (venues.pop() if len(venues) == 1 else ""):
                    return Intent(typed_price(self.instrument, cursor.price), cursor.price, only, books)
                if not marketable:
                    raise Refusal(
                        f"A limit order needs a venue. Choose one with {self.ctx.keymap.key('ladder_venue')}."
                    )
            if not marketable:
                raise Refusal("There is no live price at the cursor or better.")
            books = [_no_worse_than(book, side, cursor.price) for book in books]
        price = self.door.market.price_for(books, side, self.ctx.amount)
        return Intent("sweep" if price and price.is_sweep else "quote", price and price.average, venue, books)

    def _deal(self, side: Side) -> None:
        what = self.instrument
        kind, _, venue, books = self._intent(side, self._own(self.ctx.seen(what)))
        tenor = what.suffix
        text = grammar.write(side, short(self.ctx.amount), what.pair, kind, venue=venue, tenor=tenor)
        self.ctx.run(text, one_key=True, books=books)

    def _under_cursor(self) -> list[Order]:
        cursor, step = self.cursor, self.step

        def row(order: Order) -> Decimal:
            price, sells = ladder_rungs.resting_price(order), order.request.base_side is Side.SELL
            return ladder_rungs.bucket(price, step, up=sells) if self.view.axis else price

        if not (found := [order for order in self._orders() if cursor and row(order) == cursor.price]):
            raise Refusal("There is no order of yours at the cursor.")
        return found

    def do_buy(self) -> None:
        self._deal(Side.BUY)

    def do_sell(self) -> None:
        self._deal(Side.SELL)

    def do_cancel(self) -> None:
        for order in self._under_cursor():
            self.ctx.run(f"cancel {order.id}")

    def do_move(self) -> None:
        price = typed_price(self.instrument, self.cursor.price) if self.cursor else ""
        if self.carried is None:
            self.carried = self._under_cursor()[-1]
            return
        order, self.carried = self.carried, None
        name = "price" if order.request.stop is None else "stop"
        self.ctx.run(grammar.write("amend", order.id, **{name: price}), one_key=True)

    def do_ticket(self) -> None:
        if self.carried:
            self.do_move()
            return
        if self.cursor:
            self.ctx.prefill |= {"type": "limit", "price": typed_price(self.instrument, self.cursor.price)}
            self.ctx.prefill |= {"venue": self.view.venue} if self.view.venue else {}
        self.ctx.go("ticket")

    def do_arm(self) -> None:
        self.ctx.run("disarm" if self.ctx.armed else "arm")

    def do_venue(self) -> None:
        names = ["", *dict.fromkeys(book.venue for book in self.door.market.books(self.instrument))]
        self.view.venue = names[(names.index(self.view.venue) + 1) % len(names) if self.view.venue in names else 0]
        self.cursor = None

    def do_axis(self) -> None:
        self.view.axis = not self.view.axis

    def do_group(self) -> None:
        self.view.group = (
            next((size for size in GROUPS if size > self.view.group), 1) if self.view.axis else self.view.group
        )
        self.view.axis = True

    def do_centre(self) -> None:
        self.cursor = self.centre = self.carried = None

    def do_flatten(self) -> None:
        self.ctx.run(grammar.write("flatten", self.instrument.pair, venue=self.view.venue))

    def do_add(self) -> None:
        ladders = self.ctx.memory.ladders
        if len(ladders) >= MAX_LADDERS:
            raise Refusal(f"{MAX_LADDERS} ladders are open, which is the most.")
        shown = {view.instrument for view in ladders}
        ladders.append(
            LadderView(next((x for x in self.door.market.watched() if x not in shown), self.view.instrument))
        )
        self.ctx.go(ladder_name(len(ladders) - 1))

    def do_close(self) -> None:
        ladders = self.ctx.memory.ladders
        if len(ladders) == 1:
            raise Refusal("The last ladder stays open.")
        del ladders[self.index]
        self.ctx.armed = False
        self.ctx.go(ladder_name(max(0, self.index - 1)))
