"""The venue's own tags, codes and error texts."""

from enum import IntEnum

from fxterm.sim.fxspotstream.providers import PROVIDERS
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Message

MARKET_DATA, TRADING, RFS_QUOTES, RFS_TRADING = "market_data", "trading", "rfs_quotes", "rfs_trading"

BUY, SELL = "1", "2"
LIMIT, QUOTED = "2", "D"
GTC, IOC, FOK, GTD = "1", "3", "4", "6"
VWAP, DMA = "1", "2000"
TRADER_ROLE, PROVIDER_ROLE = "3", "35"

# Section 13
UNKNOWN_SYMBOL = "Symbol not assigned to client"
INVALID_QUOTE = "Invalid QuoteID"
NO_PRICE = "Price is mandatory"
NO_QUANTITY = "Quantity is mandatory"
NO_QUOTE = "Quote reference is mandatory"
TOO_SMALL = "Order Quantity is lower than the minimum quantity"
TOO_LARGE = "Order Quantity is higher than the maximum quantity"
WRONG_PRICE = "Not the good price"


class FssTag(IntEnum):
    SlippageOffset = 639
    BidSwapPoints = 4539
    OfferSwapPoints = 4540
    BidSize2 = 6052
    OfferSize2 = 6053
    AvgPx2 = 6159
    LastPx2 = 6160
    LastSpotRate2 = 6161
    BidSpotRate2 = 6162
    OfferSpotRate2 = 6163
    LeavesQty2 = 6164
    CumQty2 = 6165
    LastQty2 = 6808
    BidPx2 = 7576
    OfferPx2 = 7577
    NoRequestedSize = 9000
    RequestedSize = 9001
    MidPx2 = 9998
    SettlType2 = 9999
    UTIPrefix = 20001
    UTI = 20002
    UTIPrefix2 = 20003
    UTI2 = 20004


class RejectedError(Exception):
    """The venue turns a request down. `code` is the reason code of whichever message answers it."""

    def __init__(self, text: str, code: str | None = None) -> None:
        super().__init__(text)
        self.text = text
        self.code = code


def parties(message: Message) -> tuple[str | None, list[str]]:
    """The trader and the LPs that a message names."""
    entries = message.group(Tag.NoPartyIDs, Tag.PartyID, (Tag.PartyIDSource, Tag.PartyRole))
    if (message.get(Tag.NoPartyIDs) or "0") != str(len(entries)) or len(entries) != len(message.all(Tag.PartyID)):
        raise RejectedError("NoPartyIDs does not match the parties given")
    named: dict[str | None, list[str]] = {TRADER_ROLE: [], PROVIDER_ROLE: []}
    for entry in entries:
        if entry.get(Tag.PartyIDSource) != "D" or entry.get(Tag.PartyRole) not in named:
            raise RejectedError("A party needs PartyIDSource D and PartyRole 3 or 35")
        named[entry[Tag.PartyRole]].append(entry[Tag.PartyID])
    if len(named[TRADER_ROLE]) > 1:
        raise RejectedError("At most one trader can be named")
    for lp in named[PROVIDER_ROLE]:
        if lp not in PROVIDERS:
            raise RejectedError(f"Unknown liquidity provider {lp}")
    return next(iter(named[TRADER_ROLE]), None), named[PROVIDER_ROLE]


def trader_fields(trader: str | None) -> list[tuple[int, str]]:
    if trader is None:
        return []
    return [(Tag.NoPartyIDs, "1"), (Tag.PartyID, trader), (Tag.PartyIDSource, "D"), (Tag.PartyRole, TRADER_ROLE)]
