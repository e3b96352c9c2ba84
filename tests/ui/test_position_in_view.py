"""The position and the P&L are in view at every size."""

import re

import pytest

from tests.support.screen import open_screen


@pytest.mark.parametrize(("switch", "word"), [("killed", "KILLED"), ("reducing", "REDUCE")])
async def test_the_days_pnl_and_the_position_outlast_every_flag_at_80_columns(rig, monkeypatch, switch, word):
    async with open_screen(
        rig("fss", start=False, fss={"answer_timeout": 0.3}), size=(80, 24), confirm=False
    ) as screen:
        await screen.command("book sell 12.5m eurusd 1.0750 opening")
        await screen.press("y")
        await screen.sees("short 12.5m")
        screen.rig.control("fss", "script", outcomes=[{"do": "silence"}])
        await screen.command("buy 1m eurusd quote")
        await screen.sees("1 UNKNOWN")
        await screen.command("amount 12.5m")
        await screen.arm()
        desk = screen.state.api.health
        status = desk.status()._replace(unprotected=1, **{switch: True})
        with monkeypatch.context() as patch:  # the desk disarms before it comes to all of these at once
            patch.setattr(desk, "status", lambda: status)
            screen.draw_only("status")
        line = screen.text_of("status")
        assert len(line) <= 80
        assert re.search(rf"SIM.* {word}.* 1 UNKNOWN UNPROTECTED ARMED 12.5m .*day -125k EUR/?USD short 12.5m", line)


async def test_a_large_terminal_shows_the_orders_and_the_positions_together(rig):
    async with open_screen(rig("fss", start=False), size=(240, 64), confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        for key in ("f5", "f7", "f6"):
            await screen.press(key)
            await screen.sees("1m EUR EUR/USD", "long 1,000,000", "LP status")


async def test_a_position_that_is_not_live_is_marked_and_says_why_in_full_when_selected(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        await screen.sees("#1 FILLED", "today -40")
        screen.rig.sim.kill()
        await screen.press("f7")
        await screen.press("down")
        await screen.sees("today ?-40")
        await screen.until(lambda: re.search(r"^ not live: EUR/USD is \d+ s old", screen.text, re.MULTILINE))
