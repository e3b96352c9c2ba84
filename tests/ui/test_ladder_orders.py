"""Working an order from the ladder: stops, joins, pulls and drags, beside the position."""

import json
import re
from pathlib import Path

import pytest

from fxterm.config.textfile import read_toml
from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS

STARTER = Path(__file__).parents[2] / "sessions.example.toml"


@pytest.fixture
def fss(rig):
    return rig("fss", start=False, watch=("EUR/USD", "USD/JPY"))


async def pinned(screen):
    screen.rig.pin("fss", BIDS, OFFERS)
    await screen.sees("1.08520", "1.08480")


def position_row(screen):
    return " ".join(screen.text_of("ladder0").splitlines()[1].strip("│").split())


async def shows_position(screen, pattern):
    await screen.until(lambda: re.fullmatch(pattern, position_row(screen)), pattern)


async def answer(screen, key, *seen):
    await screen.press(key)
    await screen.press("y")
    await screen.sees(*seen)


def open_ids(rig):
    return [order.id for order in rig.orders() if order.state.is_open]


async def test_two_keys_protect_the_whole_position_whatever_the_ladders_amount(fss):
    async with open_screen(fss, stop_distance="30p") as screen:
        await pinned(screen)
        fss.deal("buy 2m eurusd quote")
        await shows_position(screen, "long 2m at 1.08510 -400 (USD )?no stop")  # marked at the bid, 2 pips lower
        await answer(screen, "l", "#2 WORKING")
        stop = fss.order(2).request
        assert (stop.side, stop.amount, str(stop.stop), stop.reduce) == ("sell", 2_000_000, "1.0819", True)
        await shows_position(screen, ".* stop on all")
        fss.deal("buy 3m eurusd quote")
        await shows_position(screen, "long 5m (at )?1.08516 -1,300 .*stop (on 2m of 5m|40%)")
        await screen.command("at 1.0800")
        await answer(screen, "l", "#4 WORKING")
        assert (fss.order(4).request.amount, float(fss.order(4).request.stop)) == (3_000_000, 1.08)
        await shows_position(screen, ".* stop on all")


async def test_a_stop_that_cannot_fire_is_not_counted(fss):
    async with open_screen(fss) as screen:
        fss.deal("sell 2m eurusd quote sl=30p")
        await shows_position(screen, "short 2m .* stop on all")
        fss.sim.kill()
        await shows_position(screen, "short 2m .* no stop")


async def test_each_account_needs_its_own_stop_even_where_they_offset(fss):
    async with open_screen(fss) as screen:
        fss.deal("buy 3m eurusd quote account=A")
        fss.deal("sell 1m eurusd quote account=B")
        await shows_position(screen, "long 2m.*no stop")
        await answer(screen, "l", "#3 WORKING")
        await shows_position(screen, "long 2m.*stop (on 3m of 4m|75%)")
        await answer(screen, "l", "#4 WORKING")
        stops = [fss.order(number).request for number in (3, 4)]
        assert [(each.side, each.amount, each.account) for each in stops] == [
            ("sell", 3_000_000, "A"),
            ("buy", 1_000_000, "B"),
        ]


