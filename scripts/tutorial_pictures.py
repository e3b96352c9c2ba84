"""Make the tutorial's pictures, by typing its commands into the real demo."""

import io
import itertools
import re
import tempfile
import time

import pyte
from rich.console import Console
from rich.style import Style
from rich.text import Text

from tests import tutorial

SETTLE_SECONDS = 3  # for the slower panes to be drawn, and the ticket's warning of a duplicate to pass


def colour(name: str) -> str:
    """pyte gives a 24-bit colour as six bare digits."""
    if name == "default":
        return name
    return f"#{name}"


def style_of(cell: pyte.screens.Char) -> Style:
    return Style(
        color=colour(cell.fg),
        bgcolor=colour(cell.bg),
        bold=cell.bold,
        underline=cell.underscore,
        strike=cell.strikethrough,
        reverse=cell.reverse,
    )


def svg_of(screen: pyte.Screen) -> str:
    console = Console(file=io.StringIO(), record=True, width=screen.columns, color_system="truecolor")
    for y in range(screen.lines):
        row = Text()
        cells = (screen.buffer[y][x] for x in range(screen.columns))
        # Each word is placed by itself, so that the columns line up whatever the viewer's font.
        for (style, _), run in itertools.groupby(cells, lambda cell: (style_of(cell), cell.data == " ")):
            row.append("".join(cell.data for cell in run), style)
        console.print(row, no_wrap=True)
    svg = console.export_svg(title="fxterm demo")
    # With no web font, the picture shows the same offline; and some viewers drop leading spaces unless told.
    svg = re.sub(r"@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code,", "DejaVu Sans Mono, Menlo, Consolas,")
    return svg.replace("<svg ", '<svg xml:space="preserve" ', 1)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, tutorial.start(folder) as terminal:
        for step in tutorial.steps():
            tutorial.take(terminal, step)
            if step.picture is not None:
                time.sleep(SETTLE_SECONDS)
                step.picture.write_text(svg_of(terminal.screen), encoding="utf-8")
                print(f"screenshots/{step.picture.name}")
        terminal.type(":quit\r")
        terminal.exit_status()


if __name__ == "__main__":
    main()
