"""A desk that is started from a real sessions.toml, which the test edits."""

from fxterm.cli.check import checked_config
from fxterm.config.running import ConfigSource
from fxterm.desk.desk import Desk
from tests.support.prices import OnAThread
from tests.support.pty import toml


class ConfigFile:
    """The file of a rig. `table` is what was last written to it."""

    def __init__(self, rig, path):
        self.rig = rig
        self.path = path
        self.table = rig.table
        self.readings = 0
        self.after_reading = lambda path: None

    def edit(self, **tables):
        """Change some keys of each table. None removes a key."""
        for name, keys in tables.items():
            merged = self.table.get(name, {}) | keys
            self.table = self.table | {name: {key: value for key, value in merged.items() if value is not None}}
        self.path.write_text(toml(self.table))

    def new_desk(self, *_, **__):
        self.edit()
        source = ConfigSource(self.path, self._read)
        return Desk(checked_config(self.path), self.rig.state_dir, self.rig.clock, OnAThread, source=source)

    def _read(self, path):
        self.readings += 1
        config = checked_config(path)
        self.after_reading(path)
        return config
