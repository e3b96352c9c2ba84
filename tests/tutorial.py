"""Follows docs/tutorial.md in the real demo, for its test and for its pictures.

The page's `make demo` line starts the program. In each row of a "Type | You see" table, the first cell's code is typed,
and all of the second cell's code must then be on the screen. A picture shows the screen after the row before it.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from tests.support.pty import FXTERM, Terminal

PAGE = Path(__file__).parents[1] / "docs/tutorial.md"
SIZE = (120, 36)
NAMED_KEYS = {"F3": "\x1bOR", "F7": "\x1b[18~"}


@dataclass
class Step:
    """One row of the tutorial, and the picture that follows it, if any."""

    typed: list[str]
    seen: list[str]
    picture: Path | None = None


def steps():
    tokens = MarkdownIt().enable("table").parse(PAGE.read_text(encoding="utf-8"))
    found = []
    for node in SyntaxTreeNode(tokens).walk():
        if node.type == "image":
            found[-1].picture = (PAGE.parent / node.attrs["src"]).resolve()
        elif node.type == "table":
            heading, *rows = (row.children for row in node.walk() if row.type == "tr")
            if [cell.children[0].content for cell in heading] == ["Type", "You see"]:
                found += [Step(_code_in(typed), _code_in(seen)) for typed, seen in rows]
    return found


def _code_in(cell):
    return [node.content for node in cell.walk() if node.type == "code_inline"]


def start(folder):
    """The demo, with the page's flags. Its temporary state goes in `folder`."""
    (flags,) = re.findall(r'make demo ARGS="(.*)"', PAGE.read_text(encoding="utf-8"))
    command = f"exec {shlex.join(FXTERM)} demo {flags}"
    return Terminal(["sh", "-c", command], size=SIZE, env={"TMPDIR": str(folder), "COLORTERM": "truecolor"})


def take(terminal, step):
    assert step.seen, f"the tutorial does not say what follows {step.typed}"
    if step.typed:  # without a key to wait for, the program may have got there already
        assert not _shows(terminal, step.seen), f"{step.seen} is on the screen before {step.typed} is typed"
    for keys in step.typed:
        if keys.startswith(":"):
            terminal.next_second()
            terminal.type(f"{keys}\r")
        else:
            terminal.type(NAMED_KEYS.get(keys, keys))
    terminal.until(lambda: _shows(terminal, step.seen), step.seen)


def _shows(terminal, phrases):
    """The page does not repeat the spaces that line columns up."""
    screen = re.sub(" +", " ", terminal.text)
    return all(phrase in screen for phrase in phrases)
