"""Prices are framed by learnt shapes, conflated, sent to the desk as digests, and parsed late.

The desk's books equal those of a model that does none of that.
"""

import pickle
from decimal import Decimal

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule

from fxterm.domain.instruments import Instrument
from fxterm.fix import wire
from fxterm.fix.batches import BatchReader, PriceBatch
from fxterm.fix.framing import Framer
from fxterm.venues.registry import DIALECTS
from fxterm.venues.stream import Stream, Subscription
from fxterm.venues.stream_snapshots import SnapshotTaker, apply_snapshots

PAIRS = ("EUR/USD", "GBP/USD")
TRAP = "x\x01269=0\x01279=2\x01270=9.9\x01271=7\x0155=USD/JPY"
EXTRAS = ({}, {}, {9001: "a=b", 273: "16:46:00"}, {354: len(TRAP), 355: TRAP}, {354: 2, 355: "é"})
pairs = st.sampled_from(PAIRS)
prices = st.integers(1, 30).map(lambda n: f"1.08{n:02}")
sizes = st.integers(1, 5).map(lambda n: str(n * 1_000_000))
levels = st.fixed_dictionaries({269: st.sampled_from("01"), 270: prices, 271: sizes})
changes = st.fixed_dictionaries({}, optional={270: prices, 271: sizes})
steps = st.tuples(st.sampled_from(("new", "change", "delete")), pairs, st.integers(0, 9), levels, changes)


class Model(RuleBasedStateMachine):
    """`books` holds each pair's levels by name. A subclass says only how its venue writes them."""

    dialect = ""
    spans_symbols = False
    always_names_symbol = False

    def __init__(self):
        super().__init__()
        self.source = self.new_feed()
        self.feed = self.new_feed()
        self.digester = SnapshotTaker(self.source)
        self.framer = Framer()
        self.runs = BatchReader()
        self.books = {pair: {} for pair in PAIRS}
        self.count = 0
        self.extra = {}

    def new_feed(self):
        feed = DIALECTS[self.dialect].feed_type("venue")
        feed.streams = {pair: Stream(pair, Subscription(Instrument.parse(pair)), pair) for pair in PAIRS}
        return feed

    def fresh(self):
        self.count += 1
        return f"id{self.count}"

    def raw(self, kind, pair, entries):
        """As the framer passes it on."""
        items = [(35, kind), (34, 1), (49, "V"), (56, "D"), *([(55, pair)] * (kind == "W")), (262, pair)]
        items += [(268, len(entries)), *(item for entry in entries for item in (entry | self.extra).items())]
        body = "".join(f"{tag}={value}\x01" for tag, value in items)
        (found,) = self.framer.feed(wire.frame(b"FIX.4.4", body.encode()), self.runs)
        if isinstance(found, PriceBatch):
            return found.prices[0][1]
        self.runs.learn(found.raw.decode())
        return found.raw.decode()

    @rule()
    def conflated_update(self):
        apply_snapshots(self.feed, pickle.loads(pickle.dumps(self.digester.changes())), 0.0)

    @rule(extra=st.sampled_from(EXTRAS))
    def venue_adds_fields(self, extra):
        self.extra = extra

    def added(self, pair, level):
        name = self.fresh()
        self.books[pair][name] = level | {278: name}
        return name, self.books[pair][name]

    @rule(pair=pairs, found=st.lists(levels, max_size=5))
    def snapshot(self, pair, found):
        self.books[pair] = {}
        entries = [self.write_snapshot(*self.added(pair, level)) for level in found]
        self.source.snapshot(self.raw("W", pair, entries), 1.0)

    @rule(pair=pairs, actions=st.lists(steps, min_size=1, max_size=4))
    def increment(self, pair, actions):
        entries, previous = [], pair
        for action, other, index, level, change in actions:
            target = other if self.spans_symbols else pair
            book = self.books[target]
            if action == "new" or not book:
                entry = self.write_new(*self.added(target, level))
            elif action == "delete":
                name = list(book)[index % len(book)]
                entry = self.write_delete(name, book.pop(name))
            else:
                name = list(book)[index % len(book)]
                book[name] |= change
                entry = self.write_change(book, name, change)
            for each in entry if isinstance(entry, list) else [entry]:
                entries.append(each | ({55: target} if target != previous or self.always_names_symbol else {}))
            previous = target
        self.source.increment(self.raw("X", pair, entries), 1.0)

    @rule(pair=pairs, action=steps, times=st.integers(7, 10))
    def many_increments(self, pair, action, times):
        for _ in range(times):
            self.increment(pair, [action])

    @rule(pair=pairs)
    def every_price_is_within_the_span(self, pair):
        self.conflated_update()
        span = self.feed.span(self.feed.streams[pair])
        assert all(span.low <= float(level[270]) <= span.high for level in self.books[pair].values())

    @rule(pair=pairs)
    def message_for_a_stream_that_has_ended(self, pair):
        self.source.snapshot(self.raw("W", pair, []).replace(f"262={pair}", "262=ended"), 1.0)

    @rule(pair=pairs)
    def read(self, pair):
        self.conflated_update()
        book = self.feed.book(self.feed.streams[pair])
        assert not book.stale
        for side, seen in (("0", book.bids), ("1", book.offers)):
            wanted = [(e[270], Decimal(e[271]), e[278]) for e in self.books[pair].values() if e[269] == side]
            assert sorted((level.text, level.size, level.quote_id) for level in seen) == sorted(wanted)
            assert [level.text for level in seen] == sorted((each[0] for each in wanted), reverse=side == "0")

    def teardown(self):
        for pair in PAIRS:
            self.read(pair)

    def write_snapshot(self, name, level):
        return {269: level[269]} | level

    def write_new(self, name, level):
        return {279: "0"} | level

    def write_delete(self, name, level):
        return {279: "2", 278: name}


