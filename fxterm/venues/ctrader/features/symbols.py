"""Which of a broker's numbered symbols is which pair. The numbers differ from broker to broker."""

import re
from decimal import Decimal
from typing import NamedTuple

from fxterm.domain.holidays import CALENDARS
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.pairs import METALS, Pair
from fxterm.domain.text import harmless
from fxterm.fix.wire import Fields
from fxterm.venues.ctrader.settings import Settings
from fxterm.venues.ctrader.tags import Tag

_MICRO_LOT = Decimal(1000)  # the step at most brokers; the list does not give it
_STEP_ADVICE = "If the broker's step is different, give it in the steps setting."
_WITH_SUFFIX = re.compile(r"([A-Z]{3}/?[A-Z]{3})([^A-Z].*)?")  # letters after the pair make another product


class Listed(NamedTuple):
    """One entry of the security list."""

    number: str
    name: str
    digits: str


class Symbols:
    """Maps between a broker's symbol numbers and pairs, from one security list and the trader's settings."""

    def __init__(self, entries: list[Fields], config: Settings) -> None:
        listed = [
            Listed(entry[Tag.Symbol], entry.get(Tag.SymbolName, "").strip(), entry.get(Tag.SymbolDigits, ""))
            for entry in entries
            if entry.get(Tag.Symbol)
        ]
        self._entries = entries
        self._config = config
        self._names = {each.number: harmless(each.name or each.number, 30) for each in listed}
        self._by_pair = _chosen(listed, config)
        self._pairs = {each.number: pair for pair, each in self._by_pair.items()}

    def extended(self, entries: list[Fields]) -> "Symbols":
        """These symbols, and those of the entries that they lack."""
        new = [entry for entry in entries if entry.get(Tag.Symbol) not in self._names]
        return Symbols([*self._entries, *new], self._config) if new else self

    def number_of(self, pair: Pair) -> str:
        found = self._by_pair.get(pair)
        return found.number if found else ""

    def pair_of(self, number: str) -> Pair | None:
        return self._pairs.get(number)

    def name_of(self, number: str) -> str:
        return self._names.get(number) or f"symbol {harmless(number, 20)}"

    def pair_meant(self, number: str) -> Pair | None:
        """The pair that a symbol's name stands for, whether or not it is the symbol that we deal the pair in."""
        name = self.name_of(number).upper().removesuffix((self._config.suffix or "").upper())
        match = _WITH_SUFFIX.fullmatch(name)
        return _pair_named(match[1]) if match else None

    def why_passed_over(self, number: str) -> str:
        """The name of a symbol that is no pair's, with what the trader can do about that."""
        name = self.name_of(number)
        pair = self.pair_meant(number)
        if pair is None:
            return f"{name}, which is not a pair that fxterm knows (if it is one, name it in the symbols setting)"
        setting = f'symbols = {{ "{pair}" = "{harmless(number, 20)}" }}'
        return f"{name}, which is not the symbol that fxterm uses for {pair} (to use it, set {setting})"

    @property
    def securities(self) -> tuple[Security, ...]:
        return tuple(self._security(pair, each) for pair, each in self._by_pair.items())

    @property
    def passed_over(self) -> tuple[str, ...]:
        return tuple(name for number, name in self._names.items() if number not in self._pairs)

    @property
    def unmatched(self) -> list[str]:
        """The symbols in the settings that the list lacks."""
        return [name for pair, name in self._config.symbols.items() if pair not in self._by_pair]

    def _security(self, pair: Pair, listed: Listed) -> Security:
        tick = None
        if len(listed.digits) == 1 and listed.digits.isascii() and listed.digits.isdigit():
            tick = Decimal(1).scaleb(-int(listed.digits))
        usual_step = Decimal(1) if pair.base in METALS else _MICRO_LOT
        step = self._config.steps.get(pair)
        return Security(Instrument(pair), tick=tick, step=step, usual_step=usual_step, step_advice=_STEP_ADVICE)


def _chosen(listed: list[Listed], config: Settings) -> dict[Pair, Listed]:
    """Choose each pair's symbol: from the `symbols` setting, else by the `suffix` setting, else by its plain name.

    A pair or a symbol that is in `symbols` is never matched in any other way.
    """
    by_name = {each.name.upper(): each for each in reversed(listed)} | {each.number: each for each in listed}
    mapped = {pair: by_name[name.upper()] for pair, name in config.symbols.items() if name.upper() in by_name}
    found = {}
    for suffix in ("", (config.suffix or "").upper()):
        for each in reversed(listed):
            name = each.name.upper()
            pair = _pair_named(name.removesuffix(suffix)) if name.endswith(suffix) else None
            if pair and pair not in config.symbols and each not in mapped.values():
                found[pair] = each
    chosen = found | mapped
    return {pair: chosen[pair] for pair in sorted(chosen)}


def _pair_named(name: str) -> Pair | None:
    base = name[:3]
    term = name[3:].removeprefix("/")
    if base in CALENDARS and term in CALENDARS and base != term:
        return Pair(base, term)
    return None
