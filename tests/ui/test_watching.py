"""The tiles, the securities list and the chart."""

import random
import re
import time
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.desk.commands import Unwatch
from fxterm.desk.journal.reader import JournalReader
from fxterm.domain.instruments import Instrument, Security
from fxterm.ui.panes.chart_orders import spread_over
from fxterm.venues.events import Securities
from tests.desk.test_day_prices import move_to
from tests.support.clock import DrivenClock
from tests.support.screen import open_screen

PAIRS = ("EUR/USD", "USD/JPY", "GBP/USD", "AUD/USD", "USD/CHF", "USD/CAD", "EUR/GBP", "EUR/JPY", "NZD/USD")
NOON = datetime(2027, 1, 13, 12, tzinfo=UTC)  # a Wednesday, whose spot date is the 15th


def at_noon(rig, venue="fss", **keys):
    desk = rig(venue, start=False, **keys)
    desk.clock = DrivenClock(NOON)
    return desk


def marks(screen):
    """The fills on the chart, from the top down."""
    return "".join(cell.data for row in screen.cells_of("chart")[2:] for cell in row if cell.reverse)


def place_of(screen, text):
    return next((line.index(text), y) for y, line in enumerate(screen.text.split("\n")) if text in line)


async def test_a_tile_has_the_days_high_low_and_change_and_says_since_when_in_local_time(rig):
    async with open_screen(at_noon(rig, watch=PAIRS), time_zone="Asia/Tokyo") as screen:
        for mid in ("1.0860", "1.0840", "1.0855"):
            move_to(screen.rig, mid)
        opened = screen.state.api.market.today(Instrument.parse("EUR/USD")).open
        change = (Decimal("1.0855") - opened) * 10_000
        await screen.sees("H1.08600 L1.08400 since 21:00", f"EUR/USD {change:+.1f}", "│ +4", "│ more")
        screen.rig.sim.kill()
        await screen.sees("NOT LIVE")
        await screen.until(lambda: not re.search(r"\d\.\d", screen.text_of("tiles")))
        await screen.click("│ more", offset=3)
        await screen.sees("▸Tiles")


async def test_every_tile_can_be_reached_and_dealt_by_keys_on_a_small_screen(rig):
    async with open_screen(rig("fss", start=False, watch=PAIRS), size=(80, 24)) as screen:
        await screen.press(*["f9"] * 6)
        await screen.sees(" Orders ", "▸Tiles", "1-6 of 9", "▼ 3 more")
        await screen.press(*["down"] * 5)
        await screen.sees("5-9 of 9", "▲ 4 more")
        await screen.press("s")
        await screen.sees("SELL 1,000,000 NZD")
        await screen.press("n", "left", "enter")
        assert (str(screen.state.instrument), screen.state.focus) == ("EUR/JPY", "ladder")
        assert screen.rig.orders() == []


async def test_every_tile_can_be_reached_by_mouse_and_is_dealt_for_its_pairs_amount(rig, monkeypatch):
    async with open_screen(rig("fss", start=False, watch=PAIRS), size=(80, 24)) as screen:
        monkeypatch.setattr(screen.state, "amount_for", lambda pair: Decimal(2_000_000 if "NZD" in str(pair) else 1000))
        await screen.press("f5")
        await screen.command("filter pair=eurusd")
        await screen.sees("Tiles", "filtered")
        await screen.click("Tiles")
        await screen.click("▼ 3 more")
        _, y = place_of(screen, "NZD/USD")
        assert screen.text.split("\n")[y + 2].startswith(" 2m")
        await screen.pilot.mouse_down(offset=(25, y + 2))
        await screen.sees("BUY 2,000,000 NZD")
        await screen.press("n")
        await screen.click("EUR/GBP")
        assert (str(screen.state.instrument), screen.state.focus) == ("EUR/GBP", "ladder")


async def test_a_click_deals_the_pair_that_was_seen_though_the_tiles_have_moved(rig):
    async with open_screen(rig("fss", start=False, watch=PAIRS)) as screen:
        x = screen.text_of("tiles").splitlines()[0].index("GBP/USD")
        clicked_at = time.monotonic()
        screen.rig.send(Unwatch(Instrument.parse("USD/JPY")))
        await screen.until(lambda: screen.text_of("tiles").splitlines()[0][x:].startswith("AUD/USD"))
        screen.app.key_router.click(x, 2, clicked_at)
        await screen.catch_up()
        await screen.sees("SELL 1,000,000 GBP")


