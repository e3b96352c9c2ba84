"""A position that has only grown takes a change to its past without going through its entries."""

import random
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction

import pytest

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.domain.fills import Fill
from fxterm.domain.instruments import Side
from tests.desk.portfolio.book import TUESDAY
from tests.desk.portfolio.test_position_book import CALENDAR, EURUSD, average_by_hand, position_book_of, random_leg
from tests.support.clock import DrivenClock


@pytest.mark.parametrize(("seed", "sales"), [(1, 0), (2, 0.01), (3, 0.03), (4, 0.3), (5, 0.98)])
def test_busts_and_late_fills_among_deals_that_go_mostly_one_way_give_the_average(tmp_path, seed, sales):
    rng = random.Random(seed)
    clock = DrivenClock(TUESDAY)
    spot = CALENDAR.spot_at(EURUSD, TUESDAY)
    standing = []
    with closing(Journal(tmp_path, clock)) as journal:
        cache = OrderCache(journal)
        position_book = position_book_of(journal, clock)
        for step in range(400):
            if standing and rng.random() < 0.15:
                fill = standing.pop(rng.randrange(len(standing)))
                position_book.book(cache.save_fill(replace(fill, busted=True)), undo=True)
            else:
                late = rng.choice([0] * 9 + [rng.randint(0, step)])
                (side,) = rng.choices([Side.BUY, Side.SELL], [1 - sales, sales])
                time = TUESDAY + timedelta(seconds=step - late)
                standing.append(cache.save_fill(Fill("v", "", EURUSD, side, random_leg(rng, spot), time)))
                position_book.book(standing[-1])
            (position,) = position_book.positions
            if position.base and step % 5 == 0:
                standing.sort(key=lambda each: (each.time, each.id))
                assert abs(Fraction(position.average) - average_by_hand(standing)) < Fraction(1, 10**15)
