"""Dialogs: a question, a page to read, or the palette."""

import time
from collections.abc import Callable
from functools import partial

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import FOOTER, Area
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Pane
from fxterm.ui.state import Menu, Page, Question, ScreenState

_WIDEST = 100
_DOUBLE_CLICK = 0.4


def _matching(menu: Menu) -> list[tuple[str, str, Callable[[], object]]]:
    words = menu.search.text.lower().split()
    found = [item for item in menu.items if all(word in f"{item[0]} {item[1]}".lower() for word in words)]
    return sorted(found, key=lambda item: not (words and item[0].lower().startswith(words[0])))


class Dialog(Pane):
    DEFAULT_CSS = "Dialog { layer: dialog; }"
    scope = "dialog"
    framed = False
    shows_prices = True

    def __init__(self, context: ScreenState) -> None:
        super().__init__(context)
        self._body: list[Row] = []
        self._title = ""
        self._buttons: list[tuple[str, str]] = []
        self._room = 1

    def fit_to(self, width: int, height: int) -> None:
        dialog = self.ctx.dialog
        if dialog is None:
            self.place(None)
            return
        outer = min(width, _WIDEST if isinstance(dialog, Page) else 80)
        inner, self._room = outer - 2, max(1, height - FOOTER - 5)
        if isinstance(dialog, Question):
            self._question(dialog, inner)
        elif isinstance(dialog, Page):
            lines = dialog.rows(inner)
            dialog.top = max(0, min(dialog.top, len(lines) - self._room))
            self._title, self._body = dialog.title, list(lines[dialog.top : dialog.top + self._room])
            self._buttons = [("escape", "close"), *([("down", "more")] if len(lines) > dialog.top + self._room else [])]
        else:
            self._menu(dialog, inner)
        tall = len(self._body) + 4
        self.place(Area((width - outer) // 2, 1 + max(0, (height - FOOTER - 1 - tall) * 2 // 3), outer, tall))

    def _question(self, question: Question, width: int) -> None:
        self._title, question.shown_at = question.title, question.shown_at or time.monotonic()
        self._body = [row for text, look in question.lines for row in rows.wrapped(text, width, look)]
        current: list[Row] = [[(f" {text}", look)] for text, look in question.current()]
        room = self._room - len(current)
        if len(self._body) > room:  # the start says what is dealt, and the end holds the warnings
            tail = max(1, self._room // 3)
            self._body = [*self._body[: max(0, room - tail - 1)], [(" …", "dim")], *self._body[-tail:]]
        self._body += current
        self._buttons = [("y", question.yes), ("n", "back"), *([("r", "new price")] if question.again else [])]

    def _menu(self, menu: Menu, width: int) -> None:
        items, room = _matching(menu), min(self._room - 1, 14)
        menu.cursor = max(0, min(menu.cursor, len(items) - 1))
        top = max(0, menu.cursor - room + 1)
        self._title, self._buttons = "Command palette", [("enter", "choose"), ("escape", "close")]
        self._body = [[(" > ", "accent"), *menu.search.spans(width - 4)]]
        for n, (name, about, _) in list(enumerate(items))[top : top + room]:
            line = [("▸" if n == menu.cursor else " ", "accent"), (rows.cell(name, 11), "strong"), (about, "")]
            self._body.append(rows.on(line, "cursor", width) if n == menu.cursor else line)
        self._body += [()] * (room + 1 - len(self._body))

    def draw(self, width: int, height: int) -> list[Row]:
        inner = width - 2
        buttons: list[Span] = []
        for key, label in self._buttons:
            start = rows.width_of(buttons) + 1
            buttons += [
                (" ", ""),
                (f" {key if len(key) == 1 else key.capitalize()} ", "accent bold reverse"),
                (f" {label}  ", ""),
            ]
            self.spot(height - 2, start, rows.width_of(buttons), partial(self._click, key))
        title = rows.cell(f" {self._title} ", min(inner - 1, len(self._title) + 2))
        return [
            [
                ("╭─", "accent"),
                (title, "accent bold"),
                ("─" * (inner - 1 - rows.width_of([(title, "")])) + "╮", "accent"),
            ],
            *([("│", "accent"), *rows.fit(row, inner), ("│", "accent")] for row in (*self._body, (), buttons)),
            [("╰" + "─" * inner + "╯", "accent")],
        ]

    def clicked(self, x: int, y: int) -> None:
        if isinstance(menu := self.ctx.dialog, Menu) and 2 <= y <= len(self._body):
            chosen = max(0, menu.cursor - len(self._body) + 2) + y - 2
            if chosen < len(_matching(menu)):
                menu.cursor = chosen
                self.press("enter", "")

    def _click(self, key: str) -> None:
        """The second half of a double click must not land on a button that the first half put there."""
        dialog = self.ctx.dialog
        if not (
            isinstance(dialog, Question) and self.ctx.key_time - (dialog.shown_at or self.ctx.key_time) < _DOUBLE_CLICK
        ):
            self.press(key, "")

    def paste(self, text: str) -> None:
        if isinstance(self.ctx.dialog, Menu):
            self.ctx.dialog.search.insert(text.strip())

    def press(self, key: str, char: str) -> bool:
        ctx, dialog = self.ctx, self.ctx.dialog
        step = {"up": -1, "down": 1, "pageup": -self._room, "pagedown": self._room}.get(key, 0)
        if isinstance(dialog, Question):
            key = key.lower()
            # A yes typed before the question was on the screen, or held over from the last one, answers nothing.
            if (
                key == "y"
                and not (char and ctx.repeated)
                and dialog.shown_at is not None
                and dialog.shown_at <= ctx.key_time
            ):
                ctx.dialog = None
                dialog.accept()
            elif key == "r" and dialog.again:
                ctx.dialog = None
                dialog.again()
            elif key in ("n", "escape"):
                ctx.dialog = None
        elif isinstance(dialog, Page):
            dialog.top += self._room if key == "space" else step
            if key in ("escape", "enter", "q", "f1"):
                ctx.dialog = None
        elif isinstance(dialog, Menu):
            items = _matching(dialog)
            if key in ("escape", "enter"):
                ctx.dialog = None
                if key == "enter" and items:
                    items[max(0, min(dialog.cursor, len(items) - 1))][2]()
            elif step:
                dialog.cursor = max(0, min(dialog.cursor + step, len(items) - 1))
            elif dialog.search.press(key, char):
                dialog.cursor = 0
        return True
