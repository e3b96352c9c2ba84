"""F6: since when each connection has been up or down."""

import re
from datetime import UTC, datetime

from tests.support.clock import DrivenClock
from tests.support.screen import open_screen


async def test_the_time_is_the_traders_and_gains_its_day_after_their_midnight(rig):
    desk = rig("fxr", start=False)
    desk.clock = DrivenClock(datetime(2027, 3, 2, 14, 10, tzinfo=UTC))  # 23:10 on Tuesday in Tokyo
    async with open_screen(desk, time_zone="Asia/Tokyo") as screen:
        await screen.sees("up since 23:10")
        desk.clock.set(datetime(2027, 3, 2, 15, 20, tzinfo=UTC))
        await screen.sees("up since Tue 2 Mar 23:10")
        desk.sim.stop()
        await screen.sees("✗Prices ✗Trading", "down since 00:20")
        assert "up since" not in screen.text_of("lps")


async def test_nine_connections_can_all_be_read_and_a_pane_that_is_cut_short_says_so(rig):
    async with open_screen(rig("fss", "fxr", "agg", start=False), size=(80, 24)) as screen:
        await screen.press("f6")
        await screen.sees("up since")
        assert len(re.findall("✓(Prices|Trading|RFS|Drop)", screen.text_of("lps"))) == 9
        assert "more" not in screen.text_of("lps")
        screen.rig.sim.stop()
        await screen.resize((160, 36))
        await screen.sees("more ↓", "down since")
        await screen.press("down", "down")
        await screen.sees("2 more ↑")
        area = screen.pane("lps").area
        screen.app.key_router.scroll(area.x + 2, area.y + 2, "up", 0.0)
        screen.app.frames.draw()
        await screen.sees("1 more ↑")
