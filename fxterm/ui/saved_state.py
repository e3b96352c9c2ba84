"""The screen's state that is saved between runs, in layout.json.

Fields are stored by name. They may be added, and unknown ones are ignored.
"""

from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from pydantic import TypeAdapter

from fxterm.config.paths import write_private
from fxterm.domain.instruments import Instrument
from fxterm.ui.drawing.theme import theme_files

HISTORY = 200


class DepthBy(StrEnum):
    """How a ladder lists its depth: a row for each LP's quote, for each price, or for each amount."""

    LP = "LP"
    PRICE = "price"
    AMOUNT = "amount"


@dataclass
class LadderView:
    """The settings of one ladder: its instrument, its venue and its form."""

    instrument: Instrument | None = None
    venue: str = ""  # empty for all of them
    axis: bool = False
    group: int = 1  # ticks to a row of the axis
    depth_by: DepthBy = DepthBy.LP

    @property
    def lists_amounts(self) -> bool:
        return self.depth_by is DepthBy.AMOUNT and not self.axis


@dataclass
class SavedState:
    """The contents of layout.json: the open ladders, the trader's choices and the command history."""

    version: int = 1
    ladders: list[LadderView] = field(default_factory=list)
    tab: str = "orders"
    amount: Decimal | None = None  # for a pair that has none of its own
    amounts: dict[str, Decimal] = field(default_factory=dict)  # by pair
    theme: str = ""
    config_theme: str = ""  # what the config said when `theme` was chosen: a later edit there wins
    pnl_currency: str = ""
    history: list[str] = field(default_factory=list)

    def remember_command(self, text: str) -> None:
        """Put the command at the end of the history, even if it has been typed before."""
        others = [old for old in self.history if old != text]
        self.history = [*others, text][-HISTORY:]

    def theme_to_use(self, configured: str) -> str:
        if self.config_theme == configured and self.theme in theme_files():
            return self.theme
        return configured


class Loaded(NamedTuple):
    """The result of reading layout.json."""

    saved: SavedState
    set_aside: Path | None = None  # where the file was moved to, if it was unreadable


class SavedStateFile:
    """The file layout.json, which is read at the start and written when the state has changed."""

    def __init__(self, state_dir: Path) -> None:
        self._path = state_dir / "layout.json"
        self._saved: str | None = None

    @cached_property
    def _codec(self) -> TypeAdapter[SavedState]:
        """Built at first use, because that is slow and a first run does not need it before its first frame."""
        return TypeAdapter(SavedState)

    def load(self) -> Loaded:
        try:
            data = self._path.read_bytes()
            return Loaded(self._codec.validate_json(data))
        except FileNotFoundError:
            return Loaded(SavedState())
        except (OSError, ValueError):
            return Loaded(SavedState(), self._set_aside())

    def _set_aside(self) -> Path:
        try:
            return self._path.replace(self._path.with_suffix(".unreadable"))
        except OSError:
            return self._path

    def save(self, saved: SavedState) -> None:
        """Write the state if it has changed. A failure is ignored, and the next save tries again."""
        text = self._codec.dump_json(saved, indent=1).decode()
        if text != self._saved:
            try:
                write_private(self._path, text, is_synced=False)  # a slow disk must not hold up the keys
            except OSError:
                return
            self._saved = text
