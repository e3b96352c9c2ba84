"""Orders on a previously quoted price (sections 11.2 and 11.4)."""

from datetime import date
from decimal import Decimal

from fxterm.sim.fxspotstream import protocol as fss
from fxterm.sim.fxspotstream.instruments import Instrument
from fxterm.sim.fxspotstream.liquidity import Book, Liquidity, Quote, average
from fxterm.sim.fxspotstream.order import Order
from fxterm.sim.fxspotstream.protocol import FssTag, RejectedError
from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.fxspotstream.reports import CANCELED, PENDING_NEW, REJECTED, Reports
from fxterm.sim.ledger import round_money
from fxterm.sim.market import tick
from fxterm.sim.quirks import Quirk
from fxterm.sim.script import Outcome
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, text

LAST_LOOK_RATE = 0.04
PARTIAL_RATE = 0.15
SLOWEST_BANK_SECONDS = 5  # section 11.6 allows for a bank that takes more than four


class QuotedOrders:
    def __init__(
        self, venue: Venue, instruments: dict[str, Instrument], liquidity: Liquidity, reports: Reports
    ) -> None:
        self._venue = venue
        self._liquidity = liquidity
        self._reports = reports
        self._instruments = instruments
        self._at_bank = venue.backlog("quoted", self._answer_late)

    def place(self, order: Order, outcome: Outcome) -> None:
        """Deal the order, or raise RejectedError before anything is reported."""
        quote, book = self._check(order)
        band_of = None if book.band is None else order.instrument.symbol
        if band_of and any(row["band_of"] == band_of for row in self._at_bank.rows.values()):
            raise RejectedError("Only one band can be traded at a time")
        order.lp = quote.lp
        self._reports.status(order, PENDING_NEW)
        if outcome.do == "normal":
            outcome = self._last_look(order, quote)
        answer = self._decide(order, quote, book, outcome)
        if self._venue.quirks.strikes(Quirk.SLOW_BANK):
            seconds = self._venue.quirks.delay(SLOWEST_BANK_SECONDS)
            self._at_bank.hold(
                order.cl_ord_id, order.message, seconds, order=order.row(), answer=answer, band_of=band_of
            )
        else:
            self._answer(order, answer)

    def _decide(self, order: Order, quote: Quote, book: Book, outcome: Outcome) -> Row:
        """The bank's answer, in a form that can wait on disk."""
        if outcome.do == "reject":
            return {"rejection": outcome.text}
        quantity = min(order.quantity, outcome.amount) if outcome.do == "partial" and outcome.amount else order.quantity
        if quantity < order.quantity and order.time_in_force != fss.IOC:
            return {}
        price = self._slipped(order, quote, book)
        spot = quote.spot if quote.spot is None or price == quote.price else quote.spot + price - quote.price
        return {"quantity": quantity, "price": price, "lp": quote.lp, "spot": spot, "day": quote.value_date.isoformat()}

    def _answer(self, order: Order, answer: Row) -> None:
        if "rejection" in answer:
            self._reports.status(order, REJECTED, answer["rejection"])
            return
        if "quantity" in answer:
            spot = None if answer["spot"] is None else Decimal(answer["spot"])
            day = date.fromisoformat(answer["day"])
            self._reports.fill(order, Decimal(answer["quantity"]), Decimal(answer["price"]), answer["lp"], spot, day)
        if order.leaves:
            self._reports.status(order, CANCELED, "Not enough liquidity")

    def _answer_late(self, _: Message, row: Row) -> None:
        self._answer(Order.restore(row["order"], self._instruments), row["answer"])

    def _check(self, order: Order) -> tuple[Quote, Book]:
        message = order.message
        if not (quote_id := message.get(Tag.MDEntryID)):
            raise RejectedError(fss.NO_QUOTE)
        if order.rests:
            raise RejectedError("A previously quoted order must be IOC or FOK", "11")
        if message.get(Tag.TargetStrategy) not in (None, fss.VWAP):
            raise RejectedError("Only the VWAP strategy applies to a previously quoted order", "11")
        # One id can stand in several recent books, among different neighbours. The client may have seen any of them.
        errors = []
        for quote, book in self._liquidity.find(order.instrument, quote_id):
            try:
                self._check_against(order, quote, book)
            except RejectedError as error:
                errors.append(error)
            else:
                return quote, book
        raise errors[0] if errors else RejectedError(fss.INVALID_QUOTE)

    def _check_against(self, order: Order, quote: Quote, book: Book) -> None:
        message, provider = order.message, PROVIDERS.get(quote.lp)
        if quote.is_bid == order.buys_base or quote.lp in self._venue.down:
            raise RejectedError(fss.INVALID_QUOTE)
        if message.get(Tag.TargetStrategy) == fss.VWAP:
            if not (provider and provider.vwap):
                raise RejectedError(f"{quote.lp} does not support VWAP orders", "11")
            _check_vwap(order, quote, book)
        elif order.price != quote.price:
            raise RejectedError(fss.WRONG_PRICE)
        elif order.quantity > _in_order_currency(order, quote.size):
            raise RejectedError(fss.TOO_LARGE, "13")
        if quote.min_size and order.quantity < _in_order_currency(order, quote.min_size):
            raise RejectedError(fss.TOO_SMALL, "13")
        if message.get(Tag.SettlDate) not in (None, text(quote.value_date)):
            raise RejectedError("SettlDate is not the value date of the quote")
        if quote.spot is not None and message.decimal(Tag.MDEntrySpotRate) != quote.spot:
            raise RejectedError("A forward needs the spot rate of its quote")
        if FssTag.SlippageOffset in message:
            offset = message.decimal(FssTag.SlippageOffset)
            if offset is None or offset < 0:
                raise RejectedError("SlippageOffset must be a number, zero or more")
            if offset and not (provider and provider.slippage):
                raise RejectedError(f"{quote.lp} does not support slippage", "11")

    def _last_look(self, order: Order, quote: Quote) -> Outcome:
        venue, provider = self._venue, PROVIDERS.get(quote.lp)
        if venue.chance(LAST_LOOK_RATE):
            return Outcome("reject")
        if order.time_in_force == fss.IOC and provider and provider.ioc and venue.chance(PARTIAL_RATE):
            return Outcome("partial", amount=order.quantity * venue.random.randrange(3, 9) // 10)
        return Outcome()

    def _slipped(self, order: Order, quote: Quote, book: Book) -> Decimal:
        """An LP that is allowed slippage passes on a move against it, up to the offset."""
        offset = order.message.decimal(FssTag.SlippageOffset)
        if not offset:
            return order.price
        current = self._liquidity.book(order.instrument, book.band).rungs(quote.lp, quote.is_bid)
        price = next((each.price for each in current if each.ref == quote.ref), quote.price)
        direction = 1 if order.buys_base else -1
        return order.price + direction * min(offset, max(Decimal(0), direction * (price - quote.price)))


def _in_order_currency(order: Order, size: Decimal) -> Decimal:
    return round_money(size * order.price, order.currency) if order.in_term else size


def _check_vwap(order: Order, quote: Quote, book: Book) -> None:
    if book.band is not None:
        raise RejectedError("VWAP orders are for passthrough streams", "11")
    rungs = book.rungs(quote.lp, quote.is_bid)
    found = average(rungs, order.quantity, tick(order.instrument.pair), order.in_term)
    if found is None:
        raise RejectedError(fss.TOO_LARGE, "13")
    price, last = found
    if quote.lp == "CITI" and quote != rungs[0]:
        raise RejectedError("A VWAP order at CITI must name the first rung")
    if quote.lp == "UBS" and quote != last:
        raise RejectedError("A VWAP order at UBS must name the rung that completes its quantity")
    if order.price != price:
        raise RejectedError(fss.WRONG_PRICE)
