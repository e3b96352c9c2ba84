"""A line of text being typed. It changes at once with each key, so no key can overtake another."""

from fxterm.config import limits
from fxterm.ui.drawing.rows import Span


class Editor:
    def __init__(self, text: str = "") -> None:
        self.set(text)

    def set(self, text: str) -> None:
        self.text, self.cursor = text, len(text)

    def insert(self, text: str) -> None:
        """One character too many is kept, so that an overlong line is refused and never sent cut short."""
        clean = "".join(char if char.isprintable() else " " for char in text[: limits.COMMAND_CHARS + 1])
        clean = clean[: max(0, limits.COMMAND_CHARS + 1 - len(self.text))]
        self.text = self.text[: self.cursor] + clean + self.text[self.cursor :]
        self.cursor += len(clean)

    def press(self, key: str, char: str) -> bool:
        """False if the key does not edit."""
        head, tail = self.text[: self.cursor], self.text[self.cursor :]
        cuts = {"backspace": head[:-1], "ctrl+w": head[: head.rstrip().rfind(" ") + 1], "ctrl+u": ""}
        moves = {"left": self.cursor - 1, "right": self.cursor + 1, "home": 0, "end": len(self.text)}
        if char:
            self.insert(char)
        elif key in cuts:
            self.text, self.cursor = cuts[key] + tail, len(cuts[key])
        elif key == "delete":
            self.text = head + tail[1:]
        elif key in moves:
            self.cursor = max(0, min(len(self.text), moves[key]))
        else:
            return False
        return True

    def spans(self, width: int, ghost: str = "") -> list[Span]:
        """The text around the cursor. `ghost` is a completion on offer."""
        start = max(0, self.cursor - width + 2)
        tail, look = (self.text[self.cursor :], "strong") if self.cursor < len(self.text) else (ghost, "dim")
        return [(self.text[start : self.cursor], "strong"), (tail[:1] or " ", f"{look} reverse"), (tail[1:], look)]
