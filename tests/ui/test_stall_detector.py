"""The stall detector at its real limits, on a clock that only the test moves."""

import re

import pytest

from fxterm.ui.safety import stall_detector


class Link:
    """The way to a terminal and back. Each second, the screen's loop runs and asks where the cursor is."""

    def __init__(self):
        self.now = 1000.0
        self.detector = stall_detector.StallDetector()
        self.unanswered = []

    def monotonic(self):
        return self.now

    def run(self, seconds, is_answering=True):
        for _ in range(seconds):
            self.detector.note_loop_running()
            self.unanswered.append(int(re.search(r";(\d+)H", self.detector.cursor_query())[1]))
            while is_answering and self.unanswered:
                self.detector.cursor_reported(self.unanswered.pop(0))
            self.now += 1

    def key_may_deal(self):
        self.detector.key_arrived()
        return self.detector.trusts(self.now)


@pytest.fixture
def link(monkeypatch):
    link = Link()
    monkeypatch.setattr(stall_detector, "time", link)
    link.run(3)
    assert link.key_may_deal()
    return link


def test_no_key_deals_while_the_terminal_is_behind_and_keys_deal_once_it_has_caught_up(link):
    link.run(3, is_answering=False)
    assert not link.key_may_deal()
    link.run(1)
    assert link.key_may_deal()


def test_an_answer_that_is_lost_does_not_stop_dealing_for_good(link):
    link.run(3, is_answering=False)
    link.unanswered.clear()
    link.run(1)
    assert link.key_may_deal()


def test_no_key_deals_just_after_the_whole_program_has_paused(link):
    link.now += 3
    assert not link.key_may_deal()
    link.run(2)
    assert link.key_may_deal()


def test_no_key_deals_during_a_blocked_write_or_just_after_it(link):
    link.detector.write_started()
    link.run(2)
    assert not link.key_may_deal()
    link.run(1)
    link.detector.write_ended()
    assert not link.key_may_deal()
    link.run(2)
    assert link.key_may_deal()
