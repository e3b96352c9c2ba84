"""A one-line text editor. It changes at once with each key, so no key can overtake another."""

from fxterm.config import limits
from fxterm.ui.drawing.rows import Span

# One character too many is kept, so that an overlong line is refused and never sent cut short.
_MOST = limits.COMMAND_CHARS + 1


class Editor:
    """A line of text that is being typed, with its cursor."""

    def __init__(self, text: str = "") -> None:
        self.text = text
        self.cursor = len(text)

    def set(self, text: str) -> None:
        self.text = text
        self.cursor = len(text)

    def insert(self, text: str) -> None:
        room = max(0, _MOST - len(self.text))
        clean = "".join(char if char.isprintable() else " " for char in text[:room])
        self._replace_head(self.text[: self.cursor] + clean)

    def press(self, key: str, char: str) -> bool:
        """Apply an editing key. Returns False if the key is not one."""
        head = self.text[: self.cursor]
        if char:
            self.insert(char)
        elif key == "backspace":
            self._replace_head(head[:-1])
        elif key == "ctrl+w":
            self._replace_head(head[: head.rstrip().rfind(" ") + 1])
        elif key == "ctrl+u":
            self._replace_head("")
        elif key == "delete":
            self.text = head + self.text[self.cursor + 1 :]
        elif key == "left":
            self.cursor = max(0, self.cursor - 1)
        elif key == "right":
            self.cursor = min(len(self.text), self.cursor + 1)
        elif key == "home":
            self.cursor = 0
        elif key == "end":
            self.cursor = len(self.text)
        else:
            return False
        return True

    def spans(self, width: int, ghost: str = "") -> list[Span]:
        """The text around the cursor. `ghost` is a completion on offer."""
        start = max(0, self.cursor - width + 2)
        tail = self.text[self.cursor :]
        look = "strong"
        if not tail:
            tail = ghost
            look = "dim"
        return [
            (self.text[start : self.cursor], "strong"),
            (tail[:1] or " ", f"{look} reverse"),
            (tail[1:], look),
        ]

    def _replace_head(self, head: str) -> None:
        """Change what is before the cursor."""
        self.text = head + self.text[self.cursor :]
        self.cursor = len(head)
