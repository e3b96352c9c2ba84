import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from fxterm.cli.control.health import health
from fxterm.desk.desk import Desk
from fxterm.desk.journal import schema
from fxterm.desk.journal.writer import Journal
from fxterm.domain.clock import Clock
from fxterm.domain.errors import NotStored, Refusal
from tests.desk.bench import benched
from tests.support.rig import until


@pytest.fixture
def own(tmp_path):
    with benched(tmp_path, "agg") as bench:
        yield bench


def alter(bench, sql, *values):
    with closing(sqlite3.connect(schema.journal_file(bench.state_dir))) as db, db:
        db.execute(sql, values)


def test_a_restart_brings_back_orders_fills_and_positions_and_books_what_it_missed(own):
    own.deal("sell 2m eurusd quote")
    order = own.rest("agg")
    fills, cash = own.fills(), own.inside.cash_flows()
    own.restart()
    assert (own.fills(), own.inside.cash_flows(), own.order(order)) == (fills, cash, order)
    own.stop()
    own.control("agg", "fill", cl_ord_id=order.cl_ord_id)
    own.start().wait(order, "filled")
    assert own.position() == -1_000_000


def test_the_state_folder_is_private_and_takes_one_desk(own):
    with pytest.raises(Refusal, match="already running"):
        Desk(own.desk.api.config, own.state_dir)
    own.deal("buy 1m eurusd quote")
    assert [path for path in (own.state_dir, *own.state_dir.rglob("*")) if path.stat().st_mode & 0o077] == []


def test_stopping_can_cancel_working_orders_first(own):
    own.rest("agg")
    own.desk.stop(cancel_orders=True)
    assert [order["status"] for order in own.control("agg", "ledger")["orders"]] == ["canceled"]


@pytest.mark.parametrize("story", ["fills_up", "starts_full", "clears"])
def test_on_a_full_disk_orders_stop_cancels_go_and_no_fill_is_lost(own, story):
    cancelled, filled = own.rest("agg"), own.rest("agg")
    own.stop()
    words = map(str, (story, json.dumps(own.table), own.state_dir, cancelled.id, filled.id))
    command = [sys.executable, "-B", "-m", "tests.desk.full_disk", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], text=True, **pipes) as child:
        if child.stdout.readline():
            own.control("agg", "fill", cl_ord_id=filled.cl_ord_id)
        assert (child.stderr.read(), child.wait()) == ("", 0)
    own.start().wait(filled, "filled")
    own.wait(cancelled, "cancelled")
    assert (len(own.fills()), own.position(), len(own.received("agg", "D"))) == (1, 1_000_000, 2)


def test_a_damaged_journal_is_left_alone_cancels_go_and_a_fill_comes_back_to_a_good_copy(own):
    spoiled, cancelled, filled = (own.rest("agg") for _ in range(3))
    own.stop()
    path = schema.journal_file(own.state_dir)
    good = path.read_bytes()
    alter(own, "UPDATE orders SET body = 'rubbish' WHERE id = ?", spoiled.id)
    damaged = path.read_bytes()
    own.start().hear("New orders are blocked, but cancels are still sent")
    with pytest.raises(Refusal, match="is damaged"):
        own.run("buy 1m eurusd quote")
    own.control("agg", "fill", cl_ord_id=filled.cl_ord_id)
    own.wait(filled, "filled")
    with pytest.raises(NotStored):
        own.run("kill")
    own.hear("may NOT be cancelled")
    own.wait(cancelled, "cancelled")
    own.stop()
    assert path.read_bytes() == damaged
    path.write_bytes(good)
    own.start().wait(filled, "filled")
    assert own.position() == 1_000_000


@pytest.mark.parametrize("at", [0, 8192], ids=["header", "page"])
def test_a_journal_with_bytes_overwritten_stops_orders_and_is_not_written_to(tmp_path, at):
    with benched(tmp_path, "agg", start=False) as bench:
        bench.state_dir.mkdir()
        Journal(bench.state_dir, Clock()).close()
        path = schema.journal_file(bench.state_dir)
        damaged = bytearray(path.read_bytes())
        damaged[at : at + 4096] = b"\xff" * 4096
        path.write_bytes(damaged)
        bench.start().hear("is damaged")
        if at == 0:
            with pytest.raises(Refusal, match="That is not known: the journal"):
                bench.prepare("flatten eurusd")
            assert health(bench.desk.api, started=True, attached=False)["pnl_today_usd"] is None
        bench.report("agg", "from-before")
        until(lambda: bench.position() == 400_000)
    assert path.read_bytes() == damaged


def test_a_journal_from_a_later_release_is_refused(tmp_path):
    with closing(sqlite3.connect(schema.journal_file(tmp_path))) as db:
        db.execute(f"PRAGMA user_version = {schema.VERSION + 1}")
    with pytest.raises(Refusal, match="newer fxterm"):
        Journal(tmp_path, Clock())


def test_text_that_is_not_unicode_cannot_block_the_journal(tmp_path):
    with closing(Journal(tmp_path, Clock())) as journal:
        journal.audit("refused", "typed \udcff", message="58=\udcff")
        assert journal.commit()
