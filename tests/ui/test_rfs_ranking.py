"""The RFS pane ranks quotes, says what each costs, and deals only on what was on the screen."""

import random
import re
import time
from contextlib import asynccontextmanager
from decimal import Decimal

import pytest

from tests.support.played import Played, bid, offer
from tests.support.screen import open_screen

NEAR = "2097-03-28"
FAR = "2097-06-28"
FORWARD = f"rfs 5m eurusd {NEAR}"
SWAP = f"rfs 5m eurusd {NEAR}/{FAR}"
SIZE = 9_000_000


@asynccontextmanager
async def asking(folder, command, size=(80, 24)):
    fss = Played(folder, "fss", max_price_age=600)
    try:
        async with open_screen(fss, size=size) as screen:
            if command:
                await screen.command(command)
                await screen.sees("R1 EUR/USD")
            yield screen
    finally:
        for line in fss.lines.values():
            line.close()


def forward(lp, bid_rate, offer_rate, size=SIZE, **fields):
    rates = {"BidPx": bid_rate, "BidSize": size, "OfferPx": offer_rate, "OfferSize": size}
    return {"QuoteEntryID": lp, "SettlDate": "20970328", "MDEntryOriginator": lp, **rates, **fields}


def swap(lp, buy_sell, sell_buy):
    """Each side is a near rate and a far rate. B/S buys near on the offer, and sells far on the bid."""
    far = {"BidPx2": buy_sell[1], "BidSize2": SIZE, "OfferPx2": sell_buy[1], "OfferSize2": SIZE}
    return forward(lp, sell_buy[0], buy_sell[0], SettlDate2="20970628", **far)


async def quote(screen, *entries, number=1):
    """Send the request's quotes, and return once they are on the screen."""
    fss = screen.rig
    api = fss.desk.api
    before = api.orders.quote_updates()
    head = fss.text(QuoteReqID=screen.state.request(number).id, Symbol="EUR/USD", NoQuoteEntries=len(entries))
    body = [fss.text(**entry) for entry in entries]
    fss.lines["rfs_quotes"].send("i", "|".join([head, *body, fss.text(NoMDEntries=0)]))
    await screen.until(lambda: api.orders.quote_updates() > before)
    await screen.catch_up()


def lines(screen):
    return [" ".join(line.split()) for line in screen.text_of("rfs").splitlines()]


def table(screen):
    return [line for line in lines(screen)[5:] if line and not re.match("[bs] ", line)]


def ranked(screen):
    return [line.split()[0] for line in table(screen)]


def confirmation(screen):
    assert screen.state.dialog, screen.text
    return " ".join(text for text, _ in screen.state.dialog.lines)


def where(screen, text):
    y, line = next((y, line) for y, line in reversed(list(enumerate(screen.text.split("\n")[:-3]))) if text in line)
    return line.index(text), y


async def press_as_of(screen, moment, key):
    screen.app.key_router.key(key, key if len(key) == 1 else "", moment)
    await screen.catch_up()


THREE = (
    forward("UBS", "1.10000", "1.10030"),
    forward("MS", "1.10010", "1.10040"),
    forward("GS", "1.09990", "1.10020"),
)
REVERSED = (
    forward("UBS", "1.10000", "1.10030"),
    forward("MS", "1.09980", "1.10010"),
    forward("GS", "1.10005", "1.10050"),
)


async def test_each_side_has_its_own_ranking_with_costs_in_money(tmp_path):
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *THREE)
        assert lines(screen)[3] == "Best SELL EUR 1.10010 MS BUY EUR 1.10020 GS"
        assert re.search("SELL EUR Cost USD .*▾BUY EUR Cost USD", lines(screen)[4])
        assert table(screen) == [  # a pip on 5m is 500 USD
            "GS 1.09990 1,000.00 1.10020* best",
            "UBS 1.10000 500.00 1.10030 500.00",
            "MS 1.10010* best 1.10040 1,000.00",
        ]
        await screen.press("o")
        assert ranked(screen) == ["MS", "UBS", "GS"]
        await screen.click("BUY EUR   Cost")
        assert ranked(screen) == ["GS", "UBS", "MS"]


