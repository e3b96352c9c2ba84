"""The accounts of docs/positions.md, worked out in plain cash flows for spring 2027. It uses nothing of fxterm."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import NamedTuple
from zoneinfo import ZoneInfo

NEW_YORK = ZoneInfo("America/New_York")
AUCKLAND = ZoneInfo("Pacific/Auckland")
DAY = timedelta(days=1)
EASTER = {date(2027, 3, 26), date(2027, 3, 29)}
GOLDEN_WEEK = {date(2027, 4, 29), date(2027, 5, 3), date(2027, 5, 4), date(2027, 5, 5)}
HOLIDAYS = {
    "USD": set(),
    "EUR": EASTER,
    "GBP": EASTER | {date(2027, 5, 3)},
    "NZD": EASTER | {date(2027, 4, 26)},
    "JPY": GOLDEN_WEEK | {date(2027, 3, 22)},
}


def good_day(day, pair=None):
    """That day, or the next on which the pair settles."""
    closed = set()
    if pair:
        closed = HOLIDAYS[pair[:3]] | HOLIDAYS[pair[4:]]
    while day.weekday() > 4 or day in closed:
        day += DAY
    return day


def trading_day(moment):
    return good_day((moment.astimezone(NEW_YORK) + timedelta(hours=7)).date())


def trade_date(pair, moment):
    if "NZD" in pair:
        return good_day((moment.astimezone(AUCKLAND) - timedelta(hours=7)).date())
    return trading_day(moment)


def spot_date(pair, moment):
    return good_day(good_day(trade_date(pair, moment) + DAY, pair) + DAY, pair)


class Flow(NamedTuple):
    """What one leg brings in. What it pays out is negative."""

    value_date: date
    base: Fraction
    term: Fraction


class Deal(NamedTuple):
    """A trade that stands."""

    moment: datetime
    account: str
    pair: str
    flows: tuple[Flow, ...]


class Rates(NamedTuple):
    """One pair's prices. Its forward points grow by the same amount for each day after spot."""

    bid: Fraction
    offer: Fraction
    points_a_day: Fraction


class Market(NamedTuple):
    """Every pair's prices at a moment."""

    moment: datetime
    rates: dict[str, Rates]

    def points(self, pair, value_date):
        days = (value_date - spot_date(pair, self.moment)).days
        return self.rates[pair].points_a_day * max(days, 0)

    def closing_spot(self, pair, net):
        if net > 0:
            return self.rates[pair].bid
        return self.rates[pair].offer

    def in_dollars(self, amount, currency):
        if currency == "USD":
            return amount
        if currency == "JPY":
            return amount / self._mid("USD/JPY")
        return amount * self._mid(f"{currency}/USD")

    def _mid(self, pair):
        return (self.rates[pair].bid + self.rates[pair].offer) / 2


def worth(deals, market):
    """In dollars, by pair."""
    nets = defaultdict(Fraction)
    for deal in deals:
        nets[deal.account, deal.pair] += sum(flow.base for flow in deal.flows)
    by_pair = defaultdict(Fraction)
    for deal in deals:
        spot = market.closing_spot(deal.pair, nets[deal.account, deal.pair])
        for flow in deal.flows:
            mark = spot + market.points(deal.pair, flow.value_date)
            by_pair[deal.pair] += market.in_dollars(flow.term + flow.base * mark, deal.pair[4:])
    return by_pair


def days_pnl(deals, day, last_close, market):
    now = worth([deal for deal in deals if trading_day(deal.moment) <= day], market)
    before = worth([deal for deal in deals if trading_day(deal.moment) < day], last_close)
    return {pair: now[pair] - before[pair] for pair in now}


def ladder(deals, day):
    """What the deals up to that day exchange after it."""
    due = defaultdict(Fraction)
    for deal in deals:
        for flow in deal.flows:
            if trading_day(deal.moment) <= day < flow.value_date:
                due[flow.value_date, deal.pair[:3]] += flow.base
                due[flow.value_date, deal.pair[4:]] += flow.term
    return {key: amount for key, amount in due.items() if amount}


@dataclass
class Position:
    """A position at average cost."""

    base: Fraction = Fraction(0)
    term: Fraction = Fraction(0)
    average: Fraction = Fraction(0)

    def add(self, base, term, price):
        after = self.base + base
        if self.base * base > 0:
            self.average = (self.base * self.average + base * price) / after
        elif base and self.base * after <= 0:
            self.average = price
        self.base = after
        self.term += term


def positions(deals, moment):
    """The open positions by account, pair and value date, which is None for spot."""
    open_positions = defaultdict(Position)

    def mature(until):
        due = [key for key in open_positions if key[2] and key[2] <= spot_date(key[1], until)]
        for account, pair, value_date in sorted(due):
            forward = open_positions.pop((account, pair, value_date))
            open_positions[account, pair, None].add(forward.base, forward.term, forward.average)

    for deal in sorted(deals, key=lambda each: each.moment):
        mature(deal.moment)
        for flow in deal.flows:
            value_date = None
            if flow.value_date > spot_date(deal.pair, deal.moment):
                value_date = flow.value_date
            open_positions[deal.account, deal.pair, value_date].add(flow.base, flow.term, -flow.term / flow.base)
    mature(moment)
    return {key: position for key, position in open_positions.items() if position.base}
