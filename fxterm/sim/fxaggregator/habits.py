"""What FX Aggregator may do in awkward mode. It never cancels an order unasked (section 6.1)."""

from collections.abc import Sequence

from fxterm.sim.fxaggregator.codes import Agg
from fxterm.sim.quirks import EVERYWHERE, ON_AMENDMENTS, Quirk
from fxterm.sim.tags import Tag
from fxterm.sim.wire import Fields

# The numbers are reset "at the end of the trading session" (section 3.2), for which no time is given.
SCHEDULE = {"zone": "America/New_York", "start": "17:05", "end": "17:00", "days": ["Sun", "Mon", "Tue", "Wed", "Thu"]}
QUIRKS = (*EVERYWHERE, *ON_AMENDMENTS, Quirk.OTHER_EXEC_TYPES, Quirk.LEAVES_WHEN_DONE, Quirk.NEW_SNAPSHOT)
DELIMITERS = {"W": (Tag.MDEntryType,), "X": (Tag.MDUpdateAction,), "y": (Tag.Symbol,)}
_OPTIONAL: dict[str, Sequence[int]] = {
    "8": (Tag.Account, Tag.Currency, Agg.HandlInst, Agg.RefPrice, Tag.Text, Tag.TradeDate, Tag.TransactTime),
    "9": (Tag.OrdRejReason, Tag.Text),
    "W": (Tag.SettlDate, Agg.MarketDataType),
    "X": (Tag.SettlDate, Tag.Symbol),
    "h": (Agg.CAList,),
    "y": (Tag.SettlDate, Agg.BasePoint, Agg.RatePrecision),
}
_AMOUNTS = (Agg.BaseCcy, Agg.BaseQty, Agg.TermCcy, Agg.TermQty)


def optional_tags(msg_type: str, fields: Fields) -> Sequence[int]:
    optional = list(_OPTIONAL.get(msg_type, ()))
    if Agg.ContractMultiplier not in dict(fields):
        optional += _AMOUNTS
    if (Agg.QuoteCondition, "B") not in fields:  # a quote without it is active
        optional.append(Agg.QuoteCondition)
    return optional
