"""The fields that FX Aggregator adds to the standard ones."""

from fxterm.fix import tags


class Tag(tags.Tag):
    """The standard tags, and FX Aggregator's own."""

    BasePoint = "11001"
    RatePrecision = "11002"
    MinReqQty = "11003"
    MaxReqQty = "11004"
    StepReqQty = "11005"
    MarketDataType = "11010"
    CAList = "11020"
    StreamID = "11021"
    RefPrice = "11030"
    BaseCcy = "11033"
    BaseQty = "11034"
    TermCcy = "11035"
    TermQty = "11036"
