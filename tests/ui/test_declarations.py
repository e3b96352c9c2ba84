"""What follows from a pane's declaration, and from the desk's clock."""

import subprocess
import sys
from datetime import timedelta

from tests.support.clock import DrivenClock
from tests.support.screen import open_screen

# A pane joins the catalogue before anything else has read it, as a line in that file would make it.
WITH_A_NEW_PANE = """
import asyncio, pathlib, sys, types

from fxterm.ui.state.keys import Key
from fxterm.ui.panes.pane import MORE, Pane
import fxterm.ui.panes


class Tally(Pane):
    name = "tally"
    title = "Tally"
    group = MORE
    summary = "the tally"
    about = "It counts."
    count = 0

    def draw(self, width, height):
        return [[(f"counted {self.count}", "")]]

    def add(self):
        self.count += 1

    keys = (Key("add", "a", "one more", "Count one more", add),)


source = pathlib.Path(fxterm.ui.panes.__file__).with_name("catalogue.py").read_text()
catalogue = sys.modules["fxterm.ui.panes.catalogue"] = types.ModuleType("catalogue")
catalogue.Tally = Tally
exec(source.replace("    AllTiles,\\n", "    AllTiles,\\n    Tally,\\n"), vars(catalogue))

from tests.support.played import Played
from tests.support.screen import open_screen


async def main(fss):
    async with open_screen(fss, keys={"tally_add": "k"}) as screen:
        await screen.press("f10", *"tally", "enter", "k", "k")
        await screen.sees("Tiles ▸Tally", "counted 2", "k one more")
        await screen.press("f1")
        await screen.sees("It counts.", "Count one more", "FIX inspector, messages, tiles and the tally")
        await screen.press(*["pagedown"] * 20)
        await screen.sees("tally_add")
        await screen.press("escape", "f9")
        await screen.sees("▸Chart")


fss = Played(pathlib.Path(sys.argv[1]), "fss")
try:
    asyncio.run(main(fss))
finally:
    for line in fss.lines.values():
        line.close()
"""


def python(code, *arguments, folder):
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments], cwd=folder, capture_output=True, text=True, timeout=60
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_one_class_and_one_line_give_a_pane_its_tab_keys_help_and_place_in_the_palette(tmp_path, pytestconfig):
    python(WITH_A_NEW_PANE, str(tmp_path), folder=pytestconfig.rootpath)


def test_the_keys_can_be_checked_without_loading_textual(pytestconfig):
    code = "import sys, fxterm.cli.check; print('textual' in sys.modules)"
    assert python(code, folder=pytestconfig.rootpath) == "False\n"


async def test_dates_and_times_come_from_the_desks_clock(rig):
    venues = rig("fss", start=False)
    clock = DrivenClock()
    venues.clock = clock
    async with open_screen(venues, confirm=False) as screen:
        await screen.command("buy 1m eurusd quote")
        await screen.sees("#1 FILLED")
        await screen.press("f7", *"vvvvv")
        await screen.sees("+1,000,000")
        await screen.command("nonsense")
        await screen.sees("not a command")
        dealt = venues.order(1).created
        later = (dealt + timedelta(days=30, hours=3)).replace(minute=20, second=0)
        clock.set(later)
        await screen.sees(f"{later:%H:%M}:", "Nothing is due to settle.")
        await screen.until(lambda: "not a command" not in screen.text)
        await screen.press("f5", "down")
        await screen.sees(f"{dealt:%Y-%m-%d %H:%M}")
