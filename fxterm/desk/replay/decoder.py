"""Decoding a FIX log message by message, as one venue's."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

from fxterm.desk.replay.books import BookReplay
from fxterm.desk.replay.orders import OrderReplay
from fxterm.desk.replay.scratch import Scratch
from fxterm.domain import words
from fxterm.domain.book import Book
from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument
from fxterm.domain.text import harmless
from fxterm.fix import identify, wire
from fxterm.fix.any_log import LoggedMessage
from fxterm.fix.tags import Msg, Tag
from fxterm.fix.wire import Incoming, Unreadable
from fxterm.venues import events
from fxterm.venues.dialect import Dialect

_MOST_REMARKS = 200  # different ones
_OTHERS = "Others, which are not listed"
# The session's own messages, and the requests that change nothing until they are answered.
_NOTHING_TO_MAKE = (
    Msg.Heartbeat, Msg.TestRequest, Msg.ResendRequest, Msg.SequenceReset, Msg.OrderCancelRequest,
    Msg.OrderCancelReplaceRequest, Msg.OrderStatusRequest, Msg.OrderMassStatusRequest, Msg.OrderMassCancelRequest,
    Msg.SecurityListRequest, Msg.RequestForPositions, Msg.TradingSessionListRequest, Msg.QuoteRequest,
    Msg.QuoteResponse, Msg.MassQuoteAcknowledgement,
)  # fmt: skip


@dataclass
class Remark:
    """Something to say about one or more messages."""

    text: str
    first_line: int
    count: int = 0


class Remarks:
    """A bounded list of remarks, in which one that comes again is only counted."""

    def __init__(self) -> None:
        self._by_text: dict[str, Remark] = {}

    def __iter__(self) -> Iterator[Remark]:
        return iter(self._by_text.values())

    def add(self, line: int, text: str) -> None:
        text = harmless(text)
        if text not in self._by_text and len(self._by_text) >= _MOST_REMARKS:
            text = _OTHERS
        self._by_text.setdefault(text, Remark(text, line)).count += 1


class LogClock(Clock):
    """The time of the message that is being decoded, which stands in for any time that a fill lacks."""

    def __init__(self) -> None:
        self.moment = datetime.fromtimestamp(0, UTC)

    def now(self) -> datetime:
        return self.moment


class Decoder:
    """Makes orders, fills and books of one venue's messages, and notes the rest."""

    def __init__(self, dialect: Dialect, clock: LogClock, scratch: Scratch, said: Remarks, unread: Remarks) -> None:
        self.dialect = dialect
        self._clock = clock
        self._said = said
        self._unread = unread
        self._orders = OrderReplay(dialect.venue, scratch)
        self._books = BookReplay(dialect)

    def books(self) -> Iterator[Book]:
        return self._books.books()

    def take(self, logged: LoggedMessage) -> None:
        kind = identify.type_of(logged.raw)
        name = identify.TYPE_NAMES.get(kind) or f"A message of type {harmless(kind, 10)}"
        self._clock.moment = wire.read_time(wire.field_of(logged.raw, Tag.SendingTime)) or self._clock.moment
        if not logged.is_whole:
            self._unread.add(logged.line, f"{name} has no CheckSum, so it may be cut short. It was read as it stands")
        try:
            self._check_symbol(logged)
            self._take(kind, logged)
        except Unreadable as error:
            self._unread.add(logged.line, f"{name}: {error}")

    def _check_symbol(self, logged: LoggedMessage) -> None:
        """A pair is read in any usual spelling, but the venue may take only its own."""
        if not self.dialect.capabilities.has_profile:
            return
        symbol = wire.field_of(logged.raw, self._books.symbol_tag)
        pair = self.dialect.pair_of(symbol)
        ours = self.dialect.symbol(Instrument(pair)) if pair else ""
        if ours not in ("", symbol):
            self._unread.add(logged.line, f"{symbol} was read as {pair}, but this profile would send {ours}")

    def _take(self, kind: str, logged: LoggedMessage) -> None:
        if self.dialect.feed_type.reads(kind):
            self._books.take(kind, logged.raw)
        elif kind == Msg.MarketDataRequest:
            self._books.requested(logged.raw)
        elif kind == Msg.Logon:
            self._books.logged_on()
        elif kind not in _NOTHING_TO_MAKE:
            self._read(wire.parse(logged.raw, self.dialect.dictionary.groups.get(kind)), logged.line)

    def _read(self, message: Incoming, line: int) -> None:
        if message.type == Msg.NewOrderSingle:
            if request := self.dialect.read_order(message):
                self._orders.placed(message.get(Tag.ClOrdID), request, self._clock.now())
        elif message.type == Msg.Logout:
            if message.text:
                self._said.add(line, f"Logout: {message.text}")
        elif message.type in identify.REJECT_TYPES:
            rejection = identify.rejection(message, {})
            self._said.add(line, f"Reject of a {identify.type_name(rejection.kind)}: {rejection.reason}")
        else:
            for event in self.dialect.decode(message, self._orders.lookup):
                self._apply(event, line)

    def _apply(self, event: events.VenueEvent, line: int) -> None:
        match event:
            case events.ExecutionReport() if not self._orders.apply(event, self._clock.now()):
                reason = event.text or identify.NO_REASON
                self._said.add(line, f"'{event.kind}', for an order that the log does not describe: {reason}")
            case events.Unsupported():
                raise Unreadable("this dialect does not read it")
            case events.AwaitingSecurityList():
                raise Unreadable("its symbol is in a security list that has not come by then")
            case events.StreamEnded(_, reason):
                self._said.add(line, f"A request for prices was refused or ended: {reason}")
            case events.PositionsListed(request_id, positions):
                held = ", ".join(f"{each.pair} {words.position(each.amount, each.pair)}" for each in positions)
                self._said.add(line, f"Positions, in answer to request {request_id}: {held or 'none'}")
            case events.Securities(items, _, passed_over):
                self._said.add(line, f"A security list, with {len(items)} pairs and {len(passed_over)} other symbols")
            case events.VenueRemark(text) | events.VenueAlarm(text):
                self._said.add(line, f"The venue {text}")
