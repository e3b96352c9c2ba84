"""Make screenshots/ from the real workstation, dealing on the simulated venues."""

import asyncio
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from textual.pilot import Pilot

from fxterm.cli.workstation import DEMO_NAMES, demo_config
from fxterm.desk.desk import Desk
from fxterm.domain.states import OrderState
from fxterm.sim.process import SimProcess
from fxterm.ui.app import Workstation

FOLDER = Path(__file__).parents[1] / "screenshots"
DEALS = (
    "buy 5m eurusd quote",
    "sell 3m usdjpy quote",
    "buy 2m gbpusd mkt venue=fxr tp=40p sl=25p",
    "sell 2m eurusd quote",
    "buy 3m eurusd 1.0820 venue=fss",
    "sell 4m eurusd sweep",
    "sell 2m eurusd 1.0890 venue=agg",
    "buy 8m eurusd quote",
    "sell 5m eurusd mkt trail=25p reduce=yes",
    "buy 10m eurusd twap over=10m limit=1.0880",
)
PAUSE = 12  # seconds between deals, so that the chart and the sparklines have something to show


class Session:
    """A trader at the keyboard, with a camera."""

    def __init__(self, app: Workstation, pilot: Pilot[None]) -> None:
        self.app = app
        self.pilot = pilot

    async def until(self, condition: Callable[[], object]) -> None:
        async with asyncio.timeout(30):
            while not condition():
                await asyncio.sleep(0.05)

    async def command(self, text: str) -> None:
        await self.pilot.press(":")
        self.app.key_router.paste(text)
        await self.pilot.press("enter")
        await asyncio.sleep(0.1)

    async def deal(self, text: str) -> None:
        """The price may go while the confirmation is open, or the LP may reject, so it is tried until one stands."""
        for _ in range(20):
            before = len(self.app.api.orders.recent())
            await self.command(text)
            await self.pilot.press("y")
            await asyncio.sleep(0.6)
            orders = self.app.api.orders.recent()
            if len(orders) > before and orders[0].state is not OrderState.REJECTED:
                return
        raise RuntimeError(f"'{text}' was never sent: {self.app.state.notices.all[-1].text}")

    async def shoot(self, name: str, *keys: str) -> None:
        await self.pilot.press(*keys)
        await asyncio.sleep(1)
        self.app.state.notices.dismiss()
        self.app.frames.draw()
        svg = self.app.export_screenshot(title="fxterm demo", simplify=True)
        # With no web font, the picture shows the same offline; and some viewers drop leading spaces unless told.
        svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL).replace("<svg ", '<svg xml:space="preserve" ', 1)
        (FOLDER / f"{name}.svg").write_text(svg.replace("Fira Code,", "DejaVu Sans Mono, Menlo, Consolas,"))
        print(f"screenshots/{name}.svg")


async def tour(desk: Desk) -> None:
    app = Workstation(desk.api, desk.start, depth=24)
    async with app.run_test(size=(160, 48)) as pilot:
        session = Session(app, pilot)
        await session.until(lambda: all(link.up for venue in desk.api.health.venues() for link in venue.connections))
        for text in DEALS:
            await asyncio.sleep(PAUSE)
            await session.deal(text)
        await asyncio.sleep(PAUSE / 2)
        await session.shoot("workstation")
        await session.shoot("axis-and-chart", "t", "g", "down", "down", "n", "n", "f3", "f9")
        await pilot.press("f3", "left", "w", "w", "left", "t")
        await session.command("rfs 5m eurusd SP/3M")
        await session.until(lambda: desk.api.orders.rfs_requests() and desk.api.orders.rfs_requests()[0].quotes)
        await session.shoot("swap", "b")
        await pilot.press("n")
        await pilot.resize_terminal(240, 64)
        await session.shoot("240x64", "f5", "f3", "left", "d", "right", "d", "d", "n")
        await pilot.press("w", "d", "left", "d", "d")
        await pilot.resize_terminal(160, 48)
        await session.command("theme light")
        await session.shoot("positions-light", "f7")
        await session.command("theme amber")
        await session.shoot("scorecard-amber", "f9", "f9", "f9")
        await session.command("theme colour-blind")
        await pilot.resize_terminal(80, 24)
        await session.shoot("80x24-colour-blind", "f4")
        await session.command("theme dark")
        await session.shoot("tiles-80x24", *["f9"] * 6)
        await session.command("flatten all")
        await session.shoot("flatten-all-80x24")


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name, SimProcess(Path(name, "venues"), venues=tuple(DEMO_NAMES)) as venues:
        desk = Desk(demo_config(venues.venues), Path(name, "state"))
        try:
            asyncio.run(tour(desk))
        finally:
            desk.stop()


if __name__ == "__main__":
    main()