async def test_a_one_way_request_in_the_term_currency_ranks_bids_and_costs_in_the_base(tmp_path):
    async with asking(tmp_path, f"{FORWARD} ccy=usd side=buy") as screen:
        await quote(screen, forward("UBS", "1.00000", None), forward("MS", "1.25000", None))
        assert "▾BUY USD Cost EUR" in lines(screen)[4]
        assert "SELL" not in lines(screen)[4]
        assert [line.split()[:3] for line in table(screen)] == [  # 5m USD takes 4m EUR, or 5m EUR
            ["MS", "1.25000*", "best"],
            ["UBS", "1.00000", "1,000,000.00"],
        ]


SWAPS = (
    swap("UBS", ("1.10050", "1.09820"), ("1.10000", "1.09780")),  # -23 and -22 points
    swap("MS", ("1.10150", "1.09925"), ("1.10100", "1.09879")),  # -22.5 and -22.1
)


async def test_a_swap_compares_only_points_in_bold_though_its_far_rates_cross(tmp_path):
    async with asking(tmp_path, SWAP) as screen:
        await quote(screen, *SWAPS)
        assert lines(screen)[4] == "LP B/S pts Cost USD ▾S/B pts Cost USD S/B near → far"
        assert table(screen) == [
            "MS -22.50* best -22.10* best 1.10100 → 1.09879",
            "UBS -23.00 250.00 -22.00 50.00 1.10000 → 1.09780",
        ]
        assert re.fullmatch("s B/S EUR .* -22.50 MS b S/B EUR .* -22.10 MS", lines(screen)[-1])
        looks = dict(span for line in screen.pane("rfs").lines for span in line)
        assert "bold" in looks["-23.00"]


async def test_an_uneven_swap_ranks_by_cash(tmp_path):
    async with asking(tmp_path, f"{SWAP} far=6m") as screen:
        await quote(screen, *SWAPS)
        # S/B pays 6m x 1.09780 - 5m x 1.10000 = 1,086,800 at UBS, and 6m x 1.09879 - 5m x 1.10100 = 1,087,740 at MS.
        assert [line.split()[3:5] for line in table(screen)] == [["-22.00*", "best"], ["-22.10", "940.00"]]


async def test_quotes_that_cannot_be_dealt_come_last_however_good_they_look(tmp_path):
    async with asking(tmp_path, f"{FORWARD} side=buy") as screen:
        await quote(
            screen,
            forward("BNP", None, "1.10001", size=1_000_000),
            forward("CS", None, "1.10002", FixingDate="20970326"),
            forward("GS", None, "1.10003", ValidUntilTime="20200101-00:00:00"),
            forward("MS", None, "1.10004", SettlDate="20970329"),
            forward("UBS", None, "1.10090"),
        )
        assert [line.split()[:3] for line in table(screen)] == [
            ["UBS", "1.10090*", "best"],
            ["MS", "1.10004", "date"],
            ["BNP", "1.10001", "small"],
            ["CS", "1.10002", "NDF"],
            ["GS", "1.10003", "expired"],
        ]
        await quote(screen, forward("BNP", None, "1.10001", size=1_000_000))
        assert lines(screen)[3] == "Best BUY EUR none"
        assert "*" not in screen.text_of("rfs")


async def test_on_any_quotes_the_order_and_the_costs_follow_from_the_prices_and_the_top_row_is_dealt(tmp_path):
    rng = random.Random(24)
    async with asking(tmp_path, f"{FORWARD} side=buy") as screen:
        for _ in range(10):
            ticks = {lp: rng.randrange(4) for lp in rng.sample(["UBS", "MS", "GS", "BNP", "CS", "CITI"], 5)}
            await quote(screen, *(forward(lp, None, f"1.1000{tick}") for lp, tick in ticks.items()))
            expected = sorted(ticks, key=lambda lp: (ticks[lp], lp))
            assert ranked(screen) == expected
            costs = [Decimal(line.split()[2]) for line in table(screen)[1:]]
            assert costs == [50 * (ticks[lp] - ticks[expected[0]]) for lp in expected[1:]]
            await screen.press("b")
            assert expected[0] in confirmation(screen)
            await screen.press("n")


async def test_the_cursor_stays_with_its_lp_and_a_key_is_refused_while_that_has_no_quote(tmp_path):
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *THREE)
        await screen.press("down")
        await quote(screen, *REVERSED)
        assert ranked(screen) == ["MS", "UBS", "▸GS"]
        await quote(screen, *REVERSED[:2])
        assert table(screen)[-1] == "▸GS no quote no quote"
        await screen.press("b")
        await screen.sees("R1 has no quote from GS to buy")
        assert screen.state.dialog is None
        await quote(screen, *THREE)
        await screen.press("s")
        assert "1.09990" in confirmation(screen)
        await screen.press("n")
        await screen.click("Best")
        await screen.press("s")
        assert "1.10010" in confirmation(screen)


