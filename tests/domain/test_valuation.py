from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import permutations

import pytest

from fxterm.domain.dates import Calendar
from fxterm.domain.fills import Fill, Leg
from fxterm.domain.instruments import Side
from fxterm.domain.ledger import Ledger
from fxterm.domain.marks import Mark, Marks, MarkSource, PairMarks, marks_of_deal
from fxterm.domain.pairs import Pair
from fxterm.domain.valuation import Figure, Trust, Valuation

NOW = datetime(2027, 3, 2, 14, tzinfo=UTC)
SPOT = date(2027, 3, 4)
EURUSD = Pair("EUR", "USD")
CALENDAR = Calendar()


def streamed(bid, offer=None, days=0, age=0):
    return Mark(Decimal(bid), Decimal(offer or bid), NOW - timedelta(hours=age), MarkSource.STREAMED, days)


def valuation(**by_pair):
    marks = {Pair.parse(pair): PairMarks().knowing(known) for pair, known in by_pair.items()}
    return Valuation(Marks(marks, NOW, NOW), CALENDAR, {})


def leg(price, days):
    return Leg(Decimal(10_000_000), 10_000_000 * Decimal(price), Decimal(price), SPOT + timedelta(days=days))


def swap(near_days=0):
    return Fill("v", "1", EURUSD, Side.BUY, leg("1.1000", near_days), NOW, leg("1.1045", 92), is_spot=False, id=1)


@pytest.mark.parametrize("near_days", [-1, 0, 32])
def test_an_even_swap_makes_and_loses_nothing_when_spot_falls(near_days):
    fill = swap(near_days)
    known = [*marks_of_deal(fill, SPOT, None), streamed("1.0900", "1.0902")]
    total = valuation(eurusd=known).worth(Ledger([fill], CALENDAR, NOW).flows.items())[EURUSD]
    assert total.trust is Trust.ESTIMATE
    assert abs(total.value) < (500 if near_days < 0 else 1)  # a leg before spot is marked at spot


def test_without_a_spot_rate_neither_leg_is_valued():
    rows = valuation(eurusd=[streamed("0.0045", days=92)]).marked(Ledger([swap()], CALENDAR, NOW).positions, "USD")
    assert [(row.unrealised.known, row.unrealised.why) for row in rows] == [(None, "no EUR/USD price")] * 2


@pytest.mark.parametrize(
    ("days", "points", "is_live"),
    [(15, "0.0005", True), (30, "0.0010", True), (50, "0.0020", True), (180, "0.0080", False)],
)
def test_points_lie_on_a_line_by_days_and_are_an_estimate_beyond_the_last(days, points, is_live):
    marks = Marks({EURUSD: PairMarks().knowing([streamed("0.0010", days=30), streamed("0.0040", days=90)])}, NOW, NOW)
    found = marks.points(EURUSD, days)
    assert (round(found.bid, 10), marks.is_live(found)) == (Decimal(points), is_live)


@pytest.mark.parametrize(("one_week_seconds", "two_weeks_seconds"), [(0, 0), (0, 5), (5, 5), (5, 6), (6, 5)])
def test_an_old_point_between_two_tenors_does_not_count_whichever_stops_first(one_week_seconds, two_weeks_seconds):
    curve = (
        streamed("-0.000042", days=7, age=one_week_seconds / 3600),
        streamed("-0.00014", days=9, age=2),
        streamed("-0.000084", days=14, age=two_weeks_seconds / 3600),
    )
    marks = Marks({EURUSD: PairMarks(None, curve)}, NOW, NOW)
    assert round(marks.points(EURUSD, 9).mid, 9) == Decimal("-0.000054")  # 0.000006 a day


@pytest.mark.parametrize("seconds_ago", list(permutations([6, 7, 9])))
def test_a_bent_curve_keeps_its_shape_in_whichever_order_its_tenors_stop(seconds_ago):
    tenors = [("0.0010", 14), ("0.0023", 30), ("0.0033", 60)]
    points = [streamed(mid, days=days, age=ago / 3600) for (mid, days), ago in zip(tenors, seconds_ago, strict=True)]
    marks = Marks({EURUSD: PairMarks().knowing(points)}, NOW, NOW)
    assert marks.points(EURUSD, 33).mid == Decimal("0.0024")  # a tenth of the way from 23 pips to 33


@pytest.mark.parametrize("source", [MarkSource.QUOTED, MarkSource.DEALT])
@pytest.mark.parametrize("old_source", list(MarkSource))
def test_a_quote_or_a_deal_in_a_stopped_tenor_does_not_bring_back_an_old_point(source, old_source):
    old = replace(streamed("0.0030", days=45, age=3), source=old_source)
    stopped = streamed("0.0024", days=60, age=1)
    later = replace(streamed("0.0024", days=60, age=0.5), source=source)
    known = [old, stopped, later, streamed("0.0012", days=30)]
    marks = Marks({EURUSD: PairMarks().knowing(known)}, NOW, NOW)
    assert marks.points(EURUSD, 45).mid == Decimal("0.0018")


def test_a_conversion_prefers_live_rates_and_says_when_it_has_none():
    yen = Figure(Decimal(1_500_000))
    old = streamed("100", age=3)
    assert valuation(usdjpy=[old]).converted(yen, "JPY", "USD")[:3] == (
        15_000,
        Trust.ESTIMATE,
        ("stale JPY/USD rate, 3 h old",),
    )
    crossed = valuation(usdjpy=[old], eurjpy=[streamed("165")], eurusd=[streamed("1.1")]).converted(yen, "JPY", "USD")
    assert (round(crossed.value, 2), crossed.trust) == (10_000, Trust.LIVE)
    assert valuation().converted(yen, "JPY", "USD").why == "no JPY/USD rate"
