"""No key takes away a position's stop, or a way out that is under way, without saying so."""

import pytest

from tests.support.screen import open_screen
from tests.ui.test_ladder_orders import open_ids, pinned, shows_position


@pytest.fixture
def fss(rig):
    return rig("fss", start=False)


async def declines(screen, key, warning):
    await screen.press(key)
    await screen.sees(warning)
    await screen.press("n")
    await screen.catch_up()


@pytest.mark.parametrize("venue", ["fss", "fxr"])
async def test_the_blotter_asks_before_a_limit_takes_its_stop_with_it(rig, venue):
    venues = rig(venue, start=False)
    async with open_screen(venues) as screen:
        if venue == "fxr":
            venues.deal("buy 2m eurusd mkt tp=50p sl=30p")
        else:
            venues.deal("buy 2m eurusd quote")
            venues.deal("sell 2m eurusd 1.0900 oco=1.0830 reduce=yes", "working")
        await shows_position(screen, "long 2m .* stop on all")
        await screen.until(lambda: open_ids(venues) == [2, 3])
        assert venues.prepare("cancel 2").words[1] == "The stop #3 is linked to it, and may go with it."
        await screen.press("f5", "down")
        while screen.pane("orders").selected.id != 2:
            await screen.press("down")
        await declines(screen, "x", "The position loses its stop, #3")
        assert open_ids(venues) == [2, 3]
        await screen.press("x")
        await screen.press("y")
        await screen.until(lambda: open_ids(venues) == [])


async def test_a_stop_loss_that_waits_for_its_entry_is_asked_about_unless_the_entry_goes(fss):
    async with open_screen(fss) as screen:
        fss.deal("buy 2m eurusd 1.0840 sl=1.0820", "working")
        fss.deal("buy 1m eurusd 1.0820", "working")
        await screen.command("at 1.0820")
        await declines(screen, "x", "The position loses its stop, #2")
        assert open_ids(fss) == [1, 2, 3]
        await screen.command("at 1.0840")
        await screen.press("x")
        await screen.until(lambda: open_ids(fss) == [3])


async def test_a_cursor_that_was_left_on_a_stop_does_not_cancel_it_unasked(fss):
    async with open_screen(fss) as screen:
        fss.deal("buy 1m eurusd quote")
        fss.deal("sell 1m eurusd mkt stop=1.0830 reduce=yes", "working")
        await screen.command("at 1.0830")
        await declines(screen, "x", "The position loses its stop, #2")
        assert open_ids(fss) == [2]


async def test_kill_and_cancel_all_name_a_flatten_that_they_would_stop(fss):
    async with open_screen(fss) as screen:
        fss.deal("buy 3m eurusd quote")
        fss.control("fss", "script", outcomes=[{"do": "silence"}])
        fss.run("flatten all")
        for key in "kz":
            await declines(screen, key, "#2 is still closing EUR/USD")


@pytest.mark.parametrize(
    ("order", "at", "to"), [("mkt stop=1.0830", "1.0830", "1.0860"), ("1.0870", "1.0870", "1.0840")]
)
async def test_one_key_dealing_asks_before_a_move_that_would_deal(rig, order, at, to):
    venues = rig("fxr", start=False)
    async with open_screen(venues) as screen:
        venues.deal(f"sell 2m eurusd {order}", "working")
        await screen.press("a")
        await screen.press("y")
        await screen.command(f"at {at}")
        await screen.press("m")
        await screen.command(f"at {to}")
        assert screen.state.arming.armed
        await declines(screen, "m", "DEALS AT ONCE")
        assert venues.order(1).filled == 0


async def test_a_limit_beside_a_stop_says_that_it_would_outlive_the_position(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        fss.deal("buy 1m eurusd quote sl=30p")
        await shows_position(screen, "long 1m .* stop on all")
        await declines(screen, "o", "This limit is not tied to the position")
        assert "not tied" not in " ".join(fss.prepare("sell 1m eurusd 1.0870 reduce=yes").words)