async def test_the_cursor_follows_its_lp_down_a_long_list_and_the_best_stays_in_sight(tmp_path):
    many = [forward(f"LP{n:03}", f"1.09{n:03}", f"1.11{n:03}") for n in range(1, 100)]
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *many)
        await screen.press("down")
        await quote(screen, forward("LP001", "1.08000", "1.12000"), *many[1:])
        assert "▸LP001" in ranked(screen)
        assert lines(screen)[3] == "Best SELL EUR 1.09099 LP099 BUY EUR 1.11002 LP002 │ LP001 1.08000 1.12000"
        x, y = where(screen, "LP098")
        screen.app.key_router.click(x, y, time.monotonic())
        await screen.catch_up()
        assert "▸LP098" in ranked(screen)


async def test_a_click_or_an_arrow_goes_by_the_rows_that_the_trader_saw(tmp_path):
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *THREE)
        seen = time.monotonic()
        name = where(screen, "MS  ")
        price = where(screen, "1.09990")
        await quote(screen, *REVERSED)
        await press_as_of(screen, seen, "down")
        assert "▸GS" in ranked(screen)
        screen.app.key_router.click(*name, seen)
        await screen.catch_up()
        assert "▸MS" in ranked(screen)
        assert screen.state.dialog is None
        screen.app.key_router.click(*price, seen)
        assert re.search("SELL 5,000,000 EUR.* 1.09990.*GS", confirmation(screen))


async def test_a_key_does_not_deal_on_a_better_quote_that_has_arrived_since(tmp_path):
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *THREE)
        seen = time.monotonic()
        await quote(screen, forward("BNP", "1.09990", "1.10015"), *THREE)
        await press_as_of(screen, seen, "b")
        assert "BNP" not in confirmation(screen)
        assert "1.10020" in confirmation(screen)


@pytest.mark.parametrize("case", ["another request", "another pane", "scrolled away"])
async def test_a_key_is_refused_if_what_it_would_deal_was_not_on_the_screen(tmp_path, case):
    many = [forward(f"LP{n:02}", "1.10000", f"1.110{n:02}") for n in range(40)]
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, *many)
        if case == "another pane":
            await screen.press("f5")
        seen = time.monotonic()
        if case == "another request":
            await screen.command(FORWARD)
            await screen.sees("R2 EUR/USD")
            await quote(screen, *THREE, number=2)
        else:
            await press_as_of(screen, seen, "f8" if case == "another pane" else "end")
        await press_as_of(screen, seen, "b")
        await screen.sees("was not on the screen yet")
        assert screen.state.dialog is None
        await screen.press("b")
        assert confirmation(screen)


async def test_a_quote_with_no_lp_is_never_taken_for_no_selection(tmp_path):
    async with asking(tmp_path, FORWARD) as screen:
        await quote(screen, THREE[0], forward("Q", "1.09000", "1.11000", MDEntryOriginator=None))
        await screen.press("end", "b")
        await screen.sees("names no LP")
        assert screen.state.dialog is None


async def test_the_curve_shows_one_lps_points_where_two_lps_spots_would_cross_them(tmp_path):
    async with asking(tmp_path, "") as screen:
        await screen.command("watch eurusd 1M")
        request = screen.rig.prices.take("V", {55: "EUR/USD.FWD.M1"})
        entries = screen.rig.entries(
            bid("1.10200", lp="UBS", MDEntrySpotRate="1.10000"),  # 20 points
            bid("1.10190", lp="MS", MDEntrySpotRate="1.10020"),  # 17
            offer("1.10210", lp="MS", MDEntrySpotRate="1.10030"),  # 18
            offer("1.10230", lp="UBS", MDEntrySpotRate="1.10010"),  # 22
        )
        screen.rig.prices.send("W", f"262={request[262]}|55={request[55]}|{entries}")
        await screen.press("f9", "f9")
        await screen.sees("B/S pts", "S/B pts", "MS only: LPs cross")
        assert re.search(r"17\.00 +18\.00", screen.text_of("curve"))
