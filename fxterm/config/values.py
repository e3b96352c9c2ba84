"""The kinds of value that sessions.toml holds, each forgiving in spelling and strict in meaning."""

import codecs
import os
import re
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from fxterm.domain.distances import Distance
from fxterm.domain.errors import Refusal, suggest
from fxterm.domain.instruments import Instrument
from fxterm.domain.numbers import parse_amount, parse_price
from fxterm.domain.pairs import Pair
from fxterm.domain.text import require_printable


class Table(BaseModel):
    """A TOML table. Keys are read in any letter case, and an unknown one is an error with a suggestion."""

    model_config = ConfigDict(frozen=True, hide_input_in_errors=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        table = fold_keys(data)
        for key in table:
            if key == "password":
                raise Refusal("'password' is not accepted in this file. Use password_env or password_file.")
            if key not in cls.model_fields:
                hint = suggest(key, cls.model_fields) or f" The keys here are: {', '.join(cls.model_fields)}."
                raise Refusal(f"'{key}' is not a setting.{hint}")
        return table

    def by_key(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields}


def fold_keys(table: dict[str, Any]) -> dict[str, Any]:
    folded: dict[str, Any] = {}
    for key, value in table.items():
        name = key.strip().lower()
        if name in folded:
            raise Refusal(f"'{name}' is given twice, in different letter case. Keep one.")
        folded[name] = value
    return folded


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise Refusal("This must be text in quotes.")
    text = str(value).strip()
    if not text:
        raise Refusal("This is empty. Give a value or leave the key out.")
    return require_printable(text, "This value")


def _currency(value: Any) -> str:
    code = _text(value).upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise Refusal(f"'{code}' is not a currency. Use three letters, such as USD.")
    return code


def _program(value: object) -> tuple[str, ...]:
    """Read a program and its arguments. No shell is involved, so a single string with spaces in it is refused."""
    words = [value] if isinstance(value, str) and " " not in value.strip() else value
    if not (isinstance(words, list) and words and all(isinstance(word, str) for word in words) and words[0].strip()):
        raise Refusal('Give the program and its arguments as a list, such as ["mail", "-s", "fxterm alarm", "me"].')
    if any("\0" in word for word in words):
        raise Refusal("An argument cannot contain a NUL character.")
    return (os.path.expanduser(words[0].strip()), *words[1:])


def _percent(value: Any) -> Decimal | None:
    if value is False or str(value).strip().lower() == "off":
        return None
    if not str(value).strip().endswith("%"):
        raise Refusal('Write a percentage in quotes, such as "0.5%", or "off".')
    return parse_price(value.strip()[:-1]) / 100


def _encoding(name: str) -> str:
    try:
        if "8=FIX\x01".encode(name) == b"8=FIX\x01":
            return codecs.lookup(name).name
    except (LookupError, UnicodeError):
        pass
    raise Refusal(f"'{name}' is not an encoding that FIX can carry. Use one such as utf-8, cp1251 or latin-1.")


def _path(value: Any, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    try:
        return folder / Path(_text(str(value))).expanduser()
    except RuntimeError:
        raise Refusal(f"The home folder in '{value}' does not exist.") from None


def lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Text = Annotated[str, PlainValidator(_text)]
Code = Annotated[str, PlainValidator(lambda value: _text(value).upper())]
Currency = Annotated[str, PlainValidator(_currency)]
Amount = Annotated[Decimal, PlainValidator(lambda value: parse_amount(str(value)))]
Rate = Annotated[Decimal, PlainValidator(lambda value: parse_price(str(value)))]
Percent = Annotated[Decimal | None, PlainValidator(_percent)]
DistanceValue = Annotated[Distance | None, PlainValidator(lambda value: Distance.parse(str(value)))]
Program = Annotated[tuple[str, ...], PlainValidator(_program)]
PairName = Annotated[Pair, PlainValidator(lambda value: Pair.parse(_text(value)))]
Watched = Annotated[Instrument, PlainValidator(lambda value: Instrument.parse(_text(value)))]
Encoding = Annotated[Text, AfterValidator(_encoding)]
File = Annotated[Path, PlainValidator(_path)]  # relative to the folder of sessions.toml
Seconds = Annotated[float, Field(gt=0, le=86_400)]
Port = Annotated[int, Field(ge=1, le=65_535)]
AnyCase = BeforeValidator(lower)
