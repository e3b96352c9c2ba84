"""What is on the screen, at every size."""

import csv
import json
import random
import re
import time
from pathlib import Path

import pytest
from textual import events

from fxterm.ui.panes.catalogue import TABS
from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS

SNAPSHOTS = Path(__file__).with_name("snapshots")


def cells_matching(row, pattern):
    text = "".join(cell.data for cell in row)
    return [cell for found in re.finditer(pattern, text) for cell in row[found.start() : found.end()]]


async def test_all_five_panes_are_on_the_first_screen_at_160_by_48(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        await screen.sees("Securities", "Price", "Ticket", "Orders", "LP status", "✓UBS", "SIMULATED")
        screen.rig.control("fss", "lp", lp="UBS", up=False)
        await screen.sees("✗UBS")


async def test_each_pane_is_one_key_away_at_80_by_24_and_the_essentials_never_leave(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        screen.rig.control("fss", "script", outcomes=[{"do": "reject", "text": "Last look"}])
        await screen.command("buy 1m eurusd quote")
        await screen.sees("#1 REJECTED (Last look)")
        await screen.command("kill")
        for key, title in (
            ("f2", "▸Securities"),
            ("f3", "▸EUR/USD"),
            ("f4", "▸Ticket"),
            ("f5", "▸Orders"),
            ("f6", "▸LP"),
        ):
            await screen.press(key)
            await screen.sees(title, "SIMULATED", "KILLED", "fss ✓", "#1 REJECTED (Last look)")
        await screen.press("f1")
        for size in ((200, 60), (120, 35), (100, 30), (80, 24)):
            await screen.resize(size)
            await screen.sees("SIMULATED", "KILLED", "fss ✓", "#1 REJECTED", "Help: LP status")


async def test_a_real_venue_is_marked_live_and_one_that_is_down_shows_why(rig):
    venues = rig("fss", start=False, fss={"simulated": False})
    venues.sim.stop()
    async with open_screen(venues, wait=False) as screen:
        await screen.sees(" REAL MONEY ", "fss DOWN", "connection refused")
        assert "SIMULATED" not in screen.text


async def test_prices_that_are_not_live_do_not_look_live_and_cannot_be_dealt(rig):
    async with open_screen(rig("fss", start=False), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        screen.rig.sim.kill()
        await screen.sees("NOT LIVE: fss disconnected", "not live")
        prices = [cell for row in screen.cells_of("ladder0") for cell in cells_matching(row, r"1\.08\d+")]
        assert {(cell.strikethrough, cell.bold) for cell in prices} == {(True, False)}
        assert "1.08" not in screen.text_of("tiles") + screen.text_of("securities")
        await screen.press("b")
        await screen.sees("Not sent")
        assert screen.rig.orders() == []


async def test_news_of_a_failing_venue_does_not_hide_that_an_order_was_not_sent(rig):
    async with open_screen(rig("fss", start=False), confirm=False) as screen:
        await screen.command("buy 900000m eurusd 1.0800")
        await screen.sees("Not sent")
        screen.rig.sim.kill()
        await screen.until(lambda: any("is down" in notice.text for notice in screen.state.notices.all))
        await screen.settle()
        assert "Not sent" in screen.text_of("footer")
        await screen.press("escape")
        assert "Not sent" not in screen.text_of("footer")
        assert "fss" in screen.state.notices.message.text, "the news has its turn"


async def test_a_venues_markup_and_escape_sequences_are_shown_as_text(rig):
    async with open_screen(rig("fss", start=False), confirm=False) as screen:
        screen.rig.control("fss", "script", outcomes=[{"do": "reject", "text": "[/bold] [red \x1b[2J\x07 Отказ"}])
        await screen.command("buy 1m eurusd quote")
        await screen.sees("REJECTED ([/bold] [red �[2J� Отказ)")
        for keys in (("f5", "down", "enter"), ("escape", "l", "down", "enter")):
            await screen.press(*keys)
            await screen.sees("[/bold]")
            assert not re.search(rb"\x1b\[2J|\x07 ", screen.output)


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_the_ladder_matches_its_snapshot(rig, size):
    async with open_screen(rig("fss", start=False), size=size, confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.command("buy 4m eurusd 1.08485")
        await screen.press("3")
        await screen.sees("#1 WORKING", "◆ #1 BUY 4m")
        text = screen.text_of("ladder0")
        rows = [re.findall(r"[\d.]+m?", line)[:3] for line in text.split("\n") if re.search(r"\d (━|╸)", line)]
        assert rows == [
            ["1.08520", "5m", "7m"],
            ["1.08510", "2m", "2m"],
            ["1.08490", "3m", "3m"],
            ["1.08480", "5m", "8m"],
        ]
        assert re.search(r"spread 2\.0", text)
        assert re.search(r"SELL 5m (EUR )?1.08480 +BUY 5m (EUR )?1.08520", text)
        timeless = re.sub(r"value \d{4}-\d\d-\d\d", "value YYYY-MM-DD", text) + "\n"
        assert timeless == (SNAPSHOTS / f"ladder-{size[0]}.txt").read_text()


async def test_securities_are_searched_by_typing_and_metals_keep_their_pips(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        await screen.sees("AUD/CAD")
        await screen.press("f2", *"xauu")
        assert [str(item) for item in screen.pane("securities").items()] == ["XAU/USD"]
        await screen.press("enter")
        await screen.until(lambda: re.search(r"XAU/USD +\d{4}\.\d\d", screen.text_of("securities")))
        assert (screen.app.workspace.focused.id, str(screen.state.instrument)) == ("ladder0", "XAU/USD")


async def test_the_command_line_completes_previews_and_recalls(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        await screen.press(":", *"bu", "tab", *"1m eurus", "tab", "q", "tab", *"ti", "tab", "tab", "tab")
        assert screen.state.line.text == "buy 1m EUR/USD quote tif=ioc"
        await screen.sees("BUY 1,000,000 EUR, SELL 1,085,0")
        await screen.press("enter")
        await screen.press("n", ":", "up")
        assert screen.state.line.text == "buy 1m EUR/USD quote tif=ioc"


async def test_the_layout_watch_list_theme_and_blotter_come_back_after_a_restart(rig):
    venues = rig("fss", start=False, watch=("EUR/USD", "USD/JPY"))
    async with open_screen(venues, confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        await screen.sees("#1 FILLED")
        for text in ("unwatch usdjpy", "watch gbpusd sizes=1m,5m", "theme amber"):
            await screen.command(text)
        await screen.until(lambda: str(screen.state.instrument) == "GBP/USD")
        await screen.press("t", "right", "w", "2")
    async with open_screen(venues) as screen:
        await screen.until(lambda: list(map(str, screen.rig.desk.api.market.watched())) == ["EUR/USD", "GBP/USD"])
        assert [(str(view.instrument), view.axis) for view in screen.state.saved.ladders] == [("GBP/USD", True)]
        assert (screen.state.theme.name, screen.state.amount) == ("amber", 2_000_000)
        await screen.until(lambda: screen.rig.book("GBP/USD").offers)
        assert all(level.band for level in screen.rig.book("GBP/USD").offers)
        await screen.sees("#1 FILLED", "filled")


async def test_an_unreadable_layout_is_set_aside_and_not_lost(rig):
    venues = rig("fss", start=False)
    venues.state_dir.mkdir()
    (venues.state_dir / "layout.json").write_text("{half")
    async with open_screen(venues, wait=False) as screen:
        await screen.sees("layout was unreadable")
    assert (venues.state_dir / "layout.unreadable").read_text() == "{half"


async def test_the_blotter_filters_sorts_nests_and_exports(rig, tmp_path):
    async with open_screen(rig("fxr", start=False, watch=("EUR/USD", "USD/JPY")), confirm=False) as screen:
        await screen.command("buy 2m eurusd mkt tp=20p sl=20p")
        await screen.sees("└2", "take-profit", "└3", "stop-loss")
        await screen.command("sell 1m usdjpy quote")
        await screen.sees("#4 FILLED")

        def listed():
            return re.findall(r"^ └?(\d) ", screen.text_of("orders"), re.MULTILINE)

        await screen.until(lambda: listed() == ["4", "1", "2", "3"])
        await screen.command("sort pair")
        assert listed() == ["3", "2", "1", "4"]
        await screen.press("w")
        await screen.until(lambda: listed() == ["3", "2"])
        await screen.command("filter pair=usdjpy day=today")
        assert listed() == ["4"]
        for kind in ("csv", "json"):
            await screen.command(f"export {kind} {tmp_path}/out.{kind}")
            await screen.sees("Exported 1 fill")
        await screen.command(f"export csv {tmp_path}/out.csv")
        await screen.sees("File exists")
    for rows in (list(csv.DictReader((tmp_path / "out.csv").open())), json.loads((tmp_path / "out.json").read_text())):
        assert [(row["pair"], row["side"], row["base_amount"]) for row in rows] == [("USD/JPY", "sell", "1000000")]


async def test_the_curve_chart_scorecard_and_alerts_show_what_the_market_did(rig):
    async with open_screen(rig("fxr", start=False), confirm=False) as screen:
        await screen.command("curve")
        await screen.until(lambda: len(re.findall(r"swap +20\d\d-", screen.text_of("curve"))) == 9)
        assert re.findall(r"SP/(\w+)", screen.text_of("curve"))[:4] == ["1W", "2W", "1M", "2M"]
        await screen.command("buy 1m eurusd quote")
        await screen.command("alert eurusd 1.0860")
        await screen.sees("Alert set: EUR/USD above 1.08600")
        screen.rig.sim.call("set_mid", pair="EUR/USD", mid="1.0861")
        await screen.sees("Alert: EUR/USD above 1.08600")
        await screen.command("ack")
        await screen.until(lambda: not screen.state.api.health.alarms())
        await screen.press("f3", "f9")
        await screen.until(
            lambda: any(cell.data == "B" and cell.reverse for row in screen.cells_of("chart") for cell in row)
        )
        await screen.press("f9", "f9")
        await screen.until(lambda: re.search(r"fxr BK11 .* 1 +100% +0%", screen.text_of("scorecard")))


async def test_a_remapped_key_replaces_the_default_and_the_palette_finds_commands(rig):
    async with open_screen(rig("fss", start=False), keys={"ladder_buy": "k"}) as screen:
        await screen.press("b")
        assert screen.state.dialog is None
        await screen.press("k")
        await screen.sees("BUY 1,000,000 EUR")
        await screen.press("n", "f10", *"flatten", "enter")
        assert screen.state.line.text == "flatten "


@pytest.mark.parametrize("size", [(160, 48), (80, 24), (30, 8)])
async def test_no_sequence_of_keys_or_clicks_crashes_the_screen_or_deals_without_a_yes(
    monkeypatch, tmp_path, rig, size
):
    rng = random.Random(size[0])
    keys = [
        *"abcefglmnorstuvwxz123/.",
        "up",
        "down",
        "left",
        "right",
        "tab",
        "enter",
        "space",
        "escape",
        "end",
        "backspace",
    ]
    keys += [f"f{n}" for n in range(1, 11)] + ["escape"] * 3
    async with open_screen(rig("fss", "fxr", start=False), size=size, wait=size[0] > 30) as screen:
        monkeypatch.setattr(screen.app.runner, "leave", lambda: None)
        monkeypatch.chdir(tmp_path)  # for any export
        visited = set()
        for step in range(600):
            if rng.random() < 0.15 and screen.state.dialog is None:
                screen.app.key_router.click(rng.randrange(size[0]), rng.randrange(size[1]), time.monotonic())
            else:
                key = rng.choice(keys)
                screen.app.key_router.key(key, key if len(key) == 1 else "", time.monotonic())
            screen.app.frames.draw()
            visited.add(screen.state.focus)
            if step % 20 == 0:
                await screen.settle()
        assert len(visited & {*TABS, "ticket", "securities", "lps"}) >= 9
        assert screen.rig.orders() == []


async def test_a_ladder_that_has_just_been_closed_is_neither_drawn_nor_clicked(rig):
    async with open_screen(rig("fss", start=False, watch=("EUR/USD", "USD/JPY"))) as screen:
        await screen.press("right")
        await screen.app.on_event(events.Key("w", "w"))
        assert screen.pane("ladder1").area is None
        screen.app.key_router.click(100, 10, time.monotonic())
        assert screen.app.workspace.focused.id == "ladder0"


async def test_a_click_on_a_key_bar_that_is_out_of_date_does_nothing(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        x = screen.text_of("footer").split("\n")[-1].index("b buy")
        await screen.app.on_event(events.Key("f4", None))
        screen.app.key_router.click(x, 47, time.monotonic())
        assert (screen.state.focus, screen.state.dialog) == ("ticket", None)
