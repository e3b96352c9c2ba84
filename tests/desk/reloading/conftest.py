from contextlib import ExitStack

import pytest

from fxterm.commands.verbs.reload import loosening
from fxterm.desk import config_watch
from tests.desk.portfolio.book import Trader
from tests.support import rig
from tests.support.config_file import ConfigFile


class Reloading(Trader):
    def reload(self, **risk):
        """Change those limits in the file, and type reload."""
        self.file.edit(risk=risk)
        return self.run("reload")

    def confirm(self, reloaded):
        return self.send(loosening(reloaded).command)

    def audited(self):
        return [event.text for event in self.story() if event.kind == "reload"]

    def difference(self):
        return self.desk.api.health.config_difference()


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start a desk from a file with those limits. EUR/USD is 1.1000."""
    monkeypatch.setattr(config_watch, "_LOOK_EVERY", 0.02)
    monkeypatch.setattr(config_watch, "_SETTLING", 0.01)
    with ExitStack() as stack:

        def started(**risk):
            trader = Reloading(tmp_path / "state", risk=risk)
            trader.file = ConfigFile(trader, tmp_path / "sessions.toml")
            monkeypatch.setattr(rig, "Desk", trader.file.new_desk)
            stack.enter_context(trader)
            trader.price("1.1000")
            return trader

        yield started
