"""Orders that the desk holds, in the ticket, the ladder, the blotter and the top line."""

import re
from decimal import Decimal

from tests.support.screen import open_screen
from tests.ui.test_dealing import BIDS, OFFERS

TICKETS = (
    ({"type": "stop", "stop": "1.0900", "within": "5p", "hold": "yes"}, "no worse than 1.09050"),
    ({"type": "stop-limit", "stop": "1.0900", "price": "1.0910", "hold": "yes"}, "no worse than 1.09100"),
    ({"type": "trailing-stop", "trail": "20p"}, "trailing by 20p"),
    ({"type": "twap", "over": "10m", "limit": "1.0860", "slices": "5"}, "TWAP over 10m, in 5 slices"),
    ({"type": "limit", "price": "1.0800", "oco": "1.0900", "hold": "yes"}, "The two share that amount"),
    ({"type": "quote", "tp": "50p", "sl": "30p", "retry": "2"}, "The exits grow with the fills"),
)


async def test_the_ticket_spells_every_synthetic_order_at_every_venue(rig):
    async with open_screen(rig("fss", "fxr", "agg", start=False)) as screen:
        form = screen.pane("ticket").form
        for venue in ("best", "fss", "fxr", "agg"):
            for values, expected in TICKETS:
                form.values = {"pair": "EUR/USD", "amount": "5m", "venue": venue, **values}
                said = " ".join(screen.rig.prepare(form.command()).words)
                assert expected in said, form.command()
                assert "Synthetic order" in said


async def test_a_synthetic_stop_is_counted_and_is_moved_and_cancelled_in_the_ladder(rig):
    async with open_screen(rig("fss", "agg", start=False), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.command("sell 2m eurusd mkt stop=1.0847 hold=yes")
        await screen.press("v")
        await screen.sees("◇ #1 SELL 2m stop (synthetic)", "1 working", "stop 1.08470")
        await screen.click("◇ #1")
        await screen.press("m", "up", "m")
        await screen.press("y")
        await screen.until(lambda: screen.rig.order(1).request.stop == Decimal("1.0848"))
        await screen.press("x")
        await screen.sees("#1 CANCELLED")
        assert "◇" not in screen.text


async def test_an_exit_says_that_it_waits_for_its_entry(rig):
    async with open_screen(rig("fss", start=False), confirm=False) as screen:
        await screen.command("buy 1m eurusd 1.0840 tp=50p sl=30p")
        await screen.sees("◇ #2 SELL 1m tp waiting", "◇ #3 SELL 1m stop waiting", "for #1: stop", "3 working")


async def test_a_twap_shows_its_progress_and_one_key_pauses_and_resumes_it(rig):
    async with open_screen(rig("fss", start=False), size=(80, 24), confirm=False) as screen:
        screen.rig.pin("fss", BIDS, OFFERS)
        await screen.command("buy 5m eurusd twap over=1h limit=1.0855 slices=5")
        await screen.sees("4 slices to go, 1.0 pips worse than arrival")
        await screen.press("f5", "down")
        await screen.until(lambda: re.search(r"(?s)TWAP .*\d\d% done, .* 1.0 pips worse", screen.text_of("orders")))
        await screen.press("p")
        await screen.sees("#1 PAUSED")
        await screen.press("p")
        await screen.press("y")
        await screen.until(lambda: screen.rig.order(1).algo_state.schedule.paused_at is None)


async def test_another_orders_children_do_not_bury_a_stop_that_is_working(rig):
    async with open_screen(rig("fss", start=False), size=(160, 32), confirm=False) as screen:
        await screen.command("sell 2m eurusd mkt stop=1.0800")
        await screen.command("buy 28m eurusd sweep")
        await screen.sees("#2 FILLED")
        await screen.press("f5", "down", "space")
        await screen.until(lambda: re.search(r"◇1 .*stop 1.08000", screen.text_of("orders")))
        await screen.press("n")
        assert screen.pane("orders").selected.id == 1
        await screen.press("home", "x")
        await screen.until(lambda: screen.rig.order(1).state == "cancelled")
