"""The list of instruments, which comes in a SecurityList or, at FXCM, inside a TradingSessionStatus."""

from dataclasses import dataclass

from fxterm.domain.pairs import Pair
from fxterm.sim.standard.codes import CURRENCY_PRODUCT, Std
from fxterm.sim.standard.instruments import Instruments
from fxterm.sim.standard.profile import SymbolHabits
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Fields, Message, Value

_BY_SYMBOL, _ALL = "0", "4"  # SecurityListRequestType
_VALID, _INVALID, _NONE_FOUND = "0", "1", "2"  # SecurityRequestResult
_OPEN = "2"


@dataclass(frozen=True)
class Listing:
    venue: Venue
    habits: SymbolHabits
    instruments: Instruments

    def security_list(self, role: str, request: Message) -> None:
        scope = request[Tag.SecurityListRequestType]
        pairs = self.instruments.pairs()
        if scope == _BY_SYMBOL:
            pairs = [each for each in pairs if request.get(Tag.Symbol) in (None, str(each))]
        fields: list[tuple[int, Value]] = [
            (Tag.SecurityReqID, request[Tag.SecurityReqID]),
            (Std.SecurityResponseID, self.venue.ids.next()),
        ]
        if scope not in (_BY_SYMBOL, _ALL):
            fields.append((Tag.SecurityRequestResult, _INVALID))
        elif not pairs:
            fields.append((Tag.SecurityRequestResult, _NONE_FOUND))
        else:
            fields += [(Tag.SecurityRequestResult, _VALID), (Std.TotNoRelatedSym, len(pairs)), (Tag.LastFragment, "Y")]
            fields.append((Tag.NoRelatedSym, len(pairs)))
            for pair in pairs:
                fields += [(Tag.Symbol, str(pair)), (Std.Product, CURRENCY_PRODUCT), (Tag.Currency, pair.base)]
        self.venue.send(role, "y", fields)

    def session_status(self, role: str, request: Message) -> None:
        pairs = self.instruments.pairs()
        fields: list[tuple[int, Value]] = [
            (Tag.TradSesReqID, request[Tag.TradSesReqID]),
            (Tag.TradingSessionID, self.venue.comp_id),
            (Std.TradingSessionSubID, request.get(Tag.TargetSubID)),
            (Tag.TradSesStatus, _OPEN),
            (Tag.NoRelatedSym, len(pairs)),
        ]
        for pair in pairs:
            fields += [(Tag.Symbol, str(pair)), (Tag.Currency, pair.base), *particulars(pair, self.habits)]
        self.venue.send(role, "h", fields)


def particulars(pair: Pair, habits: SymbolHabits) -> Fields:
    """What FXCM says about an instrument, in its list and at the end of each snapshot."""
    return [
        (Std.Product, CURRENCY_PRODUCT),
        (Std.FXCMSymPrecision, pair.decimals),
        (Std.FXCMSymPointSize, pair.pip),
        (Std.FXCMMaxQuantity, habits.largest),
        (Std.FXCMMinQuantity, habits.step),
    ]
