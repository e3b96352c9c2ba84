"""The confirmation follows the market, opens in one place, and starts with the deals."""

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


def body(screen):
    return [" ".join(line.strip("│ ").split()) for line in screen.text_of("dialog").splitlines()[1:-1]]


@pytest.mark.parametrize("size", [(80, 24), (120, 36), (160, 48), (240, 64)])
async def test_every_confirmation_opens_in_one_place_and_starts_with_its_deal(rig, size):
    async with open_screen(rig("fss", start=False), size=size, within="1p") as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.sees("1.08520")
        places = set()

        async def first_line(*keys):
            await screen.press(*keys)
            await screen.sees("Confirm")
            places.add(screen.pane("dialog").area[:3])
            line = body(screen)[0]
            await screen.press("n")
            return line

        assert await first_line("b") == "BUY 1m EUR/USD Live 1.08510 on fss MS; worst price 1.08520"
        assert await first_line("f4", "s", "enter") == "SELL 1m EUR/USD Live 1.08490 on fss UBS; worst price 1.08480"
        typed = await first_line("f5", ":", *"buy 2m eurusd 1.0840", "enter")
        assert typed == "BUY 2m EUR/USD limit 1.08400, on fss; 11.0 pips below the offer, 1.08510"
        await screen.command("rfs 5m eurusd SP/3M")
        await screen.until(lambda: screen.state.focus == "rfs" and len(screen.state.request().quotes) == 24)
        await screen.catch_up()
        assert re.match(r"S/B 5m EUR/USD SP/3M Live [\d.]+ pts on fss \w+; worst price", await first_line("b"))
        assert len(places) == 1


async def test_an_order_with_exits_starts_with_a_line_for_each(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.sees("1.08520")
        await screen.command("buy 2m eurusd quote tp=50p sl=30p")
        assert [line for line in body(screen) if "mid is" not in line][:3] == [
            "BUY 2m EUR/USD Live 1.08510 on fss MS; worst price 1.08510",
            "then SELL 2m EUR/USD at 1.09010, as its take-profit",
            "then SELL 2m EUR/USD at stop 1.08210, as its stop-loss",
        ]


async def test_a_flatten_over_three_accounts_has_a_live_line_for_each_deal(rig):
    venues = rig("fss", start=False)
    async with open_screen(venues, size=(80, 24)) as screen:
        venues.pin("fss", BIDS, OFFERS)
        for account, amount in (("A", "1m"), ("B", "5m"), ("C", "2m")):
            venues.deal(f"buy {amount} eurusd quote account={account}")
        await screen.sees("1.08520")
        await screen.press("f")
        assert "3 deals" in screen.text_of("dialog")

        def deals():
            return re.findall(r"^SELL (\dm) EUR/USD in (\w) Live (?:average )?([\d.]+)", "\n".join(body(screen)), re.M)

        # 5m takes 3m at 1.0849 and 2m at 1.0848.
        assert deals() == [("1m", "A", "1.08490"), ("5m", "B", "1.08486"), ("2m", "C", "1.08490")]
        assert "more lines" not in screen.text
        venues.pin("fss", [("1.08495", 9_000_000, "UBS")], OFFERS)
        await screen.until(lambda: [price for _, _, price in deals()] == ["1.08495"] * 3)


async def test_a_confirmation_that_is_cut_short_says_so_and_scrolls_to_every_deal(rig):
    venues = rig("fss", start=False)
    async with open_screen(venues, size=(80, 24)) as screen:
        for number in range(20):
            venues.run(f"book buy 1m eurusd 1.085 account=F{number:02} opening")
        await screen.command("flatten all")
        await screen.sees("20 deals", "more lines below, with more deals")
        assert "in F19" not in screen.text
        await screen.press(*["down"] * 60)
        assert "in F19" in screen.text


async def test_the_rfs_rates_line_up_and_a_risk_limit_does_not_take_the_price_off_the_button(rig):
    async with open_screen(rig("fss", start=False, risk={"max_position": "1m"})) as screen:
        await screen.command("rfs 5m eurusd 3M")
        await screen.until(lambda: re.search(r"b BUY EUR 1\.\d+ \w+", screen.text))
        await screen.until(lambda: len(screen.state.request().quotes) == 24)  # twelve LPs, both ways
        await screen.press("f8")
        quotes = [line for line in screen.text_of("rfs").splitlines()[5:-1] if line.strip()]
        assert len(quotes) > 1
        assert len({tuple(rate.span() for rate in re.finditer(r"\b1\.\d{4,}", line))[:4] for line in quotes}) == 1
        await screen.press("b")
        await screen.sees("Not sent", "position limit")
