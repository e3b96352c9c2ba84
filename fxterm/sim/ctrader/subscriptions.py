"""Takes or refuses requests for prices."""

from fxterm.sim.checks import Rejected
from fxterm.sim.ctrader.codes import MARKET_DATA, Fault
from fxterm.sim.ctrader.refusals import refuse
from fxterm.sim.ctrader.streams import Stream, Streams
from fxterm.sim.ctrader.symbols import Symbols
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message

_SUBSCRIBE = "1"
_UNSUBSCRIBE = "2"
_DEPTH = 0
_TOP = 1
_FULL_REFRESH = "0"

_UNKNOWN_SYMBOL = "0"
_REPEATED_ID = "1"
_BAD_REQUEST_TYPE = "4"
_BAD_DEPTH = "5"
_BAD_UPDATE_TYPE = "6"


class Subscriptions:
    """Turns each MarketDataRequest into streams, one for a symbol. Both sides are sent, whichever were asked for."""

    def __init__(self, venue: Venue, symbols: Symbols, streams: Streams) -> None:
        self._venue = venue
        self._symbols = symbols
        self._streams = streams

    def request(self, message: Message) -> None:
        if message[Tag.SubscriptionRequestType] == _UNSUBSCRIBE:
            self._streams.close(message[Tag.MDReqID], message.all(Tag.Symbol))
            return
        try:
            wanted = self._read(message)
        except Rejected as reason:
            self._reject(message, reason)
            return
        if any(self._is_running(each) for each in wanted):
            running = Rejected("This symbol is streaming at this depth.", Fault.ALREADY_SUBSCRIBED)
            refuse(self._venue, MARKET_DATA, message, running)
            return
        for stream in wanted:
            self._streams.open(stream)

    def _read(self, message: Message) -> list[Stream]:
        request_id = message[Tag.MDReqID]
        depth = int(message[Tag.MarketDepth])
        if message[Tag.SubscriptionRequestType] != _SUBSCRIBE:
            raise Rejected("SubscriptionRequestType must be 1 or 2", _BAD_REQUEST_TYPE)
        if depth not in (_DEPTH, _TOP):
            raise Rejected("MarketDepth must be 0 or 1", _BAD_DEPTH)
        if message.get(Tag.MDUpdateType) == _FULL_REFRESH:
            raise Rejected("MDUpdateType must be 1", _BAD_UPDATE_TYPE)
        if any(each.request_id == request_id for each in self._streams.running):
            raise Rejected("This MDReqID belongs to a running subscription", _REPEATED_ID)
        streams = []
        for symbol_id in dict.fromkeys(message.all(Tag.Symbol)):
            if symbol_id not in self._symbols.by_id:
                raise Rejected(f"No symbol has the number {symbol_id}", _UNKNOWN_SYMBOL)
            streams.append(Stream(request_id, self._symbols.by_id[symbol_id], is_top=depth == _TOP))
        return streams

    def _is_running(self, wanted: Stream) -> bool:
        return any(each.symbol == wanted.symbol and each.is_top == wanted.is_top for each in self._streams.running)

    def _reject(self, message: Message, reason: Rejected) -> None:
        fields: Fields = [
            (Tag.Text, f"{Fault.INVALID_REQUEST}: {reason.text}"),
            (Tag.MDReqID, message[Tag.MDReqID]),
            (Tag.MDReqRejReason, reason.code),
        ]
        self._venue.send(MARKET_DATA, "Y", fields)
