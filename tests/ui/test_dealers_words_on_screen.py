"""Dealers' words get the same preview and ticket as the words that they stand for."""

from tests.support.screen import open_screen


async def test_the_preview_and_the_ticket_read_dealers_words(rig):
    async with open_screen(rig("fss", start=False)) as screen:
        await screen.press(":", *"rfq")
        await screen.sees("Write: rfs AMOUNT PAIR")
        await screen.press(*" eurusd 5mio S/N")
        await screen.sees("two-way price in EUR/USD SP/SN")
        await screen.press("escape", "f4")
        form = screen.pane("ticket").form
        form.set("type", "rfs")
        form.set("tenor", "s/n")
        await screen.catch_up()
        await screen.sees("SP/SN")
