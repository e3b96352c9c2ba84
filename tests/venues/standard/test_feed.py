"""Books from snapshots, increments and mass quotes, in each of the ways that venues name their entries."""

import random
from decimal import Decimal

import pytest

from fxterm.domain.instruments import Instrument
from fxterm.venues.stream import Stream
from tests.venues.alone import dialect_of, raw


class Books:
    """A feed with stream 1 for EUR/USD and stream 2 for GBP/USD."""

    def __init__(self, profile=None, **keys):
        dialect = dialect_of("standard", profile=profile or {}, **keys)
        self.feed = dialect.new_feed()
        for stream_id, name in (("1", "EUR/USD"), ("2", "GBP/USD")):
            instrument = Instrument.parse(name)
            (wanted,) = dialect.subscriptions(instrument, {})
            self.feed.streams[stream_id] = Stream(stream_id, wanted, dialect.symbol(instrument))

    def take(self, kind, text):
        taken = self.feed.take([(kind, raw(f"8=FIX.4.4|35={kind}|{text}|10=000"))], 1.0)
        assert taken.fault is None
        return taken.answers

    def book(self, stream_id="1"):
        return self.feed.book(self.feed.streams[stream_id])

    def sides(self, stream_id="1"):
        book = self.book(stream_id)
        assert not book.stale
        return [[(level.text, level.size) for level in side] for side in (book.bids, book.offers)]


def test_sizes_in_contracts_become_currency():
    books = Books("lmax-london")
    books.take("W", "262=1|48=4001|22=8|268=2|269=0|270=1.1|271=12.5|269=1|270=1.2|271=300")
    assert books.sides() == [[("1.1", 125_000)], [("1.2", 3_000_000)]]


def test_a_snapshot_for_another_symbol_is_not_believed():
    books = Books("lmax-london")
    books.take("W", "262=1|48=4002|22=8|268=1|269=0|270=1.3|271=10")
    assert "it is for 4002" in books.book().stale


def test_a_size_of_zero_is_nothing_unless_the_profile_says_that_none_is_published():
    snapshot = "262=1|55=EUR/USD|268=3|269=0|270=1.1|271=0|269=1|270=1.2|271=0|269=7|270=1.5|9001=5"
    textbook = Books()
    fxcm = Books("fxcm")
    for books in (textbook, fxcm):
        books.take("W", snapshot)
    assert textbook.sides() == [[], []]
    assert fxcm.sides() == [[("1.1", 1_000_000)], [("1.2", 1_000_000)]]


@pytest.mark.parametrize("action", "01")
def test_an_increment_with_no_ids_replaces_the_top_of_each_symbol_that_it_names(action):
    books = Books("fxcm")
    books.take("W", "262=1|55=EUR/USD|268=2|269=0|270=1.1|271=0|299=Q|269=1|270=1.2|271=0|299=Q")
    update = f"279={action}|269=0"
    books.take("X", f"268=2|{update}|55=EUR/USD|270=1.09|271=0|299=R|{update}|55=GBP/USD|270=1.3|271=0|299=S")
    assert books.sides() == [[("1.09", 1_000_000)], [("1.2", 1_000_000)]]
    assert books.sides("2") == [[("1.3", 1_000_000)], []]


def test_an_id_can_be_used_again_and_a_delete_can_be_for_nothing():
    books = Books()
    books.take("X", "262=1|268=2|279=0|269=0|278=5|55=EUR/USD|270=1.1|271=1000|279=2|269=0|278=9|55=EUR/USD")
    books.take("X", "262=1|268=1|279=0|269=0|278=5|55=EUR/USD|270=1.0|271=2000")
    books.take("X", "262=1|268=1|279=1|278=5|271=3000")
    assert books.sides() == [[("1.0", 3000)], []]


@pytest.mark.parametrize("update", ["279=1|269=0|270=1.07|271=5", "279=2|278=8", "279=9|269=0|270=1.1|271=5"])
def test_an_update_that_could_mean_any_entry_makes_the_book_stale(update):
    books = Books()
    books.take("W", "262=1|55=EUR/USD|268=2|269=0|270=1.1|271=1000|269=0|270=1.09|271=1000")
    books.take("X", f"262=1|268=1|{update}")
    assert "unreadable" in books.book().stale


