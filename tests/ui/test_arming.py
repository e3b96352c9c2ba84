"""One-key dealing has one owner, and each way in which it ends has its reason."""

import ast
import time
from pathlib import Path

import pytest

import fxterm
from fxterm.ui.safety.arming import DisarmReason
from fxterm.ui.terminal.driver import InputDropped
from tests.support import patience
from tests.support.screen import open_screen

SOURCE = Path(fxterm.__file__).parent
BY_KEYS = {
    DisarmReason.ASKED: ["a"],
    DisarmReason.ESCAPE: ["escape"],
    DisarmReason.STRAY_KEY: ["u"],
    DisarmReason.ANOTHER_LADDER: ["right"],
    DisarmReason.AMOUNT_TYPED: ["f4", "down", "2", "m", "f3"],
    DisarmReason.WATCH_LIST: [":", *"watch gbpusd", "enter"],
    DisarmReason.LADDER_CLOSED: ["w"],
}


@pytest.fixture
def fss(rig):
    return rig("fss", start=False, watch=("EUR/USD", "USD/JPY"))


async def ends(screen, reason):
    arming = screen.state.arming
    await screen.until(lambda: not arming.armed, reason)
    assert arming.ended_by is reason
    await screen.until(lambda: "ARMED" not in screen.text)


def said(screen):
    return [notice.text for notice in screen.state.notices.all]


async def test_each_thing_that_the_trader_does_disarms_for_its_own_reason(fss):
    async with open_screen(fss) as screen:
        await screen.arm()
        await screen.click(" USD/JPY")
        await ends(screen, DisarmReason.ANOTHER_PAIR)
        for reason, keys in BY_KEYS.items():
            await screen.catch_up()
            await screen.until(lambda: screen.state.arming.obstacle(screen.state.ladder) is None)
            await screen.arm()
            await screen.press(*keys)
            await ends(screen, reason)
        assert await screen.sent() == []


async def test_input_that_cannot_be_trusted_disarms_and_deals_nothing(fss):
    async with open_screen(fss) as screen:
        await screen.arm()
        screen.app.post_message(InputDropped())
        await ends(screen, DisarmReason.INPUT_DROPPED)
        await screen.arm()
        screen.app.key_router.key("b", "b", time.monotonic() - 2 * patience.SECONDS)
        await ends(screen, DisarmReason.SCREEN_STALLED)
        assert await screen.sent() == []


async def test_a_kill_disarms_says_so_and_keeps_it_from_being_armed_again(fss):
    async with open_screen(fss) as screen:
        await screen.arm()
        await screen.command("kill")
        await ends(screen, DisarmReason.KILLED)
        assert "Disarmed: trading is killed." in said(screen)
        await screen.press("a")
        await screen.sees("cannot be armed: trading is killed")


async def test_prices_that_stop_being_live_disarm_and_say_so(fss):
    async with open_screen(fss) as screen:
        await screen.arm()
        fss.run("unwatch eurusd")
        await ends(screen, DisarmReason.NOT_LIVE)
        assert "Disarmed: its prices are not live." in said(screen)


async def test_a_disconnection_and_idleness_disarm_and_say_so(fss):
    async with open_screen(fss, disarm_after=3) as screen:
        await screen.arm()
        await ends(screen, DisarmReason.IDLE)
        await screen.arm()
        fss.control("fss", "disconnect", role="trading")
        await ends(screen, DisarmReason.CONNECTION_DROPPED)
        assert {"Disarmed: no key was pressed for a while.", "Disarmed: a connection dropped."} <= set(said(screen))


async def test_the_armed_state_cannot_be_assigned(fss):
    async with open_screen(fss, wait=False) as screen:
        with pytest.raises(AttributeError):
            screen.state.arming.armed = True


def files_with_attribute(name):
    return {
        path.relative_to(SOURCE).as_posix()
        for path in (SOURCE / "ui").rglob("*.py")
        if any(isinstance(node, ast.Attribute) and node.attr == name for node in ast.walk(ast.parse(path.read_text())))
    }


def test_only_its_owner_touches_the_state_and_only_the_arm_verb_arms():
    assert files_with_attribute("_armed") == {"ui/safety/arming.py"}
    assert files_with_attribute("arm") == {"ui/actions/verbs/dealing.py"}
