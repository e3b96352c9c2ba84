"""The box in which a confirmation, a page or the palette appears."""

import time
from collections.abc import Sequence
from functools import partial

from fxterm.ui.drawing import rows
from fxterm.ui.drawing.layout import FOOTER, Area
from fxterm.ui.drawing.rows import Row, Span
from fxterm.ui.panes.pane import Overlay
from fxterm.ui.state.dialogs import Confirmation, Menu, Page
from fxterm.ui.state.keys import key_name
from fxterm.ui.state.runner import Runner
from fxterm.ui.state.screen import ScreenState
from fxterm.ui.terminal.interfaces import Redraw

_MENU_WIDTH = 80
_WIDTH = 100
_MENU_ROWS = 14
_TOP = 1  # every confirmation starts here, under the top line, whatever opened it
_USUAL_ROWS = 8  # of a confirmation's body, so that the buttons of most are in one place too
_DOUBLE_CLICK = 0.4


class Dialog(Overlay):
    """The overlay that draws the open dialog, and takes every key while there is one."""

    name = "dialog"
    redraw = Redraw.WITH_PRICES

    def __init__(self, state: ScreenState, runner: Runner) -> None:
        super().__init__(state, runner)
        self._body: list[Row] = []
        self._buttons: dict[str, str] = {}  # labels, by key
        self._caption = ""
        self._room = 1

    def fit_to(self, width: int, height: int) -> None:
        dialog = self.state.dialog
        if dialog is None:
            self.place(None)
            return
        outer = min(width, _MENU_WIDTH if isinstance(dialog, Menu) else _WIDTH)
        self._room = max(1, height - FOOTER - 5)
        if isinstance(dialog, Confirmation):
            self._lay_out_confirmation(dialog, outer - 2)
        elif isinstance(dialog, Page):
            self._lay_out_page(dialog, outer - 2)
        else:
            self._lay_out_menu(dialog, outer - 2)
        tall = len(self._body) + 4
        top = _TOP
        if not isinstance(dialog, Confirmation):
            top += max(0, (height - FOOTER - _TOP - tall) * 2 // 3)
        self.place(Area((width - outer) // 2, top, outer, tall))

    def _lay_out_confirmation(self, confirmation: Confirmation, width: int) -> None:
        deals = _wrapped(confirmation.deals(), width)
        lines = _wrapped(confirmation.lines, width)
        if deals and lines:
            lines.insert(0, [(" " + "─" * (width - 2), "rule")])
        lines = deals + lines
        warnings = _wrapped(confirmation.warnings, width)
        pinned = warnings[: self._room // 3]
        if pinned != warnings:
            pinned[-1:] = [
                [(f" ! {len(confirmation.warnings)} warnings in all: scroll down to read them", "warning bold")]
            ]
            lines += warnings
        needed = len(lines) + len(pinned)
        if confirmation.shown_at is None:
            confirmation.shown_at = time.monotonic()
            confirmation.height = max(_USUAL_ROWS, needed + bool(deals))  # a deal's line may come to take two rows
        height = min(self._room, max(confirmation.height, needed))
        confirmation.height = height
        self._caption = confirmation.title
        self._body = [*_scrolled(confirmation, lines, len(deals), height - len(pinned)), *pinned]
        self._buttons = {"y": confirmation.accept_label, "n": "back"}
        self._buttons |= {answer.key: answer.label for answer in confirmation.others}
        if confirmation.reprice:
            self._buttons["r"] = "new price"
        if needed > height:
            self._buttons["down"] = "more"

    def _lay_out_page(self, page: Page, width: int) -> None:
        lines = page.rows(width)
        page.top = max(0, min(page.top, len(lines) - self._room))
        self._caption = page.title
        self._body = list(lines[page.top : page.top + self._room])
        self._buttons = {"escape": "close"}
        if len(lines) > page.top + self._room:
            self._buttons["down"] = f"{len(lines) - page.top - self._room} more"

    def _lay_out_menu(self, menu: Menu, width: int) -> None:
        menu.move(0)
        room = min(self._room - 1, _MENU_ROWS)
        top = max(0, menu.cursor - room + 1)
        body: list[Row] = [[(" > ", "accent"), *menu.search.spans(width - 4)]]
        for n, item in enumerate(menu.matching()[top : top + room], top):
            line = [
                (rows.marker(n == menu.cursor), "accent"),
                (rows.cell(item.name, 11), "strong"),
                (item.help, ""),
            ]
            if n == menu.cursor:
                line = rows.on(line, "cursor", width)
            body.append(line)
        self._caption = "Command palette"
        self._body = rows.filled(body, room + 1)
        self._buttons = {"enter": "choose", "escape": "close"}
        below = len(menu.matching()) - top - room
        if below > 0:
            self._buttons["pagedown"] = f"{below} more"

    def draw(self, width: int, height: int) -> list[Row]:
        inner = width - 2
        caption = (rows.cell(f" {self._caption} ", min(inner - 1, len(self._caption) + 2)), "accent bold")
        rule = "─" * (inner - 1 - rows.width_of([caption]))
        lines: list[Row] = [[("╭─", "accent"), caption, (f"{rule}╮", "accent")]]
        for row in (*self._body, (), self._button_row(height - 2)):
            lines.append([("│", "accent"), *rows.fit(row, inner), ("│", "accent")])
        lines.append([("╰" + "─" * inner + "╯", "accent")])
        return lines

    def _button_row(self, y: int) -> Row:
        row: list[Span] = []
        for key, label in self._buttons.items():
            start = rows.width_of(row) + 1
            row += [(" ", ""), (f" {key_name(key)} ", "accent bold reverse"), (f" {label}  ", "")]
            self.on_click(y, start, rows.width_of(row), partial(self._click_button, key))
        return row

    def clicked(self, x: int, y: int) -> None:
        menu = self.state.dialog
        if not (isinstance(menu, Menu) and 2 <= y <= len(self._body)):
            return
        top = max(0, menu.cursor - len(self._body) + 2)
        chosen = top + y - 2
        if chosen < len(menu.matching()):
            menu.cursor = chosen
            self.press("enter", "")

    def _click_button(self, key: str) -> None:
        """Press a button. The second half of a double click must not land on a button that the first put there."""
        dialog = self.state.dialog
        if isinstance(dialog, Confirmation) and not self._has_been_up(dialog, _DOUBLE_CLICK):
            return
        self.press(key, "")

    def _has_been_up(self, confirmation: Confirmation, seconds: float) -> bool:
        return confirmation.shown_at is not None and self.state.keystroke.time - confirmation.shown_at >= seconds

    def paste(self, text: str) -> None:
        if isinstance(self.state.dialog, Menu):
            self.state.dialog.search.insert(text.strip())

    def press(self, key: str, char: str) -> bool:
        dialog = self.state.dialog
        if isinstance(dialog, Confirmation):
            self._answer(dialog, key.lower(), char)
        elif isinstance(dialog, Page):
            self._turn(dialog, key)
        elif isinstance(dialog, Menu):
            self._choose(dialog, key, char)
        return True

    def _answer(self, confirmation: Confirmation, key: str, char: str) -> None:
        """Apply a key to the confirmation.

        A y typed before it was drawn, or repeating from the last one, is ignored.
        """
        is_repeat = bool(char) and self.state.keystroke.repeated
        answers = {"y": confirmation.accept} | {answer.key: answer.accept for answer in confirmation.others}
        if key in answers and not is_repeat and self._has_been_up(confirmation, 0):
            self._close()
            answers[key]()
        elif key == "r" and confirmation.reprice:
            self._close()
            confirmation.reprice()
        elif key in ("n", "escape"):
            self._close()
        else:
            confirmation.top += self._step(key)

    def _turn(self, page: Page, key: str) -> None:
        if key in ("escape", "enter", "q", "f1"):
            self._close()
        elif key == "space":
            page.top += self._room
        else:
            page.top += self._step(key)

    def _choose(self, menu: Menu, key: str, char: str) -> None:
        if key in ("escape", "enter"):
            self._close()
            items = menu.matching()
            if key == "enter" and items:
                menu.move(0)
                items[menu.cursor].choose()
        elif self._step(key):
            menu.move(self._step(key))
        elif menu.search.press(key, char):
            menu.cursor = 0

    def _step(self, key: str) -> int:
        return {"up": -1, "down": 1, "pageup": -self._room, "pagedown": self._room}.get(key, 0)

    def _close(self) -> None:
        self.state.dialog = None


def _wrapped(lines: Sequence[Span], width: int) -> list[Row]:
    return [row for text, look in lines for row in rows.wrapped(text, width, look)]


def _scrolled(confirmation: Confirmation, lines: Sequence[Row], deal_rows: int, room: int) -> list[Row]:
    """The lines that fit. If some do not, the last row says so, and loudly if deals are among them."""
    if len(lines) <= room:
        return rows.filled(lines, room)
    room = max(1, room - 1)
    top = max(0, min(confirmation.top, len(lines) - room))
    confirmation.top = top
    text = f" ↑ {top} more lines above, ↓ {len(lines) - top - room} below"
    if not top:
        text = f" ↓ {len(lines) - room} more lines below"
    if deal_rows > room:
        return [*lines[top : top + room], [(f"{text}, with more deals", "warning bold")]]
    return [*lines[top : top + room], [(text, "dim")]]
