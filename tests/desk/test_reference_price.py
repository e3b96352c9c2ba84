"""The reference price, against the rules in docs/reference-price.md."""

import random
from decimal import Decimal

import pytest

from fxterm.desk.market.reference import ReferenceTracker
from fxterm.domain.book import Book, Level
from fxterm.domain.instruments import Instrument, Side

EURUSD = Instrument.parse("EUR/USD")
PIP = Decimal("0.0001")
START = Decimal("1.1000")


def books(**bids):
    """Each LP is one pip wide, unless it is given as (bid, offer)."""
    quotes = {lp: bid if isinstance(bid, tuple) else (bid, bid + PIP) for lp, bid in bids.items()}
    sides = [[Level(quote[side], Decimal(5_000_000), "fss", lp) for lp, quote in quotes.items()] for side in (0, 1)]
    return (Book("fss", EURUSD, tuple(sorted(sides[0], reverse=True)), tuple(sorted(sides[1]))),)


def left_out(verdict, shown):
    (book,) = verdict.marked(shown)
    return {level.lp: str(level.left_out) for level in (*book.bids, *book.offers) if level.left_out}


@pytest.mark.parametrize("seed", range(20))
def test_an_honest_market_counts_at_once_however_far_it_moves(seed):
    chance = random.Random(seed)
    reference = ReferenceTracker(EURUSD)
    rate = START
    for step in range(200):
        rate += PIP * chance.choice((-80, -5, -1, 0, 1, 5, 80))
        bids = {lp: rate - PIP * chance.randint(0, 2) / 2 for lp in "ABC"}
        verdict = reference.judge(books(**bids), (), step / 20)
        assert verdict.price == (max(bids.values()), min(bids.values()) + PIP)


@pytest.mark.parametrize("seed", range(20))
def test_one_lp_of_three_never_takes_the_price_far_from_the_other_two(seed):
    chance = random.Random(seed)
    reference = ReferenceTracker(EURUSD)
    rate = rogue = START
    for step in range(200):
        rate += PIP * chance.randint(-6, 6)
        rogue = chance.choice((rogue, rogue, rate + PIP * chance.randint(-300, 300)))
        price = reference.judge(books(A=rate, B=rate, C=rogue), (), step / 20).price
        # It may cross them by 2.5 basis points, which is under three pips, and it is a pip wide.
        assert abs(price.bid - rate) <= 4 * PIP
        assert abs(price.offer - rate - PIP) <= 4 * PIP


@pytest.mark.parametrize(
    "doubtful",
    [(Decimal("1.0900"), Decimal("1.0901")), (Decimal("1.0950"), Decimal("1.1051"))],
    ids=["a jump", "a wide spread"],
)
def test_a_doubtful_price_from_one_lp_counts_after_a_second(doubtful):
    reference = ReferenceTracker(EURUSD)
    reference.judge(books(A=START), (), 0.0)
    bids = [reference.judge(books(A=doubtful), (), now).price.bid for now in (10.0, 10.9, 11.0)]
    assert bids == [START, START, doubtful[0]]


@pytest.mark.parametrize(("offer", "at_once"), [("1.0997", "1.0996"), ("1.0950", "1.0949")])
def test_several_lps_vouch_only_for_the_move_that_both_sides_of_a_flared_spread_show(offer, at_once):
    reference = ReferenceTracker(EURUSD)
    reference.judge(books(A=START, B=START), (), 0.0)
    flared = (Decimal("1.0930"), Decimal(offer))
    bids = [reference.judge(books(A=flared, B=flared), (), now).price.bid for now in (10.0, 10.9, 11.0)]
    assert bids == [Decimal(at_once), Decimal(at_once), flared[0]]


def test_of_two_lps_the_one_that_stands_still_is_given_up_after_a_second():
    reference = ReferenceTracker(EURUSD)
    reference.judge(books(A=START, B=START), (), 0.0)
    seen = []
    for now, pips in ((10.0, 40), (10.5, 41), (11.0, 42)):
        shown = books(A=START, B=START - pips * PIP)
        verdict = reference.judge(shown, (), now)
        seen.append((verdict.price.bid, left_out(verdict, shown)))
    assert seen == [(START, {"B": "?"}), (START, {"B": "?"}), (Decimal("1.0958"), {"A": "?"})]
    assert reference.doubt == "its LPs contradict each other (A, B)"


def test_an_lp_that_only_flickers_far_away_does_not_outvote_a_quiet_venue():
    reference = ReferenceTracker(EURUSD)
    for step in range(20):
        bid = START - PIP * (50 + step % 2) if step else START
        rogue = Book("fxr", EURUSD, (Level(bid, Decimal(1), "fxr", "C"),), (Level(bid + PIP, Decimal(1), "fxr", "C"),))
        assert reference.judge((*books(A=START, B=START), rogue), (), step / 2).price.bid == START


def test_an_lp_that_refuses_is_left_out_on_that_side_unless_it_is_the_only_one():
    refusing = {(Side.SELL, ("fss", "A"))}
    shown = books(A=(START, START + PIP), B=(START - PIP, START + 2 * PIP))
    verdict = ReferenceTracker(EURUSD).judge(shown, refusing, 0.0)
    assert (verdict.price, left_out(verdict, shown)) == ((START - PIP, START + PIP), {"A": "rej"})
    assert ReferenceTracker(EURUSD).judge(books(A=START), refusing, 0.0).price == (START, START + PIP)


def test_leaving_out_a_tight_lp_that_refuses_does_not_move_the_price_to_a_wide_one():
    shown = books(A=START, B=(Decimal("1.0990"), Decimal("1.1011")))
    verdict = ReferenceTracker(EURUSD).judge(shown, {(Side.SELL, ("fss", "A"))}, 0.0)
    assert (verdict.price.bid, left_out(verdict, shown)) == (START, {"A": "rej"})
