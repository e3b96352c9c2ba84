"""Publishes books, as full refreshes or as increments."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fxterm.sim.checks import Rejected, one_of
from fxterm.sim.forexster.codes import MARKET_DATA, Fx, Instruction, OrdType, Product, Scope, StreamFault
from fxterm.sim.forexster.liquidity import Entry, Liquidity
from fxterm.sim.forexster.listing import Instrument, Listing
from fxterm.sim.forexster.order import Orders
from fxterm.sim.forexster.subscriptions import Subscription, read_request
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

MAX_SUBSCRIPTIONS = 500
_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE = "0", "1", "2"
_NEW, _CHANGE, _DELETE = "0", "1", "2"


@dataclass(frozen=True)
class Tier:
    instrument: Instrument
    bid: bool
    position: int
    entry: Entry


TierKey = tuple[Instrument, bool, str]
Update = tuple[str, str, Tier]  # the action, the entry's id, and the entry


@dataclass
class Stream:
    subscription: Subscription
    shown: dict[TierKey, Tier] = field(default_factory=dict)
    ids: dict[TierKey, str] = field(default_factory=dict)
    quiet: bool = False


class Streams:
    def __init__(self, venue: Venue, listing: Listing, liquidity: Liquidity, orders: Orders) -> None:
        self._venue = venue
        self._listing = listing
        self._liquidity = liquidity
        self._orders = orders
        self._requests: dict[str, list[Stream]] = {}
        self._entry_ids = (f"E{count}" for count in itertools.count(1))

    def request(self, role: str, message: Message) -> None:
        if not self._venue.require(role, message, Tag.MDReqID, Tag.SubscriptionRequestType):
            return
        request_id, kind = message[Tag.MDReqID], message[Tag.SubscriptionRequestType]
        try:
            if role != MARKET_DATA:
                raise Rejected("This session may not view the book", StreamFault.PERMISSION)
            one_of(
                message, Tag.SubscriptionRequestType, (_SNAPSHOT, _SUBSCRIBE, _UNSUBSCRIBE), StreamFault.REQUEST_TYPE
            )
            if kind == _UNSUBSCRIBE:
                self._requests.pop(request_id, None)
                return
            subscriptions = read_request(message, self._listing)
            self._check_room(request_id, subscriptions)
        except Rejected as reason:
            fields: Fields = [(Tag.MDReqID, request_id), (Tag.MDReqRejReason, reason.code), (Tag.Text, reason.text)]
            self._venue.send(role, "Y", fields)
            return
        if kind == _SNAPSHOT:
            streams = [Stream(replace(each, incremental=False)) for each in subscriptions]
        else:
            streams = self._requests[request_id] = [Stream(each) for each in subscriptions]
        self._publish(request_id, streams, everything=True)

    def publish(self) -> None:
        for request_id, streams in self._requests.items():
            self._publish(request_id, streams, everything=False)

    def refresh(self) -> None:
        for request_id, streams in self._requests.items():
            self._publish(request_id, [each for each in streams if each.quiet], everything=True)
            for stream in streams:
                stream.quiet = True

    def clear(self) -> None:
        self._requests.clear()

    def _check_room(self, request_id: str, wanted: list[Subscription]) -> None:
        running = [stream.subscription for streams in self._requests.values() for stream in streams]
        if len({*running, *wanted}) < len(running) + len(wanted):
            raise Rejected("Already subscribed to this symbol with these options", StreamFault.SYMBOL)
        if request_id in self._requests:
            raise Rejected("This MDReqID belongs to a running subscription", StreamFault.DUPLICATE_ID)
        if len(running) + len(wanted) > MAX_SUBSCRIPTIONS:
            raise Rejected(f"A session has at most {MAX_SUBSCRIPTIONS} subscriptions", StreamFault.BANDWIDTH)

    def _publish(self, request_id: str, streams: list[Stream], everything: bool) -> None:
        # Dates carry over from entry to entry, so swaps and outrights in one message could not be told apart.
        batches: dict[bool, list[Update]] = {}
        for stream in streams:
            tiers = self._tiers(stream.subscription)
            if tiers == stream.shown and not everything:
                continue
            if stream.subscription.incremental:
                batches.setdefault(bool(stream.subscription.swaps), []).extend(self._updates(stream, tiers, everything))
            else:
                self._venue.send(MARKET_DATA, "W", self._full_refresh(request_id, stream.subscription, tiers))
            stream.shown, stream.quiet = tiers, False
        for updates in batches.values():
            self._venue.send(MARKET_DATA, "X", _increments(request_id, updates))

    def _updates(self, stream: Stream, tiers: dict[TierKey, Tier], everything: bool) -> Iterator[Update]:
        for key, tier in stream.shown.items():
            if key not in tiers:
                yield _DELETE, stream.ids.pop(key), tier
        for key, tier in tiers.items():
            if key not in stream.shown:
                stream.ids[key] = tier.entry.pinned_id or next(self._entry_ids)
                yield _NEW, stream.ids[key], tier
            elif everything or tier != stream.shown[key]:
                yield _CHANGE, stream.ids[key], tier

    def _full_refresh(self, request_id: str, subscription: Subscription, tiers: dict[TierKey, Tier]) -> Fields:
        instruments = [] if subscription.swaps else self._instruments(subscription)
        fields: list[tuple[int, Value]] = [
            (Tag.MDReqID, request_id),
            (Tag.Symbol, str(subscription.pair)),
            (Tag.SettlDate, instruments[0].near if instruments else None),
            (Tag.NoMDEntries, len(tiers)),
        ]
        for tier in tiers.values():
            fields += [_side(tier), *_quote(tier), *(_dates(tier.instrument) if subscription.swaps else [])]
        return fields

    def _instruments(self, subscription: Subscription) -> list[Instrument]:
        try:
            return subscription.instruments(self._listing)
        except Rejected:  # the trade date has rolled past a date that the request named
            return []

    def _tiers(self, subscription: Subscription) -> dict[TierKey, Tier]:
        tiers = {}
        for instrument, bid in itertools.product(self._instruments(subscription), (True, False)):
            entries = [*self._liquidity.side(instrument, bid), *self._own(instrument, bid)]
            entries = [each for each in entries if each.scope in subscription.scopes]
            entries.sort(key=lambda each: each.price, reverse=bid)
            if subscription.aggregated:
                entries = _aggregate(entries)
            for position, entry in enumerate(entries[: subscription.depth or None], 1):
                tiers[instrument, bid, entry.key] = Tier(instrument, bid, position, entry)
        return tiers

    def _own(self, instrument: Instrument, bid: bool) -> Iterator[Entry]:
        symbol = str(instrument.pair)
        for order in self._orders.working():
            terms = order.terms
            if terms[Tag.Symbol] != symbol or order.buys != bid or terms[Tag.OrdType] != OrdType.LIMIT:
                continue
            if order.limit is None or order.instrument(self._listing) != instrument:
                continue
            spot = self._liquidity.spot_rate(order.pair)
            size = order.base_leaves(spot if order.far else order.limit)
            yield Entry(
                order.order_id,
                order.limit,
                min(size, terms.decimal(Fx.DisplayQty) or terms.decimal(Fx.MaxFloor) or size),
                firm=None,
                scope=Scope.LOCAL,
                min_qty=terms.decimal(Tag.MinQty),
                all_or_none=order.has(Instruction.ALL_OR_NONE),
                increment=terms.decimal(Fx.MatchIncrement),
                spot=spot if instrument.product == Product.OUTRIGHT else None,
                order_id=order.order_id,
            )


def _aggregate(entries: list[Entry]) -> list[Entry]:
    """Add up the entries that differ only in size and firm. A tier of several firms names none."""
    tiers: dict[object, Entry] = {}
    for entry in entries:
        alone = entry.key if entry.all_or_none else entry.order_id
        likeness = (entry.price, entry.scope, entry.min_qty, entry.increment, alone)
        if (first := tiers.get(likeness)) is not None:
            entry = replace(first, size=first.size + entry.size, firm=first.firm if first.firm == entry.firm else None)
        tiers[likeness] = entry
    return list(tiers.values())


def _increments(request_id: str, updates: list[Update]) -> Fields:
    fields: list[tuple[int, Value]] = [(Tag.MDReqID, request_id), (Tag.NoMDEntries, len(updates))]
    implied: Fields = []
    for action, entry_id, tier in updates:
        symbol = (Tag.Symbol, str(tier.instrument.pair))
        book = [symbol, *_dates(tier.instrument)]
        fields += [(Tag.MDUpdateAction, action), (Tag.MDEntryID, entry_id)]
        fields += [each for each in book if each not in implied or symbol not in implied]
        fields.append(_side(tier))
        if action != _DELETE:
            fields += [*_quote(tier), (Fx.MatchIncrement, tier.entry.increment)]
        implied = book
    return fields


def _side(tier: Tier) -> tuple[int, Value]:
    return Tag.MDEntryType, "0" if tier.bid else "1"


def _dates(instrument: Instrument) -> Fields:
    if instrument.far is None:
        return [(Tag.SettlDate, instrument.near)]
    return [(Fx.SwapNearDate, instrument.near), (Fx.SwapFarDate, instrument.far)]


def _quote(tier: Tier) -> Fields:
    entry, swap = tier.entry, tier.instrument.far is not None
    points = None if entry.spot is None else entry.price - entry.spot
    return [
        (Tag.MDEntryPx, None if swap else entry.price),
        (Tag.MDEntrySize, entry.size),
        (Tag.MDEntrySpotRate, entry.spot),
        (Fx.MDEntryForwardPoints, entry.price if swap else points),
        (Tag.MinQty, entry.size if entry.all_or_none else entry.min_qty),
        (Fx.ExecInst, Instruction.ALL_OR_NONE if entry.all_or_none else None),
        (Tag.OrderID, entry.order_id),
        (Tag.MDEntryOriginator, entry.firm),
        (Tag.MDEntryPositionNo, tier.position),
        (Fx.Scope, entry.scope),
    ]