class FxSpotStream(Model):
    dialect = "fxspotstream"

    def added(self, pair, level):
        """References are small numbers, used on both sides and used again."""
        book = self.books[pair]
        name = next((level[269], n) for n in range(len(book) + 1) if (level[269], n) not in book)
        book[name] = level | {278: self.fresh()}
        return name, book[name]

    def write_snapshot(self, name, level):
        return {269: name[0], 280: name[1]} | level

    def write_new(self, name, level):
        return self.write_snapshot(name, level) | {279: "0"}

    def write_change(self, book, name, change):
        if 270 in change:
            change = change | {278: self.fresh()}
            book[name] |= change
        return {269: name[0], 279: "1", 280: name[1]} | change

    def write_delete(self, name, level):
        return {269: name[0], 279: "2", 280: name[1]}

    @rule(pair=pairs)
    def empty_increment(self, pair):
        self.books[pair] = {}
        self.source.increment(self.raw("X", pair, []), 1.0)


class Forexster(Model):
    dialect = "forexster"
    spans_symbols = True

    def write_change(self, book, name, change):
        return {279: "1"} | book[name]


class FxAggregator(Model):
    dialect = "fxaggregator"

    def write_snapshot(self, name, level):
        return {269: level[269], 270: level[270], 271: level[271], 299: name}

    def write_change(self, book, name, change):
        renamed = self.fresh()
        book[renamed] = book.pop(name) | {278: renamed}
        return {279: "1", 278: renamed, 280: name} | change


class CTrader(Model):
    dialect = "ctrader"
    spans_symbols = True
    always_names_symbol = True

    def write_change(self, book, name, change):
        renamed = self.fresh()
        book[renamed] = book.pop(name) | {278: renamed}
        return [self.write_new(renamed, book[renamed]), self.write_delete(name, None)]


def case(model):
    model.TestCase.settings = settings(max_examples=40, stateful_step_count=25)
    return model.TestCase


TestFxSpotStreamBooksEqualTheModel = case(FxSpotStream)
TestForexsterBooksEqualTheModel = case(Forexster)
TestFxAggregatorBooksEqualTheModel = case(FxAggregator)
TestCTraderBooksEqualTheModel = case(CTrader)
