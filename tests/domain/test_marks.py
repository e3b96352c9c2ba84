"""Forward points from a curve whose tenors were last seen at different times."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.domain.marks import Mark, Marks, MarkSource, PairMarks
from fxterm.domain.pairs import Pair

NZDUSD = Pair("NZD", "USD")
NOW = datetime(2027, 3, 23, 20, 58, tzinfo=UTC)


def streamed(days, points, seconds_old):
    return Mark(Decimal(points), Decimal(points), NOW - timedelta(seconds=seconds_old), MarkSource.STREAMED, days)


@pytest.mark.parametrize(("one_week_age", "two_weeks_age"), [(0, 0), (0, 5), (5, 5), (5, 6), (6, 5)])
def test_an_old_point_between_two_tenors_does_not_count_whichever_stops_first(one_week_age, two_weeks_age):
    curve = (
        streamed(7, "-0.000042", one_week_age),
        streamed(9, "-0.00014", 7200),
        streamed(14, "-0.000084", two_weeks_age),
    )
    marks = Marks({NZDUSD: PairMarks(None, curve)}, NOW, NOW)
    assert marks.points(NZDUSD, 9).mid.quantize(Decimal("1e-9")) == Decimal("-0.000054")  # 0.000006 a day
