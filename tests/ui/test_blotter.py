"""The blotter's columns, folding, counts and mouse, on the real screen."""

import csv
import random
import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fxterm.domain.clock import Clock
from fxterm.domain.instruments import Instrument, Side
from fxterm.domain.numbers import parse_amount
from fxterm.domain.orders import OrderRequest, OrderType, Tif
from fxterm.domain.states import OrderState
from fxterm.domain.valuation import Figure
from fxterm.ui.drawing import rows
from fxterm.ui.drawing.columns import Column, Grid
from fxterm.ui.panes import blotter_cells, money, order_history
from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS

SIZES = [(80, 24), (160, 48), (240, 64)]
PLAIN = OrderRequest(
    Instrument.parse("EUR/USD"), Side.BUY, Decimal(10**6), "EUR", OrderType.LIMIT, "fss", Decimal("1.08"), tif=Tif.GTC
)


def titles(screen, pane="orders"):
    return next(line for line in screen.text_of(pane).split("\n") if "Side" in line)


def row_of(screen, number, pane="orders"):
    found = re.search(rf"^[ ▸][└◇]?{number}\b.*", screen.text_of(pane), re.MULTILINE)
    return found[0] if found else ""


def listed(screen):
    return [int(number) for number in re.findall(r"^[ ▸][└◇]?(\d+) ", screen.text_of("orders"), re.MULTILINE)]


def add_order(screen, request=PLAIN, state=OrderState.CANCELLED, average=None, **changes):
    """Put an order straight into the desk, filled at `average` if that is given."""
    if average:
        changes |= {"filled": request.amount, "filled_base": Decimal(1), "filled_value": Decimal(average)}
    order = screen.rig.inside.add_order(request, state)
    screen.rig.inside.overwrite_order(replace(order, **changes))
    screen.rig.inside.commit()
    return changes.get("id", order.id)


def terms(instrument, amount, ccy, **changes):
    return replace(PLAIN, instrument=Instrument.parse(instrument), amount=Decimal(amount), ccy=ccy, **changes)


@pytest.mark.parametrize("account", ["", "FundA"])
@pytest.mark.parametrize("size", SIZES)
async def test_no_row_moves_a_column_and_each_keeps_its_side_amount_dealt_price_and_state(rig, size, account):
    async with open_screen(rig("fss", start=False), size=size) as screen:
        add_order(screen, replace(PLAIN, account=account))
        add_order(screen, replace(PLAIN, account=account and "FundB"))
        await screen.press("f5")
        await screen.until(lambda: row_of(screen, 2))
        before = titles(screen)
        assert ("Account" in before) == bool(account)
        assert size[0] == 80 or all(title in before for title in ("Time", "Filled", "Venue"))
        filled = OrderState.FILLED
        swap = terms("EUR/USD 2027-03-15/2027-06-15", 25_000_000, "EUR", price=Decimal("-0.012345"))
        stop = terms("USD/JPY", 12_500_000, "USD", price=Decimal("149.125"), stop=Decimal("149.105"))
        yesterday = Clock().now() - timedelta(days=1)
        expected = {
            add_order(screen, swap, filled, "-0.012345"): ("S/B", "25m EUR", "filled", "-123.45"),
            add_order(screen, stop, filled, "149.11234", created=yesterday): ("12.5m USD", "filled", "149.11234"),
            add_order(screen, terms("XAU/USD", "0.5", "XAU"), filled, "4300.1234"): ("0.50 XAU", "4300.1234"),
            add_order(screen, terms("USD/JPY", 1_500_000_000, "JPY"), filled, "150"): ("1.5b JPY", "150.000"),
            add_order(screen, terms("EUR/USD", "921658.99", "EUR"), filled, "1.0850227"): ("658.99", "1.0850227"),
            add_order(screen, state=OrderState.REJECTED, lp="BAML"): ("BUY", "rejected", "at BAML"),
            add_order(screen, cancelling=True, state=OrderState.WORKING): ("cancelling",),
            add_order(screen, id=654_321): ("BUY", "1m EUR", "cancelled"),
        }
        await screen.until(lambda: all(row_of(screen, number) for number in expected))
        assert titles(screen) == before
        for number, parts in expected.items():
            row = row_of(screen, number)
            assert all(part in row for part in parts), row
            assert row[before.index("Pair") :][:7] in ("EUR/USD", "USD/JPY", "XAU/USD")
            assert re.match(r" [a-z]{6}", row[before.index("State") - 1 :])


