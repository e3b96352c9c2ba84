"""The command line's editor, with history and completion."""

from collections import deque
from collections.abc import Callable, Sequence

from fxterm.ui.state.editor import Editor


class CommandLine(Editor):
    """An editor that can recall earlier commands and complete its last word."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self._recalled = 0  # how many commands back
        self._stem = ""  # what comes before the word that is being completed
        self._candidates: deque[str] = deque()
        self._offered: str | None = None  # the line as the last Tab left it, if there are other candidates

    def recall(self, history: Sequence[str], steps_back: int) -> None:
        self._recalled = max(0, min(len(history), self._recalled + steps_back))
        self.set(history[-self._recalled] if self._recalled else "")

    def choose(self, word: str) -> None:
        """Put the word in place of the last, unfinished one."""
        self.set(self.text[: self.text.rfind(" ") + 1] + _finished(word))

    def complete(self, candidates_for: Callable[[str], Sequence[str]]) -> None:
        """Complete the last word. If there are several candidates, each call offers the next."""
        if self.text != self._offered:
            self._offered = None
            self._stem = self.text[: self.text.rfind(" ") + 1]
            self._candidates = deque(candidates_for(self.text))
        if not self._candidates:
            return
        word = self._candidates[0]
        if len(self._candidates) > 1:
            self._candidates.rotate(-1)
            self._offered = self._stem + word
        else:
            word = _finished(word)
        self.set(self._stem + word)


def _finished(word: str) -> str:
    """The word with a space after it, unless it is an option that still needs its value."""
    if word.endswith("="):
        return word
    return f"{word} "
