"""cTrader's connections and limits, and the tags and values that it adds to the common ones."""

from decimal import Decimal
from enum import IntEnum, StrEnum

MARKET_DATA = "market_data"
TRADING = "trading"
SUB_IDS = {MARKET_DATA: "QUOTE", TRADING: "TRADE"}
BUY = "1"
SELL = "2"
VOLUME_STEP = Decimal(1000)
MAX_VOLUME = Decimal(100_000_000)


class CtTag(IntEnum):
    BeginSeqNo = 7
    EndSeqNo = 16
    EncryptMethod = 98
    StopPx = 99
    HeartBtInt = 108
    TestReqID = 112
    IssueDate = 225
    NoMDEntryTypes = 267
    SecurityResponseID = 322
    BusinessRejectRefID = 379
    Designation = 494
    MassStatusReqID = 584
    MassStatusReqType = 585
    NoPositions = 702
    LongQty = 704
    ShortQty = 705
    PosReqID = 710
    PosMaintRptID = 721
    TotalNumPosReports = 727
    PosReqResult = 728
    SettlPrice = 730
    TotNumReports = 911
    SymbolName = 1007
    SymbolDigits = 1008


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"


class TimeInForce(StrEnum):
    GTC = "1"
    IOC = "3"
    GTD = "6"


class Exec(StrEnum):
    NEW = "0"
    CANCELED = "4"
    REPLACED = "5"
    REJECTED = "8"
    EXPIRED = "C"
    TRADE = "F"
    STATUS = "I"


class Status(StrEnum):
    """There are no pending states. The names, in lower case, are the ledger's."""

    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REJECTED = "8"
    EXPIRED = "C"


WORKING = (Status.NEW, Status.PARTIALLY_FILLED)


class Fault(StrEnum):
    """What stands before the colon in a refusal's text."""

    ALREADY_SUBSCRIBED = "ALREADY_SUBSCRIBED"
    BAD_EXPIRY = "TRADING_BAD_EXPIRATION_DATE"
    BAD_PRICE = "TRADING_BAD_PRICES"
    BAD_VOLUME = "TRADING_BAD_VOLUME"
    INVALID_REQUEST = "INVALID_REQUEST"
    NOT_ENOUGH_MONEY = "NOT_ENOUGH_MONEY"
    ORDER_NOT_FOUND = "ORDER_NOT_FOUND"
    POSITION_NOT_FOUND = "POSITION_NOT_FOUND"
    SYMBOL_NOT_FOUND = "SYMBOL_NOT_FOUND"
    TRADING_DISABLED = "TRADING_DISABLED"
