"""The venues on a faked system clock, which jumps by hours while they run."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from fxterm.sim.process import SimError, SimProcess
from tests.sim.client import stamp
from tests.sim.counter import AGG, DIALECTS, FSS, FXR, MARKETABLE, RESTING, Counter

LIBRARIES = [
    path
    for folder in ("lib*", "lib/*", "local/lib")
    for path in Path("/usr").glob(f"{folder}/faketime/libfaketimeMT.so.1")
]
LONDON_DAYS = {"zone": "Europe/London", "start": "07:00", "end": "22:00", "days": ["Mon", "Tue", "Wed", "Thu", "Fri"]}


class Days:
    """Starts venues on a clock that the test sets. New York's summer time begins on Sunday 14 March 2027."""

    def __init__(self, folder):
        self.folder = folder
        self.file = folder / "clock"
        self.counters = []
        self.set("2027-03-10 12:00")

    def set(self, utc):
        self.offset = datetime.fromisoformat(utc).replace(tzinfo=UTC) - datetime.now(UTC)
        draft = self.file.with_suffix(".new")
        draft.write_text(f"{self.offset.total_seconds():+.0f}")
        draft.replace(self.file)

    def stamp(self):
        return stamp(datetime.now(UTC) + self.offset)

    def start(self, dialect, **options):
        sim = SimProcess(self.folder / "sim", venues=[dialect], calm=True, **options)
        sim.start()
        self.counters.append(Counter(sim, dialect, self.stamp))
        return self.counters[-1]


@pytest.fixture
def days(tmp_path, monkeypatch):
    if not LIBRARIES:
        pytest.skip("libfaketime is not installed, and QuickFIX reads the system clock itself")
    days = Days(tmp_path)
    monkeypatch.delenv("FAKETIME", raising=False)
    monkeypatch.setenv("LD_PRELOAD", str(LIBRARIES[0]))
    monkeypatch.setenv("FAKETIME_TIMESTAMP_FILE", str(days.file))
    monkeypatch.setenv("FAKETIME_NO_CACHE", "1")
    monkeypatch.setenv("FAKETIME_DONT_FAKE_MONOTONIC", "1")
    yield days
    for counter in days.counters:
        counter.close()
        counter.sim.stop()
        assert counter.sim.log_file.read_text() == ""


def ended(replies):
    return [each.pick(11, 150) for each in replies if each[35] == "8"]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_restart_on_a_later_date_keeps_the_numbers_and_the_resend_store(days, dialect):
    venue = days.start(dialect).open()
    first = venue.order(MARKETABLE)[0]
    last = venue.trading.last_in
    venue.sim.kill()
    venue.trading.close()
    days.set("2027-03-11 12:00")
    venue.sim.start()
    venue.trading.connect()
    assert int(venue.log_on(venue.trading, "141=N")[34]) == last + 1
    venue.trading.send("2", f"7={first[34]}|16={first[34]}")
    assert venue.trading.expect("8").pick(17, 43) == (first[17], "Y")


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dates_roll_at_five_in_new_york_on_one_unbroken_connection(days, dialect):
    venue = days.start(dialect).open()
    for utc, trade_date, value_date in [
        ("2027-03-10 21:50", "20270310", "20270312"),
        ("2027-03-10 22:01", "20270311", "20270315"),
        ("2027-03-11 00:01", "20270311", "20270315"),
        ("2027-03-13 12:00", "20270315", "20270317"),
        ("2027-03-15 20:50", "20270315", "20270317"),
        ("2027-03-15 21:01", "20270316", "20270318"),
    ]:
        days.set(utc)
        assert venue.order(MARKETABLE)[-1].pick(75, 64) == (trade_date, value_date)


@pytest.mark.parametrize(("dialect", "timed"), [(FSS, "6"), (FXR, "6"), (AGG, "A")])
def test_an_order_whose_time_was_jumped_over_expires_and_cannot_fill(days, dialect, timed):
    venue = days.start(dialect).open()
    cl_ord_id = venue.rest(RESTING.replace("59=1", f"59={timed}|126=20270310-15:00:00"))
    days.set("2027-03-10 18:00")
    venue.sim.call("set_mid", pair="EUR/USD", mid="1.07")
    assert ended(venue.trading.drain()) == [(cl_ord_id, "C")]


