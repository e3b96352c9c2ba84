"""What the trader has when the desk or its price process is delayed for a moment."""

import os
import signal
import sys
import time
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path

import pytest

from tests.support.prices import price_process
from tests.support.pty import FXTERM, Terminal, toml
from tests.support.rig import until
from tests.support.waiting import DEADLINE
from tests.venues.gateway import Scripted


@contextmanager
def scripted(folder, **keys):
    desk = Scripted(folder, "fss", "fxspotstream", **keys)
    desk.has_price_process = True
    with desk:
        yield desk


@contextmanager
def stopped(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def snapshot(stream_id, bid, offer):
    entries = [
        f"269={side}|280={side}|278={side}|270={price}|271=5000000|15=EUR|282=GS"
        for side, price in enumerate((bid, offer))
    ]
    return f"262={stream_id}|55=EUR/USD|64=SP|268=2|" + "|".join(entries)


def test_a_stream_that_ends_just_after_its_first_prices_is_asked_for_again(tmp_path):
    with scripted(tmp_path) as desk:
        for attempt in range(10):  # now and then an update falls between the two messages
            stream_id = desk.subscribe()[262]
            with stopped(price_process(os.getpid())):  # so that it reads them together
                desk.prices.write("W", snapshot(stream_id, "1.0850", "1.0851"))
                desk.prices.write("Y", f"262={stream_id}|58=Interruption {attempt}.")
            desk.hear(f"Interruption {attempt}.")
            until(lambda old=stream_id: desk.prices.got("V")[-1][262] != old, "a new request")


def test_a_price_from_before_a_freeze_is_not_live_again_when_the_process_wakes(tmp_path):
    with scripted(tmp_path, max_lag=0.15) as desk:
        stream_id = desk.subscribe()[262]

        def old_price_is_live():
            desk.prices.send("W", snapshot(stream_id, "1.0850", "1.0851"))
            return not desk.book().stale

        for _ in range(20):  # which of its threads wakes first is chance
            until(old_price_is_live)
            with stopped(price_process(os.getpid())):
                desk.prices.write("W", snapshot(stream_id, "1.0750", "1.0751"))
                until(lambda: desk.connection(desk.name, "market_data").lag > 0.3)
            deadline = time.monotonic() + DEADLINE
            while (book := desk.book()).bids[0].price != Decimal("1.0750"):  # `until` would look too seldom
                assert book.stale
                assert time.monotonic() < deadline


@pytest.mark.skipif(sys.platform != "linux", reason="it counts threads in /proc")
def test_being_stopped_and_continued_leaves_no_thread_to_hold_up_the_exit(rig, tmp_path):
    venues = rig("agg", start=False)
    (tmp_path / "sessions.toml").write_text(toml(venues.table))
    with Terminal([*FXTERM, "--config", tmp_path / "sessions.toml", "--state-dir", venues.state_dir]) as terminal:
        terminal.is_dealable()
        threads = Path(f"/proc/{terminal.child.pid}/task")
        before = len(list(threads.iterdir()))
        for _ in range(4):  # each leaves a reader of the keyboard, which may or may not see the end
            os.kill(terminal.child.pid, signal.SIGSTOP)
            os.kill(terminal.child.pid, signal.SIGCONT)
            terminal.next_second()
        assert len(list(threads.iterdir())) < before + 4
        os.kill(terminal.child.pid, signal.SIGTERM)
        terminal.until(lambda: not terminal.is_running, "the exit", timeout=DEADLINE)


def test_being_continued_in_the_middle_of_a_frame_does_not_freeze_the_screen(rig, tmp_path):
    venues = rig("agg", start=False)
    (tmp_path / "sessions.toml").write_text(toml(venues.table))
    with Terminal([*FXTERM, "--config", tmp_path / "sessions.toml", "--state-dir", venues.state_dir]) as terminal:
        terminal.is_dealable()
        for _ in range(20):
            for _ in range(500):  # so many that some land within a write
                os.kill(terminal.child.pid, signal.SIGCONT)
                os.sched_yield()
        for _ in range(2):  # the first may have been written before the signals
            terminal.next_second()
