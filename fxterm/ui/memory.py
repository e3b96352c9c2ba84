"""What the screen remembers between runs, in layout.json. Keys may be added; unknown ones are ignored."""

from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from pydantic import TypeAdapter

from fxterm.config.paths import write_private
from fxterm.domain.instruments import Instrument

HISTORY = 200


@dataclass
class LadderView:
    instrument: Instrument | None = None
    venue: str = ""
    axis: bool = False
    group: int = 1


@dataclass
class Memory:
    version: int = 1
    ladders: list[LadderView] = field(default_factory=list)
    tab: str = "orders"
    amount: Decimal | None = None
    theme: str = ""
    config_theme: str = ""  # what the config said when `theme` was chosen: a later edit there wins
    pnl_currency: str = ""
    history: list[str] = field(default_factory=list)


class MemoryFile:
    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "layout.json"
        self._saved = ""
        self._adapter: TypeAdapter[Memory] | None = None

    def _codec(self) -> TypeAdapter[Memory]:
        self._adapter = self._adapter or TypeAdapter(Memory)
        return self._adapter

    def load(self) -> tuple[Memory, str]:
        """The memory, and a complaint if the file was unreadable and has been set aside."""
        try:
            data = self._path.read_bytes()
            return self._codec().validate_json(data), ""
        except FileNotFoundError:
            return Memory(), ""
        except (OSError, ValueError):
            kept = self._path.with_suffix(".unreadable")
            try:
                self._path.replace(kept)
            except OSError:
                kept = self._path
            return Memory(), f"The remembered layout was unreadable. It is kept as {kept}."

    def save(self, memory: Memory) -> None:
        """A layout is a convenience: when it cannot be written now, the next save tries again."""
        text = self._codec().dump_json(memory, indent=1).decode()
        if text != self._saved:
            try:
                write_private(self._path, text)
            except OSError:
                return
            self._saved = text
