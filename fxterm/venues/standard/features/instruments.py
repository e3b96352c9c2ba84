"""A venue's symbols and contracts, by its profile. Outside the dialect, every amount is in currency."""

import re
from collections.abc import Mapping
from decimal import Decimal

from fxterm.domain.errors import Refusal
from fxterm.domain.instruments import Instrument, Security
from fxterm.domain.numbers import grouped, plain, tidy
from fxterm.domain.pairs import Pair
from fxterm.domain.text import harmless
from fxterm.fix.wire import Unreadable
from fxterm.venues.standard.features.profile import Profile
from fxterm.venues.standard.tags import Tag

_ANY_SPELLING = re.compile("([A-Z]{3})[/_-]?([A-Z]{3})([^A-Z].*)?")  # letters after the pair make another product
_STEP_ADVICE = "If the venue's step is different, give it in the profile, under [units]."
_MOST_PLACES = 12


class Instruments:
    """Translates between pairs and the venue's symbols, and between currency and the venue's contracts."""

    def __init__(self, profile: Profile) -> None:
        self.tag = str(profile.symbols.tag)
        self._symbols = profile.symbols
        self._units = profile.units
        self._pairs = {symbol: pair for pair, symbol in profile.symbols.ids.items()}
        pattern = re.escape(profile.symbols.format)
        for name in ("base", "term"):
            pattern = pattern.replace(re.escape(f"{{{name}}}"), "([A-Z]{3})")
        self._formatted = re.compile(pattern)

    def symbol(self, pair: Pair) -> str:
        """The pair's symbol. It is empty if the profile lacks the symbol or the size of a contract."""
        if self.why_unusable(pair):
            return ""
        return self._symbols.ids.get(pair) or self._symbols.format.format(base=pair.base, term=pair.term)

    def why_unusable(self, pair: Pair) -> str:
        if self._symbols.is_by_id and pair not in self._symbols.ids:
            return f"its profile has no id for {pair}. Add it to symbols.ids"
        if self._units.contract_of(pair) is None:
            return f"its profile has no contract size for {pair}. Add it to units.contracts"
        return ""

    def pair_of(self, symbol: str) -> Pair | None:
        """The pair that we ask for and deal under exactly that symbol."""
        if symbol in self._pairs or self._symbols.is_by_id:
            return self._pairs.get(symbol)
        pair = _pair_in(self._formatted.fullmatch(symbol))
        return None if pair in self._symbols.ids else pair

    def pair_named_in(self, fields: Mapping[str, str]) -> Pair | None:
        """The pair that a message is about. A Symbol that spells a pair outranks an id, which may be the wrong one.

        A symbol with a suffix of its own counts too, unless its contract could be of another size.
        """
        exact = self.pair_of(fields.get(self.tag, ""))
        spelling = _ANY_SPELLING.fullmatch(fields.get(Tag.Symbol, "").upper())
        spelt = _pair_in(spelling)
        if exact and not self._symbols.is_by_id:
            return exact
        if spelling and spelt and (not spelling[3] or self._units.contract_of(spelt) == 1):
            return spelt
        return exact

    def why_unknown(self, fields: Mapping[str, str]) -> str:
        """The symbol of a message that is about no pair, with what the trader can do about that."""
        symbol = harmless(fields.get(self.tag) or fields.get(Tag.Symbol) or fields.get(Tag.SecurityID, ""), 40)
        return f"{symbol}, which is no pair's symbol in the profile"

    def contract(self, pair: Pair) -> Decimal:
        contract = self._units.contract_of(pair)
        if contract is None:
            raise Unreadable(self.why_unusable(pair))
        return contract

    def quantity(self, pair: Pair, amount: Decimal) -> str:
        """An amount of the base currency, as the venue counts it."""
        contract = self._units.contract_of(pair)
        if contract is None:
            raise Refusal(f"That cannot be dealt: {self.why_unusable(pair)}.")
        contracts = round(amount / contract, _MOST_PLACES)
        if contracts * contract != amount:
            raise Refusal(f"{grouped(amount)} {pair.base} is no exact number of contracts of {grouped(contract)}.")
        return plain(tidy(contracts))

    def security(self, pair: Pair) -> Security | None:
        """The pair's rules, if the profile has any."""
        step = self._units.steps.get(pair, self._units.step)
        contract = self._units.contract_of(pair)
        is_for_currencies_only = contract == 1 and not pair.is_of_currencies and pair not in self._units.steps
        if step is None or contract is None or is_for_currencies_only:
            return None
        return Security(Instrument(pair), step=tidy(step * contract), step_advice=_STEP_ADVICE)

    @property
    def numbered(self) -> tuple[Security, ...]:
        """Every pair that can be dealt, if the profile has to name each one."""
        pairs = filter(self.symbol, self._symbols.ids) if self._symbols.is_by_id else ()
        return tuple(self.security(pair) or Security(Instrument(pair)) for pair in pairs)


def _pair_in(match: re.Match[str] | None) -> Pair | None:
    if match is None or match[1] == match[2]:
        return None
    pair = Pair(match[1], match[2])
    return pair if pair.is_known else None
