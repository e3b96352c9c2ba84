"""`reload` on the screen, and what the top line says of the config file."""

import pytest

from tests.support import screen as screens
from tests.support.config_file import ConfigFile
from tests.support.screen import open_screen


@pytest.fixture
def file(rig, tmp_path, monkeypatch):
    file = ConfigFile(rig("fss", start=False), tmp_path / "sessions.toml")
    monkeypatch.setattr(screens, "Desk", file.new_desk)
    return file


async def top_line_has(screen, *parts):
    await screen.until(lambda: all(part in screen.text_of("status") for part in parts), parts)


async def test_a_looser_limit_asks_even_with_confirmations_off(file):
    file.edit(ui={"confirm": False})
    async with open_screen(file.rig, size=(80, 24)) as screen:
        api = file.rig.desk.api
        file.edit(risk={"max_order": "200m", "max_loss": "50k"})
        await screen.command("reload")
        await screen.sees("Take these changes?", "risk.max_order: 100m -> 200m")
        await screen.press("n")
        assert (api.config.risk.max_order, api.config.risk.max_loss) == (100_000_000, 50_000)
        await top_line_has(screen, "CONFIG CHANGED")
        await screen.click("CONFIG CHANGED")
        await screen.sees("The config file differs")
        await screen.press("y")
        await screen.sees("Take these changes?")
        await screen.press("left", "y")  # so that it is not taken for the first y, held down
        await screen.sees("Reloaded risk.max_order: 100m -> 200m")
        await screen.until(lambda: "CONFIG" not in screen.text_of("status"))


async def test_the_top_line_has_the_files_state_and_the_zone_at_80_columns(file):
    file.edit(ui={"time_zone": "Asia/Tokyo"})
    async with open_screen(file.rig, size=(80, 24)) as screen:
        await top_line_has(screen, "JST")
        hour = (file.rig.desk.api.now().hour + 9) % 24
        assert any(f" {each % 24:02}:" in screen.text_of("status") for each in (hour, hour - 1))
        file.edit(risk={"max_order": "1m"}, venues={"fss": file.table["venues"]["fss"] | {"depth": 3}})
        await top_line_has(screen, "CONFIG CHANGED", "RESTART FOR fss", "today", "EUR/USD", "JST")
        await screen.command("kill")
        await top_line_has(screen, "KILLED", "RELOAD", "RESTART fss", "today", "EUR/USD", "JST")
        await screen.resize((160, 48))
        await top_line_has(screen, "CONFIG CHANGED", "RESTART FOR fss", "JST")
        file.path.write_text("[risk")
        await screen.resize((80, 24))
        await top_line_has(screen, "CONFIG BROKEN", "JST")
        await screen.command("status")
        await screen.until(lambda: "not valid TOML" in " ".join(screen.text.split()))  # wherever the line wraps


async def test_the_screen_takes_its_new_settings_at_once_and_disarms(file):
    async with open_screen(file.rig) as screen:
        await screen.arm()
        file.edit(ui={"theme": "light", "amounts": ["3m", "7m"], "keys": {"ladder_buy": "u"}})
        await screen.command("reload")
        await screen.until(lambda: screen.state.theme.name == "light")
        assert not screen.state.arming.armed
        await screen.sees("u buy")
        await screen.press("2", "u")
        await screen.sees("Confirm", "BUY 7,000,000 EUR")
