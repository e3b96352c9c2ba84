"""Reading a small text file however an editor saved it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from fxterm.config import limits
from fxterm.domain.errors import Refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_DECLARED = re.compile(rb"#[^\r\n]*coding[:=][ \t]*([-\w]+)")


def read_text(path: Path) -> str:
    """The file's text with plain newlines and spaces. Bytes of an undeclared code page become lone surrogates."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.CONFIG_BYTES + 1)
    except OSError as error:
        raise Refusal(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limits.CONFIG_BYTES:
        raise Refusal(f"{path}: is larger than the limit of {limits.CONFIG_BYTES:,} bytes.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape")
    except (LookupError, UnicodeError):
        raise Refusal(f"{path}: cannot be read as {encoding}. Save it as UTF-8.") from None
    return re.sub(r"\r+\n?", "\n", text).replace("\xa0", " ").rstrip("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" in data[:200]:
        return "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared else "utf-8"


def read_toml(path: Path) -> dict[str, Any]:
    try:
        table: dict[str, Any] = _decoded(path, tomllib.loads(read_text(path)), "", "utf-8")
    except tomllib.TOMLDecodeError as error:
        # The line itself is not repeated: it may hold a password that was put there by mistake.
        raise Refusal(f'{path}: is not valid TOML: {error}. Text needs straight quotes, as in key = "value".') from None
    except RecursionError:
        raise Refusal(f"{path}: is nested too deeply.") from None
    except ValueError as error:
        raise (error if isinstance(error, Refusal) else Refusal(f"{path}: holds a number that is too long.")) from None
    return table


def _decoded(path: Path, value: Any, key: str, encoding: str) -> Any:
    """An unknown code page does no harm in comments. In a value, a guess could name the wrong account.

    A table's own `encoding` key is no guess, so it applies to everything in that table.
    """
    if isinstance(value, dict):
        encoding = next((str(item) for name, item in value.items() if name.lower() == "encoding"), encoding)
        return {
            _decoded(path, name, key, encoding): _decoded(path, item, f"{key}.{name}".lstrip("."), encoding)
            for name, item in value.items()
        }
    if isinstance(value, list):
        return [_decoded(path, item, key, encoding) for item in value]
    if not (isinstance(value, str) and re.search("[\udc80-\udcff]", value)):
        return value
    try:
        return value.encode(errors="surrogateescape").decode(encoding)
    except (UnicodeError, LookupError):
        raise Refusal(
            f"{path}: {key.encode(errors='replace').decode()}: is in a legacy code page, and which one is not known. "
            "Save the file as UTF-8, or name the code page on its first line, as in: # coding: cp1251"
        ) from None
