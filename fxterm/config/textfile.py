"""Reading a small text file however an editor saved it."""

import codecs
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from fxterm.config import limits
from fxterm.domain.errors import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DECLARED = re.compile(rb"#[^\r\n]*coding[:=][ \t]*([-\w]+)")
_UNDECODED = re.compile("[\udc80-\udcff]")
_SHIFTED = re.compile(r"\x1b\$[@AB()]|\x0e[!-~ ]+\x0f")  # ISO 2022, which has only 7-bit bytes
_LOOKS_LIKE_SYNTAX = re.compile(rf"[^\0-\x7f]\\|{_SHIFTED.pattern}")
_ENCODING_KEY = re.compile(r"""^[ \t]*encoding[ \t]*=[ \t]*["']([-\w]+)["']""", re.IGNORECASE | re.MULTILINE)
_UNKNOWN_CODE_PAGE = (
    "is in a legacy code page, and which encoding is not known. "
    "Save the file as UTF-8, or name the code page on its first line, as in: # coding: cp1251"
)


def read_text(path: Path) -> str:
    """The file's text with plain newlines and spaces. Bytes of an undeclared code page become lone surrogates."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.CONFIG_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limits.CONFIG_BYTES:
        raise Refusal(f"{path}: is larger than the limit of {limits.CONFIG_BYTES:,} bytes.")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding, "surrogateescape")
    except (LookupError, UnicodeError):
        raise Refusal(f"{path}: cannot be read as {encoding}. Save it as UTF-8.") from None
    return re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ").rstrip("\x1a")


def encoding_of(data: bytes, *, reads_declaration: bool = True) -> str:
    """The encoding of a file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:200]:
        return "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    declared = _DECLARED.match(data) if reads_declaration else None
    return declared[1].decode() if declared else "utf-8"


def is_legacy(text: str) -> bool:
    """Whether text from `read_text` holds bytes of an undeclared code page."""
    return bool(_UNDECODED.search(text) or _SHIFTED.search(text))


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        table: dict[str, Any] = _decoded(path, _parse(path, text), "", "utf-8")
    except RecursionError:
        raise Refusal(f"{path}: is nested too deeply.") from None
    except Refusal:
        raise
    except ValueError:
        raise Refusal(f"{path}: contains a number that is too long.") from None
    return table


def _parse(path: Path, text: str) -> dict[str, Any]:
    """Parse TOML. In a multi-byte code page, half of a character can look like a backslash or a quote."""
    if is_legacy(text) and _LOOKS_LIKE_SYNTAX.search(text):
        text = _in_named_encoding(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        # The line itself is not repeated: it may hold a password that was put there by mistake.
        fault = f'is not valid TOML: {error}. Text needs straight quotes, as in key = "value".'
        place = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip("\n").split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1]
    if is_legacy(text) and _LOOKS_LIKE_SYNTAX.search(line):
        raise Refusal(f"{path}: line {number} {_UNKNOWN_CODE_PAGE}")
    if is_legacy(line):
        raise Refusal(f"{path}: {fault} That line also {_UNKNOWN_CODE_PAGE}")
    raise Refusal(f"{path}: {fault}")


def _in_named_encoding(text: str) -> str:
    """The text in the multi-byte code page that its `encoding` keys agree on, if all of it can be read so."""
    names = {name.lower() for name in _ENCODING_KEY.findall(text)}
    if len(names) == 1:
        with suppress(UnicodeError, LookupError):
            data = text.encode(errors="surrogateescape")
            decoded = data.decode(names.pop())
            if len(decoded) < len(data):  # a single-byte code page reads anything, and confuses no parser
                return decoded
    return text


def _decoded(path: Path, value: Any, key: str, encoding: str) -> Any:
    """Decode the legacy bytes in a value by its table's `encoding` key, or refuse.

    An unknown code page does no harm in comments. In a value, a guess could name the wrong account.
    """
    if isinstance(value, dict):
        encoding = next((str(item) for name, item in value.items() if name.lower() == "encoding"), encoding)
        return {
            _decoded(path, name, key, encoding): _decoded(path, item, f"{key}.{name}".lstrip("."), encoding)
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_decoded(path, item, key, encoding) for item in value]
    if not (isinstance(value, str) and _UNDECODED.search(value)):
        return value
    try:
        return value.encode(errors="surrogateescape").decode(encoding)
    except (UnicodeError, LookupError):
        raise Refusal(f"{path}: {key.encode(errors='replace').decode()}: {_UNKNOWN_CODE_PAGE}") from None
