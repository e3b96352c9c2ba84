"""The ladder by price and by amount, and its venue for a limit order."""

import json
import re

import pytest

from fxterm.domain.errors import Refusal
from fxterm.ui.actions.bindings import BINDINGS
from fxterm.ui.state.keys import Keymap
from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS


def squeezed(screen):
    return re.sub("[ ━╸│]+", " ", screen.text_of("ladder0"))


async def test_by_price_the_firm_quotes_at_one_price_share_a_row(rig):
    offers = [("1.08510", 2_000_000, "MS"), ("1.08510", 3_000_000, "GS"), ("1.08520", 4_000_000, "BNP")]
    async with open_screen(rig("fss", start=False)) as screen:
        screen.rig.pin("fss", BIDS, offers)
        await screen.press("d")
        assert "1.08520 4m 9m BNP\n 1.08510 5m 5m ×2\n" in squeezed(screen)


async def test_by_amount_each_row_has_the_prices_that_a_key_or_a_click_deals(rig):
    async with open_screen(rig("fss", start=False), amounts=["1m", "7m"]) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.press("d", "d")
        # 7m sells 3m at 1.0849 and 4m at 1.0848, and buys 2m at 1.0851 and 5m at 1.0852. Each rounds against us.
        assert "1m 1.08490 1.08510" in squeezed(screen)
        assert "5m 1.08480 1.08520" in squeezed(screen)
        assert "7m ~1.084842 ~1.085172" in squeezed(screen)
        assert "25m no price no price" in squeezed(screen)
        await screen.arm()
        await screen.click("1.08520")
        await screen.sees("Confirm", "BUY 5,000,000 EUR, SELL 5,426,000 USD")
        await screen.press("n", "down")
        assert not screen.state.arming.armed
        await screen.press("s")
        await screen.press("y")
        await screen.sees("#1 FILLED SELL 5m EUR/USD at 1.08480")
        screen.rig.sim.kill()
        await screen.sees("NOT LIVE")
        _, position, *prices = squeezed(screen).splitlines()
        assert "short 5m at 1.08480" in position
        assert "1.08" not in "".join(prices)
        await screen.until(lambda: "?-1,500" in squeezed(screen))


async def test_a_layout_with_no_view_opens_by_lp_and_the_view_is_then_remembered(rig):
    venues = rig("fss", start=False)
    venues.state_dir.mkdir()
    layout = {"version": 1, "ladders": [{"venue": "fss", "axis": False, "group": 2}]}
    (venues.state_dir / "layout.json").write_text(json.dumps(layout))
    async with open_screen(venues) as screen:
        assert (screen.state.ladder.group, screen.state.ladder.depth_by) == (2, "LP")
        await screen.press("d", "d")
    async with open_screen(venues) as screen:
        await screen.sees("by amount")


async def test_with_all_venues_in_view_a_limit_goes_to_the_default_venue_but_never_unasked(rig):
    async with open_screen(rig("fss", "agg", start=False), default_venue="agg") as screen:
        await screen.press("down", "b")
        await screen.sees("limit on agg")
        assert re.search(r"BUY 1m EUR@1\.\d+", squeezed(screen))
        await screen.press("n")
        await screen.arm()
        await screen.press("b")
        await screen.sees("Confirm", "limit on agg")
        assert screen.rig.orders() == []


async def test_the_axis_calls_the_markets_bars_depth(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        await screen.press("t")
        assert "Depth Bids Price Offers Depth" in squeezed(screen)


@pytest.mark.parametrize(
    ("taker", "key"), [("ladder_buy", "d"), ("app_quit", "d"), ("orders_cancel", "p"), ("ladder_buy", "k")]
)
def test_a_traders_own_key_wins_over_one_that_gives_way(taker, key):
    keymap = Keymap(BINDINGS, {taker: key})
    pane = "orders" if key == "p" else "ladder"
    assert (keymap.find(pane, key) or keymap.find("app", key)).id == taker


def test_two_keys_that_the_trader_chose_still_conflict():
    with pytest.raises(Refusal, match="both on 'd'"):
        Keymap(BINDINGS, {"ladder_buy": "d", "ladder_depth": "d"})


async def test_a_quote_that_the_other_lps_contradict_is_marked_and_a_sale_passes_it_by(rig):
    bids = [("1.08900", 5_000_000, "BNP"), ("1.08490", 5_000_000, "MS"), ("1.08480", 5_000_000, "GS")]
    offers = [("1.08510", 5_000_000, "MS"), ("1.08520", 5_000_000, "GS"), ("1.08920", 5_000_000, "BNP")]
    async with open_screen(rig("fss", start=False)) as screen:
        screen.rig.pin("fss", bids, offers)
        await screen.sees("1.08900")
        rows = [line.split() for line in squeezed(screen).splitlines()]
        assert [row[0] for row in rows if "off" in row] == ["1.08920", "1.08900"]
        await screen.press("s")
        await screen.press("y")
        await screen.sees("#1 FILLED SELL 1m EUR/USD at 1.08490")
