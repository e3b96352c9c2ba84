"""The rules of a session's parts, where a running session could show them only by waiting or by chance."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from fxterm.config.connection import Role
from fxterm.config.models import VenueConfig
from fxterm.domain.errors import Refusal
from fxterm.fix.batches import PriceBatch
from fxterm.fix.dictionary import Dictionary
from fxterm.fix.gap_watch import GapWatch
from fxterm.fix.heartbeat import Disconnect
from fxterm.fix.listener import SessionListener
from fxterm.fix.sequence import SequenceChange, SequenceStore
from fxterm.fix.sequence_resets import SequenceResets
from fxterm.fix.spec import SessionSpec
from fxterm.fix.undelivered import UndeliveredMessages
from fxterm.fix.venue_clock import VenueClock


@pytest.fixture
def store(tmp_path):
    store = SequenceStore(tmp_path, "v", "trading")
    store.prepare()
    return store


def spec_of(role, **keys):
    address = {"host": "127.0.0.1", "port": 1, "sender_comp_id": "DESK", "target_comp_id": "VENUE"}
    config = VenueConfig.model_validate({"dialect": "any", str(role): address, **keys})
    return SessionSpec("v", role, config, Dictionary("FIX.4.4", {}), 30, None)


def test_a_damaged_copy_of_the_numbers_gives_way_to_the_store_and_no_store_means_one(store):
    (store.folder / "a.kept").write_text("\0\0\0")
    assert store.numbers() == (1, 1)
    (store.folder / "a.seqnums").write_text("57 : 91")
    assert store.numbers() == (57, 91)


def test_numbers_that_cannot_be_read_are_not_taken_for_one(store):
    (store.folder / "a.seqnums").mkdir()
    with pytest.raises(Refusal, match=r"a\.seqnums cannot be read"):
        store.numbers()


def test_a_request_that_cannot_be_stored_is_refused(store):
    (store.folder / "change.json").mkdir()
    with pytest.raises(Refusal, match=r"change\.json cannot be written"):
        store.request(SequenceChange(next_in=1))


@pytest.mark.parametrize("text", ["{", "[]", '{"next": 1}'])
def test_a_damaged_request_is_named_with_the_remedy(store, text):
    (store.folder / "change.json").write_text(text)
    with pytest.raises(Refusal, match=r"change\.json is damaged\. Run 'fxterm seq' again"):
        store.requested()


def test_numbers_that_go_back_hours_before_the_end_of_the_day_are_no_scheduled_reset(store):
    now = datetime.now(UTC)
    turn = f"{now + timedelta(hours=6):%R}"
    spec = spec_of(Role.TRADING, schedule={"zone": "UTC", "start": turn, "end": turn})
    schedule = spec.config.schedule.build()
    store.enter_window(schedule.opened(now))
    assert SequenceResets(spec, store, schedule, Mock()).imminent_reset() is None


def test_a_message_after_a_reset_is_not_judged_by_the_numbers_from_before_it():
    undelivered = UndeliveredMessages()
    undelivered.skip(range(2, 9))
    undelivered.reset_arrived()
    undelivered.arrived(2, "a fill")
    assert undelivered.take_late(9) == []
    undelivered.take_all()
    assert undelivered.take_all() == ["a fill"]


def test_a_tick_before_quickfix_has_read_a_report_under_a_used_number_does_not_drop_it():
    new = "8=FIX.4.4\x019=0\x0135=8\x0134=2\x0117=new\x01"
    resent = "8=FIX.4.4\x019=0\x0135=8\x0134=3\x0143=Y\x0117=old\x01"
    undelivered = UndeliveredMessages()
    undelivered.arrived(2, new)
    undelivered.arrived(3, resent)
    assert undelivered.take_late(9) == []
    assert undelivered.take_reused(9) == [new]
    assert undelivered.take_all() == []


def test_a_batch_that_was_discarded_counts_as_a_gap(store):
    callbacks = Mock()
    listener = SessionListener(spec_of(Role.MARKET_DATA), callbacks, store, Mock(current=None), Mock())
    batch_id = listener.connection.batches.put(PriceBatch(5, [("W", "a price")]))
    listener.connection.batches.discard_below(6)
    listener.received_batch(batch_id)
    assert (callbacks.gap.call_count, callbacks.prices.call_count) == (1, 0)


@pytest.fixture
def gap_at_five(store, monkeypatch):
    """Make a watch on a connection that has asked for message 5. Its `tick` runs it at each of the times given."""

    def make(role):
        callbacks = Mock()
        spec = spec_of(role, answer_timeout=10)
        listener = SessionListener(spec, callbacks, store, Mock(current=None), Mock())
        listener.connection.resend_from = 5
        watch = GapWatch(spec, listener, callbacks, Mock())

        def tick(*times):
            for now in times:
                monkeypatch.setattr("fxterm.fix.gap_watch.time", SimpleNamespace(monotonic=lambda now=now: now))
                watch.tick(5, is_busy=False)

        return listener.connection, tick, callbacks.alarm

    return make


def test_the_wait_for_a_resend_starts_only_when_a_whole_message_proves_the_gap(gap_at_five):
    connection, tick, _ = gap_at_five(Role.TRADING)
    connection.garbled = "35=8\x0134=5\x01"
    tick(0, 100)
    connection.highest_seq_num = 6
    tick(109)
    with pytest.raises(Disconnect, match="did not resend message 5"):
        tick(111)


@pytest.mark.parametrize(("role", "alarms"), [(Role.TRADING, 1), (Role.MARKET_DATA, 0)])
def test_a_message_that_is_never_resent_raises_one_alarm_and_none_if_it_is_a_price(gap_at_five, role, alarms):
    connection, tick, alarm = gap_at_five(role)
    connection.highest_seq_num = 6
    tick(0)
    for now in (11, 22):
        with pytest.raises(Disconnect):
            tick(now)
    assert alarm.call_count == alarms


def heartbeat(sent, more=""):
    return f"35=0\x0152=20270309-{sent}.000\x01{more}"


def test_a_message_with_no_time_is_not_late():
    clock = VenueClock()
    clock.delay(heartbeat("12:00:00"), 100)
    assert clock.delay("35=W\x0152=yesterday\x01", 200) == 0


def test_a_prompt_answer_shows_that_the_venues_clock_stepped_back_and_that_prices_are_not_late():
    clock = VenueClock()
    clock.delay(heartbeat("12:00:00"), 100)
    assert clock.delay(heartbeat("11:59:01"), 101) == pytest.approx(60, abs=0.01)
    clock.answered(heartbeat("11:59:02", "112=T101900\x01"), 102)
    assert clock.delay(heartbeat("11:59:03"), 103) == pytest.approx(0.1, abs=0.01)
