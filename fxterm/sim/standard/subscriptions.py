"""Market data requests."""

from dataclasses import dataclass

from fxterm.sim.checks import Rejected, one_of, whole_number
from fxterm.sim.standard.codes import BID, OFFER, MdRej, Std
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.profile import Feed, PriceHabits
from fxterm.sim.standard.stream import Stream
from fxterm.sim.standard.streams import Streams
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message

_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE = "0", "1", "2"
_FULL, _INCREMENTAL = "0", "1"
_NO_CODE = ""  # MDReqRejReason has no value for "other"


@dataclass(frozen=True)
class Subscriptions:
    venue: Venue
    habits: PriceHabits
    instruments: Instruments
    streams: Streams

    def request(self, role: str, message: Message) -> None:
        try:
            self._obey(role, message)
        except Rejected as reason:
            fields = [(Tag.MDReqID, message[Tag.MDReqID]), (Tag.MDReqRejReason, reason.code or None)]
            self.venue.send(role, "Y", [*fields, (Tag.Text, reason.text)])

    def _obey(self, role: str, message: Message) -> None:
        one_of(message, Tag.SubscriptionRequestType, (_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE), MdRej.REQUEST_TYPE)
        request_id, action = message[Tag.MDReqID], message[Tag.SubscriptionRequestType]
        is_running = any((each.role, each.request_id) == (role, request_id) for each in self.streams.running)
        if action == _UNSUBSCRIBE and not is_running:
            raise Rejected("No subscription has this MDReqID", _NO_CODE)
        if action == _UNSUBSCRIBE:
            self.streams.stop(role, request_id)
        elif is_running:
            raise Rejected("Duplicate MDReqID", MdRej.DUPLICATE)
        elif action == _SUBSCRIBE:
            self.streams.running += self._read(role, message)
            self.streams.publish()
        else:
            for stream in self._read(role, message):
                self.streams.snapshot(stream)

    def _read(self, role: str, message: Message) -> list[Stream]:
        request_id = message[Tag.MDReqID]
        depth = whole_number(message[Tag.MarketDepth])
        if depth is None or depth < self.habits.least_depth:
            raise Rejected(f"MarketDepth(264) must be {self.habits.least_depth} or more", MdRej.DEPTH)
        names = message.all(self.instruments.tag)
        if message[Tag.NoRelatedSym] != str(len(names)):
            raise Rejected("NoRelatedSym(146) does not count the instruments", _NO_CODE)
        if self.habits.feed == Feed.MASS_QUOTES and (whole_number(request_id) is None or len(names) > 1):
            raise Rejected("A request has one symbol, and a whole number as its MDReqID(262)", _NO_CODE)
        # The first value of a tag counts, so each instrument in turn is put ahead of the whole request.
        entries = [Message([(self.instruments.tag, name), *message.fields]) for name in names]
        pairs = [self.instruments.read(entry, MdRej.UNKNOWN_SYMBOL) for entry in entries]
        sides, incremental = self._sides(message), self._is_incremental(message)
        return [Stream(role, request_id, pair, depth, sides, incremental) for pair in pairs]

    def _sides(self, message: Message) -> tuple[bool, ...]:
        if self.habits.feed == Feed.MASS_QUOTES:
            return (True, False)
        types = message.all(Tag.MDEntryType)
        if message[Std.NoMDEntryTypes] != str(len(types)):
            raise Rejected("NoMDEntryTypes(267) does not count the entry types", _NO_CODE)
        if not types or not {BID, OFFER}.issuperset(types):
            raise Rejected("Only bids and offers can be requested", MdRej.ENTRY_TYPE)
        return tuple(each == BID for each in (BID, OFFER) if each in types)

    def _is_incremental(self, message: Message) -> bool:
        allowed = (_FULL,) if self.habits.feed == Feed.SNAPSHOTS else (_FULL, _INCREMENTAL)
        one_of(message, Tag.MDUpdateType, allowed, MdRej.UPDATE_TYPE)
        subscribes = message[Tag.SubscriptionRequestType] == _SUBSCRIBE
        if subscribes and self.habits.needs_update_type and Tag.MDUpdateType not in message:
            raise Rejected("A subscription needs MDUpdateType(265)", MdRej.UPDATE_TYPE)
        return self.habits.feed == Feed.MASS_QUOTES or message.get(Tag.MDUpdateType) == _INCREMENTAL