async def test_a_flatten_shows_what_it_dealt_at_and_not_its_worst_price(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        screen.rig.deal("buy 5m eurusd quote")
        flatten = screen.rig.deal("flatten eurusd")
        await screen.press("f5")
        await screen.sees(f"#{flatten.id} FILLED SELL 5m EUR/USD at 1.08486")  # 3m at 1.0849 and 2m at 1.0848
        await screen.until(lambda: re.search(r"SELL +5m EUR .* flatten .* filled +1\.08486", row_of(screen, 2)))


async def test_a_deal_in_the_term_currency_reads_the_same_on_orders_and_fills(rig, tmp_path):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        screen.rig.deal("buy 1m eurusd quote ccy=usd")
        screen.rig.deal("sell 2m eurusd quote")
        await screen.command("filter side=buy")
        for pane in ("orders", "fills"):
            await screen.until(lambda pane=pane: re.search(r"BUY +1m USD EUR/USD", row_of(screen, 1, pane)))
            assert not row_of(screen, 2, pane)
            await screen.press("f5")
        await screen.command(f"export csv {tmp_path}/out.csv")
        await screen.sees("Exported 1 fill")
    (row,) = csv.DictReader((tmp_path / "out.csv").open())
    assert (row["side"], row["term_amount"]) == ("sell", "1000000")


async def test_the_account_is_shown_everywhere_and_filtered_by(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        screen.rig.deal("buy 1m eurusd quote")
        screen.rig.deal("buy 7m eurusd sweep account=FundA")
        await screen.press("f7")
        await screen.sees("EUR/USD default", "EUR/USD FundA")
        await screen.command("filter account=FundA")
        await screen.until(lambda: listed(screen) == [2] and "FundA" in row_of(screen, 2))
        await screen.press("down", "enter")
        await screen.sees("Type: sweep, account FundA", "35=D")
        await screen.press("escape")
        await screen.command("filter account=funda")
        await screen.sees("Nothing matches the filter")
        await screen.command("filter account=default")
        await screen.until(lambda: listed(screen) == [1])
        await screen.press("f5")
        await screen.until(lambda: "default" in row_of(screen, 1, "fills") and "FundA" not in screen.text_of("fills"))


async def test_children_are_folded_until_opened_but_an_unknown_one_and_a_working_exit_never_are(rig):
    async with open_screen(rig("fss", "fxr", start=False, fss={"answer_timeout": 1}), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        screen.rig.control("fss", "script", outcomes=[{"do": "normal"}, {"do": "silence"}])
        screen.rig.wait(screen.rig.run("buy 7m eurusd sweep venue=fss"), "unknown")
        screen.rig.deal("buy 2m eurusd mkt tp=20p sl=20p venue=fxr")
        await screen.until(lambda: listed(screen) == [4, 5, 6, 1, 3])
        assert "1 +2" in row_of(screen, 1)
        assert "unknown" in row_of(screen, 3)
        await screen.press("f5", "down", "n", "space")
        assert listed(screen) == [4, 5, 6, 1, 2, 3]
        assert "1 -2" in row_of(screen, 1)
        await screen.press("down", "space")
        assert listed(screen) == [4, 5, 6, 1, 3]
        assert row_of(screen, 1).startswith("▸")
        await screen.command("filter lp=ms")  # which the parent does not match
        assert listed(screen) == [2]


@pytest.mark.parametrize("size", SIZES)
async def test_the_mouse_alone_selects_unfolds_opens_cancels_and_scrolls(rig, size):
    async with open_screen(rig("fss", start=False), size=size, depth=0, confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        for _ in range(40):
            add_order(screen)
        screen.rig.deal("buy 7m eurusd sweep")
        screen.rig.deal("buy 3m eurusd 1.0800", "working")
        await screen.click("F5 blotter")
        await screen.sees("41 +2", "working")
        shown = len(listed(screen))
        assert f"↓ {42 - shown} more" in screen.text_of("orders")
        await screen.click("41 +2")
        assert listed(screen)[:4] == [44, 41, 42, 43]
        await screen.click("[fold]")
        assert listed(screen)[:3] == [44, 41, 40]
        for _ in range(2):
            await screen.click(row_of(screen, 44)[1:], 20)
        await screen.sees("Order #44", "NewOrderSingle to fss")
        await screen.click("close")
        await screen.click("[cancel]")
        await screen.sees("#44 CANCELLED")
        await screen.click(re.search(r"↓ \d+ more", screen.text_of("orders"))[0])
        above = int(re.search(r"↑ (\d+) more", screen.text_of("orders"))[1])
        assert listed(screen)[0] == 42 - above
        await screen.click(f"↑ {above} more")
        assert listed(screen)[0] == 44


async def test_a_long_list_is_counted_only_so_far_and_can_be_read_to_its_end(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24)) as screen:
        for _ in range(1200):
            screen.rig.inside.add_order(PLAIN, OrderState.CANCELLED)
        screen.rig.inside.commit()
        await screen.press("f5")
        await screen.sees("↓ over 1,000 more", " 1200 ")
        await screen.press("end")
        assert listed(screen)[-1] == 1
        assert f"↑ {1200 - len(listed(screen)):,} more" in screen.text
        assert "↓" not in screen.text_of("orders")


async def test_pinned_orders_and_a_history_say_when_they_are_cut_short(rig, monkeypatch):
    monkeypatch.setattr(order_history, "MOST_EVENTS", 2)
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        for _ in range(12):
            screen.rig.run("sell 1m eurusd mkt stop=1.0800")
        for _ in range(20):
            add_order(screen)
        screen.rig.deal("buy 1m eurusd quote")
        await screen.press("f5")
        await screen.sees("more synthetic order(s) are working", " 33 ")
        pinned = screen.text_of("orders").count("◇")
        assert f" {12 - pinned} more synthetic" in screen.text
        await screen.press(*["down"] * (pinned + 1), "enter")
        await screen.sees("These are the last 2 entries. fxterm audit --order 33")


async def test_a_small_loss_has_its_cents_on_the_top_line_and_in_the_positions(rig):
    async with open_screen(rig("fss", start=False), confirm=False) as screen:
        screen.rig.pin("fss", [("1.08490", 3_000_000, "UBS")], [("1.08500", 3_000_000, "UBS")])
        screen.rig.run("book buy 1k eurusd 1.08525 opening position")
        await screen.press("f7")
        await screen.sees("today -0.35 USD", "unrealised -0.35", "total -0.35")


@pytest.mark.parametrize(
    ("value", "text"),
    [("-0.35", "-0.35"), ("-0.004", "0"), ("12.5", "+12.50"), ("99.999", "+100"), ("-1234.6", "-1,235")],
)
def test_pnl_keeps_its_cents_while_it_is_small(value, text):
    assert money.pnl(Figure(Decimal(value)))[0] == text


def test_a_time_says_its_day_unless_that_is_today():
    now = datetime(2027, 3, 17, 9, tzinfo=UTC)
    moments = (now, now - timedelta(hours=10), now - timedelta(days=365))
    assert [blotter_cells.time(moment, now, 11) for moment in moments] == ["09:00:00", "16Mar 23:00", "17Mar26"]


def test_an_amount_is_exact_or_is_marked_and_always_fits():
    dice = random.Random(1)
    for _ in range(2000):
        value = Decimal(dice.randrange(1, 10 ** dice.randrange(1, 11))).scaleb(dice.randrange(-2, 3))
        width = dice.randrange(10, 18)
        text = blotter_cells.amount(value, "JPY", width, needs_ccy=True)
        number = text.removesuffix(" JPY")
        assert len(number) + 4 == len(text) <= width
        assert number.startswith("~") or parse_amount(number) == value


def test_no_cut_leaves_another_number():
    row = [("dealt 12.5m at ", ""), ("1.08", ""), ("52", "bold"), ("5", ""), (" for -1,250.75 USD", "")]
    for width in range(45):
        cut = rows.fit(row, width)
        assert rows.width_of(cut) == width
        numbers = re.findall(r"-?\d[\d.,]*m?", "".join(text for text, _ in cut))
        assert set(numbers) <= {"12.5m", "1.08525", "-1,250.75"}, width


def test_another_tables_column_does_not_shrink_when_its_widest_row_goes():
    columns = (Column("LP", 2), Column("Bid", 3, right=True))
    wide = Grid(columns, [[[("Volgabank", "")], [("1.08525", "")]]], 40)
    assert Grid(columns, [[[("MS", "")], [("1.1", "")]]], 40, wide).titles() == wide.titles()