async def test_tenors_are_in_order_of_time_and_pairs_in_the_order_watched(rig):
    # From the spot date, 1M is 15 February (a US holiday, so the 16th), 2M is 15 March, and IMM1 is the 17th.
    in_time = ["TOD", "TOM", "SP", "1W", "2W", "1M", "2027-03-01", "2M", "IMM1", "10M", "1Y", "SP/2W", "SP/1M", "1W/1M"]
    shuffled = random.Random(0).sample(in_time, len(in_time))
    watch = ["USD/JPY 10M", "EUR/USD", "USD/JPY 2M", "AUD/USD", "USD/JPY", "EUR/USD TOM"]
    async with open_screen(at_noon(rig, watch=watch), wait=False) as screen:
        await screen.until(screen.state.api.market.listed)
        securities = tuple(Security(Instrument.parse(f"EUR/CHF {each}")) for each in shuffled)
        screen.rig.inside.add_securities("fss", Securities(securities))
        listed = [str(each) for each in screen.pane("securities").items()]
        assert listed[:6] == ["USD/JPY", "USD/JPY 2M", "USD/JPY 10M", "EUR/USD TOM", "EUR/USD", "AUD/USD"]
        await screen.press("f2", *"eurchf")
        assert [each.legs for each in screen.pane("securities").items()] == in_time
        await screen.press("enter")
        await screen.until(lambda: str(screen.state.instrument) == "EUR/CHF")


@pytest.mark.parametrize("size", [(80, 24), (240, 64)])
async def test_the_chart_has_the_days_range_and_our_orders_after_a_restart(rig, size):
    desk = at_noon(rig).start()
    for mid in ("1.0860", "1.0840", "1.0850"):
        move_to(desk, mid)
    desk.run("book buy 1m eurusd 1.0850 ccy=usd dollars")
    desk.stop()
    desk.clock.advance(5 * 3600)
    async with open_screen(desk, size=size, time_zone="Asia/Tokyo") as screen:
        move_to(desk, "1.0850")
        desk.deal("buy 2m eurusd 1.0845", "working")
        desk.run("sell 3m eurusd mkt stop=1.0800")
        desk.run("buy 1m eurusd mkt stop=1.0790 ccy=usd")
        desk.deal("sell 1m eurusd 1.0900", "working")
        await screen.press("f9")
        await screen.sees("H 1.08600 L 1.08400 since 21:00, with gaps", "╌╌╌")
        for label in (
            r"◂1.08450 ◆#\d BUY 2m",
            r"↓1.08000 ◇#\d SELL 3m stop",
            r"↑1.09000 ◆#\d SELL 1m",
            r"↓1.07900 ◇#\d SELL for 1m USD stop",
        ):
            assert re.search(label, screen.text_of("chart")), screen.text
        *plot, times = screen.text_of("chart").splitlines()[2:]
        assert re.fullmatch(r"21:00 .* 02:0\d *", times)
        assert all("⠀" < line[0] <= "⣿" for line in (plot[0], plot[-1]))  # the first minute had the high and the low
        assert marks(screen) == "S"
        await screen.click(" 4h ")
        assert marks(screen) == ""
        await screen.press("d")
        assert marks(screen) == "S"
        await screen.press("z")
        assert re.match(r"\d\d:\d\d:\d\d", screen.text_of("chart").splitlines()[-1])


async def test_the_chart_has_all_the_days_fills_without_busts_and_reads_only_what_is_new(rig, monkeypatch):
    monkeypatch.setattr("fxterm.desk.journal.order_cache._LOADED", 2)
    monkeypatch.setattr("fxterm.desk.market.day_fills._PAGE", 4)
    desk = at_noon(rig, "fxr")
    desk.clock.set(NOON - timedelta(days=1))
    desk.start().run("book buy 1m eurusd 1.0810 yesterday")
    desk.clock.set(NOON)
    desk.run("book sell 1m eurusd 1.0870 first")
    desk.run("book buy 1m eurusd 1.0890 value=1m forward")
    for _ in range(6):
        desk.run("book buy 1m eurusd 1.0830 later")
    desk.stop()
    async with open_screen(desk) as screen:
        await screen.press("f9")
        await screen.until(lambda: marks(screen) == "SB" and "reading" not in screen.text)
        assert len(screen.state.api.market.fills_today(screen.state.instrument).points) == 7
        desk.run(f"unbook {desk.fills()[1].order_id}")
        await screen.until(lambda: marks(screen) == "B")
        reads = []
        monkeypatch.setattr(JournalReader, "fills", lambda *arguments: reads.append(arguments) or [])
        with desk.inside.busy():
            screen.draw_only("chart")
            reads.clear()
            screen.draw_only("chart")
        assert reads == []


def test_each_orders_label_gets_a_line_of_its_own_in_order_of_price():
    rng = random.Random(0)
    for _ in range(200):
        lines = rng.randint(1, 12)
        wanted = sorted(rng.randint(-20, 30) for _ in range(rng.randint(0, lines)))
        placed = spread_over(wanted, lines)
        assert placed == sorted(set(placed) & set(range(lines)))
    assert spread_over([2, 5], 10) == [2, 5]
