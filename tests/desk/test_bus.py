import errno
import io
import tempfile
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxterm.desk.bus import Bus
from fxterm.desk.events import Alarm, AlarmRaised, Remark, Severity
from fxterm.domain.clock import Clock

NOW = datetime(2027, 1, 4, tzinfo=UTC)
ROOM = 3


def kept(number):
    return AlarmRaised(NOW, Alarm(number, "text", NOW))


def everything(inbox):
    events = []
    while batch := inbox.drain():
        assert len(batch) <= ROOM + 1  # the last may say what was dropped
        events += batch
    return events


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("bus")


@given(st.lists(st.sampled_from(["kept", "remark", "drain"]), max_size=60))
def test_however_slowly_a_subscriber_reads_it_gets_every_event_that_matters_once_and_in_order(folder, steps):
    bus = Bus(Clock(), folder)
    inbox = bus.subscribe(lambda: None, ROOM)
    sent = []
    got = []
    for step in steps:
        if step == "kept":
            sent.append(kept(len(sent)))
            bus.publish(sent[-1])
        elif step == "remark":
            bus.say(Severity.INFO, "chatter")
        else:
            got += inbox.drain()
        assert len(inbox._events) + len(inbox._unspooled) <= ROOM
    got += everything(inbox)
    assert [event for event in got if not isinstance(event, Remark)] == sent


def test_a_subscriber_is_told_how_many_remarks_it_missed(folder):
    bus = Bus(Clock(), folder)
    inbox = bus.subscribe(lambda: None, ROOM)
    for _ in range(ROOM + 7):
        bus.say(Severity.INFO, "chatter")
    assert everything(inbox)[-1].text.startswith("7 minor message(s) were dropped")


def no_space(**_):
    raise OSError(errno.ENOSPC, "No space left on device")


class SmallDisk(io.BytesIO):
    def write(self, data):
        return super().write(data[: max(0, 1000 - self.tell())])


@pytest.mark.parametrize("file", [no_space, lambda **_: SmallDisk()], ids=["already full", "fills within an event"])
def test_a_full_disk_loses_no_event(folder, monkeypatch, file):
    monkeypatch.setattr(tempfile, "TemporaryFile", file)
    bus = Bus(Clock(), folder)
    inbox = bus.subscribe(lambda: None, ROOM)
    sent = [kept(number) for number in range(20)]
    for event in sent:
        bus.publish(event)
    assert everything(inbox) == sent


def test_one_subscriber_can_leave_or_stall_without_affecting_another(folder):
    bus = Bus(Clock(), folder)
    woken = []
    leaver = bus.subscribe(lambda: woken.append("leaver"), ROOM)
    staller = bus.subscribe(lambda: None, ROOM)
    reader = bus.subscribe(lambda: woken.append("reader"), ROOM)
    leaver.leave()
    for number in range(10):
        bus.publish(kept(number))
        assert reader.drain() == [kept(number)]
    assert set(woken) == {"reader"}
    assert leaver.drain() == []
    assert len(everything(staller)) == 10