def test_forexster_ends_day_orders_and_dated_orders_at_five_in_new_york(days):
    venue = days.start(FXR).open()
    day = venue.rest(RESTING.replace("59=1", "59=0"))
    dated = venue.rest(RESTING.replace("59=1", "59=6|432=20270315"))
    for utc, expected in [
        ("2027-03-10 21:55", []),
        ("2027-03-10 22:01", [(day, "C")]),
        ("2027-03-15 20:55", []),
        ("2027-03-15 21:01", [(dated, "C")]),
    ]:
        days.set(utc)
        assert ended(venue.trading.drain()) == expected


def test_forexster_takes_the_value_date_that_an_order_was_placed_with_after_spot_has_rolled(days):
    venue = days.start(FXR).open()
    cl_ord_id = venue.rest(f"{RESTING}|64=20270312")
    days.set("2027-03-11 12:00")
    assert venue.trading.ask("G", f"11=later|41={cl_ord_id}|64=20270312|44=1.07")[-1].pick(150, 64) == ("5", "20270315")


def test_fxspotstream_cancels_resting_orders_when_its_week_ends(days):
    venue = days.start(FSS).open()
    cl_ord_id = venue.rest()
    days.set("2027-03-12 21:55")
    assert venue.working() == [cl_ord_id]
    days.set("2027-03-15 09:00")
    assert ended(venue.trading.drain()) == [(cl_ord_id, "4")]


@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_venue_closes_on_its_schedule_and_opens_at_one_with_the_nights_fills(days, dialect):
    venue = days.start(dialect, schedules={dialect: LONDON_DAYS}).open()
    assert venue.sim.venues[dialect]["schedule"] == LONDON_DAYS
    cl_ord_id = venue.rest()
    days.set("2027-03-10 23:00")
    assert "closed" in venue.trading.expect("5")[58]
    assert venue.connect("trading").log_on("553=anna")[35] == "5"
    venue.call("fill", cl_ord_id=cl_ord_id, amount=500_000)
    days.set("2027-03-11 07:01")
    venue.call("fill", cl_ord_id=cl_ord_id, amount=700_000)
    client = venue.connect("trading")
    assert venue.log_on(client, "141=N")[34] == "1"
    assert [each[32] for each in client.drain() if each[35] == "8"] == ["500000", "700000"]


def test_a_window_resets_the_numbers_once_whether_or_not_the_venue_was_running(days):
    venue = days.start(FSS, schedules={FSS: LONDON_DAYS}).open()
    venue.sim.kill()
    days.set("2027-03-11 12:00")
    venue.sim.start()
    client = venue.connect("trading")
    assert venue.log_on(client, "141=N")[34] == "1"
    venue.sim.kill()
    client.close()
    venue.sim.start()
    client.connect()
    assert venue.log_on(client, "141=N")[34] == "2"


def test_awkward_forexster_keeps_the_week_of_its_specification(days):
    days.set("2027-03-14 14:55")
    venue = days.start(FXR, awkward=True)
    assert venue.sim.venues[FXR]["schedule"] == {"zone": "America/New_York", "start": "Sun 11:00", "end": "Fri 18:00"}
    assert venue.connect("trading").log_on("553=anna")[35] == "5"
    days.set("2027-03-14 15:01")
    assert venue.log_on(venue.connect("trading"), "141=N")[34] == "1"


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"zone": "Mars"}, "time zone"), ({"start": "7"}, "not a time"), ({"end": "Fri 17:00"}, "weekly")],
)
def test_a_bad_schedule_is_refused_with_its_cause(tmp_path, change, cause):
    with pytest.raises(SimError, match=cause):
        SimProcess(tmp_path, venues=[FSS], schedules={FSS: LONDON_DAYS | change}).start()
