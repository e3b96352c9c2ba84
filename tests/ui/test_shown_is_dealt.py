"""The price on a button or a tile is the price that its key or click deals."""

import random
import re
import time
from decimal import Decimal

import pytest
from rich.console import Console
from textual.renderables.digits import Digits

from fxterm.ui.state.dialogs import Confirmation
from tests.support.played import Played
from tests.support.screen import open_screen

LPS = ("UBS", "CITI", "MS", "BNP", "GS")
FINEST = Decimal("0.000001")  # a hundredth of a pip
AMOUNTS = ["1m", "2m", "3m", "7m"]


def random_levels(rng, best, direction):
    ticks = sorted(rng.sample(range(25), len(LPS)))
    return [
        (str(Decimal(best) + direction * tick * Decimal("0.00001")), rng.choice((2, 2, 3, 5)) * 1_000_000, lp)
        for tick, lp in zip(ticks, rng.sample(LPS, len(LPS)), strict=True)
    ]


def drawn_large(digits):
    console = Console(width=3 * len(digits), color_system=None)
    with console.capture() as capture:
        console.print(Digits(digits, style="bold"))
    return tuple(line.ljust(3 * len(digits)) for line in capture.get().splitlines())


PIPS = {drawn_large(f"{n:02}"): f"{n:02}" for n in range(100)}


def on_button(screen, side):
    buttons = screen.text_of("ladder0").splitlines()[-1]
    return Decimal(re.search(rf"{side.upper()} \dm(?: EUR)?[ ~](\d\.\d+)", buttons)[1])


def on_tile(screen, side):
    """Read as a trader would: the big figure, the large pips, and the small digits after them."""
    lines = [line.ljust(40) for line in screen.text_of("tiles").splitlines()[1:4]]
    x = lines[0].index(side.upper())
    pips = PIPS[tuple(line[x + 4 : x + 10] for line in lines)]
    return Decimal(lines[2][x : x + 4] + pips + re.match(r"\d*", lines[2][x + 10 :])[0])


async def dealt_average(screen, amount):
    """Say yes, and average what the venue fills."""
    before = len(screen.rig.fills())
    assert isinstance(screen.state.dialog, Confirmation), screen.text
    await screen.press("y")
    await screen.until(lambda: sum(fill.near.base_amount for fill in screen.rig.fills()[before:]) == amount)
    return sum(fill.near.base_amount * fill.price for fill in screen.rig.fills()[before:]) / amount


@pytest.mark.parametrize("where", ["button", "tile"])
async def test_on_any_book_the_price_shown_is_dealt_or_is_rounded_against_the_trader(rig, where):
    rng = random.Random(where)
    async with open_screen(rig("fss", start=False), amounts=AMOUNTS) as screen:
        for preset in [1, 2, 3, 4] * 3:
            side = rng.choice(("buy", "sell"))
            screen.rig.pin("fss", random_levels(rng, "1.08495", -1), random_levels(rng, "1.08505", 1))
            await screen.press(str(preset))
            if where == "button":
                shown = on_button(screen, side)
                await screen.press(side[0])
            else:
                shown = on_tile(screen, side)
                await screen.click(side.upper())  # the tiles are above every other button
            dealt = await dealt_average(screen, screen.state.amount)
            in_hand = shown - dealt if side == "buy" else dealt - shown
            assert 0 <= in_hand < FINEST, (side, shown, dealt)


async def test_a_click_on_a_tile_is_planned_on_the_tiles_price_though_the_ladder_has_drawn_a_newer(rig):
    bids = [("1.08490", 3_000_000, "UBS")]
    async with open_screen(rig("fss", start=False)) as screen:
        screen.rig.pin("fss", bids, [("1.08510", 3_000_000, "MS")])
        await screen.press("1")
        screen.rig.pin("fss", bids, [("1.08530", 3_000_000, "MS")])
        screen.draw_only("ladder0")  # as in a busy market, where the tiles follow more slowly
        assert (on_tile(screen, "buy"), on_button(screen, "buy")) == (Decimal("1.08510"), Decimal("1.08530"))
        x = screen.text_of("tiles").splitlines()[1].index("BUY")
        screen.app.key_router.click(x, 2, time.monotonic())
        await screen.sees("The price 1.08510 has gone")


async def test_on_any_quotes_the_rfs_button_names_the_one_that_its_key_deals(tmp_path):
    rng = random.Random(0)
    fss = Played(tmp_path, "fss", max_price_age=600)
    try:
        async with open_screen(fss) as screen:
            for _ in range(6):
                sizes = [5_000_000, *rng.choices((1_000_000, 5_000_000), weights=(3, 1), k=len(LPS) - 1)]
                prices = [f"1.31{pips}" for pips in rng.sample(range(10, 99), len(LPS))]
                offers = list(zip(prices, LPS, sizes, strict=True))
                rfs = fss.run("rfs 5m eurusd 2097-03-28")
                entries = "|".join(
                    fss.text(QuoteEntryID=lp, OfferPx=price, OfferSize=size, SettlDate="20970328", MDEntryOriginator=lp)
                    for price, lp, size in offers
                )
                head = fss.text(QuoteReqID=rfs.id, Symbol="EUR/USD", NoQuoteEntries=len(offers))
                fss.lines["rfs_quotes"].send("i", f"{head}|{entries}|{fss.text(NoMDEntries=0)}")
                price, lp, _ = min(offer for offer in offers if offer[2] == 5_000_000)
                await screen.press("f8")
                await screen.sees(f"R{rfs.number} EUR/USD", f"b BUY EUR {price} {lp}")
                await screen.press("b")
                assert screen.state.dialog, [notice.text for notice in screen.state.notices.all]
                asked = " ".join(text for text, _ in screen.state.dialog.lines)
                assert f"at {price}" in asked
                assert lp in asked
                await screen.press("n")
    finally:
        for line in fss.lines.values():
            line.close()
