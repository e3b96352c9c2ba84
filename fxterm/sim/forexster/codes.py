"""Forexster's connections, and the tags and values that it adds to the common ones."""

from enum import IntEnum, StrEnum

MARKET_DATA, TRADING, DROP_COPY = "market_data", "trading", "drop_copy"
BUY, SELL, EITHER_SIDE = "1", "2", "7"
LONGEST_ID = 30


class Fx(IntEnum):
    ExecInst = 18
    ExecRefID = 19
    EncryptMethod = 98
    StopPx = 99
    MaxFloor = 111
    CashOrderQty = 152
    PegOffsetValue = 211
    AggregatedBook = 266
    SecurityResponseID = 322
    GrossTradeAmt = 381
    TotalNumSecurities = 393
    ExpireDate = 432
    CFICode = 461
    MassCancelRequestType = 530
    MassCancelResponse = 531
    MassCancelRejectReason = 532
    NoAffectedOrders = 534
    AffectedOrderID = 535
    Scope = 546
    MassStatusReqID = 584
    MassStatusReqType = 585
    PegMoveType = 835
    PegOffsetType = 836
    PegRoundDirection = 838
    PegScope = 840
    MinPriceIncrement = 969
    MDEntryForwardPoints = 1027
    CalculatedCcyLastQty = 1056
    AggressorIndicator = 1057
    MatchIncrement = 1089
    PegPriceType = 1094
    TriggerPriceType = 1107
    DisplayQty = 1138
    AutoTPClOrdID = 7730
    AutoTPPrice = 7731
    AutoTPOffsetValue = 7732
    AutoTPOffsetType = 7733
    AutoTPParentOrderID = 7737
    AutoSLClOrdID = 7740
    AutoSLPrice = 7741
    AutoSLOffsetValue = 7742
    AutoSLOffsetType = 7743
    AutoSLParentOrderID = 7747
    OcoClOrdID = 7750
    OcoStopPx = 7751
    OcoStopLimitPx = 7752
    OcoStopTriggerPriceType = 7753
    OcoOrderID = 7757
    OcoCumQty = 7758
    OcoAvgPx = 7759
    PegOffsetNegatedIfSelling = 7761
    AvgPxLimit = 7762
    AveragingInst = 7763
    CalculatedCcyLastQty2 = 7764
    OutrightTenor = 7820
    SwapTenorList = 7821
    SwapNearDate = 7822
    SwapFarDate = 7823


TAKE_PROFIT = (Fx.AutoTPClOrdID, Fx.AutoTPPrice, Fx.AutoTPOffsetValue, Fx.AutoTPOffsetType)
STOP_LOSS = (Fx.AutoSLClOrdID, Fx.AutoSLPrice, Fx.AutoSLOffsetValue, Fx.AutoSLOffsetType)
OCO = (Fx.OcoClOrdID, Fx.OcoStopPx, Fx.OcoStopLimitPx, Fx.OcoStopTriggerPriceType)
PEG = (
    Fx.PegOffsetValue,
    Fx.PegOffsetNegatedIfSelling,
    Fx.PegPriceType,
    Fx.PegMoveType,
    Fx.PegOffsetType,
    Fx.PegRoundDirection,
    Fx.PegScope,
)


class Product(StrEnum):
    SPOT = "RCSXXX"
    OUTRIGHT = "FFCPNO"
    SWAP = "FFCPNW"


class OrdType(StrEnum):
    MARKET = "1"
    LIMIT = "2"
    STOP = "3"
    STOP_LIMIT = "4"


class Tif(StrEnum):
    DAY = "0"
    GTC = "1"
    IOC = "3"
    TILL_DATE = "6"
    TILL_ELAPSED = "9"


class Instruction(StrEnum):
    ALL_OR_NONE = "G"
    SURVIVE = "H"
    KILL = "Q"
    ROUTE = "g"
    NO_ROUTING = "h"


class Scope(StrEnum):
    LOCAL = "1"
    FIRM = "2"
    LAST_LOOK = "3"


class Trigger(StrEnum):
    OFFER = "1"
    BID = "3"


class Exec(StrEnum):
    NEW = "0"
    CANCELED = "4"
    REPLACED = "5"
    PENDING_CANCEL = "6"
    REJECTED = "8"
    PENDING_NEW = "A"
    EXPIRED = "C"
    PENDING_REPLACE = "E"
    TRADE = "F"
    BUST = "H"
    STATUS = "I"


class Status(StrEnum):
    """The names, in lower case, are the ledger's."""

    NEW = "0"
    PARTIALLY_FILLED = "1"
    FILLED = "2"
    CANCELED = "4"
    REJECTED = "8"
    EXPIRED = "C"


class OrderFault(StrEnum):
    UNKNOWN_SYMBOL = "1"
    DUPLICATE = "6"
    STALE = "8"
    UNSUPPORTED = "11"


class CancelFault(StrEnum):
    TOO_LATE = "0"
    UNKNOWN_ORDER = "1"
    OTHER = "2"
    PENDING = "3"
    DUPLICATE = "6"


class StreamFault(StrEnum):
    SYMBOL = "0"
    DUPLICATE_ID = "1"
    BANDWIDTH = "2"
    PERMISSION = "3"
    REQUEST_TYPE = "4"
    DEPTH = "5"
    UPDATE_TYPE = "6"
    AGGREGATION = "7"
    ENTRY_TYPE = "8"
    SCOPE = "A"