async def test_with_no_position_a_stop_needs_a_price_and_takes_its_side_from_it(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("l")
        await screen.sees("no position here to protect")
        await screen.command("at 1.0850")
        await screen.press("l")
        await screen.sees("would fire at once")
        await screen.command("at 10.85")
        await screen.sees("nowhere near")
        await screen.press("i", *"1.0873", "enter")
        await answer(screen, "l", "#1 WORKING")
        stop = fss.order(1).request
        assert (stop.side, stop.amount, float(stop.stop), stop.reduce) == ("buy", 1_000_000, 1.0873, False)


async def test_past_the_last_quote_the_cursor_goes_on_by_pips_and_comes_back(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("down", "down", "down", "down")
        await screen.sees("BUY 1m@1.08460")
        await screen.press("up")
        await screen.sees("BUY 1m@1.08470")
        await screen.press("up", "up")
        await screen.sees("BUY 1m@1.08490")


async def test_with_the_starter_files_settings_a_join_and_a_stop_need_no_venue(rig):
    venues = rig("fss", "fxr", "agg", start=False)
    async with open_screen(venues, **read_toml(STARTER)["ui"]) as screen:
        await answer(screen, "j", "#1 WORKING BUY 1m EUR/USD at 1.08498 on fss")
        await answer(screen, "o", "#2 WORKING SELL 1m EUR/USD at 1.08502 on fss")
        await screen.command("at 1.08")
        await answer(screen, "l", "#3 WORKING SELL 1m EUR/USD at stop 1.08000 on fxr")
        await screen.command("buy 1m eurusd 1.0840")
        await screen.sees("limit on fss")
        await screen.press("n")
        assert [(order[54], order[44]) for order in await screen.sent()] == [("1", "1.08498"), ("2", "1.08502")]


async def test_a_limit_through_the_market_says_that_it_deals_at_once(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("t")
        await screen.command("at 1.0848")
        await screen.sees("SELL 1m!1.08480", "BUY 1m@1.08480")
        await screen.press("s")
        await screen.sees("DEALS AT ONCE on the bid, 1.08490", "this limit is through the market")
        await screen.press("n")
        await screen.arm()
        await screen.press("s")
        await screen.sees("#1 FILLED", "this limit is through the market")
        fss.deal("buy 1m eurusd 1.0840", "working")
        assert "deals at once" in fss.prepare("amend 2 price=1.0852").plan.notes[0]
        assert fss.prepare("amend 2 price=1.0850").plan.notes == ()


async def test_pulling_a_side_goes_by_the_base_currency_and_leaves_every_stop(rig):
    venues = rig("fss", "fxr", start=False, watch=("EUR/USD", "USD/JPY"))
    async with open_screen(venues) as screen:
        venues.deal("buy 2m eurusd quote")
        for text in (
            "buy 1m eurusd 1.0840 tp=50p sl=30p venue=fss",  # 2, with exits 3 and 4 that wait for it
            "sell 1m eurusd 1.0870 venue=fss",  # 5
            "buy 1m eurusd 1.0880 ccy=usd venue=fxr",  # 6 sells euros
            "sell 1m eurusd mkt stop=1.08 venue=fxr",  # 7
            "sell 1m eurusd 1.09 oco=1.07 hold=yes",  # 8 and 9
            "sell 1m usdjpy 151 venue=fss",  # 10
        ):
            venues.deal(text, "working")
        await screen.press("p")
        await screen.press("s")
        await screen.until(lambda: open_ids(venues) == [2, 3, 4, 7, 8, 9, 10], lambda: open_ids(venues))
        await screen.press("p")
        await screen.sees("#7, #8, #9 will stay")
        await screen.press("y")
        await screen.until(lambda: open_ids(venues) == [7, 8, 9, 10])


async def test_the_key_after_pull_never_deals_even_if_there_is_nothing_to_pull(fss):
    async with open_screen(fss) as screen:
        await screen.arm()
        await screen.press("p")
        await screen.press("b")
        await screen.sees("nothing to pull")
        assert await screen.sent() == []


@pytest.mark.parametrize(("key", "is_killed"), [("z", False), ("k", True)])
async def test_one_key_asks_and_names_the_stops_before_everything_is_cancelled(fss, key, is_killed):
    async with open_screen(fss) as screen:
        fss.deal("buy 2m eurusd quote sl=30p")
        fss.deal("sell 1m usdjpy 151", "working")
        await screen.press(key)
        await screen.sees("EUR/USD, long 2,000,000 EUR, loses its stop: #2")
        await screen.press("enter", "n")
        await screen.catch_up()
        assert open_ids(fss) == [2, 3]
        await screen.press(key)
        await screen.press("y")
        await screen.until(lambda: open_ids(fss) == [])
        assert fss.desk.api.health.status().killed is is_killed


async def test_an_order_is_dragged_to_another_price_and_a_drop_elsewhere_moves_nothing(rig):
    venues = rig("agg", start=False)
    async with open_screen(venues) as screen:
        venues.pin("agg", [("1.08495", 5_000_000, "")], [("1.08505", 5_000_000, "")])
        venues.deal("buy 3m eurusd 1.08498", "working")
        await screen.press("t")
        await screen.sees("◆3m")
        x, y = screen.place_of("◆3m")
        await screen.drag((x, y), (x, y + 1), (3, y + 1))
        await screen.sees("#1 has not been moved")
        await screen.drag((x, y), (x, y + 1), (x, y + 2))
        await screen.sees("#1 becomes BUY 3m EUR/USD  limit 1.08496")
        await screen.click_answer(" y  send")
        await screen.sees("#1 WORKING BUY 3m EUR/USD at 1.08496")
        assert [message[44] for message in await screen.sent("agg", "G")] == ["1.08496"]


async def test_the_mouse_alone_deals_protects_joins_pulls_and_kills_at_80_by_24(fss):
    async with open_screen(fss, size=(80, 24)) as screen:
        await pinned(screen)
        await screen.click(" 2m  5m")
        for button, outcome in (
            ("BUY 2m ", "#1 FILLED BUY 2m EUR/USD at 1.08510"),
            ("Stop", "#2 WORKING (reduce only, synthetic) SELL 2m"),
            ("Join offer", "#3 WORKING SELL 2m EUR/USD at 1.08510"),
            ("Join bid", "#4 WORKING BUY 2m EUR/USD at 1.08490"),
        ):
            await screen.click(button)
            await screen.click_answer(" y  send")
            await screen.sees(outcome)
        await screen.click("◆ #4")
        await screen.click("Cancel")
        await screen.sees("#4 CANCELLED")
        await screen.click("Pull")
        await screen.click_answer(" s  sells only")
        await screen.sees("#3 CANCELLED")
        await screen.click("k kill")
        await screen.click_answer(" y  kill")
        await screen.sees("KILLED", "UNPROTECTED: the position")
        await screen.click("UNPROTECTED: the position")
        await screen.click("Enter review")
        await screen.until(lambda: not fss.desk.api.health.alarms())


async def test_each_pair_keeps_its_own_amount_across_runs_and_an_old_layouts_amount_is_the_default(fss):
    fss.state_dir.mkdir()
    (fss.state_dir / "layout.json").write_text(json.dumps({"version": 1, "amount": "2000000"}))
    async with open_screen(fss) as screen:
        await screen.press("4")
        await screen.until(lambda: "BUY 10m" in screen.text_of("ladder0"))
        assert "BUY 2m" in screen.text_of("ladder1")
        await screen.press("right")
        assert screen.pane("ticket").form.command().startswith("buy 2m USD/JPY")
        await screen.press("f4", "down", *"3m", "f3")
    async with open_screen(fss) as screen:
        await screen.press("b")
        await screen.sees("BUY 10,000,000 EUR")
        await screen.press("n", "right", "b")
        await screen.sees("BUY 3,000,000 USD")


async def test_a_verb_typed_without_its_colon_still_opens_the_command_line(fss):
    async with open_screen(fss) as screen:
        for verb in ("kill", "roll", "pause"):
            for key in verb:
                await screen.press(key)
            assert (screen.state.line.text, screen.state.dialog) == (verb, None)
            await screen.press("escape")


@pytest.mark.parametrize("rings", [True, False])
async def test_a_fill_rings_the_bell_only_if_asked_and_times_are_local(fss, rings):
    async with open_screen(fss, bell_on_fill=rings, time_zone="Asia/Kolkata") as screen:
        before = screen.output.count(b"\a")
        fss.deal("buy 1m eurusd 1.07", "working")
        await screen.sees("#1 WORKING")
        assert screen.output.count(b"\a") == before
        fss.deal("buy 1m eurusd quote")
        await screen.sees("#2 FILLED")
        assert screen.output.count(b"\a") == before + rings
        utc = screen.state.notices.outcome.time
        minutes = (utc.hour * 60 + utc.minute + 330) % 1440  # India is five and a half hours ahead all year
        assert f"{minutes // 60:02}:{minutes % 60:02}:{utc.second:02} #2 FILLED" in screen.text


async def test_on_a_narrow_axis_a_stop_does_not_pass_for_a_limit(fss):
    async with open_screen(fss, size=(80, 24)) as screen:
        fss.deal("sell 12.5m eurusd mkt stop=1.0840", "working")
        await screen.press("t")
        await screen.command("at 1.0840")
        assert re.search(r"1\.08400 +◇(12.5m )?st", screen.text_of("ladder0"))


async def test_cancel_takes_only_the_clicked_order_and_asks_before_a_stop_goes_with_others(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        fss.deal("buy 2m eurusd quote")
        fss.deal("sell 2m eurusd 1.0853 oco=1.0846 reduce=yes", "working")  # 2, and its stop 3
        fss.deal("buy 1m eurusd 1.0846", "working")
        fss.deal("buy 3m eurusd 1.0846", "working")
        await screen.sees("◆ #5")
        await screen.click("◆ #4")
        await screen.click("Cancel")
        await screen.sees("#4 CANCELLED")
        for price in ("1.0846", "1.0853"):
            await screen.command(f"at {price}")
            await screen.press("x")
            await screen.sees("The position loses its stop, #3")
            await screen.press("n")
        await screen.catch_up()
        assert open_ids(fss) == [2, 3, 5]


async def test_a_stop_for_the_default_account_is_not_put_on_another_with_the_same_amount(rig):
    venues = rig("fss", "fxr", "agg", start=False, agg={"account": "B"})
    async with open_screen(venues, default_venue="any") as screen:
        venues.deal("buy 2m eurusd quote venue=fss sl=30p")
        venues.deal("buy 1m eurusd quote venue=agg sl=30p")
        venues.deal("buy 1m eurusd quote venue=fss")
        await shows_position(screen, "long 4m.*stop (on 3m of 4m|75%)")
        await answer(screen, "l", "WORKING SELL 1m")
        await shows_position(screen, "long 4m.*stop (on )?all")


async def test_a_stop_that_is_moved_takes_its_limit_with_it(rig):
    venues = rig("fxr", start=False)
    async with open_screen(venues) as screen:
        venues.deal("buy 1m eurusd quote")
        venues.deal("sell 1m eurusd mkt stop=1.0840 within=5p reduce=yes", "working")
        assert "may NOT deal when it fires" in venues.prepare("amend 2 stop=1.0830").plan.notes[0]
        await screen.command("at 1.0840")
        await screen.press("m", "pagedown")
        await answer(screen, "m", "#2 WORKING", "at stop 1.08300 limit 1.08250")


async def test_a_partly_filled_entry_is_pulled_and_the_exits_that_its_venue_made_stay(rig):
    venues = rig("fxr", start=False)
    async with open_screen(venues) as screen:
        venues.pin("fxr", [("1.08440", 5_000_000, "BK11")], [("1.08450", 2_000_000, "BK11")])
        venues.control("fxr", "script", outcomes=[{"do": "partial", "amount": "2000000"}])
        venues.run("buy 4m eurusd 1.0845 tp=50p sl=30p")
        await shows_position(screen, "long 2m .* stop on all")
        await screen.press("p")
        await screen.sees("BUYS: #1")
        await screen.press("b")
        await screen.until(lambda: open_ids(venues) == [2, 3])


async def test_a_stop_that_has_fired_and_cannot_deal_is_no_stop(fss):
    async with open_screen(fss) as screen:
        fss.deal("buy 2m eurusd quote")
        fss.deal("sell 2m eurusd mkt stop=1.0840 within=5p reduce=yes", "working")
        await shows_position(screen, ".* stop on all")
        fss.sim.call("set_mid", pair="EUR/USD", mid="1.0800")
        await screen.sees("NOT dealt")
        await shows_position(screen, "long 2m .* no stop")


async def test_an_amount_typed_in_the_ticket_is_remembered_only_for_its_own_pair_and_currency(fss):
    async with open_screen(fss) as screen:
        await screen.press("right", "f4", "down", *"15m", "down", "down", "j")
        assert "15m USD/JPY quote ccy=JPY" in screen.pane("ticket").form.command()
        await screen.press("f3")
        assert screen.state.amount == 1_000_000
        await screen.press("left", "f4", "up", "up", *"7m", "down", *"usdjpy")
        await screen.press("f3")
        assert screen.state.amount == 1_000_000
        await screen.press("right")
        assert screen.state.amount == 7_000_000


async def test_a_forwards_average_is_a_spot_rate_and_dates_that_offset_have_none(fss):
    async with open_screen(fss) as screen:
        await screen.press("right")
        fss.run("rfs 5m usdjpy 3M")
        await screen.until(lambda: fss.request().quotes)
        fss.deal("deal buy")

        def average():
            found = re.search(r"long 5m (?:at )?(\d+\.\d+)", screen.text_of("ladder1"))
            return found and float(found[1])

        # Spot is 150. The points are worth about a yen, but only the spread is a cost.
        assert 150 < await screen.until(average) < 150.1
        fss.deal("sell 4m usdjpy quote")
        await screen.until(
            lambda: re.search("long 1m +(over several dates|by date) +no stop", screen.text_of("ladder1"))
        )


async def test_with_several_venues_a_cursor_through_the_market_says_that_no_limit_is_placed(rig):
    async with open_screen(rig("fss", "agg", start=False)) as screen:
        await screen.press("t")
        await screen.command("at 1.0848")
        await screen.press("s")
        await screen.sees("SELL 1m EUR/USD  Live 1.08498", "deals at once, and places no limit")


async def test_a_preset_that_is_clicked_outranks_an_amount_left_in_the_ticket(fss):
    async with open_screen(fss) as screen:
        await screen.press("f4", "down", *"7m")
        await screen.click(" 2m  5m")
        await screen.catch_up()
        assert screen.state.amount == 2_000_000


async def test_an_amount_whose_currency_is_corrected_after_a_review_is_not_the_pairs(fss):
    async with open_screen(fss) as screen:
        await screen.press("right", "f4", "down", *"15m", "enter")
        await screen.sees("15,000,000 USD")
        await screen.press("n", "down", "down", "j", "enter")
        await screen.sees("15,000,000 JPY")
        await screen.press("n", "f3")
        assert screen.state.amount == 1_000_000
