"""The fields and messages that cTrader uses beyond those of the other venues."""

from fxterm.fix import tags


class Tag(tags.Tag):
    """The standard tags, and cTrader's own."""

    Designation = "494"
    NoPositions = "702"
    LongQty = "704"
    ShortQty = "705"
    PosReqID = "710"
    PosMaintRptID = "721"
    TotalNumPosReports = "727"
    PosReqResult = "728"
    SettlPrice = "730"
    AbsoluteTP = "1000"
    RelativeTP = "1001"
    AbsoluteSL = "1002"
    RelativeSL = "1003"
    TrailingSL = "1004"
    TriggerMethodSL = "1005"
    GuaranteedSL = "1006"
    SymbolName = "1007"
    SymbolDigits = "1008"
