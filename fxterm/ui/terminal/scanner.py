"""The scanner, which cuts the terminal's input into characters and whole escape sequences.

The network may split a sequence anywhere. An unfinished sequence never times out and is never replayed as keys. It
waits for its remaining characters, and is abandoned at any character that could not belong to it.
"""

import re
from enum import Enum, auto
from typing import NamedTuple

ESC = "\x1b"
_LONGEST = 200
_CSI = r"(?:\x1b\[|\x9b)"
_KEY = re.compile(
    r"\x1b(?:O[A-FHMP-Sj-y]|\[(?:"
    r"\[[A-E]"  # the Linux console's F1 to F5
    r"|(?:1(?:;\d{1,3})?)?[A-FHPQSZ]"
    r"|(?:[1-8]|1[1-57-9]|2[013-689])(?:;\d{1,3})?~"
    r"|\d{1,7}(?:;\d{0,3}(?:;[\d:]+)?)?u"  # the kitty protocol
    r"))"
)
_CLICK = re.compile(r"\x1b\[<(?:\d|[12]\d|6[4-9]|[789]\d);\d{1,5};\d{1,5}M")  # a button going down, or the wheel
_DRAG = re.compile(r"\x1b\[<(?:32;\d{1,5};\d{1,5}M|0;\d{1,5};\d{1,5}m)")  # the left button moving, or coming up
_POSITION = re.compile(rf"{_CSI}\d{{1,5}};\d{{1,5}}R")
_STRING_START = re.compile(r"\x1b[\]_^X]|(?:\x1bP|\x90)[0-9$+!>=|]|\x9d[0-9]|\x9fG")
_UNFINISHED = re.compile(rf"\x1bO[0-9;]*|\x1bP|\x1b\[\[|[\x90\x9d\x9f]|{_CSI}[ -?]*")
_FINISHED = re.compile(rf"{_CSI}[ -?]*[@-~]|\x1b\[\[[@-~]|\x1bO(?:[0-9;]+[@-~]|[a-dIX])")
_OLD_MOUSE = "\x1b[M"  # three raw bytes follow; NUL stands for a place that is too far for a byte
_MAYBE_TYPED = ("\x1bO", "\x1bP")  # how a sequence starts, or Escape and a capital letter
_STARTERS = "\x1b\x90\x9b\x9d\x9f"


class TokenKind(Enum):
    """The kinds of token that the scanner and the input filter produce."""

    CHARACTER = auto()
    KEY = auto()  # Escape, or a key that is sent as a sequence
    CLICK = auto()
    DRAG = auto()
    POSITION = auto()  # where the cursor is
    REPLY = auto()  # anything else that the terminal sends of its own accord
    STRING_START = auto()
    STRING_END = auto()
    PASTE_START = auto()
    PASTE_END = auto()
    PASTE = auto()  # a whole paste's text
    DOUBTFUL = auto()  # the keys that follow may yet be part of a paste
    DROPPED = auto()  # input was thrown away, and the trader must be told


class Token(NamedTuple):
    """One unit of terminal input: a character, a key, a click, a paste or a reply from the terminal."""

    kind: TokenKind
    text: str = ""


ESCAPE = Token(TokenKind.KEY, ESC)
_MARKS = {"\x1b[200~": TokenKind.PASTE_START, "\x1b[201~": TokenKind.PASTE_END, "\x1b\\": TokenKind.STRING_END}


class Scanner:
    """A state machine that turns characters into tokens, and keeps the escape sequence that is under way."""

    def __init__(self) -> None:
        self._partial = ""
        self._escape_pressed = False  # the ESC that starts the partial sequence has already been given out as a key
        self._interrupted = ""

    @property
    def has_pending_escape(self) -> bool:
        return self._partial == ESC and not self._escape_pressed

    def release_escape(self) -> list[Token]:
        """Give out a lone ESC as the Escape key. If the rest of a sequence comes after all, it is still read as one."""
        if not self.has_pending_escape:
            return []
        self._escape_pressed = True
        return [ESCAPE]

    def feed(self, char: str) -> list[Token]:
        if char == ESC:
            interrupted = self._partial
            if interrupted in _MAYBE_TYPED:  # it is given out as keys now, and must not be again
                interrupted = ""
            tokens = self._abandon()
            self._partial = ESC
            self._interrupted = interrupted
            return tokens
        if self._partial:
            return self._extend(char)
        if char in _STARTERS:
            self._partial = char
            return []
        if char in "\x07\x9c":
            return [Token(TokenKind.STRING_END, char)]
        return [Token(TokenKind.CHARACTER, char)]

    def _extend(self, char: str) -> list[Token]:
        text = self._partial + char
        if text.startswith(_OLD_MOUSE) and (char >= " " or char == "\0"):
            if _bytes_in(text) >= len(_OLD_MOUSE) + 3:
                return self._finish(TokenKind.REPLY, text)
            self._partial = text
            return []
        if self._partial.endswith(":") and char.isalpha():  # a typed command, never a terminal's reply
            self._abandon()
            return [Token(TokenKind.CHARACTER, ":"), *self.feed(char)]
        if self._escape_pressed and text in ("\x1bX", "\x1b^"):  # no terminal answers with these strings
            return self._abandon() + self.feed(char)
        if _UNFINISHED.fullmatch(text):
            self._partial = text[:_LONGEST] + text[_LONGEST:][-1:]
            return []
        kind = _kind_of(text)
        if kind is None:
            return self._abandon() + self.feed(char)
        return self._finish(kind, text)

    def _finish(self, kind: TokenKind, text: str) -> list[Token]:
        self._partial = ""
        if kind is TokenKind.POSITION:  # a multiplexer answers at once, even in the middle of what it is passing on
            self._partial = self._interrupted
        self._escape_pressed = self._partial.startswith(ESC)
        self._interrupted = ""
        return [Token(kind, text)]

    def _abandon(self) -> list[Token]:
        """End the partial sequence. Escape and a capital letter were typed keys; any other fragment is thrown away."""
        tokens = []
        if self._partial in (ESC, *_MAYBE_TYPED) and not self._escape_pressed:
            tokens.append(ESCAPE)
        if self._partial in _MAYBE_TYPED:
            tokens.append(Token(TokenKind.CHARACTER, self._partial[1]))
        self._partial = ""
        self._interrupted = ""
        self._escape_pressed = False
        return tokens


def _bytes_in(text: str) -> int:
    """How many bytes the text came as. An 8-bit control came as one, as did anything else that was not UTF-8."""
    controls = sum("\x80" <= char <= "\x9f" for char in text)
    return len(text.encode(errors="replace")) - controls


def _kind_of(text: str) -> TokenKind | None:
    if text in _MARKS:
        return _MARKS[text]
    for pattern, kind in (
        (_POSITION, TokenKind.POSITION),
        (_KEY, TokenKind.KEY),
        (_CLICK, TokenKind.CLICK),
        (_DRAG, TokenKind.DRAG),
        (_STRING_START, TokenKind.STRING_START),
        (_FINISHED, TokenKind.REPLY),
    ):
        if pattern.fullmatch(text):
            return kind
    return None
