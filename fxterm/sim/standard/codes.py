"""The tags and values of FIX 4.4 that this venue uses."""

from enum import IntEnum, StrEnum

MARKET_DATA = "market_data"
TRADING = "trading"
CANCEL = "F"
REPLACE = "G"
BUY = "1"
SELL = "2"
BID = "0"
OFFER = "1"
EXCHANGE_SYMBOL = "8"  # in SecurityIDSource
CURRENCY_PRODUCT = "4"
USUAL_ACCOUNT = "1000001"


class Std(IntEnum):
    ExecInst = 18
    ExecRefID = 19
    HandlInst = 21
    SecurityIDSource = 22
    SecurityID = 48
    StopPx = 99
    Issuer = 106
    Factor = 228
    ContractMultiplier = 231
    NoMDEntryTypes = 267
    QuoteCondition = 276
    NoQuoteSets = 296
    QuoteSetID = 302
    SecurityResponseID = 322
    UnsolicitedIndicator = 325
    TotNoRelatedSym = 393
    ExpireDate = 432
    Product = 460
    PartySubID = 523
    QuoteType = 537
    MaturityDate = 541
    AccountType = 581
    MassStatusReqID = 584
    MassStatusReqType = 585
    TradingSessionSubID = 625
    NoPositions = 702
    PosType = 703
    LongQty = 704
    ShortQty = 705
    PosAmtType = 707
    PosAmt = 708
    PosReqID = 710
    ClearingBusinessDate = 715
    PosMaintRptID = 721
    PosReqType = 724
    TotalNumPosReports = 727
    PosReqResult = 728
    PosReqStatus = 729
    SettlPrice = 730
    SettlPriceType = 731
    PriorSettlPrice = 734
    NoPosAmt = 753
    OrdStatusReqID = 790
    NoPartySubIDs = 802
    PartySubIDType = 803
    TotNumReports = 911
    LastRptRequested = 912
    FXCMSymPrecision = 9001
    FXCMSymPointSize = 9002
    FXCMPosID = 9041
    FXCMMaxQuantity = 9094
    FXCMMinQuantity = 9095
    TimeToLive = 10000  # PrimeXM's, in milliseconds


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    STOP_LIMIT = "4"


class TimeInForce(StrEnum):
    DAY = "0"
    GTC = "1"
    IOC = "3"
    FOK = "4"
    GTD = "6"


class Status(StrEnum):
    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    STOPPED = "7"
    REJECTED = "8"
    PENDING_NEW = "A"
    CALCULATED = "B"
    EXPIRED = "C"
    PENDING_REPLACE = "E"


class Exec(StrEnum):
    NEW = "0"
    PARTIAL_FILL = "1"
    FILL = "2"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    PENDING_NEW = "A"
    EXPIRED = "C"
    PENDING_REPLACE = "E"
    TRADE = "F"
    TRADE_CANCEL = "H"
    ORDER_STATUS = "I"


class OrdRej(StrEnum):
    UNKNOWN_SYMBOL = "1"
    UNKNOWN_ORDER = "5"
    DUPLICATE = "6"
    UNSUPPORTED = "11"
    INCORRECT_QUANTITY = "13"


class CxlRej(StrEnum):
    TOO_LATE = "0"
    UNKNOWN_ORDER = "1"
    BROKER_OPTION = "2"
    ALREADY_PENDING = "3"
    DUPLICATE = "6"


class MdRej(StrEnum):
    UNKNOWN_SYMBOL = "0"
    DUPLICATE = "1"
    REQUEST_TYPE = "4"
    DEPTH = "5"
    UPDATE_TYPE = "6"
    ENTRY_TYPE = "8"


WORKING = (Status.NEW, Status.PARTIALLY_FILLED)
IMMEDIATE = (TimeInForce.IOC, TimeInForce.FOK)
RESTING = (TimeInForce.DAY, TimeInForce.GTC)
