from datetime import timedelta
from decimal import Decimal

import pytest

from fxterm.domain import words
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.venues.events import Securities
from tests.desk.portfolio.book import TUESDAY, Trader

TWAP = "buy 10m eurusd twap over=100s limit=1.1010 slices=5"


def run_for(fss, seconds, price=("1.1000", "1.1001")):
    """Fill whatever comes, and return the seconds at which it came."""
    times = []
    start = fss.clock.monotonic()
    elapsed = 0
    for _ in range(0, seconds, 2):
        fss.price(*price)
        if any(order.state == "sent" for order in fss.desk.api.orders.outstanding()):
            fss.fill_next()
            times.append(elapsed)
        fss.clock.advance(2)
        elapsed = fss.clock.monotonic() - start  # the clock also runs with real time
    return times


def test_slices_vary_a_little_add_up_and_are_no_duplicates(tmp_path):
    with Trader(tmp_path, "fss", risk={"duplicate_seconds": 600}) as fss:
        fss.price("1.1000", "1.1001")
        order = fss.run(TWAP)
        times = run_for(fss, 100)
        sizes = fss.orders_sent()
        assert (len(sizes), sum(sizes), fss.order(order).status) == (5, 10_000_000, "filled")
        assert len(set(sizes)) > 1 and all(1_300_000 < size < 2_700_000 for size in sizes)
        assert times[0] == 0 and 65 < times[-1] < 95
        assert words.algo_summary(fss.order(order)) == "100% done, 0.5 pips worse than arrival"


def test_what_the_limit_holds_back_is_carried_forward(fss):
    fss.price("1.1010", "1.1011")
    order = fss.run(TWAP)
    run_for(fss, 50, ("1.1010", "1.1011"))
    assert fss.orders_sent() == []
    run_for(fss, 50)
    assert (sum(fss.orders_sent()), fss.order(order).status) == (10_000_000, "filled")


def test_one_that_runs_out_of_time_says_what_is_left(fss):
    order = fss.run(TWAP)
    fss.fill_next()
    fss.clock.advance(101)
    fss.alarm("has run out of time")
    assert (len(fss.orders_sent()), fss.order(order).status) == (1, "expired")


def test_a_pause_stops_its_clock_and_an_amendment_changes_what_is_left(fss):
    order = fss.run(TWAP)
    fss.fill_next()
    fss.run(f"pause {order.id}")
    fss.clock.advance(500)
    fss.run(f"amend {order.id} amount=6m limit=1.1005")
    assert run_for(fss, 10) == []
    fss.run(f"resume {order.id}")
    run_for(fss, 100)
    assert (sum(fss.orders_sent()), fss.order(order).request.price) == (6_000_000, Decimal("1.1005"))


def test_after_a_restart_it_waits_for_resume(tmp_path):
    keys = {"connection": {"reset_on_logon": True}}
    with Trader(tmp_path, "fss", **keys) as fss:
        fss.price("1.1000", "1.1001")
        order = fss.run(TWAP)
        done = int(fss.fill_next()[38])
    with Trader(tmp_path, "fss", now=TUESDAY + timedelta(days=1), **keys) as fss:
        assert run_for(fss, 30) == []
        fss.alarm(f"Type resume {order.id}")
        fss.run(f"resume {order.id}")
        run_for(fss, 100)
        assert done + sum(fss.orders_sent()) == 10_000_000


def test_a_slice_below_the_venues_minimum_is_refused(fss):
    security = Security(Instrument.parse("EUR/USD"), min_amount=Decimal(500_000))
    fss.inside.add_securities("fss", Securities((security,)))
    with pytest.raises(Refusal, match="A slice of 200,000 EUR is below the venue's minimum, 500,000"):
        fss.run("buy 1m eurusd twap over=10m limit=1.1010 slices=5")
    assert fss.prepare("buy 1m eurusd twap over=10m limit=1.1010").plan.whole.slices == 2
