"""Dealing by command, key, ticket and mouse. The calm EUR/USD book is pinned to known prices."""

import time
from decimal import Decimal

import pytest
from textual import events

from fxterm.ui.state.dialogs import Confirmation
from tests.support.screen import open_screen

BIDS = [("1.08490", 3_000_000, "UBS"), ("1.08480", 5_000_000, "CITI")]
OFFERS = [("1.08510", 2_000_000, "MS"), ("1.08520", 5_000_000, "BNP")]


@pytest.fixture
def fss(rig):
    return rig("fss", start=False, watch=("EUR/USD", "USD/JPY"))


async def pinned(screen, bids=BIDS, offers=OFFERS):
    screen.rig.pin("fss", bids, offers)
    await screen.sees(f"SELL 1m {bids[0][0]}", f"BUY 1m {offers[0][0]}")
    await screen.settle()


async def test_a_typed_order_is_confirmed_in_words_and_only_y_sends_it(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.command("SELL 1m EurUsd Quote ccy=usd")
        await screen.sees("SELL 1,000,000 USD, BUY 921,574.05 EUR", "at 1.08510", "Confirm: SIMULATED")
        await screen.press("enter", "enter")
        assert await screen.sent() == []
        await screen.press("y", "y")
        await screen.sees("#1 FILLED SELL 1m USD in EUR/USD at 1.08510")
        assert [(order[54], order[15], order[44]) for order in await screen.sent()] == [("2", "USD", "1.08510")]
        assert "filled" in screen.text_of("orders")


async def test_a_yes_typed_ahead_of_the_confirmation_answers_nothing(fss):
    async with open_screen(fss) as screen:
        await screen.press(":", *"buy 1m eurusd quote", "enter", "y")
        assert isinstance(screen.state.dialog, Confirmation)
        await screen.press("n")
        assert screen.state.dialog is None
        assert await screen.sent() == []


async def test_a_price_that_worsens_while_the_confirmation_is_open_is_not_dealt(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("b")
        screen.rig.pin("fss", BIDS, [("1.08515", 2_000_000, "MS")])
        await screen.sees("The price 1.08510 has gone")
        await screen.press("y")
        await screen.sees("Not sent: The price 1.08510 has gone")
        assert await screen.sent() == []


async def test_enter_deals_on_the_frame_that_was_seen_not_on_a_worse_price_that_has_just_arrived(fss):
    async with open_screen(fss, confirm=False) as screen:
        await pinned(screen)
        await screen.press(":", *"buy 1m eurusd quote")
        screen.rig.pin("fss", BIDS, [("1.08515", 2_000_000, "MS")])  # this blocks the loop, so no frame shows it
        screen.app.key_router.key("enter", "", time.monotonic())
        await screen.sees("Not sent: The price 1.08510 has gone")
        assert await screen.sent() == []


async def test_a_soft_limit_asks_even_without_confirm_and_the_override_is_journalled(rig):
    async with open_screen(rig("fss", start=False, risk={"warn_order": "1m"}), confirm=False) as screen:
        await screen.command("buy 2m eurusd quote")
        await screen.sees("order size warning level", "override and send")
        assert await screen.sent() == []
        await screen.press("y")
        await screen.sees("#1 FILLED")
        assert "override" in [event.kind for event in screen.rig.story(1)]


async def test_wrong_commands_say_why_and_send_nothing(fss):
    async with open_screen(fss, confirm=False) as screen:
        for text, why in (
            ("buy 1m eurusd", "PRICE is missing"),
            ("buy 1m eurusd 1,500", "ambiguous"),
            ("buy 500m eurusd 1.08", "order size limit"),
            ("buy 1m eurusd 10.85", "collar"),
            ("buy 1m eurusd mkt", "no market orders"),
            ("buy 1m eurusd quote venu=fss", "Did you mean 'venue'"),
            ("bye 1m eurusd quote", "not a command"),
            ("buy 1m eurusd quote " + "account=" + "x" * 600, "at most 500"),
        ):
            await screen.command(text)
            await screen.sees(why)
            assert screen.state.line is None
        assert await screen.sent() == []
        assert sum(event.kind == "refused" for event in screen.rig.story()) == 7


async def test_a_pasted_newline_sends_no_order(fss):
    async with open_screen(fss, confirm=False) as screen:
        screen.app.post_message(events.Paste(":buy 1m eurusd quote\n"))
        await screen.press(":")
        screen.app.post_message(events.Paste("buy 1m eurusd quote\r\n"))
        await screen.settle()
        assert screen.state.line.text == "buy 1m eurusd quote"
        assert await screen.sent() == []


async def test_an_armed_key_deals_once_however_long_it_is_held_and_escape_disarms(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("a")
        await screen.press("y")
        await screen.sees("ARMED 1m")
        for _ in range(20):
            await screen.press("s")
        await screen.sees("#1 FILLED SELL 1m EUR/USD at 1.08490")
        assert len(await screen.sent()) == 1
        await screen.press("escape")
        await screen.press("b")
        assert "ARMED" not in screen.text
        assert isinstance(screen.state.dialog, Confirmation)


async def test_the_cursor_holds_its_price_when_the_book_moves_and_never_deals_worse(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("up")
        screen.rig.pin("fss", BIDS, [("1.08505", 1_000_000, "GS"), *OFFERS])
        await screen.sees("BUY 1m 1.08505")
        assert "▸1.08510" in screen.text_of("ladder0")
        screen.rig.pin("fss", BIDS, OFFERS[1:])
        await screen.sees("BUY 1m no price")
        await screen.press("b")
        await screen.sees("no live price at the cursor or better", "▸1.08510")


async def test_an_order_is_placed_moved_and_cancelled_on_the_axis(rig):
    async with open_screen(rig("agg", start=False)) as screen:
        screen.rig.pin("agg", [("1.08495", 5_000_000, "")], [("1.08505", 5_000_000, "")])
        await screen.sees("BUY 1m EUR 1.08505")
        await screen.press("t")
        await screen.press("down", "down", "b")
        await screen.sees("EUR/USD at 1.08498")
        await screen.press("y")
        await screen.sees("#1 WORKING", "◆1m")
        await screen.press("m", "down", "m")
        await screen.press("y")
        await screen.sees("#1 WORKING BUY 1m EUR/USD at 1.08497")
        await screen.press("x")
        await screen.sees("#1 CANCELLED")
        assert [(m[54], m[44]) for m in await screen.sent("agg") + await screen.sent("agg", "G")] == [
            ("1", "1.08498"),
            ("1", "1.08497"),
        ]


async def test_the_ticket_builds_the_same_request_as_the_command_line(fss):
    async with open_screen(fss, confirm=False) as screen:
        await screen.press("f4", "s", "down", *"2.5m", "down", "down", "down", "down", "l", "down", "down", *"1.09")
        await screen.press("enter")
        await screen.sees("SELL 2,500,000 EUR, BUY about 2,725,000 USD", "Confirm")
        await screen.press("y")
        await screen.sees("#1 WORKING")
        await screen.command("sell 2.5m eurusd 1.09")
        await screen.sees("#2 WORKING")
        assert screen.rig.order(1).request == screen.rig.order(2).request


async def test_the_ticket_offers_only_what_the_venue_and_the_lp_support(rig):
    async with open_screen(rig("fss", "fxr", "agg", start=False)) as screen:
        form = screen.pane("ticket").form
        await screen.until(lambda: screen.rig.desk.api.health.venues("fss")[0].lps)

        def offered(**values):
            form.values |= values
            return {field.name: field.choices for field in form.fields()}

        assert offered(venue="fss", lp="MS")["tif"] == ("fok", "ioc")
        assert {"slippage", "vwap"} <= offered().keys()
        assert offered(lp="BNP")["tif"] == ("fok",)
        assert not {"slippage", "vwap"} & offered().keys()
        assert not {"ccy", "tenor"} & offered(venue="agg").keys()
        assert "rfs" not in offered()["type"]
        assert "tp" in offered(venue="fxr", type="limit")
        assert "peg" not in offered()
        assert "peg" in offered(more="show")
        assert "show" in offered(show="1m", more="hide"), "an option that will be sent stays in sight"


async def test_a_price_typed_for_one_pair_does_not_follow_the_ticket_to_another(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("down", "enter")
        assert screen.pane("ticket").form.command() == "buy 1m EUR/USD 1.08490 venue=fss tif=gtc"
        await screen.command("watch usdjpy")
        await screen.sees("Enter a price")


async def test_the_mouse_chooses_a_pair_and_deals_from_a_tile(fss):
    async with open_screen(fss) as screen:
        await screen.sees("AUD/CAD")
        await screen.click("AUD/CAD")
        await screen.until(lambda: str(screen.state.instrument) == "AUD/CAD")
        await screen.click("BUY ┏")
        await screen.sees("BUY 1,000,000 EUR, SELL")
        shown = screen.state.dialog.shown_at
        await screen.until(lambda: time.monotonic() - shown > 0.5, "longer than a double click")
        await screen.click(" y  send")
        await screen.sees("#1 FILLED BUY 1m EUR/USD")


async def test_a_swap_is_read_leg_by_leg_dealt_once_and_asked_again_with_one_key(fss):
    async with open_screen(fss) as screen:
        await screen.command("rfs 2m eurusd SP/3M far=3m")
        await screen.sees("R1 EUR/USD SP/3M", "*")
        await screen.press("b")
        await screen.sees("Near: SELL 2,000,000 EUR, BUY", "Far:  BUY 3,000,000 EUR, SELL")
        await screen.press("y")
        await screen.sees("#1 FILLED", "DEALT")
        await screen.press("s")
        await screen.sees("R1 cannot be dealt: already dealt")
        await screen.press("r")
        await screen.sees("R2 EUR/USD SP/3M")
        assert [request[192] for request in screen.rig.received("fss", "R")] == ["3000000"] * 2
        assert len(screen.rig.received("fss", "AJ")) == 1


async def test_flatten_closes_the_position_and_realises_the_spread(fss):
    async with open_screen(fss, confirm=False) as screen:
        await pinned(screen)
        await screen.command("buy 2m eurusd quote")
        await screen.press("f7")
        await screen.sees("long 2,000,000", "unrealised -400")
        await screen.press("down", "f")
        await screen.press("y")
        await screen.sees("flat", " realised -400")
        assert screen.rig.position() == Decimal(0)


async def test_the_blotter_cancels_the_selected_order_though_newer_ones_have_pushed_it_down(fss):
    async with open_screen(fss, confirm=False) as screen:
        await screen.command("buy 1m eurusd 1.07")
        await screen.sees("#1 WORKING")
        await screen.press("f5", "down")
        await screen.command("buy 1m eurusd 1.06")
        await screen.sees("#2 WORKING")
        await screen.press("x")
        await screen.sees("#1 CANCELLED")
        assert screen.rig.order(2).status == "working"


async def test_quitting_with_a_working_order_says_what_the_venue_will_do(fss):
    async with open_screen(fss, confirm=False) as screen:
        await screen.command("buy 1m eurusd 1.07")
        await screen.sees("#1 WORKING")
        await screen.command("quit")
        await screen.sees("1 order(s) are open", "rests until it is filled")


async def test_a_command_typed_without_its_colon_opens_the_command_line_and_deals_nothing(fss):
    async with open_screen(fss) as screen:
        for key in "buy 1m":
            await screen.press(key)
        assert (screen.state.line.text, screen.state.dialog) == ("buy 1m", None)
        assert await screen.sent() == []


async def test_a_colon_opens_the_command_line_from_any_dialog_so_kill_always_works(fss):
    async with open_screen(fss) as screen:
        for key in ("b", "f1", "f10"):
            await screen.press(key)
            await screen.command("kill")
            await screen.sees("KILLED")
            await screen.command("resume")
            await screen.press("y")
            await screen.until(lambda: not screen.rig.desk.api.health.status().killed)


async def test_typing_into_an_armed_ladder_disarms_it_before_a_second_key_can_deal(fss):
    async with open_screen(fss) as screen:
        await screen.press("a")
        await screen.press("y")
        for key in "buy 2m eurusd":
            await screen.press(key)
        assert (screen.state.arming.armed, screen.state.line.text) == (False, "buy 2m eurusd")
        assert [(order[54], order[38]) for order in await screen.sent()] == [("1", "1000000")]


@pytest.mark.parametrize(
    ("downs", "typed", "command"),
    [(0, "sell", "sell 1m"), (0, "sb", "buy 1m"), (3, "eur", "quote tif"), (3, "usd", "ccy=USD"), (5, "limit", "1.07")],
)
async def test_typing_a_choices_name_in_the_ticket_chooses_it(rig, downs, typed, command):
    async with open_screen(rig("fxr", start=False)) as screen:
        form = screen.pane("ticket").form
        form.values["price"] = "1.07"
        await screen.press("f4", *["down"] * downs, *typed)
        assert command in form.command().replace(" venue=fxr", "")


async def test_an_amount_of_the_term_currency_never_becomes_one_of_the_base(rig):
    async with open_screen(rig("fss", "agg", start=False, watch=("USD/JPY", "EUR/USD"))) as screen:
        form = screen.pane("ticket").form
        for name, value in (("venue", "agg"), ("pair", "EUR/USD")):
            form.values |= {"venue": "fss", "ccy": "JPY", "amount": "15m"}
            form.set(name, value)
            await screen.press("f4")
            assert form.command().startswith("buy 1m ")
        form.values |= {"ccy": "USD", "amount": "15m"}
        await screen.press("f3", "1")
        assert form.command().startswith("buy 1m EUR/USD quote venue")


async def test_flatten_is_void_once_the_position_has_changed(rig):
    async with open_screen(rig("agg", start=False), confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        await screen.command("sell 1m eurusd 1.0870")
        await screen.sees("#2 WORKING")
        await screen.press("f")
        await screen.sees("Flatten EUR/USD, now long 1,000,000 EUR", "First it cancels #2", "Live 1.08498 on agg")
        screen.rig.sim.call("set_mid", pair="EUR/USD", mid="1.0880")
        await screen.sees("#2 FILLED")
        await screen.press("y")
        await screen.sees("Not sent: The EUR/USD position has changed")
        assert screen.rig.position() == 0


async def test_buttons_and_tiles_show_the_price_that_they_would_send(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("3")
        await screen.sees("5m  ┗━┓┏━┛")  # the 52 of 1.08520, not the top of the book
        await screen.press("1", "down")
        await screen.sees("BUY 1m@1.08490", "SELL 1m 1.08490")


async def test_a_cursor_does_not_outlive_its_pair_even_before_the_next_frame(fss):
    async with open_screen(fss) as screen:
        await pinned(screen)
        await screen.press("down")
        await screen.press(":", *"watch usdjpy", "enter", "m", "b")
        await screen.sees("BUY 1,000,000 USD", "quote on fss")
