"""Streams on their way from the price process's feed to the desk's."""

import pytest

from fxterm.venues.fxspotstream.feed import FxSpotStreamFeed
from fxterm.venues.stream import ANYWHERE, Stream, Subscription
from fxterm.venues.stream_snapshots import SnapshotTaker, apply_snapshots
from tests.venues.alone import EURUSD, raw


def feed_of(*stream_ids):
    feed = FxSpotStreamFeed("v")
    feed.streams = {name: Stream(name, Subscription(EURUSD), "EUR/USD") for name in stream_ids}
    return feed


def show(feed, stream_id, price="1.1"):
    feed.snapshot(raw(f"35=W|262={stream_id}|55=EUR/USD|268=1|269=0|280=A|270={price}|271=1000000|10=000"), 100)


def test_a_stream_that_the_desk_has_dropped_does_not_come_back_or_delay_the_others():
    theirs, ours = feed_of("old", "new"), feed_of("new")
    for name in theirs.streams:
        show(theirs, name)
    apply_snapshots(ours, SnapshotTaker(theirs).changes(), 5)
    assert {name: stream.updated for name, stream in ours.streams.items()} == {"new": 105}


def test_a_stream_that_has_had_only_an_unreadable_message_has_never_had_prices():
    theirs, ours = feed_of("a"), feed_of("a")
    theirs.increment(raw("35=X|262=a|268=1|269=0|279=1|280=Z|271=5|10=000"), 100)
    apply_snapshots(ours, SnapshotTaker(theirs).changes(), 5)
    assert "unreadable" in ours.streams["a"].problem
    assert not ours.streams["a"].updated


def test_a_price_process_that_never_had_a_stream_can_be_told_to_drop_it():
    feed = feed_of("a")
    feed.drop("from before its start")
    assert list(feed.streams) == ["a"]


@pytest.mark.parametrize("price", ["abc", "nan"])
def test_a_price_that_is_no_number_may_have_reached_any_level(price):
    feed = feed_of("a")
    show(feed, "a", price)
    assert feed.span(feed.streams["a"]) == ANYWHERE


def test_only_the_latest_dropped_streams_are_remembered(monkeypatch):
    monkeypatch.setattr("fxterm.venues.feed._MOST_DROPPED", 2)
    feed = feed_of("a", "b", "c")
    for name in "abc":
        feed.drop(name)
    assert [name for name in "abc" if feed._stand_in(name)] == ["b", "c"]
