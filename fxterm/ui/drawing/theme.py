"""Themes: TOML files that give each meaning a colour."""

import re
from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path

from rich.color import Color, ColorSystem
from rich.style import Style

from fxterm.config import paths
from fxterm.config.textfile import read_toml
from fxterm.domain.errors import Refusal, suggest

# Nearest-colour matching would merge a theme's greys, so 16-colour terminals get colours by meaning.
_ANSI_ON_DARK = {
    "background": "black",
    "surface": "black",
    "cursor": "black",
    "rule": "bright_black",
    "text": "white",
    "strong": "bright_white",
    "dim": "white",
    "accent": "bright_white",
    "buy": "bright_cyan",
    "sell": "bright_magenta",
    "good": "bright_green",
    "warning": "bright_yellow",
    "alarm": "bright_red",
}
_ANSI_ON_LIGHT = {
    "background": "bright_white",
    "surface": "bright_white",
    "cursor": "bright_white",
    "rule": "white",
    "text": "black",
    "strong": "black",
    "dim": "bright_black",
    "accent": "black",
    "buy": "blue",
    "sell": "magenta",
    "good": "green",
    "warning": "red",
    "alarm": "red",
}
ROLES = tuple(_ANSI_ON_DARK)


class ColourDepth(IntEnum):
    """The number of bits of colour that a terminal has."""

    NONE = 0
    SIXTEEN = 4
    PALETTE = 8
    TRUE_COLOUR = 24


def theme_files() -> dict[str, Path]:
    """The theme files by name. A user's own theme replaces a bundled one of the same name."""
    folders = (paths.bundled("themes"), paths.config_dir() / "themes")
    return {path.stem.lower(): path for folder in folders for path in sorted(folder.glob("*.toml"))}


def read_colours(name: str) -> dict[str, str]:
    files = theme_files()
    if name not in files:
        raise Refusal(f"There is no theme '{name}'.{suggest(name, files)} There are: {', '.join(files)}.")
    given = {key.lower(): value for key, value in read_toml(files[name]).items()}
    for key, value in given.items():
        if key not in ROLES:
            raise Refusal(f"{files[name]}: '{key}' is not a colour's name.{suggest(key, ROLES)}")
        if not re.fullmatch("#[0-9a-fA-F]{6}", str(value)):
            raise Refusal(f'{files[name]}: {key}: write a colour like "#5fafff".')
    return read_toml(paths.bundled("themes") / "dark.toml") | given


class Theme(dict[str, Style]):
    """A colour theme, which maps a look such as 'buy bold on:cursor' to a Rich style."""

    def __init__(self, name: str, depth: ColourDepth = ColourDepth.TRUE_COLOUR) -> None:
        self.name = name
        self.depth = depth
        self.hex = read_colours(name)
        self.is_dark = sum(Color.parse(self.hex["background"]).get_truecolor()) < 384
        self._colours = {role: self._colour(value) for role, value in self._colours_at_depth().items()}

    def _colours_at_depth(self) -> Mapping[str, str]:
        if self.depth == ColourDepth.NONE:
            return {}
        if self.depth > ColourDepth.SIXTEEN:
            return self.hex
        if self.is_dark:
            return _ANSI_ON_DARK
        return _ANSI_ON_LIGHT

    def _colour(self, value: str) -> Color:
        """A palette colour takes half the bytes of a 24-bit one, so it is used wherever it is the same."""
        colour = Color.parse(value)
        nearest = colour.downgrade(ColorSystem.EIGHT_BIT)
        if self.depth < ColourDepth.TRUE_COLOUR or nearest.get_truecolor() == colour.get_truecolor():
            return nearest
        return colour

    def __missing__(self, look: str) -> Style:
        words = look.split()
        front = next((word for word in words if word in ROLES), "text")
        back = next((word.removeprefix("on:") for word in reversed(words) if word.startswith("on:")), "background")
        plain = self.depth <= ColourDepth.SIXTEEN
        style = Style(
            color=self._colours.get(front),
            bgcolor=self._colours.get(back),
            bold="bold" in words or None,
            underline="underline" in words or None,
            strike="strike" in words or None,
            dim=(plain and front == "dim" and self.is_dark) or None,
            reverse="reverse" in words or (plain and back == "cursor") or None,
        )
        self[look] = style
        return style
