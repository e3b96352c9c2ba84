"""What a ladder's keys and buttons do to orders. Each writes a command, as if it had been typed."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from fxterm.commands import grammar
from fxterm.commands.arguments import typed_price
from fxterm.domain.book import Book, best_level
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Side
from fxterm.domain.orders import OrderRequest, OrderType
from fxterm.ui.panes.cancelling import cancel_or_ask, confirm_cancel_all
from fxterm.ui.panes.ladder import rungs
from fxterm.ui.panes.ladder.cursor import limit_intent
from fxterm.ui.panes.ladder.model import LadderModel
from fxterm.ui.panes.ladder.pulling import offer_to_pull
from fxterm.ui.panes.ladder.stops import stop_command
from fxterm.ui.state.keys import Key
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState


class LadderOrders:
    """The part of a ladder that places, moves and cancels orders."""

    def __init__(self, state: ScreenState, runner: Runner, model: LadderModel) -> None:
        self._state = state
        self._runner = runner
        self._model = model

    def buy(self) -> None:
        self._deal(Side.BUY)

    def sell(self) -> None:
        self._deal(Side.SELL)

    def _deal(self, side: Side) -> None:
        model = self._model
        intent = model.cursor_state.intent(self._state, side, model.books_at_key(), model.view.venue)
        caution = ""
        if model.cursor_state.places_limit(side) and intent.kind is not OrderType.LIMIT:
            caution = "The cursor is through the market, so this deals at once, and places no limit."
        self._runner.run(intent.command(), one_key=intent.is_whole_on_its_button, books=intent.books, caution=caution)

    def join_bid(self) -> None:
        self._join(Side.BUY)

    def join_offer(self) -> None:
        self._join(Side.SELL)

    def _join(self, side: Side) -> None:
        """Place a limit at the best price on our own side, or just behind it if a venue's ticks are coarser."""
        model = self._model
        instrument = model.instrument
        books = model.books_at_key()
        best = best_level(books, side.opposite)
        if best is None:
            raise Refusal("There is no live price to join.")
        price = best.price
        tick = self._state.api.market.tick(instrument, model.view.venue)
        if tick and price % tick and not instrument.is_swap:
            price = rungs.bucket(price, tick, up=side is Side.SELL)
        intent = limit_intent(self._state, instrument, side, price, books, model.view.venue)
        self._runner.run(intent.command(), books=books)

    def place_stop(self) -> None:
        model = self._model
        cursor = model.cursor_state.cursor
        level = cursor.price if cursor else None
        self._runner.run(stop_command(self._state, model.instrument, level, model.books_at_key(), model.view.venue))

    def flatten(self) -> None:
        self._runner.run(grammar.write("flatten", self._model.instrument.pair, venue=self._model.view.venue))

    def cancel(self) -> None:
        cancel_or_ask(self._state, self._runner, self._model.orders_under_cursor())

    def pull(self) -> None:
        offer_to_pull(self._state, self._runner, replace(self._model.view, instrument=self._model.instrument))

    def cancel_all(self) -> None:
        confirm_cancel_all(self._state, self._runner)

    def pick_up_or_drop(self) -> None:
        cursor_state = self._model.cursor_state
        if cursor_state.moving_order:
            self.drop(one_key=True)
        else:
            cursor_state.moving_order = self._model.orders_under_cursor()[-1]

    def drop(self, *, one_key: bool) -> None:
        """Move the order that has been picked up to the cursor's price."""
        cursor_state = self._model.cursor_state
        order = cursor_state.moving_order
        assert order is not None
        cursor_state.moving_order = None
        prices = _moved_to(order.request, cursor_state.cursor.price) if cursor_state.cursor else {}
        change = {name: typed_price(self._model.instrument, price) for name, price in prices.items()}
        moved = replace(order.request, price=prices.get("price"), stop=prices.get("stop"))
        would_deal = bool(prices) and _would_deal(moved, self._model.books_at_key())
        self._runner.run(grammar.write("amend", order.id, **change), one_key=one_key and not would_deal)

    def copy_to_ticket(self) -> None:
        model = self._model
        if model.cursor_state.moving_order:
            self.drop(one_key=True)
            return
        cursor = model.cursor_state.cursor
        if cursor:
            self._state.prefill |= {"type": OrderType.LIMIT.value, "price": typed_price(model.instrument, cursor.price)}
            if model.view.venue:
                self._state.prefill["venue"] = model.view.venue
        self._state.go("ticket")

    keys = (
        Key("buy", "b", "buy", "Buy the base currency: on the best quote, or at the cursor's price", buy),
        Key("sell", "s", "sell", "Sell the base currency: on the best quote, or at the cursor's price", sell),
        Key("stop", "l", "stop", "Place a stop: at the cursor, or behind the position", place_stop, gives_way=True),
        Key("join_bid", "j", "bid", "Join the bid, with a limit to buy", join_bid, gives_way=True),
        Key("join_offer", "o", "offer", "Join the offer, with a limit to sell", join_offer, gives_way=True),
        Key("pull", "p", "pull", "Pull this ladder's buys, its sells, or both", pull, gives_way=True),
        Key("cancel_all", "z", "cancel all", "Cancel every order in every pair", cancel_all, gives_way=True),
        Key("cancel", "x", "cancel", "Cancel the orders at the cursor's price", cancel),
        Key("move", "m", "move", "Move the order at the cursor: press to pick up, again to drop", pick_up_or_drop),
        Key("ticket", "enter", None, "Copy the cursor's price to the ticket", copy_to_ticket),
        Key("flatten", "f", None, "Flatten this pair's net position", flatten),
    )


def _moved_to(request: OrderRequest, price: Decimal) -> dict[str, Decimal]:
    """The order's prices at that row. A stop's limit keeps its distance, or the stop could fire and not deal."""
    if request.stop is None:
        return {"price": price}
    if request.price is None:
        return {"stop": price}
    return {"stop": price, "price": request.price + price - request.stop}


def _would_deal(moved: OrderRequest, books: Sequence[Book]) -> bool:
    """Whether the market has reached the order's new price already, or cannot be seen."""
    best = best_level(books, moved.base_side)
    return best is None or moved.is_reached_by(best.price)
