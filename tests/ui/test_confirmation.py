"""The confirmation follows the market, and keeps out of the way."""

import re

import pytest

from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS


async def test_the_live_price_follows_the_market_beside_the_worst_and_is_the_one_dealt(rig):
    async with open_screen(rig("fss", start=False), within="2p") as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.sees("BUY 1m EUR 1.08510")
        await screen.press("b")
        await screen.sees("Live 1.08510 on fss MS; worst price 1.08530")
        area = screen.pane("dialog").area
        screen.rig.pin("fss", BIDS, [("1.08531", 2_000_000, "GS")])
        await screen.sees("nothing now within the worst price, 1.08530")
        assert "Live" not in screen.text_of("dialog")
        assert screen.pane("dialog").area == area
        screen.rig.pin("fss", BIDS, [("1.08525", 2_000_000, "GS")])
        await screen.sees("Live 1.08525 on fss GS; worst price 1.08530")
        assert screen.pane("dialog").area == area
        await screen.press("y")
        await screen.sees("#1 FILLED BUY 1m EUR/USD at 1.08525 on fss GS")


async def test_a_price_that_is_no_longer_live_is_not_called_live(rig):
    async with open_screen(rig("fss", start=False), within="2p") as screen:
        await screen.press("s")
        await screen.sees("Live 1.08")
        screen.rig.sim.kill()
        await screen.until(lambda: "Live" not in screen.text_of("dialog"))
        assert "Confirm" in screen.text


@pytest.mark.parametrize("size", [(80, 24), (120, 36), (160, 48), (240, 64)])
async def test_the_confirmation_hides_neither_the_ladders_buttons_nor_the_rfs_headings(rig, size):
    async with open_screen(rig("fss", start=False), size=size, within="1bp") as screen:
        await screen.press("b")
        await screen.sees("Confirm", screen.text_of("ladder0").splitlines()[-1])
        await screen.press("n")
        await screen.command("rfs 5m eurusd SP/3M")
        await screen.until(lambda: re.search(r"S/B EUR \(sell/buy\) \d", screen.text))
        await screen.settle()
        await screen.press("b")
        await screen.sees("Confirm", "R1 EUR/USD", screen.text_of("rfs").splitlines()[3])
        assert re.search("Bid near +Bid pts +Bid far .*Offer near +Offer pts +Offer far", screen.text)
        assert re.search(r"Live [\d.]+ pts on fss \w+; worst price [\d.]+ pts", screen.text)
        if size[1] > 24:
            assert screen.text_of("ladder0").splitlines()[-1] in screen.text


async def test_the_rfs_rates_line_up_and_a_risk_limit_does_not_take_the_price_off_the_button(rig):
    async with open_screen(rig("fss", start=False, risk={"max_position": "1m"})) as screen:
        await screen.command("rfs 5m eurusd 3M")
        await screen.until(lambda: re.search(r"b BUY EUR 1\.\d+ \w+", screen.text))
        await screen.until(lambda: len(screen.state.request().quotes) == 24)  # twelve LPs, both ways
        await screen.press("f8")
        quotes = [line for line in screen.text_of("rfs").splitlines()[4:-1] if line.strip()]
        assert len(quotes) > 1
        assert len({tuple(rate.span() for rate in re.finditer(r"\b1\.\d{4,}", line))[:4] for line in quotes}) == 1
        await screen.press("b")
        await screen.sees("Not sent", "position limit")
