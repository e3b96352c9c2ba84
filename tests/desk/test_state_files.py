"""The files of the state folder, when they are damaged or cannot be written. No desk runs here."""

import errno
import os
import sqlite3
from contextlib import closing
from decimal import Decimal
from pathlib import Path
from unittest.mock import patch

import pytest

from fxterm.desk.alarms import Alarms
from fxterm.desk.bus import Bus
from fxterm.desk.committer import Committer
from fxterm.desk.journal import order_cache, schema
from fxterm.desk.journal.order_cache import IdPurpose, OrderCache
from fxterm.desk.journal.reader import JournalReader, Query
from fxterm.desk.journal.reserve import Reserve
from fxterm.desk.journal.writer import Journal
from fxterm.desk.state_lock import StateLock
from fxterm.desk.stored_list import StoredList
from fxterm.domain.clock import Clock
from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.orders import Order, OrderRequest, OrderType
from fxterm.domain.states import OrderState
from tests.support.waiting import DEADLINE

NO_SPACE = OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def journal(tmp_path):
    with closing(Journal(tmp_path, Clock())) as journal:
        yield journal


@pytest.fixture
def alarms(journal, tmp_path):
    return Alarms(journal, Bus(Clock(), tmp_path), Clock())


@pytest.fixture
def committer(journal, alarms, tmp_path):
    committer = Committer(journal=journal, reserve=Reserve(tmp_path), bus=Bus(Clock(), tmp_path), alarms=alarms)
    committer.start()
    yield committer
    committer.stop()


@pytest.fixture
def alerts(tmp_path, alarms, committer):
    return StoredList(tmp_path / "alerts.json", "alerts", int, alarms, committer)


def add_cancelled_order(cache):
    request = OrderRequest(Instrument.parse("EUR/USD"), Side.BUY, Decimal(1000), "EUR", OrderType.MARKET, "fxr")
    number = cache.next_id()
    order = cache.save(Order(number, request, OrderState.CANCELLED, Clock().now(), f"id-{number}"))
    cache.register_id(order, order.cl_ord_id, IdPurpose.ORDER)
    return order


def test_a_state_folder_that_cannot_be_made_is_refused_with_the_cause(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Refusal, match="cannot be used: Not a directory"):
        StateLock(tmp_path / "file" / "state")


def test_the_state_folder_is_locked_even_on_a_full_disk(tmp_path):
    with patch.object(os, "write", side_effect=NO_SPACE):
        lock = StateLock(tmp_path)
    with pytest.raises(Refusal, match=r"process unknown\) is already running"):
        StateLock(tmp_path)
    lock.release()


def test_releasing_a_lock_again_leaves_the_next_owner_its_lock(tmp_path):
    first = StateLock(tmp_path)
    first.release()
    second = StateLock(tmp_path)
    first.release()
    with pytest.raises(Refusal, match="already running"):
        StateLock(tmp_path)
    second.release()


@pytest.mark.parametrize("text", ["[1]", '{"alerts": {}}'])
def test_a_stored_list_of_the_wrong_shape_is_set_aside_with_an_alarm(alerts, alarms, tmp_path, text):
    alerts.path.write_text(text)
    assert alerts.load() == []
    assert (tmp_path / "alerts.unreadable").read_text() == text
    assert "alerts.unreadable" in alarms.unacknowledged[0].text


def test_the_alarm_names_the_file_itself_if_it_cannot_be_set_aside(alerts, alarms):
    alerts.path.write_text("{")
    with patch.object(Path, "replace", side_effect=NO_SPACE):
        assert alerts.load() == []
    assert f"They are in {alerts.path}." in alarms.unacknowledged[0].text


def test_a_list_that_cannot_be_stored_raises_one_alarm_and_leaves_the_old_file(alerts, alarms, committer):
    def problem_saving(items):
        alerts.save(items)
        receipt = committer.commit()
        assert receipt.settled.wait(DEADLINE)
        committer.tell()
        return receipt.problem

    assert problem_saving([1]) is None
    with patch.object(os, "fsync", side_effect=NO_SPACE):
        assert "No space left" in problem_saving([1, 2])
        assert "No space left" in problem_saving([1, 2, 3])
    (alarm,) = alarms.unacknowledged
    assert "will not survive a restart" in alarm.text
    assert alerts.load() == [1]


def test_an_alarm_whose_number_is_damaged_does_not_hide_the_others(journal, alarms, tmp_path):
    alarms.sound("whole")
    journal.audit("alarm", "damaged", key="raised 00000000000?")
    assert journal.commit()
    restarted = Alarms(journal, Bus(Clock(), tmp_path), Clock())
    assert [alarm.text for alarm in restarted.unacknowledged] == ["whole"]


def test_a_journal_that_has_no_tables_yet_reads_as_empty(tmp_path):
    schema.journal_file(tmp_path).touch()
    with closing(JournalReader(tmp_path)) as reader:
        assert reader.orders(Query()) == []


def test_writes_wait_while_the_journal_cannot_be_opened_for_writing(tmp_path):
    Journal(tmp_path, Clock()).close()
    with closing(Journal(tmp_path, Clock())) as journal:
        journal.audit("kill", "trading killed")
        with patch.object(sqlite3, "connect", side_effect=sqlite3.OperationalError("unable to open database file")):
            assert not journal.commit()
        assert "cannot be written" in journal.problem
        assert journal.commit()
        assert journal.query("SELECT text FROM events") == [("trading killed",)]


def test_a_write_that_breaks_a_constraint_is_rolled_back_and_stops_all_writing(journal):
    journal.audit("kill", "trading killed")
    journal.write("INSERT INTO events SELECT * FROM events")
    assert not journal.commit()
    assert journal.damaged
    assert journal.query("SELECT text FROM events") == []


def test_an_old_order_leaves_memory_and_is_still_found_by_its_cl_ord_id(journal, monkeypatch):
    monkeypatch.setattr(order_cache, "_KEPT", 2)
    cache = OrderCache(journal)
    oldest, *newer = (add_cancelled_order(cache) for _ in range(3))
    assert journal.commit()
    assert list(cache.in_memory()) == [oldest, *newer]  # until the journal had them all
    cache.save(newer[-1])
    assert list(cache.in_memory()) == newer
    assert cache.find("fxr", oldest.cl_ord_id).order == oldest


def test_the_cl_ord_id_of_an_unreadable_order_finds_no_order(journal):
    order = add_cancelled_order(OrderCache(journal))
    journal.write("UPDATE orders SET body = 'rubbish'")
    assert journal.commit()
    assert OrderCache(journal).find("fxr", order.cl_ord_id) is None
