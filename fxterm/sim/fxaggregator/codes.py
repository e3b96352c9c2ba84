"""FX Aggregator's connections and limits, and the tags and values that it adds to the common ones."""

from decimal import Decimal
from enum import IntEnum, StrEnum

MARKET_DATA, TRADING = "market_data", "trading"
BUY, SELL = "1", "2"
LONGEST_ID = 32
MIN_AMOUNT, MAX_AMOUNT, AMOUNT_STEP = Decimal(1000), Decimal(50_000_000), Decimal(1000)

GTC, IOC = "1", "3"
# The English edition's code, then the Russian edition's.
TILL_TIME = ("A", "101")
FOR_A_WHILE = ("B", "102")


class Agg(IntEnum):
    HandlInst = 21
    EncryptMethod = 98
    DeliverToCompID = 128
    MaxShow = 210
    ContractMultiplier = 231
    NoMDEntryTypes = 267
    QuoteCondition = 276
    SecurityResponseID = 322
    BusinessRejectRefID = 379
    MassStatusReqID = 584
    MassStatusReqType = 585
    BasePoint = 11001
    RatePrecision = 11002
    MinReqQty = 11003
    MaxReqQty = 11004
    StepReqQty = 11005
    MarketDataType = 11010
    CAList = 11020
    StreamID = 11021
    RefPrice = 11030
    BaseCcy = 11033
    BaseQty = 11034
    TermCcy = 11035
    TermQty = 11036


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"


class Exec(StrEnum):
    NEW = "0"
    OLD_FILL = "2"
    CANCELED = "4"
    REPLACED = "5"
    REJECTED = "8"
    EXPIRED = "C"
    TRADE = "F"
    STATUS = "I"


class Status(StrEnum):
    """There is none for a partial fill: the order stays NEW. The names, in lower case, are the ledger's."""

    NEW = "0"
    FILLED = "2"
    CANCELED = "4"
    REJECTED = "8"
    EXPIRED = "C"


class Fault(StrEnum):
    """The standard's OrdRejReason values, since the venue lists none of its own."""

    UNKNOWN_SYMBOL = "1"
    TOO_LATE = "4"
    UNKNOWN_ORDER = "5"
    DUPLICATE = "6"
    UNSUPPORTED = "11"
    QUANTITY = "13"
