"""What the screen says of a request's deal, and of a swap whose legs differ."""

import re

import pytest

from tests.support.screen import open_screen


@pytest.fixture
def fss(rig):
    return rig("fss", start=False)


async def quoted(screen, text):
    await screen.command(text)
    await screen.until(lambda: screen.state.focus == "rfs" and len(screen.state.request().quotes) == 24)
    await screen.catch_up()


async def test_a_request_whose_deal_is_rejected_does_not_say_dealt(fss):
    async with open_screen(fss) as screen:
        fss.control("fss", "script", outcomes=[{"do": "reject", "text": "Last look"}])
        await quoted(screen, "rfq 5m eurusd 3M")
        await screen.press("b")
        await screen.press("y")
        await screen.sees("R1 EUR/USD 3M rejected")
        assert re.search(r"REJECTED at \w+: order #1", screen.text_of("rfs"))
        assert "dealt" not in screen.text_of("rfs").lower()
        await screen.press("s")
        await screen.sees("its one deal, #1, is rejected")


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
async def test_an_uneven_swap_has_both_amounts_wherever_it_is_summed_up(fss, size):
    async with open_screen(fss, size=size, within="1bp") as screen:
        await quoted(screen, "rfq 1m eurusd SP/1M far=3m")
        await screen.press("b")
        await screen.sees("S/B 1m/3m EUR/USD SP/1M  Live", "The legs differ")
        await screen.press("y")
        await screen.sees("#1 FILLED S/B 1m/3m")
        for pane in ("orders", "fills"):
            await screen.press("f5")
            assert re.search("S/B +1m/3m EUR", screen.text_of(pane))


async def test_a_tenor_typed_before_the_amount_is_not_taken_for_it(fss):
    async with open_screen(fss) as screen:
        await screen.command("rfq eurusd 1M 10m")
        await screen.sees("Which of 1M and 10m is the amount?")
        assert fss.received("fss", "R") == []


async def test_a_watched_broken_date_leaves_the_offers_in_the_securities_list(rig):
    async with open_screen(rig("fss", "fxr", start=False)) as screen:
        far = screen.rig.prepare("rfs 1m eurusd 3M").words[1].split()[-1]
        await screen.command(f"watch eurusd {far}")
        await screen.until(lambda: re.search(r"EUR/USD \d\d\w{3}\d\d", screen.text_of("securities")))
        assert re.search(r"EUR/USD +1.08498 +1.08502", screen.text_of("securities"))
