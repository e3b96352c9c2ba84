"""Sharing a connection's budget between prices and healing."""

import random
from types import SimpleNamespace

import pytest

from fxterm.ui.terminal import pacer
from fxterm.ui.terminal.pacer import Pacer

KIB = 1024


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(pacer, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_a_frame_that_does_not_fit_is_told_when_it_will(clock):
    connection = Pacer(12, low_bandwidth=False)
    sent = pacer.BUDGET // 50
    assert connection.wait_for_room(sent) == pytest.approx(0.02, rel=0.01)
    clock.now += 0.021
    assert connection.wait_for_room(sent) == 0


def test_healing_does_not_stop_the_prices(clock):
    connection = Pacer(12, low_bandwidth=False)
    connection.note_repaint(connection.repaint_allowance)
    clock.now += connection.interval
    assert connection.wait_for_room(connection.repaint_allowance + 4 * KIB) == 0


@pytest.mark.parametrize(("low_bandwidth", "limit"), [(False, 64 * KIB), (True, 8 * KIB)])
@pytest.mark.parametrize("seed", range(5))
def test_frames_and_healing_together_keep_within_the_published_limit(clock, seed, low_bandwidth, limit):
    chance = random.Random(seed)
    connection = Pacer(12, low_bandwidth)
    sent = 0
    for _ in range(60):
        healing = chance.randrange(3 * connection.repaint_allowance)  # a row may be longer than the allowance
        sent += healing
        connection.note_repaint(healing)
        for _ in range(100):
            clock.now += 0.01
            if not connection.wait_for_room(sent):
                sent += chance.randrange(limit // 4)
    assert 0.7 * limit < sent / 60 < limit
