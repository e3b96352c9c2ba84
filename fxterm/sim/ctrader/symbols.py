"""The broker's products, their numbers, and the security list."""

from dataclasses import dataclass

from fxterm.domain.pairs import Pair
from fxterm.sim.ctrader.codes import CtTag
from fxterm.sim.quirks import Quirk
from fxterm.sim.store import Row
from fxterm.sim.tags import Tag
from fxterm.sim.venue import Venue
from fxterm.sim.wire import Message, Value

# Each broker has its own numbers. Those that are usually the major pairs' belong to other products here.
_FIRST_PAIR_ID = 7001
_BY_SYMBOL = "0"
_GOOD = "0"
_INVALID = "1"
_NONE_FOUND = "2"


@dataclass(frozen=True)
class Symbol:
    """A product. One that is not a pair is listed, but has no prices and cannot be dealt."""

    id: str
    name: str
    digits: int
    pair: Pair | None = None


_OTHER_PRODUCTS = (
    Symbol("1", "US500", 2),
    Symbol("2", "XTIUSD", 2),
    Symbol("3", "XAUUSDgr", 3),
    Symbol("4", "BTCUSD", 2),
    Symbol("5", "NZDCHF.f", 5),
    Symbol("6", "JP225", 0),
)


class Symbols:
    """Finds products by number or by pair, and lists them."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._settings = venue.store.table("settings")
        self._slow_lists = venue.backlog("lists", self._send_list)
        self.by_id = {each.id: each for each in _OTHER_PRODUCTS}
        self.by_pair: dict[Pair, Symbol] = {}
        for number, pair in enumerate(venue.market.pairs.values(), _FIRST_PAIR_ID):
            symbol = Symbol(str(number), pair.base + pair.term, pair.decimals, pair)
            self.by_id[symbol.id] = symbol
            self.by_pair[pair] = symbol

    def set_suffix(self, suffix: str) -> None:
        self._settings.put("suffix", {"text": suffix})

    def request(self, role: str, message: Message) -> None:
        quirks = self._venue.quirks
        if quirks.strikes(Quirk.SLOW_LIST):
            self._slow_lists.hold(self._venue.ids.next(), message, quirks.delay(), role=role)
        else:
            self._send_list(message, {"role": role})

    def drop_requests(self, role: str) -> None:
        for key, row in list(self._slow_lists.rows.items()):
            if row["role"] == role:
                self._slow_lists.rows.delete(key)

    def _send_list(self, request: Message, row: Row) -> None:
        request_id = request[Tag.SecurityReqID]
        wanted = request.get(Tag.Symbol)
        symbols = [each for each in self.by_id.values() if wanted in (None, each.id)]
        fields: list[tuple[int, Value]] = [
            (Tag.SecurityReqID, request_id),
            (CtTag.SecurityResponseID, f"responce:{request_id}"),  # the venue's own spelling
        ]
        if request[Tag.SecurityListRequestType] != _BY_SYMBOL:
            fields.append((Tag.SecurityRequestResult, _INVALID))
        elif not symbols:
            fields.append((Tag.SecurityRequestResult, _NONE_FOUND))
        else:
            fields.append((Tag.SecurityRequestResult, _GOOD))
            fields.append((Tag.NoRelatedSym, len(symbols)))
            for symbol in symbols:
                fields.append((Tag.Symbol, symbol.id))
                fields.append((CtTag.SymbolName, self._name(symbol)))
                fields.append((CtTag.SymbolDigits, symbol.digits))
        self._venue.send(row["role"], "y", fields)

    def _name(self, symbol: Symbol) -> str:
        if symbol.pair is None or "suffix" not in self._settings:
            return symbol.name
        return f"{symbol.name}{self._settings['suffix']['text']}"
