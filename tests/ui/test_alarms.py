"""Alarms on the screen, and `ack`."""

import time

import pytest

from fxterm.ui.terminal.frame_scheduler import FrameScheduler
from tests.support.screen import open_screen


@pytest.fixture
def fss(rig):
    return rig("fss", start=False)


def sound(rig, text):
    """It blocks the screen's loop, so no frame shows the alarm until the test next awaits."""
    rig.inside.sound_alarm(text)


def standing(rig):
    return [alarm.text for alarm in rig.desk.api.health.alarms()]


@pytest.mark.parametrize("drawn", ["not at all", "but not displayed", "and displayed after the key"])
async def test_ack_leaves_an_alarm_that_had_not_reached_the_screen_at_the_key(fss, drawn):
    async with open_screen(fss) as screen:
        sound(fss, "The first.")
        await screen.sees("The first.  :ack clears this")
        await screen.press(":", *"ack")
        sound(fss, "The second.")
        if drawn != "not at all":
            screen.state.display_history.draw_alarms()
        pressed = time.monotonic()
        if drawn == "and displayed after the key":
            await screen.sees("(+1 more)")
        screen.app.key_router.key("enter", "", pressed)
        await screen.sees("The second.  :ack clears this")
        assert standing(fss) == ["The second."]


async def test_the_footer_clears_when_the_desk_has_acknowledged_with_no_key_or_timer_to_prompt_it(fss, monkeypatch):
    monkeypatch.setattr(FrameScheduler, "tick", lambda self: None)
    async with open_screen(fss) as screen:
        sound(fss, "Look out.")
        await screen.sees("Look out.  :ack clears this")
        with fss.inside.busy():  # while the key's own frame is drawn
            await screen.command("ack")
            assert "Look out." in screen.text
        await screen.until(lambda: "Look out." not in screen.text)
        assert standing(fss) == []


async def test_alarms_from_before_a_restart_show_once_each_until_they_are_acknowledged(fss):
    async with open_screen(fss) as screen:
        sound(fss, "Already dealt with.")
        await screen.sees("Already dealt with.")
        await screen.command("ack")
        sound(fss, "The first.")
        sound(fss, "The second.")
    async with open_screen(fss) as screen:
        await screen.sees("The first. (+1 more)  :ack clears this")
        await screen.press(*["f9"] * 5)
        listed = screen.text_of("messages")
        assert [listed.count(text) for text in ("The first.", "The second.", "Already dealt with.")] == [1, 1, 0]
        await screen.command("ack")
        await screen.until(lambda: ":ack clears this" not in screen.text)
    async with open_screen(fss) as screen:
        assert ":ack clears this" not in screen.text
