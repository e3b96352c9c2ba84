"""The day's high, low and change, and the file that keeps them."""

import random
import shutil
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from types import SimpleNamespace

import pytest

from fxterm.desk.market.day_prices import DayPrices
from fxterm.desk.market.history_file import HistoryFile
from fxterm.domain.instruments import Instrument
from tests.support.clock import DrivenClock
from tests.support.waiting import until

EURUSD = Instrument.parse("EUR/USD")
WEDNESDAY = date(2027, 1, 13)
ROLL = datetime(2027, 1, 12, 22, tzinfo=UTC)  # 17:00 in New York, when Wednesday starts
START = int(ROLL.timestamp())


def today(desk):
    return desk.desk.api.market.today(EURUSD)


def move_to(desk, mid):
    """Three LPs agree on a spread of two pips around the mid."""
    mid = Decimal(mid)
    bids, offers = (
        [(str(mid + half), 1_000_000, lp) for lp in ("UBS", "MS", "CITI")]
        for half in (Decimal("-0.0001"), Decimal("0.0001"))
    )
    desk.pin("fss", bids, offers)
    until(lambda: today(desk) and today(desk).last == mid, lambda: today(desk))


@pytest.fixture
def desk(rig):
    """It is noon in London on Wednesday. The day has been between 1.0840 and 1.0860."""
    desk = rig("fss", start=False, fss={"max_price_age": 600})
    desk.clock = DrivenClock(ROLL + timedelta(hours=14))
    desk.start()
    for mid in ("1.0860", "1.0840", "1.0850"):
        move_to(desk, mid)
    return desk


def test_an_off_market_quote_is_not_the_high_and_the_roll_starts_a_new_day(desk):
    bids = [("1.0950", 1_000_000, "GS"), *(("1.0852", 1_000_000, lp) for lp in ("UBS", "MS"))]
    offers = [*(("1.0854", 1_000_000, lp) for lp in ("UBS", "MS")), ("1.0952", 1_000_000, "GS")]
    desk.pin("fss", bids, offers)
    until(lambda: today(desk).last == Decimal("1.0853"))
    assert (today(desk).high, today(desk).low) == (Decimal("1.0860"), Decimal("1.0840"))
    assert today(desk).began_late
    desk.clock.set(ROLL + timedelta(days=1))
    fresh = until(lambda: (now := today(desk)) and now.day == date(2027, 1, 14) and now)
    assert (fresh.high, fresh.low, fresh.change) == (Decimal("1.0853"), Decimal("1.0853"), 0)
    assert not (fresh.began_late or fresh.has_gaps)


def test_the_day_survives_a_restart_which_leaves_a_gap_but_does_not_outlive_the_roll(desk):
    before = today(desk)
    desk.stop()
    desk.clock.advance(600)
    desk.start()
    after = until(lambda: today(desk).has_gaps and today(desk))
    assert (after.open, after.high, after.low, after.first_at) == (
        before.open,
        before.high,
        before.low,
        before.first_at,
    )
    assert after.minutes.between(0, 10**9) == (1.084, 1.086)
    desk.stop()
    desk.clock.advance(86_400)
    desk.start()
    assert until(lambda: today(desk)).high < Decimal("1.0860")


def test_the_day_is_stored_each_minute_and_an_unwritable_file_stops_no_order(desk):
    path = desk.state_dir / "prices.history"
    path.mkdir()
    desk.inside.between_jobs(lambda: desk.clock.advance(61))
    desk.hear("may not survive a restart")
    desk.deal("buy 1m eurusd quote")
    assert not desk.desk.api.health.alarms()
    path.rmdir()
    desk.inside.between_jobs(lambda: desk.clock.advance(61))
    until(path.is_file)
    assert history_file(desk.state_dir).load(WEDNESDAY)[EURUSD].high == Decimal("1.0860")


def history_file(folder, said=None, *, is_simulated=True):
    bus = SimpleNamespace(say=lambda _, text: said.append(text))
    return HistoryFile(state_dir=folder, reserve=SimpleNamespace(is_spent=False), bus=bus, is_simulated=is_simulated)


def save(file, prices):
    file.save({EURUSD: prices})
    file._wait()


def stored_day(folder, rng, saves):
    """A random day, stored as it goes. Returns it and its samples."""
    file = history_file(folder)
    samples = [(START, Decimal("1.1"))]
    prices = DayPrices.starting(WEDNESDAY, *samples[0])
    for _ in range(saves):
        for _ in range(rng.randint(1, 5)):
            second, mid = samples[-1]
            samples.append((second + rng.choice((1, 20, 50, 400)), mid + Decimal(rng.randint(-9, 9)) / 10**5))
            prices = prices.extended(*samples[-1])
        save(file, prices)
    return prices, samples


@pytest.mark.parametrize("seed", range(5))
def test_any_interval_keeps_its_high_and_low_through_the_file(tmp_path, seed):
    rng = random.Random(seed)
    prices, samples = stored_day(tmp_path, rng, 100)
    assert len((tmp_path / "prices.history").read_text().splitlines()) <= 61
    assert history_file(tmp_path).load(WEDNESDAY) == {EURUSD: prices}
    for _ in range(50):
        start = rng.choice(samples)[0] // 60
        end = start + rng.randint(1, 90)
        mids = [float(mid) for second, mid in samples if start <= second // 60 < end]
        assert prices.minutes.between(start, end) == (min(mids), max(mids))


@pytest.mark.parametrize("seed", range(10))
def test_damage_loses_only_its_own_line_and_is_told_once(tmp_path, seed):
    rng = random.Random(seed)
    prices, _ = stored_day(tmp_path, rng, 10)
    path = tmp_path / "prices.history"
    data = bytearray(path.read_bytes())
    at = rng.randrange(len(data) // 2)
    data[at : at + 20] = rng.randbytes(20)
    path.write_bytes(data + data[:70])
    said = []
    file = history_file(tmp_path, said)
    assert file.load(WEDNESDAY)[EURUSD][:-1] == prices[:-1]
    file.tell()
    file.tell()
    assert ["damaged" in text for text in said] == [True]


def test_simulated_prices_are_not_shown_as_real(tmp_path):
    stored_day(tmp_path, random.Random(0), 1)
    assert history_file(tmp_path, is_simulated=False).load(WEDNESDAY) == {}


def test_the_last_of_the_disk_is_left_to_the_journal(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=2**20))
    stored_day(tmp_path, random.Random(0), 1)
    assert not (tmp_path / "prices.history").exists()


def test_a_missed_weekend_is_no_gap_but_a_missed_part_of_monday_is():
    friday = int(datetime(2027, 1, 8, 22, tzinfo=UTC).timestamp())
    sunday = friday + 2 * 86_400
    monday = date(2027, 1, 11)
    one = Decimal(1)
    for prices in (
        DayPrices.starting(monday, sunday + 5, one),
        DayPrices.starting(monday, friday + 5, one).extended(sunday + 5, one),
    ):
        assert (prices.began_late, prices.has_gaps) == (False, False)
        assert prices.extended(sunday + 600, one).has_gaps
    assert DayPrices.starting(monday, sunday + 600, one).began_late
    assert DayPrices.starting(monday, friday + 86_400, one).began_late
