"""Snapshots (W) and incremental updates (X)."""

from dataclasses import dataclass
from decimal import Decimal

from fxterm.sim.book import Level
from fxterm.sim.quirks import Quirk
from fxterm.sim.standard.codes import BID, OFFER, Std
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.listing import particulars
from fxterm.sim.standard.profile import Facts, Feed, Profile
from fxterm.sim.standard.stream import Entries, Stream
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Value, now

_NEW, _CHANGE, _DELETE = "0", "1", "2"
_HIGH, _LOW = "7", "8"
_DAY_RANGE_PIPS = 40


@dataclass(frozen=True)
class Books:
    venue: Venue
    profile: Profile
    instruments: Instruments

    def snapshot(self, stream: Stream, entries: Entries) -> None:
        pair, quirks = stream.pair, self.venue.quirks
        group = [self._entry(stream, key, level) for key, level in entries.items()]
        if len(group) > 1 and quirks.strikes(Quirk.UNSORTED_BOOK):
            quirks.random.shuffle(group)
        head: Facts = {Tag.MDReqID: stream.request_id, **self.instruments.fields(pair)}
        tail: Fields = ()
        if quirks.strikes(Quirk.MATURITY_DATE):
            head[Std.MaturityDate] = self.instruments.value_date(pair)
        if self._is_top:
            mid, reach = self.venue.market.mid(pair), pair.pip * _DAY_RANGE_PIPS
            group.append({Tag.MDEntryType: _HIGH, Tag.MDEntryPx: mid + reach})
            group.append({Tag.MDEntryType: _LOW, Tag.MDEntryPx: mid - reach})
            head |= {Std.Factor: 1, Std.ContractMultiplier: 1}
            tail = particulars(pair, self.profile.symbols)
        self.venue.send(stream.role, "W", [*head.items(), *_flat(group), *tail])

    def increment(self, stream: Stream, entries: Entries) -> None:
        """Send what differs from `stream.shown`. FXCM sends both sides, whether or not they differ."""
        quirks = self.venue.quirks
        group = [self._deletion(stream, key, level) for key, level in stream.shown.items() if key not in entries]
        for key, level in entries.items():
            if level != stream.shown.get(key) or self._is_top:
                group.append(self._update(stream, self._action(stream, key), self._entry(stream, key, level)))
        if not group:
            return
        if quirks.strikes(Quirk.UNKNOWN_DELETE):
            stranger = Level(True, Decimal(0), Decimal(0), "")
            group.append(self._deletion(stream, self.venue.ids.next("B"), stranger))
        request_id = None if self._is_top else stream.request_id
        self.venue.send(stream.role, "X", [(Tag.MDReqID, request_id), *_flat(group)])

    @property
    def _is_top(self) -> bool:
        return self.profile.prices.feed == Feed.TOP

    def _action(self, stream: Stream, key: str) -> str:
        if (key in stream.shown or self._is_top) and not self.venue.quirks.strikes(Quirk.NEW_FOR_CHANGE):
            return _CHANGE
        return _NEW

    def _deletion(self, stream: Stream, key: str, level: Level) -> Facts:
        return self._update(stream, _DELETE, self._identity(stream, key, level))

    def _update(self, stream: Stream, action: str, entry: Facts) -> Facts:
        ahead: Facts = {Tag.MDUpdateAction: action, Tag.MDEntryType: None, Tag.MDEntryID: None}
        return ahead | self.instruments.fields(stream.pair) | entry

    def _identity(self, stream: Stream, key: str, level: Level) -> Facts:
        facts: Facts = {Tag.MDEntryType: BID if level.is_bid else OFFER}
        if stream.incremental and self.profile.prices.feed == Feed.INCREMENTS:
            facts[Tag.MDEntryID] = level.pinned_id or f"{stream.pair.base}{stream.pair.term}.{key}"
        return facts

    def _entry(self, stream: Stream, key: str, level: Level) -> Facts:
        facts = self._identity(stream, key, level)
        facts[Tag.MDEntryPx] = level.price
        facts[Tag.MDEntrySize] = 0 if self._is_top else self.instruments.quantity(stream.pair, level.size)
        if not level.price:
            facts[Std.QuoteCondition] = "B"  # closed
        moment = now()
        extras: Facts = {
            Tag.MDEntryDate: moment.date(),
            Tag.MDEntryTime: moment.time().isoformat("milliseconds"),
            Std.QuoteCondition: "A",
            Tag.MDEntryOriginator: level.lp,
            Tag.QuoteEntryID: self.venue.ids.next("Q") if self._is_top else key[1:],
            Std.QuoteType: "1",
            Std.Issuer: level.lp,
        }
        return facts | {tag: extras[tag] for tag in self.profile.prices.entry_tags}


def _flat(group: list[Facts]) -> Fields:
    fields: list[tuple[int, Value]] = [(Tag.NoMDEntries, len(group))]
    for entry in group:
        fields += entry.items()
    return fields
