"""Making text from outside safe to show on a terminal and to send in a FIX field."""

import re
import unicodedata

from fxterm.domain.errors import Refusal

_INVISIBLE = frozenset({"Cc", "Cf", "Cs", "Co", "Cn", "Zl", "Zp"})


def harmless(text: str, limit: int = 500) -> str:
    """Replace whatever a terminal would act on, or hide, with a visible mark."""
    if len(text) > limit:
        text = text[: limit - 1] + "…"
    if text.isascii() and text.isprintable():
        return text
    return "".join(map(_visible, text))


def _visible(character: str) -> str:
    if character in "\t\r\n":
        return " "
    if unicodedata.category(character) in _INVISIBLE:
        return "�"
    return character


def require_printable(text: str, what: str) -> str:
    """Refuse text that could end a FIX field or drive a terminal. The text is not repeated: it may be secret."""
    if not text.isprintable():
        raise Refusal(f"{what} contains a control character.")
    return text


def is_host(text: str) -> bool:
    """Whether the text has the form of a host's name or an IP address."""
    is_ipv6 = text.count(":") > 1 and re.fullmatch(r"[0-9A-Fa-f:.]+(%[\w.-]+)?", text)
    return bool(is_ipv6 or re.fullmatch(r"\w[\w.-]*", text))
