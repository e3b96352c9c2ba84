"""Positions kept fill by fill are those that the standing fills give, whatever has happened in between."""

import itertools
import random
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from fxterm.desk.journal.order_cache import OrderCache
from fxterm.desk.journal.writer import Journal
from fxterm.desk.portfolio.position_book import PositionBook
from fxterm.domain.dates import Calendar, trading_day
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Side
from fxterm.domain.ledger import Ledger
from fxterm.domain.pairs import Pair
from tests.desk.portfolio.book import TUESDAY
from tests.support.clock import DrivenClock

EURUSD = Pair("EUR", "USD")
CALENDAR = Calendar()


def position_book_of(journal, clock, **keys):
    return PositionBook(journal=journal, calendar=CALENDAR, clock=clock, day=trading_day(clock.now()), **keys)


def random_leg(rng, value_date):
    amount = Decimal(rng.randint(1, 5) * 1_000_000)
    price = Decimal(rng.randint(10_800, 11_200)) / 10_000
    return Leg(amount, amount * price, price, value_date)


def random_fill(rng, now):
    time = now - timedelta(hours=rng.choice([0, 0, 0, 1, 50]))
    spot = CALENDAR.spot_at(EURUSD, time)
    later = spot + timedelta(days=rng.choice([7, 14]))
    kind = rng.choice(["spot", "spot", "forward", "swap"])
    near = random_leg(rng, later if kind == "forward" else spot)
    far = random_leg(rng, later) if kind == "swap" else None
    side = rng.choice(list(Side))
    return Fill("v", "", EURUSD, side, near, time, far, is_spot=kind == "spot", account=rng.choice("AB"))


def summary(positions):
    return {each.key: (each.base, each.term, round(each.cost, 6)) for each in positions if each.base or each.term}


@pytest.mark.parametrize("seed", range(8))
def test_busts_late_fills_maturities_restarts_and_failed_commits_leave_what_the_fills_give(tmp_path, seed):
    rng = random.Random(seed)
    clock = DrivenClock(TUESDAY)
    standing = []
    with closing(Journal(tmp_path, clock)) as journal:
        cache = OrderCache(journal)
        position_book = position_book_of(journal, clock)
        for _ in range(150):
            step = rng.choices(["fill", "bust", "later", "restart", "commit"], [10, 3, 2, 1, 2])[0]
            if step == "fill":
                standing.append(cache.save_fill(random_fill(rng, clock.now())))
                position_book.book(standing[-1])
            elif step == "bust" and standing:
                fill = standing.pop(rng.randrange(len(standing)))
                cache.save_fill(replace(fill, busted=True))
                position_book.book(fill, undo=True)
            elif step == "later":
                clock.set(clock.now() + timedelta(days=rng.choice([1, 1, 4])))
            elif step != "bust":
                assert journal.commit()
            if step == "restart":
                position_book = position_book_of(journal, clock)
            position_book.advance_to(trading_day(clock.now()))
            assert summary(position_book.positions) == summary(Ledger(standing, CALENDAR, clock.now()).positions)
            assert sum(flow.base for flow in position_book.flows.values()) == position_book.net(EURUSD)


def average_by_hand(fills):
    net_amount = average = Fraction(0)
    for fill in fills:
        amount = Fraction(fill.near.base_amount) * fill.side.sign
        price = Fraction(fill.near.price)
        if net_amount * amount >= 0:
            average = (net_amount * average + amount * price) / (net_amount + amount)
        elif abs(amount) > abs(net_amount):
            average = price
        net_amount += amount
    return average


@pytest.mark.parametrize("sides", [[Side.BUY], [Side.BUY, Side.SELL]], ids=["only bought", "turned over"])
def test_a_bust_anywhere_in_a_long_history_gives_the_average_without_that_fill(tmp_path, sides):
    rng = random.Random(1)
    clock = DrivenClock(TUESDAY)
    spot = CALENDAR.spot_at(EURUSD, TUESDAY)
    with closing(Journal(tmp_path, clock)) as journal:
        cache = OrderCache(journal)
        position_book = position_book_of(journal, clock)
        fills = []
        for side in [Side.BUY] * 5 + list(itertools.islice(itertools.cycle(sides), 900)):
            price = Decimal(rng.randint(10_800, 11_200)) / 10_000
            leg = Leg(Decimal(1000), 1000 * price, price, spot)
            fills.append(cache.save_fill(Fill("v", "", EURUSD, side, leg, TUESDAY)))
            position_book.book(fills[-1])
        assert journal.commit()
        for index in (-2, -150, 1, -700, -3):
            position_book.book(fills.pop(index), undo=True)
            (position,) = position_book.positions
            assert abs(Fraction(position.average) - average_by_hand(fills)) < Fraction(1, 10**15)


def purchase(price, value_date, **fields):
    """Of 1m euros, on Tuesday."""
    leg = Leg(Decimal(1_000_000), 1_000_000 * Decimal(price), Decimal(price), value_date)
    return Fill("v", "", EURUSD, Side.BUY, leg, TUESDAY, **fields)


def test_a_fill_at_a_venue_that_is_left_out_moves_no_position(tmp_path):
    clock = DrivenClock(TUESDAY)
    with closing(Journal(tmp_path, clock)) as journal:
        position_book = position_book_of(journal, clock, excluded_venues={"v"})
        position_book.book(OrderCache(journal).save_fill(purchase("1.10", date(2027, 3, 4))))
        assert (position_book.positions, position_book.flows) == ([], {})


@pytest.mark.parametrize("damage", ["base = 'garbled'", "value_date = 'garbled'"])
def test_unreadable_flows_are_worked_out_again_and_a_matured_forward_can_still_be_busted(tmp_path, damage):
    clock = DrivenClock(TUESDAY)
    with closing(Journal(tmp_path, clock)) as journal:
        cache = OrderCache(journal)
        position_book = position_book_of(journal, clock)
        forwards = [cache.save_fill(purchase(price, date(2027, 3, 11), is_spot=False)) for price in ("1.10", "1.12")]
        for fill in forwards:
            position_book.book(fill)
        journal.write(f"UPDATE flows SET {damage}")
        assert journal.commit()
        clock.set(TUESDAY + timedelta(days=7))
        position_book = position_book_of(journal, clock)
        assert journal.commit()
        assert sum(flow.base for flow in position_book.flows.values()) == 2_000_000
        position_book.book(forwards[1], undo=True)
        (spot,) = position_book.positions
        assert (spot.key.value_date, spot.base, spot.average) == (None, 1_000_000, Decimal("1.10"))
