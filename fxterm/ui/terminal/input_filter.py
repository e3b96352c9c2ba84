"""The input filter, which tells the trader's keys from pasted text and from the terminal's own replies.

Pasted text must never act as keys, even when the mark that closes the paste is late.
"""

import codecs
import re
from dataclasses import dataclass, field

from fxterm.ui.terminal.scanner import Scanner, Token, TokenKind

QUIET = 0.1  # seconds of silence that end a burst, or make ESC the Escape key
_CLOSING_WAIT = 0.5  # seconds that a closing mark, or the rest of an answer that is due, is waited for
_BULK = 64  # bytes in one read that no typist makes, and that show that a long paste is still flowing
_MOST_BUFFERED = 10_000
_PRESSES = (TokenKind.CHARACTER, TokenKind.KEY, TokenKind.CLICK)
_CLOSED_BY = {TokenKind.PASTE_START: TokenKind.PASTE_END, TokenKind.STRING_START: TokenKind.STRING_END}
_COLOUR = re.compile(r"rgba?:[0-9a-f/]*$")
_EIGHT_BIT_CONTROLS = {0xDC00 + code: code for code in (0x90, 0x9B, 0x9C, 0x9D, 0x9F)}


@dataclass
class _Enclosure:
    """A paste, or a control string from the terminal, whose closing mark has not come.

    Its input is buffered in bursts, which are separated by silence.
    """

    end: TokenKind
    deadline: float
    last_heard: float
    bursts: list[list[Token]] = field(default_factory=lambda: [[]])
    timed_out: bool = False
    tail: str = ""  # the last of the text that has been thrown away

    def buffer(self, token: Token, now: float) -> None:
        if now - self.last_heard >= QUIET or not self.bursts:
            self.bursts.append([])
        self.last_heard = now
        if len(self.bursts[-1]) < _MOST_BUFFERED:
            self.bursts[-1].append(token)

    def drop_burst(self) -> None:
        self.tail = (self.tail + _text(self.bursts.pop(0)))[-20:]

    def is_the_traders(self, burst: list[Token]) -> bool:
        """Whether the burst was typed: it starts with a key that text cannot contain, or with a command's colon."""
        first = burst[0]
        if first.kind is not TokenKind.CHARACTER or first.text == "\x03":
            return True
        return first.text == ":" and not _COLOUR.search(self.tail + _text(burst))


class InputFilter:
    """The filter that turns the terminal's bytes into keys, clicks, whole pastes and the terminal's replies.

    After a paste or a control string has timed out, plain text may still be the rest of it, and is dropped. That lasts
    until the closing mark comes, or the trader presses Escape, Ctrl+C, a colon, a special key or a mouse button.
    """

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._scanner = Scanner()
        self._last_read = 0.0
        self._open: _Enclosure | None = None
        # The closing mark that had not come when the trader took the keyboard back.
        self._missing_close: TokenKind | None = None

    def feed(self, data: bytes, now: float) -> list[Token]:
        self._last_read = now
        out: list[Token] = []
        for char in self._decoder.decode(data).translate(_EIGHT_BIT_CONTROLS):
            for token in self._scanner.feed(char):
                self._route(token, now, out)
        if self._open and len(data) >= _BULK:
            self._open.deadline = now + _CLOSING_WAIT
        return out

    def tick(self, now: float, answer_due: bool = False) -> list[Token]:
        """The tokens that a timeout releases. The driver calls this only when there is nothing to read."""
        out: list[Token] = []
        enclosure = self._open
        if enclosure and not enclosure.timed_out:
            if now < enclosure.deadline:
                return out
            enclosure.timed_out = True
            enclosure.drop_burst()
            if enclosure.end is TokenKind.PASTE_END:
                out.append(Token(TokenKind.DROPPED))
        escape_wait = QUIET
        if answer_due:
            escape_wait = _CLOSING_WAIT
        if now - self._last_read >= escape_wait:
            for token in self._scanner.release_escape():
                self._route(token, self._last_read, out)
        if enclosure and now - enclosure.last_heard >= QUIET:
            self._release_or_drop(enclosure, out)
        return out

    def _route(self, token: Token, now: float, out: list[Token]) -> None:
        if token.kind in _CLOSED_BY:
            self._begin(token.kind, now)
        elif token.kind in _CLOSED_BY.values():
            self._close(token.kind, out)
        elif token.kind not in _PRESSES:
            out.append(token)
        elif "\udc80" <= token.text <= "\udcff":  # a byte that is not UTF-8
            return
        elif self._open:
            self._open.buffer(token, now)
        else:
            out.append(token)

    def _begin(self, start: TokenKind, now: float) -> None:
        """Open a paste or a control string. An opening mark inside a paste is only part of what was pasted."""
        current = self._open
        if (
            current
            and current.end is TokenKind.PASTE_END
            and (start is TokenKind.STRING_START or not current.timed_out)
        ):
            return
        self._open = _Enclosure(_CLOSED_BY[start], now + _CLOSING_WAIT, now)

    def _close(self, end: TokenKind, out: list[Token]) -> None:
        enclosure = self._open
        if enclosure and enclosure.end is end:
            self._open = None
            if end is TokenKind.PASTE_END and not enclosure.timed_out:
                out.append(Token(TokenKind.PASTE, "".join(_text(burst) for burst in enclosure.bursts)))
        elif not enclosure and end is self._missing_close:
            self._missing_close = None
            out[:] = [token for token in out if token.kind not in _PRESSES]

    def _release_or_drop(self, enclosure: _Enclosure, out: list[Token]) -> None:
        """After a timeout, drop the buffered bursts up to the first that the trader typed, and release the rest."""
        while enclosure.bursts and not enclosure.is_the_traders(enclosure.bursts[0]):
            enclosure.drop_burst()
            out.append(Token(TokenKind.DROPPED))
        if not enclosure.bursts:
            return
        if enclosure.bursts[0][0].text == ":":
            out.append(Token(TokenKind.DOUBTFUL))
        for burst in enclosure.bursts:
            out.extend(burst)
        self._missing_close = enclosure.end
        self._open = None


def _text(burst: list[Token]) -> str:
    return "".join(token.text for token in burst if token.kind is TokenKind.CHARACTER and token.text != "\0")