@pytest.mark.parametrize("mark", ["276=B", "537=0", "10230=1"])
def test_a_price_that_is_marked_closed_or_indicative_cannot_be_dealt(mark):
    books = Books({"prices": {"indicative": "10230=1"}})
    books.take("W", f"55=EUR/USD|268=1|269=0|270=1.1|271=1000|{mark}")
    assert [level.indicative for level in books.book().bids] == [True]


def test_a_mark_of_indicative_on_one_entry_leaves_the_others_firm():
    books = Books({"prices": {"indicative": "10230=1"}})
    books.take("W", "55=EUR/USD|268=2|269=0|270=1.1|271=1000|10230=1|269=0|270=1.0|271=1000")
    books.take("i", "296=1|302=2|295=2|299=0|134=1000|188=1.3|10230=1|299=1|134=1000|188=1.2")
    assert [[level.indicative for level in books.book(each).bids] for each in "12"] == [[True, False]] * 2


def test_a_mass_quote_changes_only_what_it_names_and_is_answered_if_it_has_an_id():
    books = Books("primexm")
    first = "299=0|106=4|134=1000|135=2000|188=1.1|190=1.3|299=1|106=2|134=500|135=600|188=1.11|190=1.2"
    assert books.take("i", f"296=2|302=1|295=2|{first}|302=77|295=1|299=0|134=1|188=9") == []
    (answer,) = books.take("i", "117=Q3|296=1|302=1|295=2|299=0|188=1.12|299=1|135=-1")
    assert (answer.type, answer.fields) == ("b", {"117": "Q3"})
    assert books.sides() == [[("1.12", 1000), ("1.11", 500)], [("1.3", 2000)]]
    assert [level.lp for level in books.book().bids] == ["4", "2"]
    books.take("W", "262=1|55=EUR/USD|268=1|269=0|270=1.0|271=700|299=1|106=3")
    books.take("i", "296=1|302=1|295=1|299=1|134=800")
    assert books.sides() == [[("1.0", 800)], []]


def test_a_mass_quote_that_counts_its_entries_replaces_the_book():
    books = Books({"prices": {"bands": True}})
    for name, bid in (("A", "1.1"), ("B", "1.0")):
        books.take("i", f"296=1|302=9|304=1|295=1|299={name}|55=EUR/USD|132={bid}|133=1.2|134=1000|135=1000")
    assert books.sides() == [[("1.0", 1000)], [("1.2", 1000)]]
    assert books.book().bids[0].band


def random_update(rng, bids, naming):
    """Change a model of the bids, which maps an id to a price and a size, and return the entry that says so."""
    ranked = sorted(bids, key=lambda key: -bids[key][0])
    free = sorted(set(range(1000, 1020)) - {price for price, _ in bids.values()})
    action = rng.choice("012") if bids and free else "2" if bids else "0"
    key = str(rng.randrange(10**9)) if action == "0" else rng.choice(ranked)
    price = bids[key][0] if action == "2" or (action == "1" and naming != "id") else rng.choice(free)
    bids[key] = (price, rng.randint(1, 9) * 1000)
    place = sorted(bids, key=lambda each: -bids[each][0]).index(key) + 1
    name = {"id": f"278={key}", "price": f"270={price}", "place": f"290={place}"}[naming]
    if action == "2":
        del bids[key]
        return f"279=2|269=0|{name}"
    return f"279={action}|269=0|{name}|" + ("" if naming == "price" else f"270={price}|") + f"271={bids[key][1]}"


@pytest.mark.parametrize("naming", ["id", "price", "place"])
@pytest.mark.parametrize("seed", range(5))
def test_any_run_of_increments_gives_the_venues_own_book(naming, seed):
    rng = random.Random(seed)
    books = Books()
    bids = {}
    for _ in range(200):
        if rng.random() < 0.05:
            ids = {key: f"278={key}|" if naming == "id" else "" for key in bids}
            entries = "".join(f"|269=0|{ids[key]}270={price}|271={size}" for key, (price, size) in bids.items())
            books.take("W", f"262=1|55=EUR/USD|268={len(bids)}{entries}")
        books.take("X", f"262=1|268=1|{random_update(rng, bids, naming)}")
        if rng.random() < 0.3:
            assert books.sides()[0] == [(str(p), Decimal(size)) for p, size in sorted(bids.values(), reverse=True)]
